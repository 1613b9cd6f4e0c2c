"""The direction of imports."""

import ast
import subprocess
import sys
from importlib.util import resolve_name

import pytest
from helpers import EXAMPLES, ROOT

from structalign.methods.base import CLASS_NAMES

PACKAGE = ROOT / "python" / "structalign"
# A module imports from its own layer and from earlier ones.
LAYERS = [
    "_native _types _lazy errors work",
    "record chain transform traces trees alignment",
    "superposition columns scores overview",
    "io",
    "methods",
    "aligning evaluation",
    "results",
    "batch",
    "report plot",
    "server",
    "cli __main__ __init__",
]
LAYER_OF = {name: number for number, names in enumerate(LAYERS) for name in names.split()}
# Results offer conveniences such as `write`, which import what they need when called.
MAY_REACH_FORWARD = {"alignment.py", "results/folder.py", "batch/table.py", "batch/search.py"}


def imports(path):
    """Each relative import's target within the package, and whether it runs on importing the file."""
    tree, package = ast.parse(path.read_text()), ".".join(path.relative_to(PACKAGE.parent).parts[:-1])
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = resolve_name("." * node.level + (node.module or ""), package).split(".")[1:]
            yield from (([*base, alias.name], node in tree.body) for alias in node.names)


@pytest.mark.parametrize(
    "name", sorted(path.relative_to(PACKAGE).as_posix() for path in PACKAGE.rglob("*.py"))
)
def test_imports_run_one_way(name):
    own = name.removesuffix(".py").split("/")
    for target, at_import in imports(PACKAGE / name):
        assert LAYER_OF[target[0]] <= LAYER_OF[own[0]] or (name in MAY_REACH_FORWARD and not at_import), (
            target
        )
        if own[0] == target[0] == "methods" and own[1] != "__init__" and target[1] in CLASS_NAMES:
            assert target[1] == own[1], "a method reaches into another"


def test_only_the_bindings_know_python():
    assert {path.parent.name for path in (ROOT / "rust").rglob("*.rs") if "pyo3" in path.read_text()} == {
        "bindings"
    }


def test_printing_an_alignment_does_not_import_biotite():
    script = (
        "import sys; from structalign.cli import main; main(sys.argv[1:]); sys.exit('biotite' in sys.modules)"
    )
    assert (
        subprocess.run([sys.executable, "-c", script, "align", *EXAMPLES[:2]], capture_output=True).returncode
        == 0
    )
