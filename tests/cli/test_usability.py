import re
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import EXAMPLES, allow_ctrl_c, distant_pair, example_file, program, random_walk, wait_until

import structalign as sa
from structalign import _native
from structalign.cli import COMMANDS, build_parser
from structalign.methods.tracks import track
from structalign.model.views import structure_of


@pytest.mark.parametrize(
    ("words", "flag"),
    [
        ("matrix {a} {b} --cluster-at 0.5", "--cluster-at"),
        ("matrix {a} {b} --restart", "--restart"),
        ("matrix {a} --against {b} -o {out} --cluster-at 0.6", "--cluster-at"),
        ("matrix {a} {b} -o {out} --cluster-at 0.6 --cluster-score 3", "--cluster-at"),
        ("matrix {a} {b} -o {out} --only pairs --keep-transforms", "--keep-transforms"),
        ("search {a} {b} --restart", "--restart"),
        ("search {a} {b} -e 1 --exhaustive -s 2", "--sensitivity"),
        ("align {a} {b} --structure-format cif", "--structure-format"),
        ("align {a} {b} -o {out} --only fasta --multi-model", "--multi-model"),
        ("align {a} {b} -o {out} --only fasta --inline-3dmol x.js", "--inline-3dmol"),
        ("align {a} {b} --topology {a}", "--topology"),
        ("evaluate {a} {b} --ignore-extra-rows", "--ignore-extra-rows"),
        ("index {out} --upgrade --all-chains", "--all-chains"),
    ],
)
def test_a_flag_without_effect_is_refused(cli, words, flag, tmp_path):
    status, _, error = cli(
        *(word.format(a=EXAMPLES[0], b=EXAMPLES[1], out=tmp_path / "out") for word in words.split())
    )
    assert status == 2 and f"error: {flag}:" in error and not (tmp_path / "out").exists()


def test_each_block_has_names_and_author_numbers():
    pair = sa.align(*distant_pair())
    for name, chain, row in zip(pair.names, pair.chains, pair.rows(), strict=True):
        blocks = re.findall(rf"^  {name} +(\S+) ([A-Z-]+) (\S+)$", pair.summary(), re.MULTILINE)
        assert "".join(letters for _, letters, _ in blocks) == row
        for first, letters, last in blocks:
            start, stop = map(chain.residue_labels.index, (first, last))
            assert chain.sequence[start : stop + 1] == letters.replace("-", "")


@pytest.mark.parametrize("name", ["", *COMMANDS])
def test_the_examples_in_the_help_are_valid(cli, name):
    examples = re.findall(r"^  structalign ([^>\n]*)", cli(*name.split(), "--help")[1], re.MULTILINE)
    assert examples and all(
        build_parser().parse_args(shlex.split(example_line)).run
        for example_line in examples
        if "--help" not in example_line
    )


@pytest.mark.parametrize(
    ("typed", "expected"),
    [("ali", "align"), ("align --circ", "--circular"), ("align --method po", "posterior")],
)
def test_bash_completes(cli, typed, expected):
    script = cli("completion", "bash")[1]
    script += f"""
    COMP_WORDS=(structalign {typed}); COMP_CWORD={len(typed.split())}
    $(complete -p structalign | sed 's/.*-F \\([^ ]*\\).*/\\1/'); echo "${{COMPREPLY[@]}}"
    """
    assert subprocess.run([program("bash")], input=script, capture_output=True, text=True).stdout.split() == [
        expected
    ]


def kernels():
    first, second = (sa.Chain(random_walk(4000, seed)) for seed in (1, 2))
    tracks = [[track(member.coord, 1, 1)] * 400 for member in (first, second)]
    sides = [(member.coord[:1500], member.coord[:1500] * 0, np.ones(1500)) for member in (first, second)]
    lattice = _native.Lattice(sides, 1, 0, None, np.zeros((0, 2), int))
    return {
        "search": lambda: _native.optimise(structure_of(first).backbone, structure_of(second).backbone, 100),
        "gotoh": lambda: _native.align_tracks(*tracks),
        "fuzzy": lambda: lattice.pulls((np.tile(np.eye(3), (800, 1, 1)), np.zeros((800, 3))), 1, 1),
    }


@pytest.mark.linux
@pytest.mark.parametrize("name", ["search", "gotoh", "fuzzy"])
def test_a_signal_is_handled_inside_a_kernel(name):
    """Pending signals collapse into one, so only a kernel that asks on its way sees three."""
    kernel, seen = kernels()[name], []

    def handle(*_):
        seen.append(None)
        if len(seen) == 3:
            raise KeyboardInterrupt

    before = signal.signal(signal.SIGALRM, handle)
    signal.setitimer(signal.ITIMER_REAL, 0.02, 0.02)
    try:
        with pytest.raises(KeyboardInterrupt):
            kernel()
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
    assert sa.align(*EXAMPLES[:2]).scores.tm_score > 0.9


@pytest.mark.linux
def test_ctrl_c_does_not_wait_for_threads_and_says_how_to_resume(tmp_path):
    endless = [
        "--method=fuzzy",
        "--set=cooling=0.999",
        "--set=updates=1000",
        "--set=tolerance=0",
        "--threads=2",
    ]
    arguments = [
        sys.executable,
        "-m",
        "structalign",
        "matrix",
        example_file("1bmd_B").parent,
        "-o",
        tmp_path,
        *endless,
    ]
    with subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True, preexec_fn=allow_ctrl_c) as process:
        try:
            wait_until(
                lambda: len(list(Path(f"/proc/{process.pid}/task").iterdir())) > 1 and any(tmp_path.iterdir())
            )
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 130 and "run the same command again" in process.stderr.read()
        finally:
            process.kill()
