"""Draws the manual's pictures: its pages as Chromium shows them, and plots of the tables in docs/benchmarks.md."""

import os
import re
import shlex
import sys
import tempfile
from pathlib import Path

import shared  # isort: skip  (sets the BLAS threads before numpy starts)

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from structalign.cli import main as structalign

DOCS = shared.ROOT / "docs"
COLOURS = "#0072b2", "#d55e00", "#009e73"
# Each picture's commands, its page, and its height.
PAGES = {
    "report": (
        ["align examples/dehydrogenases/1bmd_B.pdb.gz examples/dehydrogenases/1hyh_A.pdb.gz"],
        "report",
        960,
    ),
    "family": (["align examples/dehydrogenases"], "report", 1000),
    "annotation": (
        [
            "index @examples/annotation/known.csv --descriptions examples/annotation/descriptions.csv",
            "search @examples/annotation/proteome.txt annotation-0 -e 0.01 --per region",
        ],
        "hits",
        900,
    ),
    "design": (
        [
            "evaluate --complex examples/designs/designed/design5.pdb.gz examples/designs/predicted/model5.pdb.gz "
            "--fit A --measure B"
        ],
        "report",
        650,
    ),
}


def screenshots() -> None:
    sys.path.append(str(shared.ROOT / "tests"))
    from browser import molecule, open_page

    with tempfile.TemporaryDirectory() as place:
        os.chdir(place)
        Path("examples").symlink_to(shared.ROOT / "examples")
        for name, (commands, kind, height) in PAGES.items():
            for number, command in enumerate(commands):
                structalign([*shlex.split(command), "-o", folder := f"{name}-{number}"])
            with open_page(online=True) as (page, _):
                page.goto(Path(folder, f"{kind}.html").absolute().as_uri())
                if kind == "report":
                    page.wait_for_selector("#cartoon:not([hidden])")
                    if name == "family":
                        page.select_option("#colour-by", "deviation")
                    molecule(page)
                page.screenshot(
                    path=DOCS / f"{name}.png", clip={"x": 0, "y": 0, "width": 1280, "height": height}
                )


def table(heading: str) -> list[list[str]]:
    """The one whose first column has that heading."""
    text = re.search(
        rf"(?m)^\| {re.escape(heading)} \|.*\n(\|.*\n)+", (DOCS / "benchmarks.md").read_text("utf-8")
    )
    assert text is not None, heading
    return [
        [cell.strip(" `†") for cell in line.split("|")[1:-1]]
        for line in text[0].splitlines()
        if "---" not in line
    ]


def relatives(ax: Axes) -> None:
    for (name, *figures), colour in zip(table("Ranked by")[1:], COLOURS, strict=True):
        shares = [100 * float(share) for share in figures[-3:]]
        ax.semilogx(
            [0.1, 1, 10], shares, "o-", color=colour, label=name.replace("search -e 100", "structalign")
        )
    ax.set(xlabel="False hits for each query", ylabel="Relatives found (%)", ylim=(0, 62))
    ax.set_xticks([0.1, 1, 10], ["0.1", "1", "10"])
    ax.set_title("400 queries in 3,786 SCOP domains")


def growth(ax: Axes) -> None:
    (_, *sizes), *rows = table("Chains in the library")
    for (name, *figures), colour in zip(rows, COLOURS, strict=False):
        counts = [int(size.replace(",", "")) for size in sizes]
        ax.loglog(counts, list(map(float, figures)), "o-", color=colour, label=name)
    ax.set(xlabel="Chains in the library", ylabel="Seconds on one core")
    ax.set_title("SCOPe's domains, and noisy copies of them")


def plots() -> None:
    for draw in (relatives, growth):
        figure = Figure(figsize=(6, 3.8), layout="constrained")
        draw(ax := figure.add_subplot())
        ax.legend(frameon=False)
        ax.spines[["top", "right"]].set_visible(False)
        figure.savefig(DOCS / f"{draw.__name__}.png", dpi=110)


if __name__ == "__main__":
    for task in sys.argv[1:] or ["screenshots", "plots"]:
        {"screenshots": screenshots, "plots": plots}[task]()
