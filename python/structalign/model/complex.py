"""Several chains in one frame, and the plain record of two such complexes aligned."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .. import _native
from ..base.arrays import Floats, Ints
from ..base.errors import StructAlignError
from ..base.record import Record
from ..base.sequences import LazySequence
from . import traces
from .aligned import AlignedPair, Searched
from .chain import Chain, Origin, Part, attach, breaks_of, notes_of, records_of, with_notes
from .kinds import Kind
from .names import numbered
from .records import Records

if TYPE_CHECKING:
    from biotite.structure import AtomArray

MOST_CHAINS, MOST_RESIDUES = 500, 100_000


class Complex(LazySequence[Chain]):
    """A read-only sequence of chains that lie in one frame. It usually comes from `load_complex`.

    Attributes
    ----------
    chains : tuple of Chain
    chain_ids : tuple of str
        The chains' ids, made distinct: a second A is A-2, and a blank id is `_`.
    name, source : str
    """

    def __init__(self, chains: Iterable[Chain], *, name: str = "complex") -> None:
        self.chains, self.name = tuple(chains), name
        if not self.chains or not all(type(chain) is Chain for chain in self.chains):
            raise StructAlignError(name, "a complex is made of chains", "Give one or more Chain objects")
        sources = {chain.source for chain in self.chains}
        self.source = sources.pop() if len(sources) == 1 else ""
        self.chain_ids = numbered([chain.chain_id or "_" for chain in self.chains], "-")
        self._origin: Origin = _SeparateOrigins(self.chains, self.chain_ids)
        for count, most, what in (
            (len(self), MOST_CHAINS, "chains"),
            (sum(map(len, self.chains)), MOST_RESIDUES, "residues"),
        ):
            if count > most:
                cause = f"{count:,} {what} are more than the limit of {most:,} for a complex"
                raise StructAlignError(self.source or name, cause, "Select some chains, as in file.cif:A,B,C")

    def __len__(self) -> int:
        return len(self.chains)

    def _item(self, index: int) -> Chain:
        return self.chains[index]

    def __repr__(self) -> str:
        return f"<Complex {self.name!r}: {len(self)} chains, {sum(map(len, self.chains))} residues>"

    @property
    def atoms(self) -> AtomArray:
        """Every atom of its chains, without ligands."""
        return self._origin.atoms("residues")


def with_origin(complex: Complex, origin: Origin) -> Complex:
    """For chains of one file, whose ligands then stay whole."""
    complex._origin = origin
    return complex


def with_chains(complex: Complex, chains: Iterable[Chain]) -> Complex:
    """The same atoms, as other chains."""
    return with_origin(Complex(chains, name=complex.name), complex._origin)


class _SeparateOrigins(NamedTuple):
    chains: Sequence[Chain]
    ids: Sequence[str]

    def records(self, part: Part) -> Records:
        own = (records_of(chain, "with ligands" if part == "entry" else part) for chain in self.chains)
        return Records.joined(
            [
                replace(atoms, chain=np.full(len(atoms), name))
                for atoms, name in zip(own, self.ids, strict=True)
            ]
        )

    def atoms(self, part: Part) -> AtomArray:
        return self.records(part).to_atoms()

    def beta_carbons(self) -> Floats:
        raise NotImplementedError

    def subset(self, residues: Ints) -> Origin:
        raise NotImplementedError


def commoner_kind(chains: Iterable[Chain]) -> Kind:
    """By residues."""
    return "nucleic" if sum(len(c) if c.kind == "nucleic" else -len(c) for c in chains) > 0 else "protein"


class Whole(Chain):
    """A complex's residues as one row, so that what collects, names and writes chains serves complexes too."""

    _most_residues = MOST_RESIDUES

    def __init__(
        self, complex: Complex, order: Sequence[int] | None = None, kind: Kind | None = None
    ) -> None:
        self.complex, self.order = complex, range(len(complex)) if order is None else order
        self.parts, ids = [complex[k] for k in self.order], [complex.chain_ids[k] for k in self.order]
        lengths = [len(chain) for chain in self.parts]
        self.starts = np.cumsum([0, *lengths])
        super().__init__(
            np.concatenate([chain.coord for chain in self.parts]),
            "".join(chain.sequence for chain in self.parts),
            name=complex.name,
            chain_id=",".join(ids),
            res_id=np.concatenate([chain.res_id for chain in self.parts]),
            ins_code=np.concatenate([chain.ins_code for chain in self.parts]),
            source=complex.source,
            res_chain_id=np.repeat(ids, lengths),
            kind=kind or commoner_kind(self.parts),
        )
        attach(self, origin=complex._origin)
        with_notes(self, dict.fromkeys(note for chain in self.parts for note in notes_of(chain)))

    @property
    def secondary_structure(self) -> str:
        return "".join(chain.secondary_structure for chain in self.parts)

    def start_of(self, member: int) -> int:
        return int(self.starts[self.order.index(member)])


