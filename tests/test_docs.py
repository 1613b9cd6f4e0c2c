"""Every example in the docs runs, and prints what they show; and they name every option."""

import dataclasses
import re
import runpy
import shlex
from pathlib import Path

import matplotlib
import nbclient
import nbformat
import pytest
from helpers import ROOT

import structalign as sa
from structalign.methods.base import CLASS_NAMES, resolve

matplotlib.use("agg")
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.fixture
def beside_the_examples(tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)


def cut(fields, path):
    """As the Unix command."""
    spans = [(int(ends[0]), int(ends[-1])) for ends in (part.split("-") for part in fields.split(","))]
    rows = (line.split("\t") for line in Path(path).read_text("utf-8").splitlines())
    return "".join(
        "\t".join(cell for first, last in spans for cell in row[first - 1 : last]) + "\n" for row in rows
    )


def not_among(shown, printed):
    """CPUs round differently, so all digits count as one. Three dots stand for the rest of a line."""
    plain = re.sub(r"[\d*]", "0", printed)
    patterns = {
        line: re.escape(re.sub(r"[\d*]", "0", line)).replace(r"\ \.\.\.", ".*") for line in shown.splitlines()
    }
    return [
        line
        for line, pattern in patterns.items()
        if line.strip(" .") and not re.search(f"(?m)^{pattern}$", plain)
    ]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_examples_run_and_show_real_output_and_links_lead_somewhere(page, beside_the_examples, cli):
    text, names = page.read_text("utf-8"), {}
    for language, code, shown in re.findall(r"(?s)```(python|sh)\n(.*?)```(?:\n\n```text\n(.*?)```)?", text):
        printed = ""
        if language == "python":
            exec(code, names)
        for line in re.findall(r"^structalign (.*)", code.replace("\\\n", " "), re.MULTILINE):
            status, printed, _ = cli(*shlex.split(line, comments=True))
            assert status == 0, line
        for fields, path in re.findall(r"^cut -f (\S+) (\S+)", code, re.MULTILINE):
            printed = cut(fields, path)
        assert not_among(shown, printed) == []
    assert [
        link for link in re.findall(r"\]\((?!http)([^)#]+)", text) if not (page.parent / link).exists()
    ] == []


@pytest.mark.parametrize("method", CLASS_NAMES)
def test_each_methods_page_gives_its_options_and_defaults(method):
    page = (ROOT / "docs" / "methods" / f"{method}.md").read_text()
    for field in dataclasses.fields(resolve(method)):
        assert f"| `{field.name}` | `{field.default}` |" in page


def test_the_reference_names_everything_public():
    text = "".join(page.read_text() for page in PAGES)
    assert [
        name
        for module in (sa, sa.methods, sa.plot, sa.compat)
        for name in module.__all__
        if not re.search(rf"[`.]{name}\b", text)
    ] == []


def test_the_biotite_example(beside_the_examples, tmp_path):
    names = runpy.run_path("examples/from_biotite.py")
    assert (
        len(names["superposed"]) == 6 and (tmp_path / "results" / "cytochromes.png").stat().st_size > 10_000
    )


def test_the_tour_runs():
    notebook = nbformat.read(ROOT / "examples" / "tour.ipynb", 4)
    nbclient.execute(notebook, cwd=ROOT / "examples")
    kinds = {
        kind
        for cell in notebook.cells
        for output in cell.get("outputs", [])
        for kind in output.get("data", {})
    }
    assert {"text/html", "image/png"} <= kinds and "15)" in notebook.cells[-1].outputs[0].data["text/plain"]
