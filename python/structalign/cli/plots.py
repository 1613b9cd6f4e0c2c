"""Plots as files of a result folder."""

from __future__ import annotations

import importlib.util
import io
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from ..api.alignment import Alignment
from ..api.result import Result
from ..base.errors import missing_extra

if TYPE_CHECKING:
    from ..batch.matrices.matrix import Matrix

FORMATS = ("png", "svg")


def require_available(format: str | None) -> None:
    if format is not None and importlib.util.find_spec("matplotlib") is None:
        raise missing_extra("--plot", "plot")


def alignment_files(alignment: Result, format: str | None) -> Iterator[tuple[str, bytes]]:
    if format is None:
        return
    from .. import methods, plot

    yield _drawn(plot.along_alignment, alignment, format)
    if not isinstance(alignment, Alignment):
        return
    if len(alignment.chains) > 2:
        yield _drawn(plot.heat_map, alignment, format)
    if isinstance(alignment.details, methods.PosteriorDetails | methods.FuzzyDetails):
        yield _drawn(plot.probabilities, alignment, format)
    if isinstance(alignment.options, methods.Fuzzy):
        yield _drawn(
            plot.gap_sweep, alignment.options.gap_sweep(alignment.chains[0], alignment.chains[1]), format
        )
    if isinstance(alignment.options, methods.Affine):
        yield _drawn(plot.curvature, alignment, format)
        yield _drawn(plot.variability, alignment, format)


def matrix_files(matrix: Matrix, format: str | None) -> Iterator[tuple[str, bytes]]:
    if format is not None:
        from .. import plot

        yield _drawn(plot.heat_map, matrix, format)


def _drawn(draw: Callable[[Any], Any], subject: object, format: str) -> tuple[str, bytes]:
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    figure, image = draw(subject).figure, io.BytesIO()
    figure.savefig(image, format=format, dpi=150, bbox_inches="tight")
    pyplot.close(figure)
    return f"{draw.__name__}.{format}", image.getvalue()
