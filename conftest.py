import os

import pytest

# Thousands of 3 x 3 decompositions gain nothing from BLAS threads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(autouse=True)
def _from_the_project_root(request, monkeypatch):
    """Docstring examples name files under examples/."""
    monkeypatch.chdir(request.config.rootpath)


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
