import matplotlib
import numpy as np
import pytest
from helpers import EXAMPLES, cytochromes
from matplotlib.figure import Figure

import structalign as sa

matplotlib.use("agg")


def test_plots_draw_the_results_own_numbers():
    pair, family = sa.align(*EXAMPLES[1:3], "fuzzy"), sa.align_multiple(EXAMPLES, "affine")
    axes = iter(Figure().subplots(5))
    np.testing.assert_array_equal(sa.plot.along_alignment(pair, next(axes)).lines[0].get_ydata(), pair.spread)
    np.testing.assert_allclose(
        sa.plot.probabilities(pair, next(axes)).images[0].get_array(), np.asarray(pair.details.probabilities)
    )
    assert sorted(bar.get_height() for bar in sa.plot.variability(family, next(axes)).patches) == sorted(
        family.details.variability
    )
    table = sa.matrix(EXAMPLES)
    drawn = sa.plot.heat_map(table, next(axes))
    order = [table.names.index(label.get_text()) for label in drawn.get_yticklabels()]
    np.testing.assert_array_equal(drawn.images[0].get_array(), table.tm_score[np.ix_(order, order)])
    with pytest.raises(sa.StructAlignError, match="posterior or fuzzy"):
        sa.plot.probabilities(family, next(axes))


@pytest.mark.parametrize(
    ("method", "count", "format", "expected"),
    [
        ("fuzzy", 2, "png", {"probabilities", "gap_sweep"}),
        ("affine", 3, "svg", {"heat_map", "curvature", "variability"}),
    ],
)
def test_the_command_writes_each_plot(cli, tmp_path, method, count, format, expected):
    (tmp_path / "$\\x$.pdb").write_bytes(EXAMPLES[0].read_bytes())
    assert (
        cli(
            "align",
            tmp_path / "$\\x$.pdb",
            *EXAMPLES[1:count],
            "--method",
            method,
            "-o",
            tmp_path / "out",
            "--plot",
            format,
        )[0]
        == 0
    )
    assert {path.stem for path in (tmp_path / "out").glob(f"*.{format}")} == expected | {"along_alignment"}


def test_notebook_views_are_short_and_escape_names():
    chains = [
        sa.Chain(chain.coord, chain.sequence, name=f"<img>{k}") for k, chain in enumerate(cytochromes())
    ]
    for result in (
        sa.align(*chains[:2]),
        sa.align_multiple(chains),
        sa.matrix(chains),
        sa.search(chains[0], chains),
    ):
        assert len(repr(result)) < 130
        assert "&lt;img&gt;1" in result._repr_html_() and "<img" not in result._repr_html_()
