"""`Chain` and `Complex`: what users see of a `Structure`."""

from __future__ import annotations

import copy
import weakref
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Self

from ..base.arrays import Floats, Ints, Strings
from ..base.errors import StructAlignError
from ..base.record import Field
from ..base.sequences import LazySequence
from .complex import complex_of
from .kinds import Kind
from .structure import Structure

if TYPE_CHECKING:
    from biotite.structure import AtomArray


class View:
    """A structure has one at a time, so a result gives back the very chain that it was given."""

    name, source = Field[str](), Field[str]()
    _record: Structure

    @classmethod
    def _of(cls, structure: Structure) -> Self:
        shown = structure.view and structure.view()
        return shown if isinstance(shown, cls) else cls.__new__(cls)._show(structure)

    def _show(self, structure: Structure) -> Self:
        self._record, structure.view = structure, weakref.ref(self)
        return self

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._show(self._record)

    def __copy__(self) -> Self:
        return self._of(copy.copy(self._record))


class Chain(View):
    """The trace of one chain. It is read-only, and keeps what methods derive from it.

    Chains usually come from `load`.

    Attributes
    ----------
    coord : ndarray, shape (n, 3)
        In Å: of the C-alphas, or of a nucleic acid's C3' atoms.
    kind : {'protein', 'nucleic'}
    sequence : str
        One letter for each residue; X where it is not known.
    name, chain_id : str
    res_id, ins_code : ndarray, shape (n,)
        The author's residue numbers and insertion codes.
    res_chain_id : ndarray, shape (n,), or None
        Each residue's chain id, if a selection spans chains.
    description : str
        The title in its file, if any.
    plddt : ndarray, shape (n,), or None
        A prediction's confidence in each residue, from 0 to 100.
    source : str
        The file or id that it was read from, if any.

    Examples
    --------
    >>> import numpy as np
    >>> len(Chain(np.arange(18.0).reshape(6, 3), sequence="GASGAS"))
    6
    """

    coord, sequence, kind = Field[Floats](), Field[str](), Field[Kind]()
    description = Field[str]()
    chain_id, res_id, ins_code = Field[str](), Field[Ints](), Field[Strings]()
    res_chain_id, plddt = Field[Strings | None](), Field[Floats | None]()

    def __init__(
        self,
        coord: Any,
        sequence: str | None = None,
        *,
        name: str = "chain",
        chain_id: str = "A",
        res_id: Any = None,
        ins_code: Any = None,
        source: str = "",
        res_chain_id: Any = None,
        kind: Kind = "protein",
    ) -> None:
        numbering = {"res_id": res_id, "ins_code": ins_code, "res_chain_id": res_chain_id}
        self._show(
            Structure(coord, sequence, name=name, chain_id=chain_id, source=source, kind=kind, **numbering)
        )

    def __len__(self) -> int:
        return len(self._record.coord)

    def __repr__(self) -> str:
        return f"<Chain {self.name!r}: {len(self)} residues>"

    @property
    def atoms(self) -> AtomArray:
        """Every atom of these residues, in one conformation. Parsed when first asked for."""
        return self._record.atoms

    @property
    def secondary_structure(self) -> str:
        """H (helix), E (strand) or C (coil) for each residue, assigned from the C-alphas. A nucleotide is C."""
        return self._record.secondary_structure

    @property
    def residue_labels(self) -> list[str]:
        """The author's numbers with their insertion codes, such as '60A'; across chains, such as 'B/60A'."""
        return self._record.residue_labels


class Complex(View, LazySequence[Chain]):
    """A read-only sequence of chains that lie in one frame. It usually comes from `load_complex`.

    Attributes
    ----------
    chains : tuple of Chain
    chain_ids : tuple of str
        The chains' ids, made distinct: a second A is A-2, and a blank id is `_`.
    name, source : str
    """

    def __init__(self, chains: Iterable[Chain], *, name: str = "complex") -> None:
        given = tuple(chains)
        if not all(isinstance(chain, Chain) for chain in given):
            raise StructAlignError(name, "a complex is made of chains", "Give one or more Chain objects")
        self._show(complex_of(list(map(structure_of, given)), name))

    def _show(self, structure: Structure) -> Self:
        self.chains, self.chain_ids = tuple(map(as_chain, structure.parts)), structure.part_ids
        return super()._show(structure)

    def __len__(self) -> int:
        return len(self.chains)

    def _item(self, index: int) -> Chain:
        return self.chains[index]

    def __repr__(self) -> str:
        return f"<Complex {self.name!r}: {len(self)} chains, {len(self._record)} residues>"

    @property
    def atoms(self) -> AtomArray:
        """Every atom of its chains, without ligands."""
        return self._record.atom_array("residues")


def structure_of(view: View) -> Structure:
    return view._record


def as_chain(structure: Structure) -> Chain:
    return Chain._of(structure)


def as_complex(structure: Structure) -> Complex:
    return Complex._of(structure)
