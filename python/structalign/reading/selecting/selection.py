"""Which models, chains and residues of a structure the user wants."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from ...base.arrays import Ints, Strings
from ...base.errors import StructAlignError, listing, warn
from ...model.atom_table import AtomTable
from ...model.kinds import Kind, checked_kind
from ...model.plddt import in_percent
from ..polymers.residues import FoundChain, Unguided
from .ranges import BLANK_CHAIN, residues_in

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
    topology: str | os.PathLike[str] | None = None
    # Then a file that lacks what the selection needs is taken as it is, with a warning.
    is_one_of_many: bool = False
    # Whether they are wanted. They are then found while the file is open, and by the process that reads it.
    side_chains: bool = False
    # Whatever is taken, it is of each model in turn.
    every_model: bool = False

    def __post_init__(self) -> None:
        if self.kind is not None:
            checked_kind(self.kind)
        if self.min_plddt is not None and not 0 <= self.min_plddt <= 100:
            raise StructAlignError(
                "min_plddt", f"{self.min_plddt} is out of range", "Give a value from 0 to 100"
            )

    @property
    def names_models(self) -> bool:
        return self.takes_every_model or self.model is not None

    @property
    def takes_every_model(self) -> bool:
        return self.take == "models" or self.every_model

    def models_among(self, count: int, label: str) -> range:
        if self.takes_every_model or self.assembly is not None:  # an assembly is built of one model
            return range(count)
        if count > 1 and self.model is None:
            warn(
                f"{label} has {count} models; taking the first. For all of them, use --all-models (load_models)"
            )
        if not count or self.model not in (None, *range(1, count + 1)):
            raise StructAlignError(label, f"there is no model {self.model}", f"Choose from 1 to {count}")
        return range(int(self.model or 1) - 1, int(self.model or 1))

    def account_for(self, unguided: Sequence[Unguided], found: Sequence[FoundChain], label: str) -> None:
        """Polymers that make no chain are an error if they are what is wanted, and otherwise a warning."""
        if not unguided:
            return
        named = None if self.chain is None else set(map(str.strip, str(self.chain).split(",")))
        wanted = [
            polymer
            for polymer in unguided
            if self.kind in (None, polymer.kind)
            and (named is None or (polymer.chain_id or BLANK_CHAIN) in named)
        ]
        usable = {chain.chain_id or BLANK_CHAIN for chain in found if self.kind in (None, chain.kind)}
        for kind, polymer, atoms in (("protein", "protein", "C-alpha"), ("nucleic", "nucleic acid", "C3'")):
            if ids := [left.chain_id or BLANK_CHAIN for left in wanted if left.kind == kind]:
                cause = f"the {polymer} in chain(s) {listing(ids)} has no {atoms} atoms, by which residues are compared"
                remedy = "Rebuild its backbone, or give a file with all atoms"
                if not usable or (named is not None and not usable.issuperset(ids)):
                    raise StructAlignError(label, cause, remedy)
                warn(f"{label}: {cause}, so it is left out. {remedy}")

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

    def chains_among(
        self, found: Sequence[FoundChain], segments: Strings, label: str
    ) -> Sequence[tuple[int, ...]]:
        """For each chain or complex to be made, the places of those that it spans."""
        places = self.eligible(found, label)
        if self.chain is not None:
            by_id = {found[place].chain_id or BLANK_CHAIN: place for place in places}
            text = str(self.chain).strip() or BLANK_CHAIN
            known = {str(segments[found[place].alphas[0]]): place for place in reversed(places)} | by_id
            wanted = [text] if text in known else list(dict.fromkeys(map(str.strip, text.split(","))))
            for missing in (chain_id for chain_id in wanted if not chain_id or chain_id not in known):
                kinds = " or ".join(sorted({found[place].kind for place in places}, reverse=True))
                raise StructAlignError(
                    label, f"there is no {kinds} chain {missing}", f"Choose from {listing(by_id, 60)}"
                )
            places = list(dict.fromkeys(known[chain_id] for chain_id in wanted))
        if self.take == "chains":
            return [(place,) for place in places]
        if self.take != "complex" and self.chain is None:
            return [(places[0],)]
        if self.take != "complex" and len({found[place].kind for place in places}) > 1:
            cause = f"chains {self.chain} are protein and nucleic acid, which make no single chain"
            raise StructAlignError(label, cause, "Use --complex (load_complex)")
        return [tuple(places)]

    def residues_among(self, atoms: AtomTable, rows: Ints, ids: Strings, label: str) -> Ints | None:
        """Places in `rows`, C-alphas of the chains `ids`, in the order of the ranges; None for all of them."""
        if self.ranges is None and self.min_plddt is None:
            return None
        alphas = atoms[rows]
        selected: Ints = np.arange(len(alphas))
        if self.ranges is not None:
            selected = residues_in(self.ranges, alphas.res_id, alphas.ins_code, ids, label)
        return selected if self.min_plddt is None else _confident(alphas, selected, self.min_plddt, label)


def _confident(alphas: AtomTable, selected: Ints, least: float, label: str) -> Ints:
    if alphas.about.is_experimental or alphas.b_factor.max() > 100:
        warn(f"{label} is an experimental structure, whose B-factors are not pLDDT, so all of it is kept")
        return selected
    if np.isnan(alphas.b_factor).any():
        raise StructAlignError(label, "it has no B-factor column to take pLDDT from", "Leave out min_plddt")
    if len(alphas) > 1 and np.ptp(alphas.b_factor) == 0:
        warn(
            f"{label} has the B-factor {alphas.b_factor[0]:.2f} throughout, which is no pLDDT, so all of it is kept"
        )
        return selected
    plddt = in_percent(alphas.b_factor)
    kept = selected[plddt[selected] >= least - 1e-9]
    if len(kept) == 0:
        cause = f"no residue has a pLDDT of {least:g}; the best is {plddt[selected].max():.0f}"
        raise StructAlignError(label, cause, "Lower the threshold, or check that this is a prediction")
    if 4 * len(kept) < len(selected):
        dropped = f"{len(selected) - len(kept)} of {len(selected)} residues"
        warn(f"{label} loses {dropped} to the pLDDT threshold. Check that its B-factors are pLDDT")
    return kept
