"""Downloads from the PDB and the AlphaFold database, kept in a cache."""

from __future__ import annotations

import http.client
import json
import os
import re
import ssl
import time
import urllib.error
import urllib.parse
import urllib.request
from contextlib import suppress
from pathlib import Path

from ..._native import __version__
from ...base.atomic import write_file
from ...base.errors import StructAlignError, listing
from ..content import MOST_BYTES
from ..formats.table import parse

ID_PATTERNS = {
    "pdb": re.compile(r"[0-9][a-z0-9]{3}|pdb_[a-z0-9]{8}", re.IGNORECASE | re.ASCII),
    # An accession, with its isoform, its fragment and its version, if any.
    "afdb": re.compile(
        r"(?:AF-)?([A-Z0-9]{6,10}|\d{16})(-\d{1,3})?(?:-F(\d{1,4}))?(?:-(?:model_)?v(\d{1,3}))?",
        re.IGNORECASE | re.ASCII,
    ),
}
_EXAMPLES = {"pdb": "pdb:1ecd", "afdb": "afdb:P69905"}
_SILENCE_SECONDS = 20.0
_TOTAL_SECONDS = 300.0
# The waits before each further try, where a server is busy and names none; and the longest that it may name.
_PAUSES, _LONGEST_PAUSE = (0.5, 1.0, 2.0, 4.0), 30.0
_DROPS = (
    ConnectionResetError,
    ConnectionAbortedError,
    BrokenPipeError,
    http.client.IncompleteRead,
    ssl.SSLEOFError,
)


class _NotFoundError(StructAlignError):
    pass


class _DroppedError(StructAlignError):
    """The connection was made, and then lost."""


def fetch(database: str, identifier: str) -> str:
    """The path of the entry's mmCIF file, downloaded unless the cache has it."""
    label = f"{database}:{identifier}"
    match = ID_PATTERNS[database].fullmatch(identifier)
    if match is None:
        raise StructAlignError(label, "this is not a valid id", f"Write it like {_EXAMPLES[database]}")
    key = identifier.lower() if database == "pdb" else _afdb_key(match)
    version = int(match[4]) if database == "afdb" and match[4] else None
    path = cache_folder() / database / (f"{key}.cif" if version is None else f"{key}-v{version}.cif")
    if not path.is_file():
        data = _download(_pdb_url(key), label) if database == "pdb" else _afdb_model(key, version, label)
        # An error page must not enter the cache.
        try:
            parse(data, label, alpha_only=True)
        except StructAlignError as error:
            raise StructAlignError(
                label, f"the reply is unusable: {error.cause}", "Check the id, or try later"
            ) from None
        write_file(path, data)
    return str(path)


def cache_folder() -> Path:
    usual = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "structalign"
    return Path(os.environ.get("STRUCTALIGN_CACHE") or usual)


def _pdb_url(key: str) -> str:
    return f"{os.environ.get('STRUCTALIGN_PDB_URL', 'https://files.rcsb.org/download').rstrip('/')}/{key}.cif"


def _afdb_key(match: re.Match[str]) -> str:
    accession, isoform, fragment, _ = match.groups("")
    return accession.upper() + isoform + f"-F{fragment}" * (fragment not in ("", "1"))


def _afdb_model(key: str, version: int | None, label: str) -> bytes:
    """The database lists only the latest version. An earlier one, if it is kept at all, lies beside that."""
    url = _afdb_url(key, label)
    if version is None:
        return _download(url, label)
    latest = re.search(r"(?<=[-_]v)\d+(?=(\.\w+)*$)", url)
    with suppress(_NotFoundError):
        if latest is not None:
            return _download(f"{url[: latest.start()]}{version}{url[latest.end() :]}", label)
    remedy = f"Write afdb:{key} for the latest" + (f", which is version {latest[0]}" if latest else "")
    raise StructAlignError(label, f"the database does not offer version {version} of this prediction", remedy)


