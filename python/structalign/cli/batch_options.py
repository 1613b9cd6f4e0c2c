"""What `matrix`, `search` and `cluster` share: where they run, and their checkpoint."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path

from ..base.atomic import require_folder
from ..base.errors import StructAlignError
from ..batch.jobs.executors import dask_executor
from ..batch.jobs.shared_tiles import discard_checkpoint
from . import options

_CHECKPOINT = ".checkpoint"


def add_batch_arguments(
    parser: argparse.ArgumentParser, complex: str | None = None
) -> tuple[options.Group, options.Group]:
    """Gives the groups for aligning and for writing."""
    aligning = options.add_method_arguments(parser, "tm")
    return aligning, add_job_arguments(parser, aligning, complex)


def add_job_arguments(
    parser: argparse.ArgumentParser, running: options.Group, complex: str | None = None
) -> options.Group:
    """Gives the group for writing."""
    running.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
    options.add_input_arguments(parser, complex)
    writing = parser.add_argument_group("writing")
    writing.add_argument(
        "-o",
        "--output",
        metavar="FOLDER",
        help="write here, as the work goes on; the same command again resumes",
    )
    writing.add_argument("--restart", action="store_true", help="discard an unfinished job in that folder")
    return writing


def check(arguments: argparse.Namespace) -> None:
    options.require_output(arguments, {"restart": None})


def scheduled(arguments: argparse.Namespace) -> AbstractContextManager[Executor | None]:
    return nullcontext() if arguments.scheduler is None else dask_executor(arguments.scheduler)


@contextmanager
def running(arguments: argparse.Namespace) -> Iterator[tuple[Executor | None, Path | None]]:
    """The executor and the checkpoint. The checkpoint goes once the results are written."""
    checkpoint = None
    if arguments.output is not None:
        require_folder(arguments.output)
        checkpoint = Path(arguments.output, _CHECKPOINT)
        if arguments.restart and checkpoint.exists():
            discard_checkpoint(checkpoint)
        if checkpoint.exists():
            print(f"Resuming the job in {arguments.output}", file=sys.stderr)
    try:
        with scheduled(arguments) as executor:
            yield executor, checkpoint
    except KeyboardInterrupt as stop:
        if checkpoint is None:
            stop.add_note("With -o FOLDER, a job can be resumed")
        else:
            without = ", without --restart" * arguments.restart
            stop.add_note(
                f"What is done is kept in {arguments.output}. To resume, run the same command again{without}"
            )
        raise
    if checkpoint is not None:
        with suppress(StructAlignError):  # a run that has just taken it over will do so itself
            discard_checkpoint(checkpoint)
