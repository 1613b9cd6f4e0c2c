import pytest
from helpers import example_file, random_walk
from servers import FILES, serving

import structalign as sa
from structalign.writing.structures import structure_text


@pytest.mark.parametrize("gigabytes", [0.02, 0.1, 0.16])
def test_a_job_over_the_memory_limit_is_refused_for_good(gigabytes):
    texts = [structure_text([sa.Chain(random_walk(4500, seed) / 1.001).atoms], "cif")[1] for seed in (0, 1)]
    with serving("--max-memory-gb", gigabytes) as (client, _):
        reply = client.post(
            "/api/align",
            files=[("files", (f"{k}.cif", text)) for k, text in enumerate(texts)],
            data={"method": "tm"},
        )
    assert reply.status_code == 422 and "memory" in reply.text


@pytest.mark.linux
def test_a_write_limit_is_named_without_the_servers_paths(tmp_path):
    resource = pytest.importorskip("resource")
    large = [("files", (f"{k}.pdb.gz", example_file("1hyh").read_bytes())) for k in range(2)]
    limited = serving(
        "--data-dir", tmp_path, prepare=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))
    )
    with limited as (client, _):
        for files in (large, FILES):  # the uploads, and the results
            reply = client.post("/api/align", files=files)
            assert (
                reply.status_code == 507
                and "File too large" in reply.text
                and str(tmp_path) not in reply.text
            )
