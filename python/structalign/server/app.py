"""The routes."""

# FastAPI reads annotations at run time, so this module does not postpone them.
import asyncio
import json
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, FastAPI, HTTPException, Query, Request, UploadFile
from fastapi.exception_handlers import http_exception_handler
from fastapi.responses import FileResponse, HTMLResponse, JSONResponse, RedirectResponse, Response
from pydantic import BaseModel
from starlette.exceptions import HTTPException as AnyHTTPException
from starlette.middleware.trustedhost import TrustedHostMiddleware

from .._native import __version__
from ..base.errors import StructAlignError, listing
from ..methods.base import CLASS_NAMES
from . import forms, orders, pages
from .body_limit import BodyLimit
from .forms import Submission, TheJobs
from .jobs import BusyError, Jobs, StorageError
from .limits import Limits
from .store import Job, Store
from .worker import HIT_RESULTS, RESULTS, ServerConfig

Format = Literal[
    "zip", "fasta", "pir", "clustal", "stockholm", "tsv", "xml", "text", "json", "blast", "foldseek", "blast6"
]
HitFormat = Literal["zip", "tsv", "blast", "foldseek", "blast6", "json"]
Submitted = Annotated[Submission, Depends(forms.submission)]
_PLAIN = {"X-Content-Type-Options": "nosniff", "Referrer-Policy": "no-referrer"}
_LONGEST_HEADER = 3000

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
    seconds: float


def create_app(
    limits: Limits,
    *,
    loopback_only: bool,
    inline_3dmol: str | None = None,
    store: Store | None = None,
    libraries: dict[str, str] | None = None,
) -> FastAPI:
    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        setting = ServerConfig(int(limits.max_memory_gb * 1e9), inline_3dmol, libraries or {})
        app.state.jobs = Jobs(limits, store or Store.usual(0), setting)
        yield
        app.state.jobs.close()

    app = FastAPI(
        title="structalign",
        version=__version__,
        summary="Align protein structures in 3D.",
        lifespan=lifespan,
        docs_url=None,
        redoc_url=None,
    )
    app.include_router(router)
    app.add_middleware(BodyLimit, megabytes=limits.max_upload_mb)
    if loopback_only:  # keeps out web pages whose own name resolves to this machine
        app.add_middleware(TrustedHostMiddleware, allowed_hosts=["localhost", "127.0.0.1"])
    busy = {"detail": "The server is busy. Try again in a few seconds."}
    app.add_exception_handler(BusyError, lambda *_: JSONResponse(busy, 503, {"Retry-After": "3"}))
    app.add_exception_handler(StorageError, lambda _, error: JSONResponse({"detail": str(error)}, 507))
    app.add_exception_handler(StructAlignError, lambda _, error: JSONResponse({"detail": str(error)}, 422))
    app.add_exception_handler(AnyHTTPException, _refusal)
    return app


async def _refusal(request: Request, error: Any) -> Response:
    """A page for people, and JSON for programs."""
    accepted, path = request.headers.get("accept", ""), request.url.path
    is_lost_report = path.endswith("/report") and error.status_code == 404 and "json" not in accepted
    if "text/html" not in accepted and not is_lost_report:
        return await http_exception_handler(request, error)
    title, home = (
        "Not found" if error.status_code == 404 else "No result",
        "../" * (path.count("/") - 1) or "./",
    )
    return HTMLResponse(pages.message_page(title, str(error.detail), home), error.status_code)


def _job(job_id: str, jobs: TheJobs) -> Job:
    if (job := jobs.find(job_id)) is None:
        raise HTTPException(404, "There is no such job. It may have expired; submit it again.")
    return job


TheJob = Annotated[Job, Depends(_job)]


@router.get("/", response_class=HTMLResponse, include_in_schema=False)
async def page(jobs: TheJobs) -> str:
    return pages.upload_page(jobs.limits, jobs.setting.libraries)


@router.get("/docs", response_class=HTMLResponse, include_in_schema=False)
async def docs(request: Request) -> str:
    return pages.docs_page(request.app.openapi())


@router.get("/api/status")
async def status(jobs: TheJobs) -> dict[str, Any]:
    """The version, methods, limits and libraries, and how many jobs are running or waiting."""
    return {
        "version": __version__,
        "methods": {name: pages.about(name) for name in CLASS_NAMES},
        "limits": asdict(jobs.limits),
        "unfinished": jobs.unfinished(),
        "libraries": list(jobs.setting.libraries),
    }


@router.post("/api/chains")
async def list_chains(file: UploadFile, jobs: TheJobs) -> list[dict[str, Any]]:
    """The chains of a file: its proteins, then its nucleic acids."""
    job = await _finished(
        jobs, Submission(orders.JobRequest([orders.upload(file.filename)], None), [await file.read()])
    )
    return json.loads(_file_of(job, "chains.json").read_bytes())


