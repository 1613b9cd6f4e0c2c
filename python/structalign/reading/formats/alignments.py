"""Other programs' alignments: FASTA, A2M and A3M, PIR, Clustal, Stockholm, MSF, and TM-align's printout."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...base.arrays import Bools, Ints
from ...base.errors import StructAlignError

_REMEDY = "Give an alignment as FASTA, A3M, PIR, Clustal, Stockholm or MSF"
# The rows that HH-suite adds.
_ANNOTATION = re.compile(r"(ss_(pred|conf|dssp)|sa_dssp|aa_(pred|dssp)|Consensus)\b")


class Row(NamedTuple):
    name: str
    letters: str  # upper case, without gaps
    columns: Ints  # of each letter; -1 where it is left unaligned


def read_rows(text: str, label: str) -> list[Row]:
    """The format comes from the content. A lower-case letter is a residue left unaligned."""
    lines = [line.rstrip() for line in text.split("\n")]
    first = next((line.strip() for line in lines if line.strip()), "")
    if '(":" denotes' in text:
        entries = _tm_align(lines)
    elif first.startswith("# STOCKHOLM"):
        if "//" not in lines:
            raise StructAlignError(
                label, "the Stockholm file is truncated: it has no closing //", "Write it again"
            )
        entries = _interleaved(lines[: lines.index("//")])
    elif any(line.startswith(">") for line in lines):
        entries = _headed(lines, label)
    elif re.match(r"CLUSTAL|MUSCLE|PROBCONS|MAMMOTH|.*multiple sequence alignment", first):
        entries = _interleaved(lines[[line.strip() for line in lines].index(first) + 1 :], skip_indented=True)
    elif "MSF:" in text and "//" in lines:
        entries = _interleaved(lines[lines.index("//") + 1 :])
    else:
        raise StructAlignError(label, "this is not an alignment in a known format", _REMEDY)
    if len(entries) < 2:
        raise StructAlignError(label, f"it has {len(entries)} row(s), and an alignment needs two", _REMEDY)
    return _rows(entries, label)


def _headed(lines: list[str], label: str) -> list[tuple[str, str]]:
    entries: list[tuple[str, list[str]]] = []
    for line in lines:
        if line.startswith(">"):
            entries.append((line[1:].strip(), []))
        elif entries and not line.startswith(("#", ";", "$$$$", "C;", "R;")):
            entries[-1][1].append(line)
    if not all(re.match(r"[A-Z][A-Z0-9];", header) for header, _ in entries):
        return [
            (name, "".join(body).removesuffix("*")) for name, body in entries if not _ANNOTATION.match(name)
        ]
    # PIR: a line of description, which some programs leave out, then a sequence that ends in a star.
    for header, body in entries:
        if not "".join(body).endswith("*"):
            raise StructAlignError(
                label, f"the PIR entry {header[3:]} is truncated: it has no closing *", "Write it again"
            )
    readings = [
        [(header[3:], "".join(body[_has_description(body, in_doubt) :])[:-1]) for header, body in entries]
        for in_doubt in (False, True)
    ]
    return min(readings, key=lambda rows: len({len("".join(row.split())) for _, row in rows}))


def _has_description(body: list[str], in_doubt: bool) -> bool:
    first, *rest = body
    if not any(rest):
        return False
    is_plain = re.fullmatch(r"[A-Z./-]+|[A-Za-z./-]{40,}", first) and len(first) >= len(rest[0].rstrip("*"))
    return in_doubt or not is_plain


def _interleaved(lines: list[str], *, skip_indented: bool = False) -> list[tuple[str, str]]:
    """Within a block, rows that share a name are told apart by their order."""
    rows: dict[tuple[str, int], str] = {}
    in_block: list[str] = []
    for line in lines:
        words = line.split()
        if not words or (skip_indented and line[0].isspace()):
            in_block = []
        elif not line.startswith("#") and (pieces := [word for word in words[1:] if not word.isdigit()]):
            key = words[0], in_block.count(words[0])
            rows[key] = rows.get(key, "") + "".join(pieces)
            in_block.append(words[0])
    return [(name, row) for (name, _), row in rows.items()]


def _tm_align(lines: list[str]) -> list[tuple[str, str]]:
    names = [match[1] for line in lines if (match := re.match(r"Name of \w+: *(\S+)", line))]
    at = next(number for number, line in enumerate(lines) if '(":" denotes' in line)
    # Here lower case marks nucleotides, not unaligned residues.
    return list(zip([*names, "first", "second"], map(str.upper, lines[at + 1 : at + 4 : 2]), strict=False))


def _rows(entries: list[tuple[str, str]], label: str) -> list[Row]:
    texts = ["".join(text.split()) for _, text in entries]
    for (name, _), text in zip(entries, texts, strict=True):
        if odd := re.search(r"[^A-Za-z.~/?-]", text):
            raise StructAlignError(
                label, f"the row {name} holds the sign {odd.group()!r}", "Use letters, and - for a gap"
            )
    # US-align writes nucleotides in lower case, but an unknown residue as X.
    letters = set(re.sub("[^A-Za-z]", "", "".join(texts)))
    if not any(map(str.isupper, letters - {"X"})) and letters != {"X", "x"}:
        texts = [text.upper() for text in texts]
    codes = [np.frombuffer(text.replace("?", "X").encode(), np.uint8) for text in texts]
    # In A3M, insertions are in lower case and take no column, so rows as a rule differ in length.
    as_a3m = [(row < ord("a")) & (row != ord(".")) | (row == ord("~")) for row in codes]
    if len(set(map(len, codes))) > 1:
        return _in_columns(entries, codes, as_a3m, label)
    rows = _in_columns(entries, codes, [np.ones(len(row), dtype=bool) for row in codes], label)
    if len({int(takes_column.sum()) for takes_column in as_a3m}) > 1 or all(map(np.all, as_a3m)):
        return rows
    # Both readings are possible. The wrong one puts residues opposite gaps and insertions.
    a3m_rows = _in_columns(entries, codes, as_a3m, label)
    is_named_so = re.search(r"\.a3m(\.\w+)?$", label, re.IGNORECASE) is not None
    return a3m_rows if is_named_so or _agreement(a3m_rows) > _agreement(rows) else rows


def _agreement(rows: list[Row]) -> tuple[int, int]:
    """How many pairs of residues share a column, and how many of those are identical."""
    columns = np.concatenate([row.columns for row in rows])
    letters = np.frombuffer("".join(row.letters for row in rows).encode(), np.uint8)
    by_column, by_letter = (
        np.unique(keys[columns >= 0], return_counts=True)[1] for keys in (columns, 128 * columns + letters)
    )
    return int(by_column @ (by_column - 1)), int(by_letter @ (by_letter - 1))


def _in_columns(
    entries: list[tuple[str, str]], codes: Sequence[Ints], counted: Sequence[Bools], label: str
) -> list[Row]:
    """`counted` tells which signs of each row take a column."""
    rows = []
    for (name, _), row, takes_column in zip(entries, codes, counted, strict=True):
        if takes_column.sum() != counted[0].sum():
            cause = f"the row {name} has {takes_column.sum()} columns, and the first has {counted[0].sum()}"
            raise StructAlignError(label, cause, "Give a whole alignment; this one is unaligned or truncated")
        is_letter = (row >= ord("A")) & (row <= ord("z"))
        columns = np.where(row < ord("a"), np.cumsum(takes_column) - 1, -1)
        rows.append(Row(name, row[is_letter].tobytes().decode().upper(), columns[is_letter]))
    return rows
