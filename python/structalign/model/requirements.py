"""The errors for chains that do not suit what is asked of them."""

from ..base.errors import StructAlignError
from .structure import FEWEST_RESIDUES, Structure


def mixed_kinds(first: Structure, second: Structure) -> StructAlignError:
    protein, nucleic = (first, second) if first.kind == "protein" else (second, first)
    cause = f"it is a nucleic acid, which cannot be aligned with the protein {protein.name}"
    return StructAlignError(
        nucleic.label, cause, "Choose chains of one kind, as in x.pdb:B or with --kind, or use --complex"
    )


def require_protein(chain: Structure, feature: str, remedy: str) -> None:
    if chain.kind != "protein":
        raise StructAlignError(
            chain.label, f"it is a nucleic acid, and {feature} was made for proteins", remedy
        )


def require_alignable(chain: Structure) -> Structure:
    if len(chain.coord) < FEWEST_RESIDUES:
        cause = f"too short to align, with {len(chain)} residue(s)"
        raise StructAlignError(chain.label, cause, f"Choose a chain or range of at least {FEWEST_RESIDUES}")
    return chain
