"""The real server, in a process of its own."""

import os
import re
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import httpx
from helpers import EXAMPLES, wait_until

FILES = [("files", (path.name, path.read_bytes())) for path in EXAMPLES]
SLOW = {"method": "fuzzy", "options": ["cooling=0.999", "updates=1000", "tolerance=0"]}


@contextmanager
def serving(*flags, prepare=None, **environment):
    arguments = [sys.executable, "-m", "structalign", "serve", "--port", "0", *map(str, flags)]
    with subprocess.Popen(
        arguments, stderr=subprocess.PIPE, text=True, env=os.environ | environment, preexec_fn=prepare
    ) as process:
        try:
            with httpx.Client(
                base_url=re.search(r"http://127.0.0.1:\d+", process.stderr.readline())[0], timeout=120
            ) as client:
                yield client, process
        finally:
            process.terminate()
        assert "Traceback" not in process.stderr.read()


def finished(client, job):
    return wait_until(
        lambda: (
            (status := client.get(f"/api/jobs/{job['id']}").json())["state"] not in ("queued", "running")
            and status
        )
    )


def workers_of(process):
    def children(pid):
        return [
            int(child)
            for path in Path(f"/proc/{pid}/task").glob("*/children")
            for child in path.read_text().split()
        ]

    return [worker for child in children(process.pid) for worker in children(child)]
