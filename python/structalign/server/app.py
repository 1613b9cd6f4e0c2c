"""The routes."""

# FastAPI reads annotations at run time, so this module does not postpone them.
import asyncio
import json
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import asdict
from html import escape
from pathlib import Path
from string import Template
from typing import Annotated, Any, Literal, NamedTuple

from fastapi import APIRouter, Depends, FastAPI, File, Form, HTTPException, Query, Request, UploadFile
from fastapi.responses import FileResponse, HTMLResponse, JSONResponse
from pydantic import BaseModel
from starlette.middleware.trustedhost import TrustedHostMiddleware

from .._native import __version__
from ..base.errors import StructAlignError
from ..complexes.mapping import require_method_for_complexes
from ..methods.base import CLASS_NAMES, resolve
from ..writing.report.page import asset
from . import orders
from .body_limit import BodyLimit
from .jobs import BusyError, Job, Jobs
from .limits import Limits
from .worker import RESULTS

Format = Literal["zip", "fasta", "pir", "clustal", "stockholm", "tsv", "xml", "text", "json"]
_IDS = "PDB or AlphaFold DB ids, each with an optional chain: 1ecd 4hhb:B afdb:P69905"
_OPTIONS = "the method's options, each as name=value"
_METHOD = "without one: posterior, or for nucleic acids tm or mapsci"
_COMPLEX = "aligns two whole complexes"
_PLAIN = {"X-Content-Type-Options": "nosniff", "Referrer-Policy": "no-referrer"}

router = APIRouter()


class JobStatus(BaseModel):
    id: str
    state: str
    stage: str
    done: int
    total: int
    warnings: list[str]
    error: str | None
    report: str
    result: str


class Submission(NamedTuple):
    order: orders.Order
    uploads: list[bytes]


def create_app(limits: Limits, *, loopback_only: bool, inline_3dmol: str | None = None) -> FastAPI:
    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        app.state.jobs = Jobs(limits, inline_3dmol)
        yield
        app.state.jobs.close()

    app = FastAPI(
        title="structalign",
        version=__version__,
        summary="Align protein structures in 3D.",
        lifespan=lifespan,
        redoc_url=None,
    )
    app.include_router(router)
    app.add_middleware(BodyLimit, megabytes=limits.max_upload_mb)
    if loopback_only:  # keeps out web pages whose own name resolves to this machine
        app.add_middleware(TrustedHostMiddleware, allowed_hosts=["localhost", "127.0.0.1"])
    busy = {"detail": "The server is busy. Try again in a few seconds."}
    app.add_exception_handler(BusyError, lambda *_: JSONResponse(busy, 503, {"Retry-After": "3"}))
    app.add_exception_handler(StructAlignError, lambda _, error: JSONResponse({"detail": str(error)}, 422))
    return app


def _jobs(request: Request) -> Jobs:
    return request.app.state.jobs


TheJobs = Annotated[Jobs, Depends(_jobs)]


def _job(job_id: str, jobs: TheJobs) -> Job:
    if (job := jobs.find(job_id)) is None:
        raise HTTPException(404, "There is no such job. It may have expired; submit it again.")
    return job


async def _submission(
    jobs: TheJobs,
    files: Annotated[list[UploadFile] | None, File(description="structure files")] = None,
    chains: Annotated[
        list[str] | None, Form(description="for each file in turn: A, A:10-120, or nothing")
    ] = None,
    ids: Annotated[str, Form(description=_IDS)] = "",
    method: Annotated[str, Form(description=_METHOD)] = "",
    options: Annotated[list[str] | None, Form(description=_OPTIONS)] = None,
    example: Annotated[bool, Form(description="adds three cytochromes")] = False,
    complex: Annotated[bool, Form(description=_COMPLEX)] = False,
) -> Submission:
    named = [(file.filename, await file.read()) for file in files or ()] + [
        *(orders.example_files() if example else ())
    ]
    selectors = chains or []
    if len(selectors) > len(named):
        raise HTTPException(422, "There are more chains than files. Give at most one for each file.")
    selectors += [""] * (len(named) - len(selectors))
    members = [orders.upload(name, selector) for (name, _), selector in zip(named, selectors, strict=True)]
    return Submission(
        _order(members + orders.entries(ids), method, options, jobs.limits, complex),
        [data for _, data in named],
    )


def _order(
    members: list[orders.Member], method: str, options: list[str] | None, limits: Limits, complex: bool
) -> orders.Order:
    if len(members) > limits.max_members:
        raise HTTPException(
            413,
            f"{len(members)} structures are over this server's limit of {limits.max_members}. Send fewer.",
        )
    if len(members) < 2:
        raise HTTPException(422, "An alignment needs at least two structures. Add files or ids.")
    chosen = orders.method_options(method, options or [])
    if complex and len(members) > 2:
        raise HTTPException(422, f"Complexes are aligned in pairs, and there are {len(members)}. Send two.")
    if complex and not isinstance(chosen, str):
        require_method_for_complexes(chosen)
    return orders.Order(members, chosen, complex)


