import os
import subprocess
import sys

import pytest
from helpers import EXAMPLES, command

from structalign.base.atomic import write_files

KILLED = """
import os, sys
from structalign.base.atomic import write_files
write_files(sys.argv[1], [("a", "x"), ("b", lambda path: os._exit(9))], [])
"""


@pytest.mark.parametrize("exists", [False, True])
def test_the_next_writer_clears_away_what_a_kill_left(exists, tmp_path):
    if exists:
        (tmp_path / "out").mkdir()
    subprocess.run([sys.executable, "-c", KILLED, tmp_path / "out"])
    assert len(list(tmp_path.rglob(".*.part"))) == 1
    (tmp_path / "out").mkdir(exist_ok=True)
    write_files(tmp_path / "out", [("a", "y")], [])
    assert sorted(path.name for path in tmp_path.rglob("*")) == [".structalign.json", "a", "out"]


def test_a_writer_at_work_is_left_alone_and_the_last_result_stands_whole(tmp_path):
    def files():
        yield "a", "first"
        write_files(tmp_path / "out", [("a", "second"), ("c", "second")], [])
        yield "b", "first"

    write_files(tmp_path / "out", files(), [])
    assert {path.name: path.read_text() for path in (tmp_path / "out").glob("?")} == {
        "a": "first",
        "b": "first",
    }


@pytest.mark.linux
@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_output_that_is_cut_short_is_an_error(unbuffered, tmp_path):
    resource = pytest.importorskip("resource")
    with open(tmp_path / "out", "w") as file:
        run = command(
            *("align", *EXAMPLES[:2]),
            capture_output=False,
            stdout=file,
            stderr=subprocess.PIPE,
            env=os.environ | {"PYTHONUNBUFFERED": unbuffered, "PYTHONDONTWRITEBYTECODE": "1"},
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500)),
        )
    assert run.returncode == 2 and run.stderr.count("\n") == 1 and "File too large" in run.stderr
