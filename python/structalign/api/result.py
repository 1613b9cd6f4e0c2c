"""What every public result has: a plain record, and its writers.

The writers are imported late only to keep start-up quick.
"""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from ..model.aligned import Aligned
from ..model.layouts import laid_out
from ..model.structure import AtomScope

if TYPE_CHECKING:
    from biotite.structure import AtomArray


class Result:
    def __init__(self, record: Aligned) -> None:
        self._record = record

    @property
    def warnings(self) -> list[str]:
        """The choices that were made for you in reading and aligning, such as the chain taken."""
        return self._record.warnings

    def __len__(self) -> int:
        return len(self._record)

    def __repr__(self) -> str:
        from ..writing.summary import summary_of

        return f"<{summary_of(self._record).title()}>"

    def _repr_html_(self) -> str:
        from ..writing.notebook import alignment_html

        return alignment_html(self._record)

    def superposed(
        self, *, ligands: bool = True, whole_entry: bool = False, flexible: bool = False
    ) -> list[AtomArray]:
        """Each chain's atoms in the first chain's frame; with `whole_entry`, its whole model.

        With `flexible`, each rigid body is superposed on the first chain by itself.
        """
        from ..writing.moved import moved_atoms

        scope: AtomScope = "entry" if whole_entry else "with ligands" if ligands else "residues"
        moved = []
        for member, structure in enumerate(self._record.structures):
            moved.append(self._record.transforms[member].apply(structure.atom_array(scope)))
            if flexible:
                bent = moved_atoms(self._record, member, structure.atom_table(scope), flexible=True)
                moved[-1].coord = bent.coord.astype(moved[-1].coord.dtype)
        return moved

    def rows(self) -> list[str]:
        """The gapped sequences."""
        return self._record.rows()

    def to_fasta(self) -> str:
        return self.to_text("fasta")

    def to_text(self, format: str) -> str:
        """As 'fasta', 'pir', 'clustal', 'stockholm', 'a3m', 'tsv' or 'xml'; its tree as 'newick'.

        A pair can also be 'usalign' or 'usalign-matrix'.
        """
        from ..writing.alignments import to_text

        return to_text(self._record, format)

    def to_json(self) -> str:
        """The versioned result that `read_result` reads."""
        from ..writing.stored import to_json

        return to_json(self._record)

    def summary(self) -> str:
        """What the command line prints."""
        from ..writing.summary import summary_of

        return summary_of(self._record).text()

    def write(
        self,
        folder: str | os.PathLike[str],
        *,
        only: Iterable[str] | None = None,
        structure_format: str = "pdb",
        multi_model: bool = False,
        whole_entry: bool = False,
        b_factor: str | None = None,
        sheared: bool = False,
        inline_3dmol: str | os.PathLike[str] | None = None,
        pack: bool | None = None,
    ) -> list[Path]:
        """Writes the result files, all or none, and returns their paths. No input is ever overwritten.

        Parameters
        ----------
        only : iterable of str, optional
            Some of 'fasta', 'pir', 'clustal', 'stockholm', 'a3m', 'tsv', 'json', 'structures', 'details', 'report',
            'members', 'tree' and 'pairwise'. The default is all, but the last two only up to 2,500 and 40 chains.
        structure_format : {'pdb', 'cif'}
            mmCIF is used anyway where PDB cannot hold the content.
        multi_model : bool
            One file with a model for each member.
        whole_entry : bool
            Moves each chain's whole model with it.
        b_factor : {'confidence', 'deviation'}, optional
            What replaces the B-factors.
        sheared : bool
            For `affine`: applies the affine maps in place of the rigid transforms.
        inline_3dmol : path, optional
            A local copy of 3Dmol.js to put inside the report, for cartoons without a network.
        pack : bool, optional
            Whether unaligned residues share columns, in lower case. By default they do if the alignment is over
            three times as wide as its longest member.
        """
        from ..writing.folder import StructureStyle, write_folder

        style = StructureStyle(structure_format, multi_model, whole_entry, b_factor, sheared)
        return write_folder(laid_out(self._record, pack), folder, only, style, inline_3dmol)


def record_of(result: Result) -> Aligned:
    return result._record
