"""Known correspondences, as between a prediction and its native structure."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

from ..base.arrays import Ints
from ..base.errors import StructAlignError, listing, warn
from ..model.names import ranges_text
from ..model.structure import Structure
from ..model.traces import pairs_between, partners_of
from .sequences import by_letters, has_placeholders, identical_letters, known_letters, paired_residues

_IS_REDESIGN: ContextVar[bool] = ContextVar("is_redesign", default=False)


def columns_by(rule: str, chains: Sequence[Structure]) -> Ints:
    """With a warning for each chain whose residues are not those of the first."""
    if rule == "number":
        chains = [chains[0], *(_renumbered(chains[0], chain) for chain in chains[1:])]
    columns = RULES[rule](chains)
    for member, chain in enumerate(chains[1:], 1) if rule != "sequence" and not _IS_REDESIGN.get() else ():
        differing, count = _differences(chains[0], chain, pairs_between(columns, 0, member))
        # In a redesigned sequence most letters differ however it is paired.
        if 2 * differing > count and (rule == "number" or paired_residues(chains[0], chain).is_by_letters):
            warn(f"{_difference_text(chains[0], chain, differing, count)}: try --by sequence")
    return columns


def _difference_text(native: Structure, model: Structure, differing: int, count: int) -> str:
    return f"{model.label} differs from {native.name} in {differing} of {count} paired residues"


def _differences(first: Structure, second: Structure, pairs: Ints) -> tuple[int, int]:
    """Among the pairs whose letters are both known."""
    known = known_letters(first)[pairs[:, 0]] & known_letters(second)[pairs[:, 1]]
    return int((~identical_letters(first, second, pairs))[known].sum()), int(known.sum())


def _renumbered(native: Structure, model: Structure) -> Structure:
    """Shifted, with a warning, if the sequences agree at one offset and not without it."""

    def at(offset: int) -> tuple[int, int]:
        _, *places = np.intersect1d(native.res_id, model.res_id + offset, return_indices=True)
        return _differences(native, model, np.column_stack(places))

    differing, count = at(0)
    if (count and 2 * differing <= count) or has_placeholders(native) or has_placeholders(model):
        return model
    pairs = by_letters(native, model)
    offsets, votes = np.unique(native.res_id[pairs[:, 0]] - model.res_id[pairs[:, 1]], return_counts=True)
    offset = int(offsets[votes.argmax()]) if len(pairs) else 0
    then, among = at(offset)
    if 10 * then > among or 2 * among < min(len(native), len(model)):
        return model
    found = (
        f"differs from {native.name} in {differing} of {count} paired residues"
        if count
        else "shares no number"
    )
    warn(f"{model.label} {found}. A numbering offset of {offset} fits, so that is added to its numbers")
    return Structure(
        model.coord,
        model.sequence,
        name=model.name,
        source=model.source,
        res_id=model.res_id + offset,
        ins_code=model.ins_code,
        res_chain_id=model.res_chain_id,
        kind=model.kind,
    )


def by_sequence(chains: Sequence[Structure]) -> Ints:
    """Each chain against the first."""
    native, *models = chains
    partners = (partners_of(_with_warnings(native, model), len(native)) for model in models)
    return np.column_stack([np.arange(len(native)), *partners])


def _with_warnings(native: Structure, model: Structure) -> Ints:
    pairs, is_by_letters, foreign = paired_residues(native, model)
    if (
        foreign
        and _IS_REDESIGN.get()
        and len(native) == len(model)
        and all(np.array_equal(*rows) for rows in foreign)
    ):
        return by_position([native, model])  # what lies around a motif that was kept
    differing, count = _differences(native, model, pairs)
    if foreign:
        here, there = (
            ranges_text(chain, np.concatenate(rows))
            for chain, *rows in zip((native, model), *foreign, strict=True)
        )
        warn(
            f"Residues {there} of {model.label} have another sequence than {here} of {native.name}, as a tag or a "
            "fusion partner has, so they are left unpaired. To pair them, use --by number or --by position"
        )
    elif not is_by_letters and len(native) != len(model):
        first, second = (
            chain.residue_labels[row] for chain, row in zip((native, model), pairs[0], strict=True)
        )
        warn(
            f"The sequences do not tell which residues of {model.label} are which of {native.name}, so they are "
            f"paired as they fit best, from {second} with {first} on. "
            "To choose, use --by number, or ranges and --by position"
        )
    elif is_by_letters and 2 * differing > count and not _IS_REDESIGN.get():
        warn(f"{_difference_text(native, model, differing, count)}: use align for different molecules")
    return pairs


def by_position(chains: Sequence[Structure]) -> Ints:
    if len(set(map(len, chains))) > 1:
        subject = listing(f"{chain.name} ({len(chain)} residues)" for chain in chains)
        raise StructAlignError(
            subject,
            "chains of different lengths do not correspond by position",
            "Match them by number, or select ranges",
        )
    return np.tile(np.arange(len(chains[0]))[:, None], len(chains))


def by_number(chains: Sequence[Structure]) -> Ints:
    keys = [list(zip(chain.res_id.tolist(), chain.ins_code.tolist(), strict=True)) for chain in chains]
    # Insertion codes may run backwards; then the first chain gives the order.
    order = sorted(set().union(*keys)) if all(labels == sorted(labels) for labels in keys) else keys[0]
    columns = np.full((len(order), len(chains)), -1)
    for chain, labels, rows in zip(chains, keys, columns.T, strict=True):
        index = {key: row for row, key in enumerate(labels)}
        rows[:] = [index.get(key, -1) for key in order]
        if len(index) < len(labels) or (np.diff(rows[rows >= 0]) <= 0).any():
            raise StructAlignError(
                chain.label,
                "its residue numbers repeat or run in another order",
                "Match by position, or renumber it",
            )
    if not ((columns >= 0).sum(axis=1) > 1).any():
        subject = listing(chain.name for chain in chains)
        raise StructAlignError(
            subject, "they have no residue number in common", "Match them by position, or use align"
        )
    return columns


RULES = {"position": by_position, "number": by_number, "sequence": by_sequence}


def require_rule(by: object) -> None:
    if not isinstance(by, str) or by not in RULES:
        raise StructAlignError(f"by={by!r:.60}", "there is no such choice", f"Choose from {listing(RULES)}")


@contextmanager
def expecting_redesigns() -> Iterator[None]:
    """Within it, other letters are no cause for a warning."""
    token = _IS_REDESIGN.set(True)
    try:
        yield
    finally:
        _IS_REDESIGN.reset(token)
