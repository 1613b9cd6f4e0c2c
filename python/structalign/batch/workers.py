"""Tiles on any executor. A worker keeps the blocks that it has been sent, and asks for those it lacks."""

from __future__ import annotations

import os
import threading
from collections import OrderedDict, deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextlib import closing, contextmanager
from typing import NamedTuple

from ..base.arrays import Floats
from ..base.errors import StructAlignError, missing_extra
from ..base.threads import as_finished
from ..methods.base import needs_beta_carbons
from ..model.chain import Chain, attach, beta_carbons_of
from ..model.complex import Complex, Whole
from ..model.kinds import Kind
from .segments import Segment
from .shared_tiles import SharedTiles
from .tiles import Block, Recipe, Tile, score_tile

_MOST_KEPT_RESIDUES = 2_000_000
_MOST_IN_FLIGHT = 2048

_kept: OrderedDict[tuple[str, Block], Sequence[Chain]] = OrderedDict()
_kept_lock = threading.Lock()


class Parcel(NamedTuple):
    """What a worker needs of a chain; not its file."""

    name: str
    sequence: str
    coord: Floats
    beta_carbons: Floats | None
    kind: Kind
    parts: list[Parcel]  # of a complex


def work_on(
    job: str,
    task: tuple[int, Tile],
    recipe: Recipe,
    parcels: dict[Block, list[Parcel] | Segment],
    shared: SharedTiles | None,
) -> Floats | bool:
    """Runs in the worker. In place of the figures, True means that they are on disk, and False that a block is missing."""
    number, tile = task
    with _kept_lock:
        for block, packed in parcels.items():
            if (job, block) not in _kept:
                _kept[job, block] = packed if isinstance(packed, Segment) else list(map(_unpacked, packed))
        if any((job, block) not in _kept for block in tile):
            return False
        for block in tile:
            _kept.move_to_end((job, block))
        rows, columns = (_kept[job, block] for block in tile)
        while parcels and len(_kept) > 2 and sum(map(_residue_count, _kept.values())) > _MOST_KEPT_RESIDUES:
            _kept.popitem(last=False)
    figures = score_tile(tile, rows, columns, recipe)
    return (shared is not None and shared.write(number, figures)) or figures


def on_executor(
    executor: Executor,
    tiles: Iterator[tuple[int, Tile]],
    chains_of: Callable[[Block], Sequence[Chain]],
    recipe: Recipe,
    shared: SharedTiles | None,
) -> Generator[tuple[int, Floats | None], None, None]:
    """Each tile's number, with its figures unless the worker has written them."""
    job, with_betas = os.urandom(8).hex(), needs_beta_carbons(recipe.options)
    sent: set[Block] = set()
    returned: set[int] = set()  # tiles that came back for want of a block

    def submit(task: tuple[int, Tile]) -> Future[Floats | bool]:
        parcels = {
            block: _packed(chains_of(block), with_betas)
            for block in set(task[1]) - (set() if task[0] in returned else sent)
        }
        sent.update(parcels)
        return executor.submit(work_on, job, task, recipe, parcels, shared)

    again: deque[tuple[int, Tile]] = deque()
    try:
        with closing(as_finished(submit, tiles, _windows(executor).__next__, again)) as finished:
            for (number, tile), future in finished:
                if (figures := future.result()) is False:
                    returned.add(number)
                    again.append((number, tile))
                else:
                    yield number, None if figures is True else figures
    except (BrokenExecutor, CancelledError, ConnectionError) as error:
        cause = f"it lost its workers ({type(error).__name__})"
        raise StructAlignError(
            "The executor", cause, "Run the job again; with a checkpoint it resumes"
        ) from None


def _windows(executor: Executor) -> Iterator[int]:
    """Few tiles wait at a time, so that a worker which lacks a block gets it before it has asked again and again."""
    window = 2
    while True:
        yield window
        workers = getattr(executor, "_max_workers", None)
        window = 2 * workers if workers else min(window + max(1, window // 4), _MOST_IN_FLIGHT)


@contextmanager
def dask_executor(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise missing_extra("--scheduler", "dask") from None
    try:
        client = Client(address, timeout=15, set_as_default=False)
    except (OSError, ValueError) as error:
        raise StructAlignError(
            address, f"no Dask scheduler answers there ({error})", "Check the address"
        ) from None
    with client:
        try:
            yield client.get_executor(pure=False)
        except KilledWorker:
            raise StructAlignError(
                address, "one tile ended several workers in turn", "Give the workers more memory"
            ) from None


def _residue_count(chains: Sequence[Chain]) -> int:
    return chains.entry.residues if isinstance(chains, Segment) else sum(map(len, chains))


def _packed(chains: Sequence[Chain], with_betas: bool) -> list[Parcel] | Segment:
    if isinstance(chains, Segment):
        return chains
    return [_parcel(chain, with_betas) for chain in chains]


def _parcel(chain: Chain, with_betas: bool) -> Parcel:
    if isinstance(chain, Whole):
        return Parcel(
            chain.name, "", chain.coord[:0], None, chain.kind, [_parcel(own, False) for own in chain.parts]
        )
    betas = beta_carbons_of(chain) if with_betas else None
    return Parcel(chain.name, chain.sequence, chain.coord, betas, chain.kind, [])


def _unpacked(parcel: Parcel) -> Chain:
    if parcel.parts:
        return Whole(Complex(map(_unpacked, parcel.parts), name=parcel.name))
    chain = Chain(parcel.coord, parcel.sequence, name=parcel.name, kind=parcel.kind)
    return attach(chain, beta_carbons=parcel.beta_carbons)
