"""The two kinds of polymer."""

from typing import Literal

from ..base.errors import StructAlignError

Kind = Literal["protein", "nucleic"]
KINDS: tuple[Kind, ...] = ("protein", "nucleic")
# The atom that stands for a residue, by each of its names.
GUIDE_ATOMS = {"protein": ("CA",), "nucleic": ("C3'", "C3*")}


def checked_kind(kind: Kind) -> Kind:
    if not isinstance(kind, str) or kind not in GUIDE_ATOMS:
        raise StructAlignError(f"Kind {kind!r}", "there is no such kind", "Choose 'protein' or 'nucleic'")
    return kind
