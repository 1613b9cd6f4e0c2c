"""What import-linter cannot see."""

import ast
import re
import subprocess
import sys

from helpers import EXAMPLES, ROOT


def test_only_the_bindings_know_python():
    assert {
        path.relative_to(ROOT).parts[1]
        for path in (ROOT / "rust").rglob("*.rs")
        if "pyo3" in path.read_text()
    } == {"bindings"}


def test_printing_an_alignment_does_not_import_biotite():
    script = (
        "import sys; from structalign.cli import main; main(sys.argv[1:]); sys.exit('biotite' in sys.modules)"
    )
    assert (
        subprocess.run([sys.executable, "-c", script, "align", *EXAMPLES[:2]], capture_output=True).returncode
        == 0
    )


def test_what_needs_linux_is_marked():
    tests = (node for path in ROOT.glob("tests/*/test_*.py") for node in ast.parse(path.read_bytes()).body)
    texts = [ast.unparse(node) for node in tests if getattr(node, "name", "").startswith("test_")]
    needy = [
        text
        for text in texts
        if re.search(
            r"SIGKILL|/proc\b|preexec_fn|prepare=|setitimer|\bpty\b|#!/bin/sh|peak_megabytes|workers_of", text
        )
    ]
    assert len(needy) > 10 and [text for text in needy if "mark.linux" not in text] == []
