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
    monkeypatch.setattr(downloads, "_PAUSES", (0,))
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


@pytest.mark.parametrize(
    ("identifier", "file"),
    [
        ("Q15772", "F1"),
        ("Q15772-4", "4-F1"),
        ("AF-Q15772-4-F1", "4-F1"),
        ("AF-Q15772-F2", "F2"),
        ("q15772-1", "F1"),
    ],
)
def test_the_very_isoform_and_fragment_is_taken(database, identifier, file):
    address, replies, requests = database
    names = [f"AF-Q15772-{fragment}" for fragment in ("4-F1", "F2", "F1")]
    listed = [
        {"uniprotAccession": "Q15772", "entryId": name, "cifUrl": f"{address}/{name}"} for name in names
    ]
    replies |= {"/api/prediction/Q15772": json.dumps(listed).encode()} | {f"/{name}": ENTRY for name in names}
    sa.load(f"afdb:{identifier}")
    assert requests[-1] == f"/AF-Q15772-{file}"
    replies["/api/prediction/P12345"] = json.dumps([{"uniprotAccession": "P12345-2", "cifUrl": "x"}]).encode()
    with pytest.raises(sa.StructAlignError, match="Choose from afdb:P12345-2"):
        sa.load("afdb:P12345")


def test_a_busy_server_is_asked_again(database, monkeypatch):
    codes, agents, pauses = [429, 503, 500, 200, *[502] * 5, 403], set(), []

    def reply(request):
        agents.add(request.headers["User-Agent"])
        request.send_response(code := codes.pop(0))
        if code == 429:
            request.send_header("Retry-After", "7")
        request.end_headers()
        request.wfile.write(ENTRY * (code == 200))

    monkeypatch.setattr(downloads.time, "sleep", pauses.append)
    database[1].update({"/download/1crj.cif": reply, "/download/2crj.cif": reply})
    assert (
        len(sa.load("pdb:1crj")) == 108
        and pauses == [7, 1, 2]
        and agents == {f"structalign/{sa.__version__}"}
    )
    for code in (502, 403):
        with pytest.raises(sa.StructAlignError, match=f"HTTP {code}"):
            sa.load("pdb:2crj")
    assert codes == []


@pytest.mark.parametrize("identifier", ["AF-Q5VSL9-F1-model_v4", "AF-Q5VSL9-F1-v4", "AF-0000000066503175-v4"])
def test_the_very_version_is_taken(database, identifier):
    address, replies, requests = database
    name = identifier.removesuffix("v4").removesuffix("model_")
    listed = json.dumps([{"modelEntityId": name[:-1], "cifUrl": f"{address}/{name}model_v6.cif"}]).encode()
    replies |= dict.fromkeys(["/api/prediction/Q5VSL9", "/api/prediction/AF-0000000066503175"], listed)
    replies[f"/{name}model_v6.cif"] = ENTRY
    sa.load(f"afdb:{name}v6")
    with pytest.raises(sa.StructAlignError, match=r"does not offer version 4.*which is version 6"):
        sa.load(f"afdb:{identifier}")
    replies[f"/{name}model_v4.cif"] = ENTRY
    sa.load(f"afdb:{identifier}")
    assert requests[-1].endswith("model_v4.cif")


def test_a_dropped_connection_is_tried_again(database, monkeypatch):
    monkeypatch.setattr(downloads.time, "sleep", lambda _: None)
    faults = [broken_off, lambda request: request.connection.close()]

    def reply(request):
        if not faults:
            database[1]["/download/1crj.cif"] = ENTRY
        return faults.pop()(request) if faults else None

    database[1]["/download/1crj.cif"] = reply
    assert len(sa.load("pdb:1crj")) == 108 and len(database[2]) == 4
