import numpy as np
import pytest
from helpers import example, module

import structalign as sa
from structalign.compat import tm_align


def arguments(first, second):
    x, y = example(first), example(second)
    return x.coord, y.coord, x.sequence, y.sequence


@pytest.mark.parametrize("names", [("d1crj", "d2pcb"), ("1bmd", "1hyh"), ("1thp", "1eaw")])
def test_the_result_is_that_of_tmtools(names):
    x, y, *letters = arguments(*names)
    ours, theirs = tm_align(x, y, *letters), module("tmtools").tm_align(x, y, *letters)
    assert {name for name in dir(theirs) if name[0] != "_"} == set(vars(ours))
    for key, within in {"tm_norm_chain1": 0.004, "tm_norm_chain2": 0.004, "rmsd": 0.25}.items():
        assert getattr(ours, key) == pytest.approx(getattr(theirs, key), abs=within)
    np.testing.assert_allclose(x @ ours.u.T + ours.t, x @ theirs.u.T + theirs.t, atol=0.3)
    assert [row.replace("-", "") for row in (ours.seqxA, ours.seqyA)] == letters
    assert ours.seqM.count(":") == pytest.approx(theirs.seqM.count(":"), abs=3)
    given = tm_align(x=x, y=y, seqx=letters[0], seqy=letters[1], alignment=[theirs.seqxA, theirs.seqyA])
    assert (given.rmsd, given.tm_norm_chain2) == pytest.approx((theirs.rmsd, theirs.tm_norm_chain2), abs=1e-3)


def test_it_refuses_what_tmtools_refuses_by_the_same_type():
    x, y, first, second = arguments("d1crj", "d2pcb")
    for given in ((x, y, first[1:], second), (x[:, :2], y, first, second), (x, y, first, second, ["A", "A"])):
        with pytest.raises(RuntimeError):
            module("tmtools").tm_align(*given)
        with pytest.raises(RuntimeError) as caught:
            tm_align(*given)
        assert isinstance(caught.value, sa.StructAlignError)