@router.get("/", response_class=HTMLResponse, include_in_schema=False)
async def page(jobs: TheJobs) -> str:
    folder = Path(__file__).parent / "assets"
    html, style, script = (
        (folder / f"page.{kind}").read_text(encoding="utf-8") for kind in ("html", "css", "js")
    )
    methods = (
        f'<option value="{name}" data-about="{escape(_about(name))}">{name}</option>' for name in CLASS_NAMES
    )
    limits = f"Up to {jobs.limits.max_members} structures and {jobs.limits.max_upload_mb:g} MB. "
    limits += f"Results are kept for {jobs.limits.keep_seconds / 60:.0f} minutes."
    return Template(html).substitute(
        style=asset("base.css") + style,
        script=script,
        methods="".join(methods),
        limits=limits,
        version=__version__,
    )


@router.get("/api/status")
async def status(jobs: TheJobs) -> dict[str, Any]:
    """The version, methods and limits, and how many jobs are running or waiting."""
    return {
        "version": __version__,
        "methods": {name: _about(name) for name in CLASS_NAMES},
        "limits": asdict(jobs.limits),
        "unfinished": jobs.unfinished(),
    }


@router.post("/api/chains")
async def list_chains(file: UploadFile, jobs: TheJobs) -> list[dict[str, Any]]:
    """The chains of a file: its proteins, then its nucleic acids."""
    job = await _finished(
        jobs.submit(orders.Order([orders.upload(file.filename)], None), [await file.read()])
    )
    return json.loads(_file_of(job, "chains.json").read_bytes())


@router.post("/api/align", response_class=FileResponse)
async def align_uploads(
    submission: Annotated[Submission, Depends(_submission)], jobs: TheJobs, format: Format = "zip"
) -> FileResponse:
    """Aligns files or ids, waits, and returns the result. The zip has the superposed structures and the alignment."""
    return await job_result(await _finished(jobs.submit(*submission)), format)


@router.get("/api/align", response_class=FileResponse)
async def align_ids(
    ids: Annotated[str, Query(description=_IDS)],
    jobs: TheJobs,
    method: Annotated[str, Query(description=_METHOD)] = "",
    options: Annotated[list[str] | None, Query(description=_OPTIONS)] = None,
    format: Format = "zip",
    complex: Annotated[bool, Query(description=_COMPLEX)] = False,
) -> FileResponse:
    """The same for ids alone, as one address."""
    order = _order(orders.entries(ids), method, options, jobs.limits, complex)
    return await job_result(await _finished(jobs.submit(order, [])), format)


@router.post("/api/jobs", status_code=202)
async def submit_job(submission: Annotated[Submission, Depends(_submission)], jobs: TheJobs) -> JobStatus:
    """Starts a job and returns at once."""
    return await job_status(jobs.submit(*submission))


@router.get("/api/jobs/{job_id}")
async def job_status(job: Annotated[Job, Depends(_job)]) -> JobStatus:
    """`state` is queued, running, done or failed."""
    (stage, done, total), base = job.progress, f"/api/jobs/{job.id}"
    addresses = {"report": f"{base}/report", "result": f"{base}/result"}
    return JobStatus(
        id=job.id,
        state=job.state,
        stage=stage,
        done=done,
        total=total,
        warnings=job.warnings,
        error=job.error,
        **addresses,
    )


@router.get("/api/jobs/{job_id}/result", response_class=FileResponse)
async def job_result(job: Annotated[Job, Depends(_job)], format: Format = "zip") -> FileResponse:
    name, media_type = RESULTS[format]
    return FileResponse(_file_of(job, f"out/{name}"), headers=_PLAIN, media_type=media_type, filename=name)


@router.get("/api/jobs/{job_id}/report", response_class=FileResponse)
async def job_report(job: Annotated[Job, Depends(_job)]) -> FileResponse:
    return FileResponse(_file_of(job, "out/report.html"), headers=_PLAIN, media_type="text/html")


def _about(method: str) -> str:
    return (resolve(method).__doc__ or "").split("\n")[0]


async def _finished(job: Job) -> Job:
    await asyncio.shield(asyncio.wrap_future(job.finished))
    return job


def _file_of(job: Job, name: str) -> Path:
    if job.state == "failed":
        raise HTTPException(job.error_status, job.error)
    if job.state != "done" or not (job.folder / name).is_file():
        raise HTTPException(409, "The job has not finished. Ask again once its state is done.")
    return job.folder / name
