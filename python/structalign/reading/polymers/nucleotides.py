"""One-letter codes of standard, modified and force-field nucleotides."""

from __future__ import annotations

from functools import cache

# The common ones, so that most files never need the chemical component dictionary.
_VARIANTS = {
    "A": "ADE +A 1MA 2MA 6MZ A2M A23 MA6 MIA T6A",
    "C": "CYT +C 4OC 5CM 5MC CBR CCC DOC OMC",
    "G": "GUA +G 1MG 2MG 7MG 8OG G7M GDP GTP M2G OMG QUO YG YYG",
    "I": "",
    "T": "THY +T",
    "U": "URA URI +U 4SU 5BU 5MU BRU H2U OMU PSU UR3",
}
LETTERS = {name: letter for letter, names in _VARIANTS.items() for name in names.split()}
# AMBER marks ribose or deoxyribose with a prefix, and the termini with a suffix.
LETTERS |= {
    sugar + letter + end: letter for letter in _VARIANTS for sugar in ("", "R", "D") for end in ("", "3", "5")
}


@cache
def letter_of(name: str) -> str:
    if name in LETTERS:
        return LETTERS[name]
    from biotite.structure.info import one_letter_code

    code = one_letter_code(name) if name.isascii() and name.isalnum() else None
    return str(code) if code in _VARIANTS else "X"
