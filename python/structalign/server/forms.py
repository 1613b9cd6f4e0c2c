"""From a request's fields to a checked order."""

# FastAPI reads annotations at run time, so this module does not postpone them.
from typing import Annotated, NamedTuple

from fastapi import Depends, File, Form, HTTPException, Request, UploadFile

from ..base.errors import listing
from ..complexes.mapping import require_method_for_complexes
from ..methods.base import aligns_families
from . import orders
from .jobs import Jobs
from .orders import JobRequest

IDS = "PDB or AlphaFold DB ids, each with an optional chain: 1ecd 4hhb:B afdb:P69905"
OPTIONS = "the method's options, each as name=value"
METHOD = "without one: posterior, or for nucleic acids tm or mapsci"
COMPLEX = "aligns two whole complexes"
CIRCULAR = "allows one circular permutation between two structures"


class Submission(NamedTuple):
    order: JobRequest
    uploads: list[bytes]


def _jobs(request: Request) -> Jobs:
    return request.app.state.jobs


TheJobs = Annotated[Jobs, Depends(_jobs)]


async def submission(
    jobs: TheJobs,
    files: Annotated[list[UploadFile] | None, File(description="structure files")] = None,
    chains: Annotated[
        list[str] | None, Form(description="for each file in turn: A, A:10-120, or nothing")
    ] = None,
    ids: Annotated[str, Form(description=IDS)] = "",
    method: Annotated[str, Form(description=METHOD)] = "",
    options: Annotated[list[str] | None, Form(description=OPTIONS)] = None,
    example: Annotated[bool, Form(description="adds up to three cytochromes")] = False,
    complex: Annotated[bool, Form(description=COMPLEX)] = False,
    circular: Annotated[bool, Form(description=CIRCULAR)] = False,
    library: Annotated[
        str, Form(description="searches this library with one structure; see /api/status")
    ] = "",
    max_e_value: Annotated[float, Form(description="for a search", gt=0, le=1e9)] = 1.0,
) -> Submission:
    named, entries = [(file.filename, await file.read()) for file in files or ()], orders.entries(ids)
    if example:
        most = (
            1 if library else 2 if complex or circular or (method and not aligns_families(method)) else None
        )
        named += orders.example_files()[: most and max(most - len(named) - len(entries), 0)]
    selectors = chains or []
    if len(selectors) > len(named):
        raise HTTPException(422, "There are more chains than files. Give at most one for each file.")
    selectors += [""] * (len(named) - len(selectors))
    members = [orders.upload(name, selector) for (name, _), selector in zip(named, selectors, strict=True)]
    search = orders.Search(library, max_e_value) if library else None
    order = JobRequest(members + entries, method, options or [], complex, circular, search)
    return Submission(checked(order, jobs), [data for _, data in named])


def checked(order: JobRequest, jobs: Jobs) -> JobRequest:
    count, most = len(order.members), jobs.limits.max_members
    if order.search is not None:
        if order.search.library not in jobs.setting.libraries:
            known = listing(jobs.setting.libraries) or "none; start it with --library"
            raise HTTPException(422, f"There is no such library. This server has: {known}.")
        if count != 1:
            raise HTTPException(422, f"A search takes one structure, and there are {count}. Send one.")
        if order.method or order.settings or order.complex or order.circular:
            raise HTTPException(422, "A search has no method, options, complex or circular. Leave them out.")
        return order
    if count > most:
        raise HTTPException(413, f"{count} structures are over this server's limit of {most}. Send fewer.")
    if count < 2:
        raise HTTPException(422, "An alignment needs at least two structures. Add files or ids.")
    chosen = orders.method_options(order.method or "", order.settings)
    if order.complex and count > 2:
        raise HTTPException(422, f"Complexes are aligned in pairs, and there are {count}. Send two.")
    if order.complex and order.circular:
        raise HTTPException(422, "A circular permutation is for single chains. Choose one of the two.")
    if order.complex and not isinstance(chosen, str):
        require_method_for_complexes(chosen)
    return order
