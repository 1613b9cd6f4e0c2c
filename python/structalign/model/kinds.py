"""The two kinds of polymer."""

from typing import Literal

from ..base.errors import StructAlignError

Kind = Literal["protein", "nucleic"]
KINDS: tuple[Kind, ...] = ("protein", "nucleic")
# The atom that stands for a residue, by each of its names.
GUIDE_ATOMS = {"protein": ("CA",), "nucleic": ("C3'", "C3*")}
_NAMES = "ALA CYS ASP GLU PHE GLY HIS ILE LYS LEU MET ASN PRO GLN ARG SER THR VAL TRP TYR SEC PYL ASX GLX UNK"
RESIDUE_NAMES = dict(zip("ACDEFGHIKLMNPQRSTVWYUOBZX", _NAMES.split(), strict=True))


def checked_kind(kind: Kind) -> Kind:
    if not isinstance(kind, str) or kind not in GUIDE_ATOMS:
        raise StructAlignError(f"Kind {kind!r}", "there is no such kind", "Choose 'protein' or 'nucleic'")
    return kind


def residue_names(sequence: str, kind: Kind) -> list[str]:
    if kind == "protein":
        return [RESIDUE_NAMES.get(letter, "UNK") for letter in sequence]
    return ["D" * is_dna(sequence) + (letter if letter in "ACGITU" else "N") for letter in sequence]


def is_dna(sequence: str) -> bool:
    return "T" in sequence and "U" not in sequence