def all_breaks(chain: Chain) -> Ints:
    """As `breaks_of`; in a complex, also where a chain starts."""
    if not isinstance(chain, Whole):
        return breaks_of(chain)
    own = (
        start + np.append(0, breaks_of(part)) for start, part in zip(chain.starts, chain.parts, strict=False)
    )
    return np.concatenate(list(own))[1:]


class Match(NamedTuple):
    """Places in the two complexes, and those chains' residue pairs."""

    fixed: int
    mobile: int
    pairs: Ints


def matched_kind(fixed: Complex, mobile: Complex, matches: Iterable[Match]) -> Kind:
    """It decides the TM-score's d0. As in US-align, chains without a match have no say."""
    return commoner_kind(chain for i, j, _ in matches for chain in (fixed[i], mobile[j]))


class AlignedComplex(AlignedPair):
    """Its two rows have the fixed chains in their order, each beside its match, and then the other mobile ones."""

    chains: tuple[Whole, Whole]

    def __init__(
        self,
        fixed: Complex,
        mobile: Complex,
        matches: Iterable[Match],
        measures: _native.Reported | None,
        *,
        options: Record | None = None,
        details: Record | None = None,
    ) -> None:
        self.complexes, self.matches = (fixed, mobile), sorted(matches, key=lambda match: match.fixed)
        self.unmatched = [
            sorted(set(range(len(own))) - {match[side] for match in self.matches})  # type: ignore[operator]
            for side, own in enumerate(self.complexes)
        ]
        kind, order = matched_kind(fixed, mobile, self.matches), [match.mobile for match in self.matches]
        first, second = Whole(fixed, kind=kind), Whole(mobile, order + self.unmatched[1], kind)
        shifted = [own + np.array([first.start_of(i), second.start_of(j)]) for i, j, own in self.matches]
        pairs = np.concatenate([np.empty((0, 2), np.int64), *shifted])
        super().__init__(first, second, pairs, options=options, details=details, measures=measures)
        self.searched = Searched(pairs, [], self.measures, 1.0)
        self.other_inputs = tuple(chain.source for chain in (*fixed, *mobile))

    def __repr__(self) -> str:
        return f"<ComplexAlignment by {self.method}: {len(self.matches)} pairs of chains>"

    @cached_property
    def blocks(self) -> list[Ints]:
        """The trace, in a piece for each pair of chains or unmatched chain."""
        (fixed, mobile), matched = self.complexes, {match.fixed: match for match in self.matches}
        none = np.empty((0, 2), np.int64)
        rows = [matched.get(i, Match(i, -1, none)) for i in range(len(fixed))]
        blocks = []
        for i, j, pairs in rows + [Match(-1, j, none) for j in self.unmatched[1]]:
            lengths = [len(own[k]) if k >= 0 else 0 for own, k in ((fixed, i), (mobile, j))]
            starts = [own.start_of(k) if k >= 0 else 0 for own, k in zip(self.chains, (i, j), strict=True)]
            trace = traces.complete(pairs, lengths)[0]
            blocks.append(np.where(trace >= 0, trace + starts, -1))
        return blocks

    @cached_property
    def trace(self) -> Ints:  # type: ignore[override]
        return np.concatenate(self.blocks)

    @cached_property
    def chain_pairs(self) -> list[AlignedPair]:
        (fixed, mobile), about = self.complexes, self.options
        return [
            AlignedPair(fixed[i], mobile[j], pairs, options=about, transform=self.transform)
            for i, j, pairs in self.matches
        ]

    @property
    def mapping(self) -> dict[str, str]:
        fixed, mobile = self.complexes
        return {fixed.chain_ids[i]: mobile.chain_ids[j] for i, j, _ in self.matches}