@router.post("/api/align", response_class=FileResponse)
async def align_uploads(submission: Submitted, jobs: TheJobs, format: Format = "zip") -> FileResponse:
    """Aligns files or ids, waits, and returns the result. The zip has the superposed structures and the alignment."""
    return await job_result(await _finished(jobs, submission), format)


@router.get("/api/align", response_class=FileResponse)
async def align_ids(
    ids: Annotated[str, Query(description=forms.IDS)],
    jobs: TheJobs,
    method: Annotated[str, Query(description=forms.METHOD)] = "",
    options: Annotated[list[str] | None, Query(description=forms.OPTIONS)] = None,
    format: Format = "zip",
    complex: Annotated[bool, Query(description=forms.COMPLEX)] = False,
    circular: Annotated[bool, Query(description=forms.CIRCULAR)] = False,
) -> FileResponse:
    """The same for ids alone, as one address."""
    order = forms.checked(
        orders.JobRequest(orders.entries(ids), method, options or [], complex, circular), jobs
    )
    return await job_result(await _finished(jobs, Submission(order, [])), format)


@router.post("/api/search", response_class=FileResponse)
async def search_library(submission: Submitted, jobs: TheJobs, format: HitFormat = "tsv") -> FileResponse:
    """Searches a `library` with one file or id, waits, and returns the hits."""
    if submission.order.search is None:
        raise HTTPException(422, "A search needs a library. /api/status lists them.")
    return await job_result(await _finished(jobs, submission), format)


@router.post("/api/jobs", status_code=202)
async def submit_job(submission: Submitted, jobs: TheJobs) -> JobStatus:
    """Starts an alignment or a search, and returns its status at once."""
    return await job_status(await asyncio.to_thread(jobs.submit, *submission))


@router.get("/api/jobs/{job_id}")
async def job_status(job: TheJob) -> JobStatus:
    """`state` is queued, running, done, failed or cancelled. `done` of `total` is the progress of `stage`.

    It also has the `seconds` that the job has run, its `warnings`, its `error`, and where its `report` and `result` are.
    """
    (stage, done, total), base = job.progress, f"/api/jobs/{job.id}"
    return JobStatus(
        id=job.id,
        state=job.state,
        stage=stage if job.ended is None else job.state.capitalize(),
        done=done,
        total=total,
        warnings=job.warnings,
        error=job.error,
        report=f"{base}/report",
        result=f"{base}/result",
        seconds=round((job.ended or time.time()) - job.started, 2) if job.started else 0,
    )


@router.delete("/api/jobs/{job_id}")
async def cancel_job(job: TheJob, jobs: TheJobs) -> JobStatus:
    """Cancels a job, unless it has ended."""
    await asyncio.to_thread(jobs.cancel, job)
    return await job_status(job)


@router.get("/api/jobs/{job_id}/result", response_class=FileResponse)
async def job_result(job: TheJob, format: Format = "zip") -> FileResponse:
    """A search has zip, tsv, json, foldseek (also named blast) and blast6; an alignment has all but the last three."""
    formats = RESULTS if job.order.search is None else HIT_RESULTS
    if format not in formats:
        raise HTTPException(422, f"This job has no format {format}. Choose from {listing(formats)}.")
    (name, media_type), warned = formats[format], job.warnings[:20]
    while len(json.dumps(warned)) > _LONGEST_HEADER:
        warned = warned[:-1]
    headers = _PLAIN | {"X-Structalign-Warnings": json.dumps(warned), "X-Structalign-Job": job.id}
    return FileResponse(_file_of(job, f"out/{name}"), headers=headers, media_type=media_type, filename=name)


@router.get("/api/jobs/{job_id}/report", response_class=FileResponse)
async def job_report(job: TheJob, request: Request) -> Response:
    """The page of the result."""
    if job.ended is None and "text/html" in request.headers.get("accept", ""):
        return RedirectResponse(f"../../../?job={job.id}")
    return FileResponse(_file_of(job, "out/report.html"), headers=_PLAIN, media_type="text/html")


async def _finished(jobs: Jobs, submission: Submission) -> Job:
    job = await asyncio.to_thread(jobs.submit, *submission)
    while job.ended is None:
        await asyncio.sleep(0.02)
    return job


def _file_of(job: Job, name: str) -> Path:
    if job.error is not None:
        raise HTTPException(job.error_status, job.error)
    if job.state != "done" or not (job.folder / name).is_file():
        raise HTTPException(409, "The job has not finished. Ask again once its state is done.")
    return job.folder / name
