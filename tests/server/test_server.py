import io
import json
import os
import re
import signal
import zipfile
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from xml.etree import ElementTree

import numpy as np
import pytest
from browser import coloured_share, molecule, open_page
from helpers import EXAMPLES, ROOT, example, example_file, mock_server, plain_pdb, wait_until
from servers import FILES, SLOW, finished, serving, workers_of

import structalign as sa
from structalign.methods.base import CLASS_NAMES


@pytest.fixture(scope="module")
def client():
    entries = {"/1crj.cif": FILES[0][1][1], "/1kyo.cif": FILES[1][1][1]}
    with (
        mock_server(entries) as (address, _),
        serving("--max-queue=6", "--max-members=5", "--max-upload-mb=2", STRUCTALIGN_PDB_URL=address) as (
            client,
            _,
        ),
    ):
        yield client


def test_one_request_gives_a_zip(client):
    names = zipfile.ZipFile(io.BytesIO(client.get("/api/align?ids=1crj+1kyo:W").content)).namelist()
    assert {"alignment.pir", "superposed/1crj.pdb", "superposed/1kyo_W.pdb", "report.html"} <= set(names)
    assert "/api/jobs" in client.get("/openapi.json").json()["paths"]


@pytest.mark.parametrize("method", ["posterior", "ssm"])
def test_every_format_of_a_job(client, method):
    job = finished(client, client.post("/api/jobs", files=FILES[:3], data={"method": method}).json())
    text = {
        format: client.get(job["result"], params={"format": format}).text
        for format in ("fasta", "pir", "xml", "text", "json")
    }
    expected = sa.align_multiple(EXAMPLES[:3], method)
    assert text["fasta"] == expected.to_fasta() == sa.read_result(io.StringIO(text["json"])).to_fasta()
    assert text["pir"] == expected.to_text("pir") and text["text"].startswith(expected.summary())
    assert len(ElementTree.fromstring(text["xml"]).findall("structure")) == 3 and len(job["id"]) == 32


@pytest.mark.parametrize(
    ("request_parts", "status", "cause"),
    [
        ({"files": FILES[:1]}, 422, "at least two"),
        ({"files": FILES}, 413, "limit of 5"),
        ({"files": [*FILES[:2], ("files", ("big.pdb", bytes(3_000_000)))]}, 413, "limit of 2 MB"),
        ({"files": [FILES[0], ("files", ("bad.pdb", b"words"))]}, 422, "bad.pdb: this is not a PDB"),
        ({"files": FILES[:2], "data": {"chains": "Q"}}, 422, "no protein chain Q"),
        ({"data": {"ids": f"{EXAMPLES[0]} {EXAMPLES[1]}"}}, 422, "not a PDB or AlphaFold DB id"),
        ({"data": {"ids": "1crj http://127.0.0.1/x"}}, 422, "not a PDB or AlphaFold DB id"),
        ({"files": FILES[:2], "data": {"options": f"weights={EXAMPLES[0]}"}}, 422, "no such option"),
        (
            {"files": FILES[:2], "data": {"method": "fuzzy", "options": f"start={EXAMPLES[0]}"}},
            422,
            "no such option",
        ),
    ],
)
def test_refusals(client, request_parts, status, cause):
    reply = client.post("/api/align", **request_parts)
    assert reply.status_code == status and cause in reply.json()["detail"]


def test_file_names_stay_text(client):
    files = [("files", (name, FILES[0][1][1])) for name in ("../../up.pdb", "<b>x&.pdb")]
    archive = zipfile.ZipFile(io.BytesIO(client.post("/api/align", files=files).content))
    assert [name for name in archive.namelist() if "/" in name] == [
        "superposed/up.pdb",
        "superposed/_b_x_.pdb",
    ]
    assert b"<b>x" not in archive.read("report.html")


@pytest.mark.linux
def test_time_limits_crashes_a_full_queue_and_expiry():
    with serving("--workers=1", "--max-queue=1", "--max-seconds=3", "--keep-seconds=2") as (client, process):
        crashing, slow, refused = (client.post("/api/jobs", files=FILES[:2], data=SLOW) for _ in range(3))
        assert refused.status_code == 503 and "busy" in refused.text
        os.kill(wait_until(lambda: workers_of(process))[0], signal.SIGKILL)
        assert "ended unexpectedly" in finished(client, crashing.json())["error"]
        assert "limit of 3 s" in finished(client, slow.json())["error"]
        assert client.post("/api/align", files=FILES[:2]).status_code == 200
        wait_until(lambda: client.get(crashing.json()["result"]).status_code == 404)


