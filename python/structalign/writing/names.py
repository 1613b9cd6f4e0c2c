"""Users' names in the places where they could be mistaken for something else."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence


def file_names(names: Sequence[str]) -> list[str]:
    """Letters and digits of any script, and _ . -: safe as file names, and distinct even without case."""
    plain = []
    for name in names:
        signs = unicodedata.normalize("NFC", name)
        safe = "".join(
            sign if unicodedata.category(sign)[0] in "LMN" or sign in ".-" else "_" for sign in signs
        )
        safe = re.sub(r"^[.-]|^(?=(?i:con|prn|aux|nul|com\d|lpt\d)(\.|$))", "_", safe)  # as Windows requires
        plain.append(safe.encode()[:200].decode(errors="ignore") or "chain")
    return distinct(plain)


def distinct(names: Sequence[str]) -> list[str]:
    taken: set[str] = set()
    result = []
    for name in names:
        candidate, copy = name, 1
        while candidate.lower() in taken:
            copy += 1
            candidate = f"{name}_{copy}"
        taken.add(candidate.lower())
        result.append(candidate)
    return result
