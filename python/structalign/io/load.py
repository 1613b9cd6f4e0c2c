"""From any structure argument to chains."""

from __future__ import annotations

import os
from typing import IO, TYPE_CHECKING, Any, TypeAlias, Union

import numpy as np

from .._types import Bools
from ..chain import Chain
from ..errors import StructAlignError, listing, warn
from . import content
from .amino_acids import letter_of
from .entry import ArrayEntry, ChainOrigin, Entry, FileEntry
from .records import Records
from .residues import FoundChain, find_chains, first_conformer
from .selectors import in_ranges, parse_selector, stem_of

if TYPE_CHECKING:
    from biotite.structure import AtomArray, AtomArrayStack

Structure: TypeAlias = Union[
    str, "os.PathLike[str]", IO[Any], Chain, np.ndarray, "AtomArray", "AtomArrayStack"
]

_BLANK_CHAIN = "_"


def load(
    structure: Structure,
    *,
    chain: str | None = None,
    model: int | None = None,
    min_plddt: float | None = None,
) -> Chain:
    """Reads one protein chain. Only its C-alphas are parsed now.

    Parameters
    ----------
    structure
        A path with an optional selector (``x.pdb``, ``x.pdb:A``, ``x.pdb:A:10-120``), ``pdb:1ecd[:A]``,
        ``afdb:P69905``, ``-`` for standard input, an open file, an `AtomArray` or `AtomArrayStack`,
        a `Chain`, or an (n, 3) array of C-alpha coordinates.
    chain : str, optional
        The author's chain id. Without one the first protein chain is taken, with a warning if there are more.
    model : int, optional
        Counted from 1. The default is the first.
    min_plddt : float, optional
        Leaves out residues of a prediction whose pLDDT, from 0 to 100, is lower.

    Examples
    --------
    >>> load("examples/cytochromes/d1crj__.pdb.gz::1-20").sequence
    'GSAKKGATLFKTRCLQCHTV'
    """
    if isinstance(structure, Chain | np.ndarray | list | tuple):
        bare = structure if isinstance(structure, Chain) else Chain(structure, name="coordinates")
        if chain not in (None, bare.chain_id) or model not in (None, 1) or min_plddt is not None:
            raise StructAlignError(
                bare.name, "a single trace has nothing to select from", "Select when loading its file"
            )
        return bare
    reader = Reader.open(structure, chain, min_plddt, model)
    return reader.one_chain(reader.model_index(model))


def load_chains(
    structure: Structure, *, model: int | None = None, min_plddt: float | None = None
) -> list[Chain]:
    """Reads every protein chain of one model, the first by default. See `load`."""
    if isinstance(structure, Chain | np.ndarray | list | tuple):
        return [load(structure, model=model, min_plddt=min_plddt)]
    reader = Reader.open(structure, None, min_plddt, model)
    return reader.every_chain(reader.model_index(model))


def load_models(
    structure: Structure, *, chain: str | None = None, min_plddt: float | None = None
) -> list[Chain]:
    """Reads one chain from every model, as of an NMR ensemble or a trajectory. See `load`."""
    if hasattr(structure, "stack_depth"):
        stack: Any = structure
        return [
            Reader(ArrayEntry(atoms), f"model_{k + 1}", chain, None, min_plddt).one_chain(0)
            for k, atoms in enumerate(stack)
        ]
    if isinstance(structure, Chain | np.ndarray | list | tuple):
        return [load(structure, chain=chain, min_plddt=min_plddt)]
    return Reader.open(structure, chain, min_plddt).every_model()


