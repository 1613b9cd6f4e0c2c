import numpy as np
import pytest
from helpers import entry

# biotite 1.6 gives letters, and 2.0 numbers.
KINDS = {"a": "H", "b": "E", "1": "H", "2": "E"}


@pytest.mark.parametrize("name", ["1mbd", "2rhe", "1crl", "4dfr:A"])
def test_secondary_structure_agrees_with_biotite(name):
    from biotite.structure import annotate_sse

    chain = entry(name)
    theirs = np.array(
        [KINDS.get(str(getattr(letter, "value", letter)), "C") for letter in annotate_sse(chain.atoms)]
    )
    ours = np.array(list(chain.secondary_structure))
    # Ours also calls short and twisted strands, which biotite leaves as coil.
    assert (ours == theirs)[theirs != "C"].mean() > 0.75 and (ours == theirs).mean() > 0.6
