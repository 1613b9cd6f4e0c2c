"""A family's tree, from the columns that its members share."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Bools, Floats, Ints
from ..base.memory import require_memory
from ..geometry.trees import Tree, neighbour_joining
from ..model.aligned import Aligned, derived
from ..model.layouts import occupancy
from ..model.structure import content_order

# Two columns are in contact if most members have them within this, in Å. So many members are asked.
_CONTACT, _MOST_ASKED = 10.0, 20
# Substitutions for each site that a change of 1 Å in the contacts' lengths counts for.
BY_SHAPE = 0.5


@derived
def family_tree(alignment: Aligned) -> Tree:
    return tree_of(alignment, list(range(len(alignment.structures))))


def tree_of(alignment: Aligned, members: list[int]) -> Tree:
    """Its leaves count along `members`."""
    require_memory(50 * len(members) ** 2, f"A tree of {len(members):,} chains", "Take fewer chains")
    order = content_order(alignment.structures[member] for member in members)
    shares, ordered = occupancy(alignment), [members[place] for place in order]
    columns = alignment.aligned_trace[shares >= min(0.5, shares.max())][:, ordered]
    of_letters, has_letters = sequence_distances(alignment, ordered, columns)
    of_shapes = BY_SHAPE * shape_distances(alignment, ordered, columns)
    return neighbour_joining(np.where(has_letters, of_letters + of_shapes, 3 * of_shapes)).relabelled(order)


def sequence_distances(alignment: Aligned, members: list[int], columns: Ints) -> tuple[Floats, Bools]:
    """Substitutions for each site, by Poisson's correction; and whether two members have letters to compare."""
    letters = np.zeros(columns.T.shape, np.uint8)
    for row, (member, rows) in enumerate(zip(members, columns.T, strict=True)):
        chain = alignment.structures[member]
        if len(set(chain.sequence)) > 1:
            letters[row] = np.append(chain.codes * (chain.codes != ord("X")), 0)[rows]
    compared, same = (
        _products(letters > 0),
        sum(_products(letters == code) for code in np.unique(letters) if code),
    )
    return -np.log((same + 1) / (compared + 1.0)), compared > 0


def shape_distances(alignment: Aligned, members: list[int], columns: Ints) -> Floats:
    """The root mean square change in the lengths of contacts, in Å. It needs no superposition, so a hinge is no matter."""
    points = np.array(
        [
            np.vstack([alignment.structures[k].coord, [np.nan] * 3])[rows]
            for k, rows in zip(members, columns.T, strict=True)
        ]
    )
    asked, contacts = points[:: -(-len(points) // _MOST_ASKED)], []
    for column in range(len(columns) - 3):
        apart = np.linalg.norm(asked[:, column + 3 :] - asked[:, column, None], axis=2)
        is_contact = 2 * (apart < _CONTACT).sum(axis=0) > np.isfinite(apart).sum(axis=0)
        contacts += [(column, column + 3 + other) for other in np.flatnonzero(is_contact)]
    first, second = np.array(contacts, dtype=int).reshape(-1, 2).T
    lengths = np.array([np.linalg.norm(chain[first] - chain[second], axis=1) for chain in points])
    # A contact that has come apart counts the same however far.
    known, lengths = np.isfinite(lengths), np.nan_to_num(np.minimum(lengths, _CONTACT + 3))
    squares, compared = lengths**2 @ known.T, _products(known)
    changes = np.sqrt(np.maximum(squares + squares.T - 2 * lengths @ lengths.T, 0) / np.maximum(compared, 1))
    return np.where(compared > 0, changes, changes.max()).round(5)


def _products(table: Bools) -> Floats:
    values = table.astype(np.float32)
    return (values @ values.T).astype(float)
