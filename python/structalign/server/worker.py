"""One job, in a process of its own."""

from __future__ import annotations

import json
import signal
import warnings
import zipfile
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import cast

from ..api.aligning import align_multiple
from ..api.complexes import align_complexes
from ..api.result import record_of
from ..base.errors import StructAlignError
from ..base.progress import progress_listener
from ..methods.base import DEFAULT
from ..model.aligned import detail_files
from ..model.chain import Chain
from ..model.complex import Whole
from ..reading.pipeline import read
from ..reading.selection import Selection, Take
from ..reading.sources.downloads import fetch
from ..reading.sources.source import Blob
from ..writing.folder import PARTS
from ..writing.report.page import report_html
from .orders import Member, Order

# The file and media type of each format that can be asked for.
RESULTS = {
    "zip": ("alignment.zip", "application/zip"),
    "fasta": ("alignment.fasta", "text/plain"),
    "pir": ("alignment.pir", "text/plain"),
    "clustal": ("alignment.aln", "text/plain"),
    "stockholm": ("alignment.sto", "text/plain"),
    "tsv": ("alignment.tsv", "text/plain"),
    "xml": ("alignment.xml", "application/xml"),
    "text": ("summary.txt", "text/plain"),
    "json": ("result.json", "application/json"),
}


def work(order: Order, folder: Path, memory_bytes: int, inline_3dmol: str | None, pipe: Connection) -> None:
    """Sends ("progress", stage, done, total), ("warning", text), and at last ("done",) or ("refused", text)."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (memory_bytes, memory_bytes))
    progress_listener.set(lambda *step: pipe.send(("progress", *step)))
    warnings.showwarning = lambda message, *_where, **_named: pipe.send(("warning", str(message)))
    try:
        if order.options is None:
            _list_chains(order, folder)
        else:
            _align(order, folder, inline_3dmol, pipe)
    except StructAlignError as error:
        pipe.send(("refused", str(error)))
    except MemoryError:
        pipe.send(
            ("refused", "The job needs more memory than this server allows. Send fewer or shorter chains.")
        )
    else:
        pipe.send(("done",))


def _chains(member: Member, stored: Path, take: Take) -> list[Chain]:
    raw = (stored if member.database is None else Path(fetch(member.database, member.label))).read_bytes()
    return read(Blob(member.label, raw), Selection(take, member.chain, member.ranges))


def _list_chains(order: Order, folder: Path) -> None:
    whole = cast(Whole, _chains(order.members[0], folder / "0", "complex")[0])
    chains = sorted(whole.parts, key=lambda chain: chain.kind != "protein")
    (folder / "chains.json").write_text(
        json.dumps([{"chain": chain.chain_id or "_", "length": len(chain)} for chain in chains])
    )


def _align(order: Order, folder: Path, inline_3dmol: str | None, pipe: Connection) -> None:
    assert order.options is not None
    chains = []
    for number, member in enumerate(order.members):
        pipe.send(("progress", "Reading", number, len(order.members)))
        chains += _chains(member, folder / str(number), "complex" if order.complex else "chain")
    out = folder / "out"
    alignment = (
        align_complexes(*chains) if order.complex else align_multiple(chains, order.options or DEFAULT, 1)
    )
    pipe.send(("progress", "Writing", 0, 1))
    written = alignment.write(out, only=[part for part in PARTS if part != "report"])
    own = detail_files(record_of(alignment))
    texts = {
        "summary.txt": "\n".join([alignment.summary(), own.get("ssm.txt", "")]),
        "alignment.xml": own.get("ssm.xml") or alignment.to_text("xml"),
        "report.html": report_html(
            record_of(alignment), inline_3dmol, {"Everything, with the structures (zip)": "result?format=zip"}
        ),
    }
    for name, text in texts.items():
        (out / name).write_text(text, encoding="utf-8")
    with zipfile.ZipFile(out / "alignment.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for path in [*written, out / "summary.txt", out / "alignment.xml"]:
            archive.write(path, path.relative_to(out))
        archive.writestr("report.html", report_html(record_of(alignment), inline_3dmol))