class Reader:
    """The C-alphas of one entry, and the user's selection from them."""

    def __init__(
        self,
        entry: Entry,
        name: str,
        chain: str | None = None,
        ranges: str | None = None,
        min_plddt: float | None = None,
    ) -> None:
        if min_plddt is not None and not 0 <= min_plddt <= 100:
            raise StructAlignError("min_plddt", f"{min_plddt} is out of range", "Give a value from 0 to 100")
        self.entry, self.name, self.chain, self.ranges, self.min_plddt = entry, name, chain, ranges, min_plddt
        self.records = entry.records(alpha_only=True)
        self.model_count = int(self.records.model.max(initial=0)) + 1
        self._stack_model: int | None = None

    @classmethod
    def open(
        cls, structure: Any, chain: str | None, min_plddt: float | None, model: int | None = None
    ) -> Reader:
        if isinstance(structure, str | os.PathLike):
            return cls._open_named(os.fsdecode(structure), chain, min_plddt)
        if hasattr(structure, "stack_depth"):
            index = _model_index(model, structure.stack_depth(), "AtomArrayStack")
            reader = cls(ArrayEntry(structure[index]), "structure", chain, None, min_plddt)
            reader._stack_model = model
            return reader
        if hasattr(structure, "get_annotation_categories"):
            return cls(ArrayEntry(structure), "structure", chain, None, min_plddt)
        if hasattr(structure, "read"):
            label = content.label_of(structure)
            return cls(
                FileEntry(content.read_raw(structure, label), label), stem_of(label), chain, None, min_plddt
            )
        remedy = "Give a path, an open file, an AtomArray, a Chain or an (n, 3) array"
        raise StructAlignError(
            f"{structure!r:.60}", f"a {type(structure).__name__} is not a structure", remedy
        )

    @classmethod
    def _open_named(cls, text: str, chain: str | None, min_plddt: float | None) -> Reader:
        database, target, selected, ranges = parse_selector(text)
        if None not in (chain, selected) and chain != selected:
            raise StructAlignError(
                text, f"it selects chain {selected}, but chain={chain!r}", "Name the chain once"
            )
        if database is not None:
            from .fetch import fetch

            path, label, name = fetch(database, target), f"{database}:{target}", target
        elif target == "-":
            path, label, name = target, "standard input", "stdin"
        else:
            path, label, name = target, target, stem_of(target)
        entry = FileEntry(content.read_raw(path, label), label, None if path == "-" else path)
        return cls(entry, name, chain if selected is None else selected, ranges, min_plddt)

    def model_index(self, model: int | None) -> int:
        return 0 if model == self._stack_model else _model_index(model, self.model_count, self.entry.label)

    def one_chain(self, model: int, *, quiet: bool = False) -> Chain:
        records, found = self._find(model)
        if self.chain is None and len(found) > 1 and not quiet:
            ids = [chain.chain_id or _BLANK_CHAIN for chain in found]
            how = f"{self.entry.source}:{ids[1]}" if self.entry.source else f"load(..., chain={ids[1]!r})"
            warn(
                f"{self.entry.label} has chains {listing(ids)}; taking {ids[0]}. To choose another, write {how}"
            )
        return self._build(records, found, self._index(found), model, with_id=self.chain is not None)

    def every_chain(self, model: int) -> list[Chain]:
        records, found = self._find(model)
        indices = range(len(found)) if self.chain is None else [self._index(found)]
        with_id = len(found) > 1 or self.chain is not None
        return [self._build(records, found, index, model, with_id=with_id) for index in indices]

    def every_model(self) -> list[Chain]:
        chains = [self.one_chain(model, quiet=model > 0) for model in range(self.model_count)]
        for number, chain in enumerate(chains if len(chains) > 1 else (), 1):
            chain.name += f"_model{number}"
        return chains

    def _find(self, model: int) -> tuple[Records, list[FoundChain]]:
        records = first_conformer(self.records[self.records.model == model])
        found = find_chains(records)
        if not found:
            cause = "it holds no protein chain (no amino acid has a C-alpha atom)"
            raise StructAlignError(
                self.entry.label, cause, "Give a protein; nucleic acids and ligands cannot be aligned"
            )
        return records, found

    def _index(self, found: list[FoundChain]) -> int:
        ids = [chain.chain_id or _BLANK_CHAIN for chain in found]
        wanted = ids[0] if self.chain is None else str(self.chain).strip() or _BLANK_CHAIN
        if wanted not in ids:
            raise StructAlignError(
                self.entry.label, f"there is no protein chain {wanted}", f"Choose from {listing(ids, 60)}"
            )
        return ids.index(wanted)

    def _build(
        self, records: Records, found: list[FoundChain], index: int, model: int, *, with_id: bool
    ) -> Chain:
        chain_id, rows = found[index]
        kept = None
        if self.ranges is not None or self.min_plddt is not None:
            kept = np.flatnonzero(self._selected(records[rows]))
            rows = rows[kept]
        chain = Chain(
            records.coord[rows],
            "".join(map(letter_of, records.res_name[rows].tolist())),
            name="_".join(filter(None, (self.name, chain_id if with_id else "", self.ranges))),
            chain_id=chain_id,
            res_id=records.res_id[rows],
            ins_code=records.ins_code[rows],
            source=self.entry.source,
        )
        chain._origin = ChainOrigin(self.entry, model, index, kept)
        return chain

    def _selected(self, alphas: Records) -> Bools:
        label, selected = self.entry.label, np.ones(len(alphas), dtype=bool)
        if self.ranges is not None:
            selected = in_ranges(self.ranges, alphas.res_id, alphas.ins_code, label)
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
        return selected


def _model_index(model: int | None, count: int, label: str) -> int:
    if model is None and count:
        return 0
    if model not in range(1, count + 1):
        raise StructAlignError(label, f"there is no model {model}", f"Choose from 1 to {count}")
    return int(model or 1) - 1
