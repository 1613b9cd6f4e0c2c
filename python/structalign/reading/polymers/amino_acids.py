"""One-letter codes of standard, modified, D- and force-field residue names."""

from __future__ import annotations

from functools import cache

from ...model.kinds import RESIDUE_NAMES

# The common ones, so that most files never need the chemical component dictionary, and the
# force-field names, which mean something else there.
_VARIANTS = {
    "A": "DAL AIB ABA",
    "C": "DCY CYX CYM CYN CYS1 CYS2 CYSH CSO CSD CME OCS CSX CAS CSS SMC YCM",
    "D": "DAS ASH ASPH ASPP AS4 IAS BHD",
    "E": "DGL GLH GLUH GLUP GL4 CGU",
    "F": "DPN",
    "G": "SAR",
    "H": "DHI HID HIE HIP HSD HSE HSP HISA HISB HISD HISE HISH HISP HIS1 HIS2 HIC NEP",
    "I": "DIL",
    "K": "DLY LYN LYP LSN LYSH LYSN MLY MLZ M3L KCX LLP ALY",
    "L": "DLE NLE DNE MLE",
    "M": "MED MSE FME SME MHO CXM OMT",
    "N": "DSG ASN1 MEN NLN",
    "P": "DPR HYP",
    "Q": "DGN PCA",
    "R": "DAR ARN ARGN CIR",
    "S": "DSN SEP S1P S2P SAC OLS",
    "T": "DTH TPO T1P T2P OLT",
    "V": "DVA MVA",
    "W": "DTR",
    "Y": "DTY TYS PTR TYM TPQ Y1P Y2P",
}
LETTERS = {name: letter for letter, name in RESIDUE_NAMES.items()}
LETTERS |= {name: letter for letter, names in _VARIANTS.items() for name in names.split()}
# AMBER marks the termini with a prefix.
LETTERS |= {end + name: letter for name, letter in LETTERS.items() if len(name) == 3 for end in "NC"}

# Groups that may have an atom called CA beside a chain's end, yet are no residue: caps and calcium.
NOT_RESIDUES = frozenset({"ACE", "NME", "NMA", "NAC", "NH2", "NHE", "CT3", "FOR", "CA", "CA2", "CA2+", "CAL"})


@cache
def letter_of(name: str) -> str:
    if name in LETTERS:
        return LETTERS[name]
    from biotite.structure.info import one_letter_code

    code = one_letter_code(name) if name.isascii() and name.isalnum() else None
    return str(code) if code in RESIDUE_NAMES else "X"
