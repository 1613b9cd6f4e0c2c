"""One job, in a process of its own."""

from __future__ import annotations

import errno
import json
import os
import signal
import threading
import warnings
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import NamedTuple

from ..api.aligning import align_multiple
from ..api.complexes import align_complexes
from ..api.result import Result, record_of
from ..base.errors import StructAlignError, WriteError, reason_of
from ..base.machine import available_memory
from ..base.progress import progress_listener
from ..batch.library.library import Library
from ..batch.searching import hit_files
from ..batch.searching.hit_page import hit_page
from ..batch.searching.hits import table_of
from ..batch.searching.search import search
from ..methods.base import DEFAULT
from ..model.aligned import detail_files
from ..model.structure import Structure
from ..reading.pipeline import read
from ..reading.selecting.selection import Selection, Take
from ..reading.sources.downloads import cache_folder, fetch
from ..reading.sources.source import InMemoryFile
from ..writing.folder import PARTS
from ..writing.report.page import report_html
from .orders import JobRequest, Member, Search, method_options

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


HIT_RESULTS = {
    "zip": ("hits.zip", "application/zip"),
    "tsv": ("hits.tsv", "text/plain"),
    "blast": ("hits.m8", "text/plain"),
    "foldseek": ("hits.m8", "text/plain"),
    "blast6": ("hits.blast6", "text/plain"),
    "json": ("hits.json", "application/json"),
}
OUT_OF_MEMORY = "The job needs more memory than this server allows. Send fewer or shorter chains."
_LITTLE_MEMORY = 100e6
_HOME = "../../../"  # from a report's address


class ServerConfig(NamedTuple):
    """What the server was started with."""

    memory_bytes: int
    inline_3dmol: str | None
    libraries: dict[str, str]  # each one's path, by its name


def work(order: JobRequest, folder: Path, setting: ServerConfig, pipe: Connection) -> None:
    """Sends ("progress", stage, done, total), ("warning", text), and at last its end.

    That is ("done",), ("refused", text) or ("unwritable", text).
    """
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_the_server, args=(pipe,), daemon=True).start()
    with suppress(ImportError, ValueError, OSError):
        import resource

        # On Linux this leaves out mapped files, so a library may be larger.
        resource.setrlimit(resource.RLIMIT_DATA, (setting.memory_bytes, setting.memory_bytes))
    progress_listener.set(lambda *step: pipe.send(("progress", *step)))
    warnings.showwarning = lambda message, *_where, **_named: pipe.send(
        ("warning", _without_paths(str(message), folder, setting))
    )
    try:
        if order.method is None:
            _list_chains(order, folder)
        elif order.search is not None:
            _search(order.search, _read(order, folder, pipe)[0], folder / "out", setting)
        else:
            _write(_aligned(order, _read(order, folder, pipe), pipe), folder / "out", setting, pipe)
    except WriteError as error:
        pipe.send(("unwritable", unwritable(error.reason)))
    except StructAlignError as error:
        pipe.send(("refused", _without_paths(str(error), folder, setting)))
    except Exception as error:
        if _is_out_of_memory(error, setting):
            pipe.send(("refused", OUT_OF_MEMORY))
        elif isinstance(error, OSError):
            pipe.send(("unwritable", unwritable(reason_of(error))))
        else:
            raise
    else:
        pipe.send(("done",))


def unwritable(reason: str) -> str:
    return (
        f"The server cannot store the job's files ({reason}). Send fewer structures, or tell whoever runs it."
    )


def _is_out_of_memory(error: Exception, setting: ServerConfig) -> bool:
    """Near the limit, it also shows as a thread that cannot start, or a module that cannot be loaded."""
    if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
        return True
    return isinstance(error, RuntimeError | ImportError | SystemError) and available_memory() < _LITTLE_MEMORY


def _without_paths(text: str, folder: Path, setting: ServerConfig) -> str:
    """The server's own folders are no one else's business."""
    for name, path in (*setting.libraries.items(), ("job", str(folder)), ("cache", str(cache_folder()))):
        text = text.replace(path, name)
    return text


