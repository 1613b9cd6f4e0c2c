"""Multiple C-alpha alignment: the seven steps of section 3.2, and the outputs of section 3.3."""

from __future__ import annotations

import numpy as np

from ... import _native
from ...base.arrays import Floats, Ints
from ...base.errors import StructAlignError, listing
from ...geometry.superposition import Motions, fit, fit_to_mean, gather, squared_distances
from ...geometry.transform import Transform
from ...measures.pair_scores import q_formula
from ...model import traces
from ...model.aligned import Aligned
from ...model.structure import Structure
from ..members import Members
from .details import SSMDetails
from .elements import AlignedElements
from .options import GROUP_DISTANCES, SSMOptions


def align_atoms(options: SSMOptions, members: Members, matched: AlignedElements) -> Aligned:
    posed, count = [chain.backbone.posed() for chain in members.chains], len(members)
    centre, motions = _initial_superposition(matched, count)  # step 1
    core = _intersection(matched, members).tolist()  # step 2
    measure, seen = GROUP_DISTANCES.index(options.group_distance), set()
    for _ in range(options.max_iterations):
        moved = [move.apply(points) for move, points in zip(motions.transforms(), posed, strict=True)]
        chains = list(zip(matched.graphs, moved, strict=True))
        groups = _native.map_groups(
            chains, centre, core, measure, options.r0, options.cutoff
        )  # steps 3 and 4
        if len(groups) < 3:
            cause = f"ssm finds just {len(groups)} C-alpha(s) in common"
            raise StructAlignError(
                listing(members.names), cause, "Leave out the least similar one, or use method posterior"
            )
        if groups.tobytes() in seen:  # step 5
            break
        seen.add(groups.tobytes())
        points, everywhere = gather(posed, groups)
        consensus = motions.apply(points).mean(axis=0)  # step 6
        motions = fit(consensus, points, everywhere)
        rmsds = np.sqrt(squared_distances(motions.apply(points), consensus).mean(axis=1))
        centre = int(
            np.argmax(
                q_formula(len(groups), rmsds, np.array(members.lengths), len(groups), options.r0).round(6)
            )
        )  # step 7

    points, everywhere = gather(members.coords, groups)
    motions, consensus = fit_to_mean(points, everywhere, points[members.rank[0]], 50)
    columns = groups
    if options.partial_groups and count > 2:
        moved = [move.apply(coord) for move, coord in zip(motions.transforms(), members.coords, strict=True)]
        columns = _with_partial_groups(
            options, matched, [member_points - consensus.mean(0) for member_points in moved], centre, groups
        )
    trace, where = traces.complete(columns, members.lengths)
    where = where[(columns >= 0).all(axis=1)]
    details = _outputs(options, members, matched, groups, motions, consensus)
    return members.alignment(options, trace, motions, details=details, consensus=(where, consensus))


def _with_partial_groups(
    options: SSMOptions, matched: AlignedElements, moved: list[Floats], centre: int, groups: Ints
) -> Ints:
    """Between the groups, what the same steps map for the centre and one member at a time."""
    columns = np.full((len(moved[centre]), len(moved)), -1)
    for member in range(len(moved)):
        chains = [(matched.graphs[k], moved[k]) for k in (centre, member)]
        pairs = _native.map_groups(
            chains, 0, groups[:, [centre, member]].tolist(), 0, options.r0, options.cutoff
        )
        columns[pairs[:, 0], member] = pairs[:, 1]
    # Gap-free columns remain the paper's groups: any other loses its furthest member.
    full = np.flatnonzero((columns >= 0).all(axis=1))
    points = gather(moved, columns[full])[0]
    columns[full, squared_distances(points, points[centre]).argmax(axis=0)] = -1
    columns[groups[:, centre]] = groups
    return columns[(columns >= 0).sum(axis=1) > 1]


def _initial_superposition(matched: AlignedElements, count: int) -> tuple[int, Motions]:
    """Onto the structure with the greatest sum of pairwise Q-scores."""
    sums = np.zeros(count)
    for pair, result in matched.pairs.items():
        sums[list(pair)] += result.q_score
    centre = int(sums.argmax())
    transforms = [Transform.identity()] * count
    for (first, second), result in matched.pairs.items():
        if centre in (first, second):
            move = Transform(result.rotation, result.translation)
            transforms[first + second - centre] = move if first == centre else move.inverse()
    return centre, Motions.of(transforms)


def _intersection(matched: AlignedElements, members: Members) -> Ints:
    """The groups on which all pairwise alignments agree."""
    lengths = members.lengths
    others = (matched.pairs[0, member].partners[: lengths[0]] for member in range(1, len(lengths)))
    groups = np.column_stack([np.arange(lengths[0]), *others])
    agreed = (groups >= 0).all(axis=1)
    for (first, second), result in matched.pairs.items():
        agreed &= result.partners[groups[:, first]] == groups[:, second]
    return groups[agreed]


def _outputs(
    options: SSMOptions,
    members: Members,
    matched: AlignedElements,
    groups: Ints,
    motions: Motions,
    consensus: Floats,
) -> SSMDetails:
    rank, count = members.rank, len(groups)
    moved = motions.apply(gather(members.coords, groups)[0])[rank]
    groups, lengths = groups[:, rank], np.array(members.lengths)[rank]
    from_consensus = squared_distances(moved, consensus)
    sizes = {
        "rms": np.sqrt(2 * from_consensus.sum(axis=0) / (len(moved) - 1)),
        "diameter": _native.diameters(moved),
        "radius": np.sqrt(from_consensus.max(axis=0)),
    }
    overall_rmsd = float(np.sqrt((sizes[options.group_distance] ** 2).mean()))
    consensus_rmsd = np.sqrt(from_consensus.mean(axis=1))
    pairwise_rmsd = np.sqrt([squared_distances(moved, member_points).mean(axis=1) for member_points in moved])
    # The consensus is given in the first chain's frame, like every alignment's.
    transforms = motions.transforms()
    matrices = np.array([(transforms[rank[0]].inverse() @ transforms[member]).as_matrix() for member in rank])
    return SSMDetails(
        n_aligned=count,
        overall_rmsd=overall_rmsd,
        overall_q_score=float(q_formula(count, overall_rmsd, lengths.min(), lengths.max(), options.r0)),
        consensus_rmsd=consensus_rmsd,
        consensus_q_score=q_formula(count, consensus_rmsd, lengths, count, options.r0),
        matrices=matrices,
        pairwise_rmsd=pairwise_rmsd,
        pairwise_q_score=q_formula(count, pairwise_rmsd, lengths, lengths[:, None], options.r0),
        pairwise_identity=_identities(list(members.given), groups),
        element_types="".join(kind for kind, _, _ in matched.elements[0]),
        elements=np.array(
            [[(first, end - 1) for _, first, end in matched.elements[member]] for member in rank], dtype=int
        )
        .reshape(len(rank), len(matched.elements[0]), 2)
        .swapaxes(0, 1),
        groups=groups,
    )


def _identities(chains: list[Structure], groups: Ints) -> Floats:
    letters = np.array([chain.codes[rows] for chain, rows in zip(chains, groups.T, strict=True)])
    return np.array(
        [
            ((letters == member_letters) & (member_letters != ord("X"))).mean(axis=1)
            for member_letters in letters
        ]
    )
