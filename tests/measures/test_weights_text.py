"""Tables of weights are read as numpy reads them."""

from pathlib import Path

import numpy as np
import pytest

from structalign import _native
from structalign.batch.library import prefilter
from structalign.measures import relatedness_weights


@pytest.mark.parametrize("path", [relatedness_weights.BUILT_IN, prefilter.BUILT_IN])
def test_shipped_tables_have_numpys_values(path):
    text, expected = Path(path).read_text("utf-8"), {}
    for section in text.strip().split("\n\n")[1:]:
        header, *lines = section.splitlines()
        rows = [line.split("\t")[1:] for line in lines]
        expected.setdefault(header.split()[0], []).append(np.array(rows, float).astype(np.float32))
    np.testing.assert_equal(relatedness_weights.tables_in(text), expected)


@pytest.mark.parametrize("text", ["", "a\t1\t2\nb\t3", "a\t1\tx"])
def test_a_broken_table_is_refused(text):
    with pytest.raises(ValueError):
        _native.named_rows(text)
