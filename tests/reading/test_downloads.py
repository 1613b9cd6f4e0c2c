import gzip
import json
import time

import pytest
from helpers import EXAMPLES, mock_server

import structalign as sa
from structalign.reading.sources import downloads

ENTRY = gzip.decompress(EXAMPLES[0].read_bytes())


@pytest.fixture
def database(monkeypatch, tmp_path):
    replies = {}
    with mock_server(replies) as (address, requests):
        monkeypatch.setenv("STRUCTALIGN_PDB_URL", f"{address}/download")
        monkeypatch.setenv("STRUCTALIGN_AFDB_URL", f"{address}/api/prediction")
        monkeypatch.setenv("STRUCTALIGN_CACHE", str(tmp_path))
        yield address, replies, requests


def test_entries_are_downloaded_once(database):
    address, replies, requests = database
    listed = [
        {"uniprotAccession": "P69905-2", "cifUrl": f"{address}/isoform"},
        {"uniprotAccession": "P69905", "cifUrl": f"{address}/model"},
    ]
    replies |= {
        "/download/1crj.cif": ENTRY,
        "/api/prediction/P69905": json.dumps(listed).encode(),
        "/model": ENTRY,
    }
    assert [
        len(sa.load(text)) for text in ("pdb:1CRJ", "pdb:1crj::1-10", "afdb:P69905", "afdb:AF-P69905-F1")
    ] == [108, 10, 108, 108]
    assert requests == ["/download/1crj.cif", "/api/prediction/P69905", "/model"]


def broken_off(request):
    request.send_response(200)
    request.send_header("Content-Length", len(ENTRY))
    request.end_headers()
    request.wfile.write(ENTRY[:8100])


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (None, "no such entry"),
        (b"<html>Sorry</html>", "unusable"),
        (broken_off, "broke off"),
        (lambda _: time.sleep(1), "timed out"),
    ],
)
def test_a_failed_download_leaves_nothing_in_the_cache(database, reply, cause, tmp_path, monkeypatch):
    monkeypatch.setattr(downloads, "_SILENCE_SECONDS", 0.3 if cause == "timed out" else 20)
    database[1]["/download/1crj.cif"] = reply
    with pytest.raises(sa.StructAlignError, match=f"pdb:1crj.*{cause}"):
        sa.load("pdb:1crj")
    assert not any(path.is_file() for path in tmp_path.rglob("*"))


@pytest.mark.parametrize(
    ("text", "cause"), [("pdb:1crj", "offline"), ("afdb:P69905", "offline"), ("pdb:../x", "not a valid id")]
)
def test_being_offline_and_bad_ids(text, cause):
    with pytest.raises(sa.StructAlignError, match=cause):
        sa.load(text)
