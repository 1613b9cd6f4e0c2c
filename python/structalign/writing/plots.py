"""The drawing behind `structalign.plot`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import methods
from ..base.arrays import Floats
from ..base.errors import StructAlignError, missing_extra
from ..geometry.trees import branches, tm_distances, upgma
from ..measures.columns import spread
from ..measures.core import strict_core
from ..measures.overview import overview
from ..model.aligned import Aligned
from .summary import summary_of
from .viewer_scripts import MEMBER_COLOURS

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_BLUE, _ORANGE, _GREY = MEMBER_COLOURS[0], MEMBER_COLOURS[5], "#d9dde3"
_MOST_LABELS = 40
_MOST_PROFILES = 12


def along_alignment(alignment: Aligned, ax: Axes | None) -> Axes:
    ax, columns = _axes(ax, (9, 3.2)), np.arange(1, len(alignment) + 1)
    handles: list[Any] = ax.plot(
        columns, spread(alignment), ".-", color=_ORANGE, linewidth=1.2, markersize=2.5, label="deviation"
    )
    handles.append(
        ax.fill_between(
            columns,
            0,
            0.025,
            strict_core(alignment).columns.tolist(),
            step="mid",
            color=_BLUE,
            linewidth=0,
            transform=ax.get_xaxis_transform(),
            label="strict core",
        )
    )
    ax.set(xlabel="Column", ylabel="RMS deviation (Å)", xlim=(0.5, len(columns) + 0.5), ylim=(0, None))
    if alignment.confidence is not None:
        behind = ax.twinx()
        handles.append(
            behind.fill_between(
                columns, alignment.confidence, step="mid", color=_GREY, linewidth=0, label="confidence"
            )
        )
        behind.set(ylabel="Confidence", ylim=(0, 1.02))
        ax.set_zorder(behind.get_zorder() + 1)
        ax.patch.set_visible(False)
    ax.legend(handles=handles, ncols=3, loc="lower left", bbox_to_anchor=(0, 1), frameon=False)
    return ax


def family_heat_map(alignment: Aligned, ax: Axes | None) -> Axes:
    shown = overview(alignment)
    names = [alignment.names[member] for member in shown.members]
    return heat_map(shown.tm_score, names, names, ax, with_tree=True, caption=shown.caption)


def heat_map(
    tm_score: Floats,
    names: Sequence[str],
    column_names: Sequence[str],
    ax: Axes | None,
    *,
    with_tree: bool,
    caption: str = "TM-score, by the row's length",
) -> Axes:
    ax, rows, columns = _axes(ax, (8, 6.5)), list(range(len(names))), list(range(len(column_names)))
    if with_tree and len(names) > 1:
        from matplotlib.collections import LineCollection

        tree, side = upgma(tm_distances(tm_score)), ax.inset_axes((-0.2, 0, 0.19, 1))
        rows = columns = tree.leaves()
        side.add_collection(
            LineCollection(branches(tree), colors="#444444", linewidths=1 if len(rows) < 100 else 0.3)
        )
        side.set(xlim=(1.03 * max(*tree.heights, 1e-6), 0), ylim=(len(rows) - 0.5, -0.5))
        side.set_axis_off()
    image = ax.imshow(tm_score[np.ix_(rows, columns)], cmap="viridis", vmax=1, aspect="auto")
    ax.yaxis.tick_right()
    for axis, order, labels, turn in ((ax.yaxis, rows, names, 0), (ax.xaxis, columns, column_names, 90)):
        labelled = order if len(order) <= _MOST_LABELS else []
        axis.set_ticks(
            range(len(labelled)),
            [labels[k][:30] for k in labelled],
            rotation=turn,
            fontsize=8,
            parse_math=False,
        )
    ax.figure.colorbar(image, ax=ax, location="top", shrink=0.6, label=caption)
    return ax


def probabilities(pair: Aligned, ax: Axes | None) -> Axes:
    if not isinstance(pair.details, methods.PosteriorDetails | methods.FuzzyDetails):
        raise _nothing_to_plot(pair, "probabilities", "Align two structures by posterior or fuzzy")
    table = np.asarray(pair.details.probabilities, dtype=np.float32)
    ax = _axes(ax, (6.2, 5.2))
    image = ax.imshow(
        table,
        cmap="Blues",
        vmin=0,
        vmax=1,
        extent=(0.5, table.shape[1] + 0.5, table.shape[0] + 0.5, 0.5),
        interpolation="nearest",
    )
    ax.set_ylabel(f"Residue of {pair.names[0]}", parse_math=False)
    ax.set_xlabel(f"Residue of {pair.names[1]}", parse_math=False)
    ax.figure.colorbar(image, ax=ax, shrink=0.8, label="Probability")
    return ax


def gap_sweep(sweep: methods.GapSweep, ax: Axes | None) -> Axes:
    ax = _axes(ax, (5.5, 4))
    ax.plot(sweep.n_aligned, sweep.rmsd, "o-", color=_BLUE)
    ax.set(xlabel="Aligned residues", ylabel="RMSD (Å)")
    return ax


def curvature(alignment: Aligned, ax: Axes | None) -> Axes:
    ax, count = _axes(ax, (9, 5.5)), min(len(alignment.structures), _MOST_PROFILES)
    details, full = alignment.details, alignment.aligned_trace[(alignment.aligned_trace >= 0).all(axis=1)]
    landmarks = (details.landmarks if isinstance(details, methods.AffineDetails) else full)[:, :count]
    profiles = [methods.curvature(chain) - 1.3 * k for k, chain in enumerate(alignment.structures[:count])]
    heights = np.array([profile[rows] for profile, rows in zip(profiles, landmarks.T, strict=True)])
    ax.plot(landmarks.T + 1, heights, color="#aab1bb", linewidth=0.5)
    for profile, rows, height in zip(profiles, landmarks.T, heights, strict=True):
        ax.plot(np.arange(1, len(profile) + 1), profile, color=_BLUE, linewidth=1.2)
        ax.plot(rows + 1, height, ".", color=_ORANGE, markersize=3)
    ax.set_yticks(0.6 - 1.3 * np.arange(count), alignment.names[:count], parse_math=False)
    ax.set(xlabel="Residue", title="Backbone curvature, with landmarks")
    return ax


def variability(alignment: Aligned, ax: Axes | None) -> Axes:
    if not isinstance(details := alignment.details, methods.AffineDetails):
        raise _nothing_to_plot(alignment, "landmarks", "Align by method affine")
    landmarks = details.landmarks
    ax, numbers = _axes(ax, (9, 3.2)), np.arange(1, len(landmarks) + 1)
    kinds = np.array(list(alignment.structures[0].secondary_structure))[landmarks[:, 0]]
    for letter, label, colour in (
        ("H", "helix", _BLUE),
        ("E", "strand", MEMBER_COLOURS[1]),
        ("C", "loop", "#9aa3ae"),
    ):
        if (kinds == letter).any():
            ax.bar(
                numbers[kinds == letter],
                details.variability[kinds == letter],
                color=colour,
                label=label,
            )
    ax.set(xlabel="Landmark", ylabel="Standard deviation (Å)", xlim=(0, len(numbers) + 1))
    ax.legend(ncols=3, loc="lower left", bbox_to_anchor=(0, 1), frameon=False)
    return ax


def _axes(ax: Axes | None, size: tuple[float, float]) -> Axes:
    if ax is not None:
        return ax
    try:
        from matplotlib import pyplot
    except ImportError:
        raise missing_extra("Plotting", "plot") from None
    return pyplot.subplots(figsize=size, layout="constrained")[1]


def _nothing_to_plot(alignment: Aligned, what: str, remedy: str) -> StructAlignError:
    return StructAlignError(f"<{summary_of(alignment).title()}>", f"it has no {what} to plot", remedy)
