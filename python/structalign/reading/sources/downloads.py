"""Downloads from the PDB and the AlphaFold database, kept in a cache."""

from __future__ import annotations

import http.client
import json
import os
import re
import time
import urllib.error
import urllib.parse
import urllib.request
from pathlib import Path

from ...base.atomic import write_file
from ...base.errors import StructAlignError
from ..content import MOST_BYTES
from ..formats.table import parse

ID_PATTERNS = {
    "pdb": re.compile(r"[0-9][a-z0-9]{3}|pdb_[a-z0-9]{8}", re.IGNORECASE | re.ASCII),
    "afdb": re.compile(r"(?:AF-)?([A-Z0-9]{6,10})(?:-F1)?", re.IGNORECASE | re.ASCII),
}
_EXAMPLES = {"pdb": "pdb:1ecd", "afdb": "afdb:P69905"}
_SILENCE_SECONDS = 20.0
_TOTAL_SECONDS = 300.0


def fetch(database: str, identifier: str) -> str:
    """The path of the entry's mmCIF file, downloaded unless the cache has it."""
    label = f"{database}:{identifier}"
    match = ID_PATTERNS[database].fullmatch(identifier)
    if match is None:
        raise StructAlignError(label, "this is not a valid id", f"Write it like {_EXAMPLES[database]}")
    key = identifier.lower() if database == "pdb" else match.group(1).upper()
    path = _cache_folder() / database / f"{key}.cif"
    if not path.is_file():
        data = _download(_pdb_url(key) if database == "pdb" else _afdb_url(key, label), label)
        # An error page must not enter the cache.
        try:
            parse(data, label, alpha_only=True)
        except StructAlignError as error:
            raise StructAlignError(
                label, f"the reply is unusable: {error.cause}", "Check the id, or try later"
            ) from None
        write_file(path, data)
    return str(path)


def _cache_folder() -> Path:
    usual = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "structalign"
    return Path(os.environ.get("STRUCTALIGN_CACHE") or usual)


def _pdb_url(key: str) -> str:
    return f"{os.environ.get('STRUCTALIGN_PDB_URL', 'https://files.rcsb.org/download').rstrip('/')}/{key}.cif"


def _afdb_url(key: str, label: str) -> str:
    """The file's address changes with each release of the database, so its API is asked."""
    api = os.environ.get("STRUCTALIGN_AFDB_URL", "https://alphafold.com/api/prediction").rstrip("/")
    try:
        predictions = json.loads(_download(f"{api}/{key}", label))
        # Isoforms are listed too.
        exact = [entry for entry in predictions if entry.get("uniprotAccession") == key]
        url = str((exact or predictions)[0]["cifUrl"])
    except (ValueError, LookupError, TypeError, AttributeError):
        raise StructAlignError(
            label, "the database lists no prediction", "Check the UniProt accession"
        ) from None
    if urllib.parse.urlsplit(url).scheme not in ("https", urllib.parse.urlsplit(api).scheme):
        raise StructAlignError(label, "the database gave an address that is not a web address", "Try later")
    return url


def _download(url: str, label: str) -> bytes:
    by_hand = "Check the connection, or download the file elsewhere and give its path"
    deadline, data = time.monotonic() + _TOTAL_SECONDS, bytearray()
    try:
        with urllib.request.urlopen(url, timeout=_SILENCE_SECONDS) as reply:
            while chunk := reply.read1(1 << 20):
                data += chunk
                if len(data) > MOST_BYTES or time.monotonic() > deadline:
                    raise StructAlignError(label, "the download is too large or too slow", by_hand)
            if reply.length:
                raise StructAlignError(label, "the download broke off", by_hand)
    except urllib.error.HTTPError as error:
        error.close()
        if error.code in (400, 404, 422):
            raise StructAlignError(label, "the database has no such entry", "Check the id") from None
        raise StructAlignError(
            label, f"the database answered with HTTP {error.code}", "Try again later"
        ) from None
    except (OSError, ValueError, http.client.HTTPException) as error:
        cause = f"cannot download {url} ({getattr(error, 'reason', error)}); this machine may be offline"
        raise StructAlignError(label, cause, by_hand) from None
    return bytes(data)