def test_twenty_clients_each_get_their_own_result_or_busy(client):
    @cache
    def expected(chosen):
        return sa.align(*(EXAMPLES[k] for k in chosen)).rows()

    def send(number):
        names = [f"job{number}", "other"]
        chosen = number % 6, (number // 6 + 1) % 6
        reply = client.post(
            "/api/align?format=fasta",
            files=[("files", (name, FILES[k][1][1])) for name, k in zip(names, chosen, strict=True)],
        )
        if reply.status_code == 503:
            assert "busy" in reply.text
            return False
        rows = expected(chosen)
        assert reply.text.split() == [f">{names[0]}", rows[0], ">other", rows[1]]
        return True

    with ThreadPoolExecutor(20) as pool:
        jobs = [pool.submit(send, number) for number in range(20 * 200)]
        wait_until(lambda: client.get("/").raise_for_status() and all(job.done() for job in jobs), 300)
    assert sum(job.result() for job in jobs) >= 8


def test_the_page_from_upload_to_download(client):
    with open_page() as (page, errors):
        page.goto(str(client.base_url))
        page.set_input_files("#files", [example_file("1ib6_B"), example_file("1hyh")])
        page.select_option("#uploads select >> nth=1", "B")
        page.click("#align")
        page.wait_for_url("**/report")
        assert coloured_share(molecule(page)) > 0.02 and page.inner_text("h1") == "1ib6_B and 1hyh_B"
        page.hover("#columns", position={"x": 300, "y": 70})
        assert re.search(r"1hyh_B: \w \d+", page.inner_text("#pointed"))
        with page.expect_download() as download:
            page.click("text=(zip)")
        assert "superposed/1hyh_B.pdb" in zipfile.ZipFile(download.value.path()).namelist()

        page.click("text=New job")
        page.click("#example")
        page.wait_for_url("**/report")
        assert page.inner_text("h1") == "3 structures" and errors == []


def test_complexes_and_rna(client):
    def upload(*names):
        return [("files", (f"{name}.pdb.gz", example_file(name).read_bytes())) for name in names]

    reply = client.post("/api/align?format=json", files=upload("1bmd", "1hyh"), data={"complex": "true"})
    expected = sa.align_complexes(example_file("1bmd"), example_file("1hyh"))
    assert sa.read_result(io.BytesIO(reply.content)).mapping == expected.mapping
    assert "Method tm" in client.post("/api/align?format=text", files=upload("4qk8", "4qlm")).text
    assert [
        row["chain"] for row in client.post("/api/chains", files={"file": upload("3mht")[0][1]}).json()
    ] == list("ACD")


@pytest.mark.parametrize(
    "fields", [*({"method": name} for name in CLASS_NAMES), {"complex": True}, {"circular": True}]
)
def test_the_example_works_with_every_choice(client, fields):
    assert client.post("/api/align?format=fasta", data={"example": True, **fields}).text.count(">") in (2, 3)


def test_warnings_come_with_the_result(client):
    files = [("files", ("é.pdb.gz", example_file("1hyh").read_bytes())), FILES[0]]
    reply = client.post("/api/align?format=json", files=files)
    status = client.get(f"/api/jobs/{reply.headers['x-structalign-job']}").json()
    assert (
        json.loads(reply.headers["x-structalign-warnings"]) == reply.json()["warnings"] == status["warnings"]
    )
    assert status["warnings"][0].startswith("é.pdb.gz has chains A, B, C, D")


def test_a_permutation(client, tmp_path):
    chain = example("1bmd")
    permuted = sa.Chain(np.roll(chain.coord, 150, axis=0), name="permuted")
    files = [
        ("files", (f"{uploaded.name}.pdb", plain_pdb(uploaded, tmp_path).read_bytes()))
        for uploaded in (chain, permuted)
    ]
    document = client.post("/api/align?format=json", files=files, data={"circular": True}).json()
    assert document["permutation"] and document["scores"]["n_aligned"] > 0.95 * len(chain)


def test_pages_for_lost_jobs_and_for_the_api(client):
    assert "no such job" in client.get("/api/jobs/none").json()["detail"]
    with open_page(width=380) as (page, _):
        fetched = []
        page.on("request", lambda request: fetched.append(request.url))
        assert page.goto(f"{client.base_url}/api/jobs/none/report").status == 404
        assert page.inner_text("h1") == "Not found"
        page.click("text=Start a new job")
        page.click("text=HTTP API")
        for path in client.get("/openapi.json").json()["paths"]:
            assert path in page.inner_text("#routes")
        assert "max_e_value" in page.inner_text("#routes") and all(
            url.startswith(str(client.base_url)) for url in fetched
        )


@pytest.mark.linux
def test_a_long_pair_shows_progress_and_can_be_cancelled():
    with serving("--workers=1") as (client, process), open_page() as (page, errors):
        running, waiting = (client.post("/api/jobs", files=FILES[:2], data=SLOW).json() for _ in range(2))
        assert client.delete(f"/api/jobs/{waiting['id']}").json()["state"] == "cancelled"
        page.goto(f"{client.base_url}{running['report']}")
        page.wait_for_selector("text=/Annealing: \\d+ of \\d+/")
        page.click("#cancel")
        page.wait_for_selector("text=was cancelled")
        wait_until(lambda: not workers_of(process))
        assert client.get(running["result"]).status_code == 409 and errors == []
        assert client.post("/api/align", files=FILES[:2]).status_code == 200


def test_search_in_the_servers_libraries(tmp_path):
    library = sa.Library.build(tmp_path / "folds & <co>", [ROOT / "examples" / "proteases", *EXAMPLES])
    expected = sa.search(EXAMPLES[0], library, max_e_value=1)
    with serving("--library", library.path) as (client, _), open_page() as (page, errors):
        fields = {"library": client.get("/api/status").json()["libraries"][0]}
        assert client.post("/api/search?format=blast", files=FILES[:1], data=fields).text == expected.to_text(
            "blast"
        )
        assert str(ROOT) not in client.post("/api/search", files=FILES[:1], data=fields).text
        refused = client.post("/api/search", files=FILES[:1], data={"library": str(library.path)})
        assert refused.status_code == 422 and "no such library" in refused.text
        page.goto(str(client.base_url))
        page.set_input_files("#files", EXAMPLES[0])
        page.click("#search")
        page.wait_for_url("**/report")
        assert (
            page.locator("#hits tr").count() == len(expected) >= 6
            and page.is_visible("#home")
            and errors == []
        )
