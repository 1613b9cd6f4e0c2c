"""The structures that the options name, and their alignments. The first structure is the fixed one."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from ...api.aligning import align
from ...api.evaluating import columns_given
from ...api.result import record_of
from ...base.errors import StructAlignError, muted, warn
from ...complexes.mapping import align_whole_complexes
from ...evaluation import correspondence
from ...evaluation.interfaces import Sides, corresponding_complexes, evaluate_complex
from ...evaluation.regions import Regions
from ...methods.tm import TM
from ...model.aligned import AlignedPair, fit_of
from ...model.complex import complex_of
from ...model.requirements import require_alignable
from ...model.structure import Structure
from ...model.traces import pairs_between
from ...reading.content import read_text
from ...reading.pipeline import read
from ...reading.selecting.selection import Selection
from .options import Options

_FAST_EFFORT = 0.4


class Named(NamedTuple):
    # As the printout names its file, and the number of its model if the file is split into those.
    file: str
    model: str
    structure: Structure


class Outcome(NamedTuple):
    sides: tuple[Named, Named]
    pair: AlignedPair
    # Of the alignment that the user gave, if any.
    given: AlignedPair | None


def sides_of(options: Options) -> list[list[list[Named]]]:
    """For each file that the command names: the structures of that file, or those of each file that it lists."""
    folders = [options.dir] if options.dir is not None else [options.dir1, options.dir2]
    return [
        [_structures(path, path, options)] if folder is None else list(_listed(folder, path, options))
        for folder, path in zip(folders, options.files, strict=True)
    ]


def outcomes(options: Options) -> Iterator[Outcome]:
    sides = sides_of(options)
    for files in combinations(sides[0], 2) if len(sides) == 1 else product(*sides):
        for first, second in product(*files):
            yield Outcome((first, second), *_aligned(first.structure, second.structure, options))


def _listed(folder: str, path: str, options: Options) -> Iterator[list[Named]]:
    """As there, a file that cannot be read is passed over with a warning."""
    if not (
        names := [
            line.strip() + options.suffix for line in read_text(path, path).splitlines() if line.strip()
        ]
    ):
        raise StructAlignError(path, "this list is empty", "Write one name on each line")
    for name in names:
        try:
            yield _structures(folder + name, name, options)
        except StructAlignError as error:
            warn(f"Skipped {error}")


def _structures(path: str, name: str, options: Options) -> list[Named]:
    with muted():  # which chain and model are taken is what the options say
        wholes = read(path, Selection("complex", kind=options.mol, every_model=options.ter == 0))
    if options.ter not in (0, 1):
        return [Named(name, "", require_alignable(wholes[0].parts[0]))]
    numbers = [str(number) * (len(wholes) > 1) for number in range(1, len(wholes) + 1)]
    if options.mm == 1:
        whole = (
            wholes[0]
            if len(wholes) == 1
            else complex_of([part for one in wholes for part in one.parts], name)
        )
        return [Named(name, "", require_alignable(whole))]
    if options.split == 2:
        chains = [
            Named(name, number, part)
            for number, whole in zip(numbers, wholes, strict=True)
            for part in whole.parts
        ]
        for short in (chain.structure for chain in chains if len(chain.structure) < 5):
            warn(f"{short.label} is too short to align, so it is left out")
        return [chain for chain in chains if len(chain.structure) >= 5]
    groups = (
        zip(numbers, ([whole] for whole in wholes), strict=True) if options.split == 1 else [("", wholes)]
    )
    return [Named(name, number, require_alignable(_as_one_chain(group))) for number, group in groups]


def _as_one_chain(wholes: list[Structure]) -> Structure:
    chains = [part for whole in wholes for part in whole.parts]
    if len(chains) == 1:
        return chains[0]
    whole = wholes[0] if len(wholes) == 1 else complex_of(chains, wholes[0].name)
    return whole.take(np.arange(len(whole)))


def _aligned(first: Structure, second: Structure, options: Options) -> tuple[AlignedPair, AlignedPair | None]:
    if options.byresi:
        with muted():
            pair = _by_residues(first, second, options.byresi)
        return pair, pair
    if options.mm == 1:
        return align_whole_complexes(first, second), None
    given = None
    if options.alignment is not None:
        pairs = pairs_between(columns_given([first, second], options.alignment[0], ignore_extra=True), 0, 1)
        if options.alignment[1]:
            return (given := AlignedPair(first, second, pairs)), given
        given = AlignedPair(first, second, pairs)
    method = TM(effort=_FAST_EFFORT) if options.fast else TM()
    found = record_of(
        align(first, second, method, circular=options.mm == 3, order="any" if options.mm == 6 else "same")
    )
    assert isinstance(found, AlignedPair)
    return given if given and given.fit.higher_tm_score > found.fit.higher_tm_score else found, given


def _by_residues(first: Structure, second: Structure, rule: int) -> AlignedPair:
    by = "number" if rule < 5 else "sequence"
    if not first.is_complex:
        columns = correspondence.RULES[by]([first, second])
        return AlignedPair(
            first, second, pairs := pairs_between(columns, 0, 1), fit=fit_of(first, second, pairs, 7)
        )
    if rule == 7:
        return evaluate_complex(first, second, by, None, "ca", Regions(), Sides())
    by_id = [(chain_id, chain_id) for chain_id in first.part_ids if chain_id in second.part_ids]
    if rule == 2 and not by_id:
        raise StructAlignError(
            first.label, f"it shares no chain id with {second.name}", "Use -TMscore 3 or 7"
        )
    in_order = list(zip(first.part_ids, second.part_ids, strict=False))
    return corresponding_complexes(first, second, by, by_id if rule != 3 and by_id else in_order)
