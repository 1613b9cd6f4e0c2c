import shutil
import signal
import tempfile
from pathlib import Path

import pytest
from helpers import EXAMPLES, ROOT, allow_ctrl_c, command, wait_until
from servers import FILES, finished, serving, workers_of

import structalign as sa

SETTINGS = {"cooling": 0.97, "updates": 30, "tolerance": 0}


def is_alive(pid):
    status = Path(f"/proc/{pid}/status")
    return status.exists() and "zombie" not in status.read_text()


@pytest.mark.linux
@pytest.mark.parametrize("ending", ["SIGKILL", "SIGTERM", "SIGINT"])
def test_results_survive_and_running_work_starts_again(ending, tmp_path):
    flags = "--data-dir", tmp_path / "data", "--workers=1"
    slow = {"method": "fuzzy", "options": [f"{name}={value}" for name, value in SETTINGS.items()]}
    # A socket's path is short, so this cannot be under tmp_path.
    with tempfile.TemporaryDirectory() as temporary:
        with serving(*flags, prepare=allow_ctrl_c, TMPDIR=temporary) as (client, process):
            done = finished(client, client.post("/api/jobs", files=FILES[:3]).json())
            running = client.post("/api/jobs", files=FILES[:2], data=slow).json()
            waiting = client.post("/api/jobs", files=FILES[1:4]).json()
            wait_until(lambda: client.get(f"/api/jobs/{running['id']}").json()["stage"] == "Annealing")
            (worker,) = workers_of(process)
            process.send_signal(getattr(signal, ending))
            process.wait()
            wait_until(lambda: not is_alive(worker))
        with serving(*flags, TMPDIR=temporary) as (client, _):
            expected = (
                sa.align_multiple(EXAMPLES[:3]),
                sa.align(*EXAMPLES[:2], sa.methods.Fuzzy(**SETTINGS)),
                sa.align_multiple(EXAMPLES[1:4]),
            )
            for job, answer in zip((done, running, waiting), expected, strict=True):
                assert (
                    client.get(finished(client, job)["result"], params={"format": "fasta"}).text
                    == answer.to_fasta()
                )
            assert "another server" in command("serve", "--port=0", *flags).stderr
        assert list(Path(temporary).iterdir()) == []
    with serving(*flags, "--keep-seconds=0.01") as (client, _):
        assert (
            client.get(done["result"]).status_code == 404
            and list((tmp_path / "data" / "jobs").iterdir()) == []
        )


def test_a_folder_of_other_jobs_is_left_alone(tmp_path):
    (tmp_path / "jobs" / "mine").mkdir(parents=True)
    assert "other files" in command("serve", "--port=0", "--data-dir", tmp_path).stderr
    assert (tmp_path / "jobs" / "mine").is_dir()


def test_data_folder_version_1(tmp_path):
    folder = shutil.copytree(ROOT / "tests" / "stored" / "server-1", tmp_path / "data")
    with serving("--data-dir", folder) as (client, _):
        job = finished(client, {"id": "1" * 32})
        expected = sa.align(*(f"{path}::60-100" for path in EXAMPLES[:2]), sa.methods.TM(effort=2))
        assert client.get(job["result"], params={"format": "fasta"}).text == expected.to_fasta()
