"""Finding the affine model's landmarks, in the paper's three steps."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ... import _native
from ...base.arrays import Floats, Ints
from ...base.errors import StructAlignError, warn
from ...base.record import Record, figure
from ...geometry.superposition import fit_to_mean, gather, squared_distances
from ...model import traces
from ...model.aligned import Aligned, AlignedPair
from ...model.chain import label_of
from ..base import Method, align_pair, option
from ..members import Members
from ..tracks import on_a_line, track
from .model import AffineModel, AffineParts, curvature, map_between, solve

_REMEDY = "Leave out the least similar structure, or use method posterior"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AffineDetails(Record):
    """`landmarks` is landmarks x chains; `landmark_counts` has their number after each round.

    `affine_maps` (4 x 4, for column vectors) and `parts` take each chain into the first one's space.
    `references` are the members that steps 1 and 2 matched the others to. `rescued` tells that the
    paper's step 2 left too few landmarks.
    """

    landmarks: Ints
    landmark_counts: tuple[int, ...]
    references: tuple[int, int]
    rescued: bool
    model: AffineModel
    affine_maps: Floats
    parts: tuple[AffineParts, ...]
    largest_shear: float = figure("Largest shear", "{:.1%}", "of any axis, in the maps onto the first chain")
    bond_length_rms: float | None = figure(
        "Bond lengths", "{:.2f} Å", "RMS difference between the affine and a rotational model"
    )
    bond_angle_rms: float | None = figure(
        "Bond angles", "{:.1f}°", "the same for the angles between consecutive C-alphas"
    )

    @property
    def variability(self) -> Floats:
        return self.model.variability


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Affine(Method):
    """Wu et al. 1998: a model that allows each structure scale and shear, and the variability of its landmarks.

    A gap that skips k residues costs opening + extension * (k + `gap_offset`).
    """

    name = "affine"

    curvature_end_extension: float = option(0.01, "β0 of step 1")
    curvature_extension: float = option(0.02, "β1 of step 1")
    coordinate_end_extension: float = option(8.0, "β0 of step 2, in Å²")
    coordinate_extension: float = option(16.0, "β1 of step 2")
    model_end_extension: float = option(8.0, "β0 of step 3; the paper prints 4")
    model_extension: float = option(8.0, "β1 of step 3")
    curvature_end_opening: float = option(0.0, "α0 of step 1")
    curvature_opening: float = option(0.0, "α1 of step 1")
    end_opening: float = option(0.0, "α0 of steps 2 and 3")
    opening: float = option(0.0, "α1 of steps 2 and 3")
    gap_offset: int = option(0, "1 follows equation 7; 0 charges for skipped residues alone", 0, 1)
    rescue_share: float = option(
        0.3, "fewer landmarks than this share of the shortest chain start a rescue; 0 for none", 0, 1
    )
    max_iterations: int = option(20, "the most rounds of step 3", 0, 10_000)
    start: str | Method | None = option(
        None, "a method whose pairwise alignments replace those by curvature", kind="method"
    )

    def _align_family(self, members: Members) -> Aligned:
        coords, everyone = members.coords, range(len(members))
        enough = max(4, self.rescue_share * members.lengths[0])

        def model_of(landmarks: Ints) -> AffineModel:
            return solve(gather(coords, landmarks)[0], [label_of(chain) for chain in members.chains], _REMEDY)

        # Step 1: curvatures against the longest structure's.
        longest = closest = len(members) - 1
        landmarks = _common(self._by_curvature(members, longest))
        counts = [len(landmarks)]

        # Step 2: coordinates against those of the structure closest to that model.
        if len(landmarks) >= enough:
            model = model_of(landmarks)
            misfits = [
                squared_distances(coords[k][landmarks[:, k]], model.in_space_of(k)).sum() for k in everyone
            ]
            closest = int(np.round(misfits, 4).argmin())
            superposed = [model.superpose(coords[k], k, closest) for k in everyone]
            landmarks = _common(self._match([coords[closest]] * len(members), superposed, self._costs(2)))
        leniency, rescued = 1.0, len(landmarks) < enough and self.rescue_share > 0
        if rescued:
            closest = 0
            landmarks, leniency = self._rescue(members, enough)
        model = model_of(landmarks)
        counts.append(len(landmarks))
        if leniency > 4:
            warn(
                "affine: curvature did not bring these structures into register, so the landmarks are poor. Try start=tm"
            )

        # Step 3: coordinates against the evolving model, in each structure's own space.
        for _ in range(self.max_iterations):
            found = _common(
                self._match([model.in_space_of(k) for k in everyone], coords, leniency * self._costs(3))
            )
            if len(found) < enough / 2 + 2 and self.rescue_share > 0:
                break
            previous, landmarks, model = landmarks, found, model_of(found)
            counts.append(len(landmarks))
            if np.array_equal(previous, landmarks):
                break

        points, everywhere = gather(coords, landmarks)
        motions, rigid = fit_to_mean(points, everywhere, points[closest], 50)
        trace, where = traces.complete(landmarks, members.lengths)
        references = int(members.order[longest]), int(members.order[closest])
        details = _details(members, landmarks, model, rigid, tuple(counts), references, rescued)
        return members.alignment(self, trace, motions, details=details, consensus=(where, rigid))

    def _costs(self, step: int) -> Floats:
        """α1, β1, α0 and β0."""
        if step == 1:
            return np.array(
                [
                    self.curvature_opening,
                    self.curvature_extension,
                    self.curvature_end_opening,
                    self.curvature_end_extension,
                ]
            )
        if step == 2:
            return np.array(
                [self.opening, self.coordinate_extension, self.end_opening, self.coordinate_end_extension]
            )
        return np.array([self.opening, self.model_extension, self.end_opening, self.model_end_extension])

    def _by_curvature(self, members: Members, reference: int) -> Ints:
        if self.start is not None:
            pairs = (
                align_pair(self.start, members.chains[reference], chain).pairs for chain in members.chains
            )
            return np.array([traces.partners_of(own, members.lengths[reference]) for own in pairs])
        curvatures = [curvature(chain) for chain in members.chains]
        defined = [np.flatnonzero(np.isfinite(values)) for values in curvatures]
        for chain in (chain for chain, rows in zip(members.chains, defined, strict=True) if len(rows) == 0):
            raise StructAlignError(
                label_of(chain), "it has no five unbroken residues to take a curvature from", _REMEDY
            )
        lines = [on_a_line(values[rows]) for values, rows in zip(curvatures, defined, strict=True)]
        partners = np.full((len(members), members.lengths[reference]), -1)
        for member, matched in enumerate(self._match([lines[reference]] * len(lines), lines, self._costs(1))):
            partners[member, defined[reference]] = np.append(defined[member], -1)[matched]
        return partners

    def _rescue(self, members: Members, enough: float) -> tuple[Ints, float]:
        """One structure matched out of register spoils the whole model. So each is superposed on the
        shortest by the best-fitting part of its own matches, and gaps get dearer until enough are left."""
        fixed, references = members.chains[0], [members.coords[0]] * len(members)
        partners = self._by_curvature(members, 0)
        tries = []
        for leniency in (1.0, 1.0, 1.0, 2.0, 2.0, 4.0, 8.0, 32.0, 1e4):
            moves = [
                AlignedPair(fixed, chain, traces.pairs_of(own)).transform
                for chain, own in zip(members.chains, partners, strict=True)
            ]
            superposed = [move.apply(coord) for move, coord in zip(moves, members.coords, strict=True)]
            partners = self._match(references, superposed, leniency * self._costs(2))
            tries.append((_common(partners), leniency))
            if len(tries[-1][0]) >= enough:
                break
        return max(tries, key=lambda tried: len(tried[0]))

    def _match(self, references: Sequence[Floats], structures: Sequence[Floats], costs: Floats) -> Ints:
        """Equation 7: each structure's partner for each point of its reference."""
        opening, extension, end_opening, end_extension = costs
        first, ends = (
            opening + extension * (1 + self.gap_offset),
            (end_opening + end_extension * (1 + self.gap_offset), end_extension),
        )
        centres = [points.mean(axis=0) for points in references]
        tracks = [
            [
                track(points - centre, first, extension, ends)
                for points, centre in zip(side, centres, strict=True)
            ]
            for side in (references, structures)
        ]
        return _native.align_tracks(tracks[0], tracks[1])[0]


