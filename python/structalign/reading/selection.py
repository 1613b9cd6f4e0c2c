"""Which models, chains and residues of a structure the user wants."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from ..base.arrays import Bools, Ints, Strings
from ..base.errors import StructAlignError, listing
from ..model.chain import Kind, checked_kind
from .records import Records
from .residues import FoundChain

BLANK_CHAIN = "_"
_RANGE = re.compile(r"(-?\d{1,9})([A-Za-z]?)(?:-(-?\d{1,9})([A-Za-z]?))?")

Take: TypeAlias = Literal["chain", "chains", "models", "complex"]


@dataclass(frozen=True)
class Selection:
    """`take` is one chain, every chain of one model, one chain of every model, or one model as a whole."""

    take: Take = "chain"
    chain: str | None = None
    ranges: str | None = None
    model: int | None = None
    min_plddt: float | None = None
    kind: Kind | None = None
    assembly: str | int | None = None
    # Then a file that lacks what the selection needs is taken as it is, with a warning.
    is_one_of_many: bool = False

    def __post_init__(self) -> None:
        if self.kind is not None:
            checked_kind(self.kind)
        if self.min_plddt is not None and not 0 <= self.min_plddt <= 100:
            raise StructAlignError(
                "min_plddt", f"{self.min_plddt} is out of range", "Give a value from 0 to 100"
            )

    def models_among(self, count: int, label: str) -> range:
        if self.take == "models" or self.assembly is not None:  # an assembly is built of one model
            return range(count)
        if not count or self.model not in (None, *range(1, count + 1)):
            raise StructAlignError(label, f"there is no model {self.model}", f"Choose from 1 to {count}")
        return range(int(self.model or 1) - 1, int(self.model or 1))

    def eligible(self, found: Sequence[FoundChain], label: str) -> list[int]:
        """The places of the chains to choose from. Unless something says otherwise, proteins go first."""
        kinds = {chain.kind for chain in found}
        if not kinds or self.kind not in (None, *kinds):
            what = {"protein": "protein chain", "nucleic": "nucleic acid"}.get(self.kind or "")
            cause = f"it holds no {what or 'protein chain and no nucleic acid'}"
            remedy = "Leave out the kind" if kinds else "Give a structure with C-alpha or C3' atoms"
            raise StructAlignError(label, cause, remedy)
        is_open = self.chain is not None or self.take == "complex" or len(kinds) == 1
        kind = self.kind or (None if is_open else "protein")
        return [place for place, chain in enumerate(found) if kind in (None, chain.kind)]

    def chains_among(self, found: Sequence[FoundChain], label: str) -> Sequence[tuple[int, ...]]:
        """For each chain or complex to be made, the places of those that it spans."""
        places = self.eligible(found, label)
        if self.chain is not None:
            by_id = {found[place].chain_id or BLANK_CHAIN: place for place in places}
            text = str(self.chain).strip() or BLANK_CHAIN
            wanted = [text] if text in by_id else list(dict.fromkeys(map(str.strip, text.split(","))))
            for missing in (own for own in wanted if own not in by_id):
                kinds = " or ".join(sorted({found[place].kind for place in places}, reverse=True))
                raise StructAlignError(
                    label, f"there is no {kinds} chain {missing}", f"Choose from {listing(by_id, 60)}"
                )
            places = [by_id[own] for own in wanted]
        if self.take == "chains":
            return [(place,) for place in places]
        if self.take != "complex" and self.chain is None:
            return [(places[0],)]
        if self.take != "complex" and len({found[place].kind for place in places}) > 1:
            cause = f"chains {self.chain} are protein and nucleic acid, which make no single chain"
            raise StructAlignError(label, cause, "Use --complex (load_complex)")
        return [tuple(places)]

    def residues_among(self, records: Records, rows: Ints, ids: Strings, label: str) -> Ints | None:
        """Places in `rows`, C-alphas of the chains `ids`; None for all of them."""
        if self.ranges is None and self.min_plddt is None:
            return None
        alphas = records[rows]
        selected = np.ones(len(alphas), dtype=bool)
        if self.ranges is not None:
            selected = _in_ranges(self.ranges, alphas.res_id, alphas.ins_code, ids, label)
            if not selected.any():
                remedy = f"Choose within {alphas.res_id.min()} to {alphas.res_id.max()}"
                raise StructAlignError(label, f"no residue lies in {self.ranges}", remedy)
        if self.min_plddt is not None:
            if np.isnan(alphas.b_factor).any():
                raise StructAlignError(
                    label, "it has no B-factor column to take pLDDT from", "Leave out min_plddt"
                )
            # ESMFold writes pLDDT as a fraction.
            plddt = alphas.b_factor * (100 if alphas.b_factor.max() <= 1 else 1)
            selected &= plddt >= self.min_plddt - 1e-9
            if not selected.any():
                cause = f"no residue has a pLDDT of {self.min_plddt:g}; the best is {plddt.max():.0f}"
                raise StructAlignError(label, cause, "Lower the threshold")
        return np.flatnonzero(selected)


def _in_ranges(ranges: str, res_id: Ints, ins_code: Strings, ids: Strings, label: str) -> Bools:
    """Which residues lie in ranges such as '10-120', '-3-60A,75-90' or 'A/5-20,B/7', both ends included."""
    inside = np.zeros(len(res_id), dtype=bool)
    for part in ranges.split(","):
        chain, _, numbers = part.strip().rpartition("/")
        match, in_chain = _RANGE.fullmatch(numbers), np.where(ids == "", BLANK_CHAIN, ids) == chain
        if chain and not in_chain.any():
            raise StructAlignError(
                label, f"chain {chain} of {part!r} is not selected", "Write it like x.pdb:A,B:A/5-20,B/7-30"
            )
        if match is None:
            raise StructAlignError(
                label, f"{part!r} is not a residue range", "Write it like 10-120 or 10-60A,75-90"
            )
        first, first_code, last, last_code = match.groups() if match.group(3) else match.groups()[:2] * 2
        from_first = (res_id > int(first)) | (res_id == int(first)) & (ins_code >= first_code)
        inside |= (
            (in_chain | (not chain))
            & from_first
            & ((res_id < int(last)) | (res_id == int(last)) & (ins_code <= (last_code or "~")))
        )
    return inside
