import os
import socket
import sys
from collections import Counter, defaultdict

import pytest

# Thousands of 3 x 3 decompositions gain nothing from BLAS threads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(autouse=True)
def _from_the_project_root(request, monkeypatch):
    """Docstring examples name files under examples/."""
    monkeypatch.chdir(request.config.rootpath)


def pytest_runtest_setup(item):
    if item.get_closest_marker("linux") and sys.platform != "linux":
        pytest.skip("needs Linux")


def pytest_terminal_summary(terminalreporter):
    """A green run says what it left out."""
    files_by_reason = defaultdict(Counter)
    for report in terminalreporter.stats.get("skipped", []):
        reason = report.longrepr[2].removeprefix("Skipped: ")
        files_by_reason[reason][report.nodeid.split("::")[0]] += 1
    if files_by_reason:
        terminalreporter.section("skipped")
    for reason, files in files_by_reason.items():
        terminalreporter.line(f"{files.total()} test(s): {reason}")
        for file, count in files.items():
            terminalreporter.line(f"  {count:4} in {file}")


@pytest.fixture
def cli(capsys):
    """Runs the command in this process, and gives its status, output and error text."""
    from structalign.cli import main

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


@pytest.fixture(scope="session", autouse=True)
def _no_real_downloads(tmp_path_factory):
    """Ids resolve to a loopback port that is ours and refuses every connection."""
    with socket.socket() as closed, pytest.MonkeyPatch.context() as patch:
        closed.bind(("127.0.0.1", 0))
        for database in ("PDB", "AFDB"):
            patch.setenv(f"STRUCTALIGN_{database}_URL", f"http://127.0.0.1:{closed.getsockname()[1]}")
        patch.setenv("STRUCTALIGN_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("no_proxy", "127.0.0.1,localhost")
        yield