def _common(partners: Ints) -> Ints:
    """A landmark is a reference point that every structure matches."""
    return partners.T[(partners >= 0).all(axis=0)]


def _details(
    members: Members,
    landmarks: Ints,
    model: AffineModel,
    rigid: Floats,
    counts: tuple[int, ...],
    references: tuple[int, int],
    rescued: bool,
) -> AffineDetails:
    model = replace(model, matrices=model.matrices[members.rank], offsets=model.offsets[members.rank])
    maps = np.tile(np.eye(4), (len(members), 1, 1))
    for member, matrix in enumerate(maps):
        matrix[:3, :3], matrix[:3, 3] = (
            map_between(model, member, 0).T,
            model.superpose(np.zeros(3), member, 0),
        )
    parts = tuple(model.decompose(member, 0) for member in range(len(members)))
    bonded = (np.diff(landmarks, axis=0) == 1).all(axis=1)
    (lengths, angles), (rigid_lengths, rigid_angles) = (
        _bonds(points, bonded) for points in (model.in_space_of(references[1]), rigid)
    )
    return AffineDetails(
        landmarks=landmarks[:, members.rank],
        landmark_counts=counts,
        references=references,
        rescued=rescued,
        model=model,
        affine_maps=maps,
        parts=parts,
        largest_shear=max(float(np.abs(part.shear - np.eye(3)).max()) for part in parts),
        bond_length_rms=_rms(lengths - rigid_lengths),
        bond_angle_rms=_rms(angles - rigid_angles),
    )


def _bonds(points: Floats, bonded: np.ndarray) -> tuple[Floats, Floats]:
    """Lengths, and angles in degrees, where landmarks are neighbours in every structure."""
    steps = np.diff(points, axis=0)
    lengths = np.linalg.norm(steps, axis=1)
    cosines = (steps[1:] * steps[:-1]).sum(axis=1) / np.maximum(lengths[1:] * lengths[:-1], 1e-12)
    return lengths[bonded], np.degrees(np.arccos(cosines.clip(-1, 1)))[bonded[1:] & bonded[:-1]]


def _rms(values: Floats) -> float | None:
    return float(np.sqrt((values**2).mean())) if len(values) else None
