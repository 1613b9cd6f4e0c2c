"""What import-linter cannot see."""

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
