import os

import pytest

from structalign.base import machine

VERSION_2 = "30 1 0:26 {} /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw"
VERSION_1 = """31 1 0:27 {0} /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory
32 1 0:28 {0} /sys/fs/cgroup/cpu,cpuacct rw shared:9 - cgroup cgroup rw,cpu,cpuacct"""
MACHINES = {
    "Slurm, version 2": (
        "0::/slurm/job_7/step_0/task_0",
        VERSION_2.format("/"),
        {
            "slurm/job_7/step_0/task_0/memory.max": "max",
            "slurm/job_7/step_0/task_0/cpu.max": "max 100000",
            "slurm/job_7/memory.max": 5000,
            "slurm/job_7/memory.current": 3000,
            "slurm/job_7/memory.stat": "anon 1000\ninactive_file 1500\nactive_file 500",
            "slurm/cpu.max": "250000 100000",
        },
    ),
    "Slurm, version 1": (
        "4:memory:/slurm/job_7/step_0\n3:cpu,cpuacct:/slurm/job_7\n0::/",
        VERSION_1.format("/"),
        {
            "memory/slurm/job_7/step_0/memory.limit_in_bytes": 9223372036854771712,
            "memory/slurm/job_7/memory.limit_in_bytes": 5000,
            "memory/slurm/job_7/memory.usage_in_bytes": 1000,
            "cpu,cpuacct/slurm/job_7/cpu.cfs_quota_us": 300000,
            "cpu,cpuacct/slurm/job_7/cpu.cfs_period_us": 100000,
            "cpu,cpuacct/cpu.cfs_quota_us": -1,
            "cpu,cpuacct/cpu.cfs_period_us": 100000,
        },
    ),
    "Docker, version 1": (
        "4:memory:/docker/abc\n3:cpu,cpuacct:/docker/abc",
        VERSION_1.format("/docker/abc"),
        {
            "memory/memory.limit_in_bytes": 4000,
            "cpu,cpuacct/cpu.cfs_quota_us": 150,
            "cpu,cpuacct/cpu.cfs_period_us": 50,
        },
    ),
    "Kubernetes, version 2": (
        "0::/",
        VERSION_2.format("/"),
        {"memory.max": 4000, "cpu.max": "300000 100000"},
    ),
}


@pytest.mark.parametrize("name", MACHINES)
def test_the_tightest_limit_of_any_group_above_counts(name, tmp_path, monkeypatch):
    groups, mounts, limits = MACHINES[name]
    files = {"proc/self/cgroup": groups, "proc/self/mountinfo": mounts}
    for path, text in (files | {f"sys/fs/cgroup/{path}": text for path, text in limits.items()}).items():
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_text(f"{text}\n")
    monkeypatch.setattr(machine, "_ROOT", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    assert (machine.available_memory(), machine.available_cores()) == (4000, 3)
