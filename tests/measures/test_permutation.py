import numpy as np
import pytest
from helpers import distant_pair, example, moved, piece, plain_pdb

import structalign as sa


def permuted(chain, start):
    return piece(chain, np.roll(np.arange(len(chain)), -start), "permuted")


def numbered(pair):
    return set(
        zip(pair.chains[0].res_id[pair.pairs[:, 0]], pair.chains[1].res_id[pair.pairs[:, 1]], strict=True)
    )


@pytest.mark.parametrize("method", ["posterior", "tm"])
@pytest.mark.parametrize("start", [40, 150, 260])
def test_a_permutant_aligns_as_its_original_does(method, start):
    first, second = distant_pair()
    second = piece(second, np.arange(len(second)))
    expected, pair = (
        sa.align(first, second, method),
        sa.align(first, permuted(second, start), method, circular=True),
    )
    assert len(numbered(pair) & numbered(expected)) > 0.95 * len(expected.pairs)
    swapped = sa.align(permuted(second, start), first, method, circular=True)
    assert swapped.pairs[:, ::-1].tolist() == pair.pairs.tolist()
    assert swapped.permutation == (1 - pair.permutation.member, pair.permutation.start)


def test_no_cut_and_no_hint_where_none_is_needed():
    for chains in (distant_pair(), (example("d1crj"), example("1eaw"))):
        assert "circular" not in sa.align(*chains).summary()
    pair = sa.align(*distant_pair(), circular=True)
    assert pair.permutation is None and pair.pairs.tolist() == sa.align(*distant_pair()).pairs.tolist()


def test_the_hint_and_every_writer(cli, tmp_path):
    chain = example("1eaw")
    files = plain_pdb(chain, tmp_path), plain_pdb(moved(permuted(chain, 100), 0), tmp_path)
    assert "--circular" in cli("align", *files)[1]
    printed = cli("align", *files, "--circular", "-o", tmp_path / "out")[1]
    pair = sa.read_result(tmp_path / "out")
    assert len(pair.pairs) == len(chain) and pair.rmsd < 0.01
    cut = f"cut before residue {pair.chains[pair.permutation.member].residue_labels[0]}:"
    files = [
        *(tmp_path / "out").glob("alignment.*"),
        *(tmp_path / "out").glob("view.*"),
        *(tmp_path / "out").glob("superposed/*"),
    ]
    for text in (
        printed,
        pair.to_text("usalign"),
        *(path.read_text() for path in [*files, tmp_path / "out" / "report.html"]),
    ):
        assert cut in text
    assert "<permutation" in pair.to_text("xml")
    for name in ("fasta", "pir", "aln", "sto"):
        assert (
            sa.evaluate(pair.chains, tmp_path / "out" / f"alignment.{name}").pairs.tolist()
            == pair.pairs.tolist()
        )


def test_it_is_refused_where_it_cannot_be_had():
    with pytest.raises(sa.StructAlignError, match="posterior, tm"):
        sa.align(*distant_pair(), "mapsci", circular=True)
    with pytest.raises(sa.StructAlignError, match="in pairs"):
        sa.align_multiple([*distant_pair(), example("1uxi")], circular=True)


@pytest.mark.parametrize("name", ["d1crj", "1bmd", "1thp"])
def test_tm_never_misses_an_exact_half(name):
    chain = example(name)
    for start in range(len(chain) // 2 - 6, len(chain) // 2 + 7, 2):
        score = sa.align(chain, moved(permuted(chain, start), start), "tm").tm_score_fixed
        assert score >= max(start, len(chain) - start) / len(chain) - 1e-4
