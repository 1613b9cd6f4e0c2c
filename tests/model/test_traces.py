import numpy as np
import pytest

from structalign.model import traces


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("seed", range(20))
def test_completing_a_trace_keeps_its_columns_and_every_residue(seed, packed):
    rng = np.random.default_rng(seed)
    lengths, columns = rng.integers(6, 15, 4), np.full((6, 4), -1)
    for member, length in enumerate(lengths):
        count = rng.integers(0, 7)
        columns[np.sort(rng.choice(6, count, False)), member] = np.sort(rng.choice(length, count, False))
    trace, where = traces.complete(columns, lengths, packed=packed)
    assert (trace[where] == columns).all()
    assert [rows[rows >= 0].tolist() for rows in trace.T] == [list(range(length)) for length in lengths]
    assert packed or ((np.delete(trace, where, axis=0) >= 0).sum(1) == 1).all()
