"""The quick helpers for text and bytes, against numpy and the standard library."""

import csv
import gzip
import io
import random

import numpy as np
import pytest

from structalign import _native
from structalign.base.columns import Column, tsv
from structalign.base.words import Vocabulary, is_blank, run_starts


def words(rng, count, longest, signs="AB'Łé"):
    return ["".join(rng.choices(signs, k=rng.randint(0, longest))) for _ in range(count)]


@pytest.mark.parametrize("longest", [1, 2, 3, 4, 7])
def test_words_are_found_and_runs_start_as_numpy_has_it(longest):
    rng = random.Random(longest)
    known = {word: rng.choice("XYZ") for word in words(rng, 30, 4, "AB'")}
    column, numbers = np.array(words(rng, 500, longest)), np.arange(500) // 40
    assert Vocabulary(known).codes(column).tolist() == [ord(known.get(word, "\0")) for word in column]
    column = np.sort(column)
    expected = np.append(True, (column[1:] != column[:-1]) | (numbers[1:] != numbers[:-1]))
    assert run_starts(column, numbers).tolist() == expected.tolist()
    assert is_blank(column[column == ""]) and not is_blank(column) and len(run_starts(column[:0])) == 0


def test_gunzip_takes_just_one_whole_member():
    plain = b"ATOM  " * 1000
    packed = gzip.compress(plain)
    assert _native.gunzip(packed, 6000) == plain and _native.gunzip(packed, 5999) is None
    flipped = packed[:-6] + bytes([packed[-6] ^ 1]) + packed[-5:]
    for other in (packed + packed, packed[:-9], flipped, packed + bytes(4), plain, b"\x1f\x8b"):
        assert _native.gunzip(other, 1 << 24) is None


def test_tables_are_written_as_the_csv_module_and_single_cells_have_them():
    rng, text = random.Random(0), io.StringIO()
    rows = [words(rng, rng.randint(1, 3), 2, 'aaab \t"\n\r=-') for _ in range(500)] + [[1, None, "a"]]
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(rows)
    assert tsv(rows) == text.getvalue()
    for column, tables in (
        (Column("x"), rows),
        (Column("x", style=".2f"), [[1, 2.5], [np.nan, 1.0], [None]]),
    ):
        for values in tables:
            assert column.cells(values, "") == [column.cell(value, "") for value in values]
