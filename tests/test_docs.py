"""Every example in the docs runs, and they name every option."""

import dataclasses
import re
import runpy
import shlex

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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_examples_run_and_links_lead_somewhere(page, beside_the_examples, cli):
    text, names = page.read_text(), {}
    for language, code in re.findall(r"```(python|sh)\n(.*?)```", text, re.DOTALL):
        if language == "python":
            exec(code, names)
        for line in re.findall(r"^structalign (.*)", code.replace("\\\n", " "), re.MULTILINE):
            assert cli(*shlex.split(line, comments=True))[0] == 0, line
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


def test_the_readme_shows_real_output(beside_the_examples, cli):
    text = (ROOT / "README.md").read_text()
    _, printed, _ = cli(*shlex.split(re.search(r"^structalign (.*)", text, re.MULTILINE)[1]))
    shown = re.search(r"```text\n(.*?)```", text, re.DOTALL)[1].splitlines()
    # CPUs round differently.
    plain = [re.sub(r"[\d*]", "0", line) for line in printed.splitlines()]
    assert [line for line in shown if line != "  ..." and re.sub(r"[\d*]", "0", line) not in plain] == []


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