def _end_with_the_server(pipe: Connection) -> None:
    with suppress(OSError):
        pipe.poll(None)  # the server never writes, so this is its end
    os._exit(1)


def _chains(member: Member, stored: Path, take: Take) -> list[Structure]:
    raw = (stored if member.database is None else Path(fetch(member.database, member.label))).read_bytes()
    return read(InMemoryFile(member.label, raw), Selection(take, member.chain, member.ranges))


def _list_chains(order: JobRequest, folder: Path) -> None:
    (whole,) = _chains(order.members[0], folder / "0", "complex")
    chains = sorted(whole.parts, key=lambda chain: chain.kind != "protein")
    (folder / "chains.json").write_text(
        json.dumps([{"chain": chain.chain_id or "_", "length": len(chain)} for chain in chains])
    )


def _read(order: JobRequest, folder: Path, pipe: Connection) -> list[Structure]:
    chains = []
    for number, member in enumerate(order.members):
        pipe.send(("progress", "Reading", number, len(order.members)))
        chains += _chains(member, folder / str(number), "complex" if order.complex else "chain")
    return chains


def _aligned(order: JobRequest, chains: list[Structure], pipe: Connection) -> Result:
    pipe.send(("progress", "Aligning", 0, 0))
    if order.complex:
        return align_complexes(*chains)
    options = method_options(order.method or "", order.settings) or DEFAULT
    return align_multiple(chains, options, 1, circular=order.circular)


def _write(alignment: Result, out: Path, setting: ServerConfig, pipe: Connection) -> None:
    pipe.send(("progress", "Writing", 0, 1))
    written, record = (
        alignment.write(out, only=[part for part in PARTS if part != "report"]),
        record_of(alignment),
    )
    details, links = detail_files(record), {"Everything, with the structures (zip)": "result?format=zip"}
    warned = "".join(f"Warning: {text}\n" for text in record.warnings)
    texts = {
        "summary.txt": "\n".join([alignment.summary(), warned + details.get("ssm.txt", "")]),
        "alignment.xml": details.get("ssm.xml") or alignment.to_text("xml"),
    }
    zipped = {str(path.relative_to(out)): path.read_bytes() for path in written}
    _store(out, texts | {"report.html": report_html(record, setting.inline_3dmol, links, _HOME)})
    _zip(out / "alignment.zip", {**zipped, **texts, "report.html": report_html(record, setting.inline_3dmol)})


def _search(wanted: Search, query: Structure, out: Path, setting: ServerConfig) -> None:
    if wanted.library not in setting.libraries:
        raise StructAlignError(wanted.library, "the server no longer has this library", "Choose another")
    library = Library(setting.libraries[wanted.library])
    table = table_of(search(query, library, threads=1, max_e_value=wanted.max_e_value))
    # The server's own folders are no one else's business.
    hits = [hit | {"source": os.path.basename(hit["source"])} for hit in hit_files.records(table)]
    texts = {
        "hits.tsv": hit_files.tsv_of(table.query.name, hits, header=True),
        "hits.m8": "".join(hit_files.lines([table], "blast")),
        "hits.blast6": "".join(hit_files.lines([table], "blast6")),
        "hits.json": hit_files.as_json([(table.query.name, hits)], []),
    }
    links = "".join(
        f' · <a href="result?format={key}">{name}</a>'
        for key, (name, _) in HIT_RESULTS.items()
        if key != "blast"
    )
    out.mkdir()
    _store(out, texts | {"report.html": hit_page([table], _HOME, links)})
    _zip(out / "hits.zip", {**texts, "hits.html": hit_page([table])})


def _store(out: Path, texts: Mapping[str, str]) -> None:
    for name, text in texts.items():
        (out / name).write_text(text, encoding="utf-8")


def _zip(path: Path, files: Mapping[str, str | bytes]) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