def _afdb_url(key: str, label: str) -> str:
    """The file's address changes with each release of the database, so its API is asked."""
    api = os.environ.get("STRUCTALIGN_AFDB_URL", "https://alphafold.com/api/prediction").rstrip("/")
    accession = key.partition("-F")[0]
    try:
        reply = _download(f"{api}/{'AF-' * accession.isdigit()}{accession}", label)
    except _NotFoundError:
        if "-" not in accession:
            raise
        reply = _download(f"{api}/{accession.partition('-')[0]}", label)
    try:
        # Other isoforms and fragments are listed too, in any order.
        listed = {_key_of(entry): str(entry["cifUrl"]) for entry in reversed(json.loads(reply))}
    except (ValueError, LookupError, TypeError, AttributeError):
        raise StructAlignError(label, "the database's reply lists no prediction", "Try later") from None
    # The first isoform is as a rule the canonical one, which has no number.
    url = listed.get(key) or listed.get(re.sub(r"-1\b", "", key))
    if url is None:
        remedy = (
            f"Choose from {listing(f'afdb:{offered}' for offered in sorted(listed))}"
            if listed
            else "Check the accession"
        )
        raise StructAlignError(label, "the database has no prediction of just this", remedy)
    if urllib.parse.urlsplit(url).scheme not in ("https", urllib.parse.urlsplit(api).scheme):
        raise StructAlignError(label, "the database gave an address that is not a web address", "Try later")
    return url


def _key_of(entry: dict[str, str]) -> str:
    file_name = str(entry["cifUrl"]).rpartition("/")[2].partition(".")[0]
    names = entry.get("modelEntityId"), entry.get("entryId"), file_name * file_name.startswith("AF-")
    matches = (ID_PATTERNS["afdb"].fullmatch(name or "") for name in (*names, entry.get("uniprotAccession")))
    return next((_afdb_key(match) for match in matches if match), file_name)


def _download(url: str, label: str) -> bytes:
    for pause in (*_PAUSES, None):
        try:
            return _request(url, label)
        except _DroppedError:
            if pause is None:
                raise
            time.sleep(pause)
        except urllib.error.HTTPError as error:
            error.close()
            if error.code in (400, 404, 410, 422):
                raise _NotFoundError(
                    label, "it was not found: the database has no such entry", "Check the id"
                ) from None
            named = error.headers.get("Retry-After", "")
            wait = float(named) if named.isascii() and named.isdigit() else pause
            if (
                (error.code != 429 and error.code < 500)
                or pause is None
                or wait is None
                or wait > _LONGEST_PAUSE
            ):
                raise StructAlignError(
                    label, f"the database answered with HTTP {error.code}", "Try again later"
                ) from None
            time.sleep(wait)
    raise AssertionError("the last try returns or raises")


def _request(url: str, label: str) -> bytes:
    by_hand = "Check the connection, or download the file elsewhere and give its path"
    deadline, data = time.monotonic() + _TOTAL_SECONDS, bytearray()
    try:
        request = urllib.request.Request(url, headers={"User-Agent": f"structalign/{__version__}"})
        with urllib.request.urlopen(request, timeout=_SILENCE_SECONDS) as reply:
            while chunk := reply.read1(1 << 20):
                data += chunk
                if len(data) > MOST_BYTES or time.monotonic() > deadline:
                    raise StructAlignError(label, "the download is too large or too slow", by_hand)
            if reply.length:
                raise _DroppedError(label, "the download broke off", by_hand)
    except urllib.error.HTTPError:
        raise
    except (OSError, ValueError, http.client.HTTPException) as error:
        if isinstance(getattr(error, "reason", error), _DROPS) or isinstance(error, _DROPS):
            raise _DroppedError(label, "the download broke off", by_hand) from None
        cause = f"the database is unreachable at {url} ({getattr(error, 'reason', error)}); this machine may be offline"
        raise StructAlignError(label, cause, by_hand) from None
    return bytes(data)
