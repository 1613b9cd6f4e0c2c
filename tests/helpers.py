"""Data, generators and plain oracles for the tests."""

import csv
import importlib.util
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.spatial.transform import Rotation

import structalign as sa
from structalign.writing.structures import structure_text

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("STRUCTALIGN_DATA", ROOT.parent / "shared" / "data")).resolve()
EXAMPLES = sorted((ROOT / "examples" / "cytochromes").glob("*.pdb.gz"))

# US-align's TM-scores by the shorter chain.
FISCHER = [
    ("1fxi:A", "1ubq", 0.568),
    ("1ten", "3hhr:B", 0.821),
    ("3hla:B", "2rhe", 0.568),
    ("2aza:A", "1paz", 0.560),
    ("1cew:I", "1mol:A", 0.685),
    ("1cid", "2rhe", 0.675),
    ("1crl", "1ede", 0.585),
    ("2sim", "1nsb:A", 0.677),
    ("1bge:B", "2gmf:A", 0.593),
    ("1tie", "4fgf", 0.727),
]


def lacking(reason):
    """CI installs all that the tests need, so there nothing may go untested."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def data(*parts):
    if not DATA.is_dir():
        lacking("the benchmark data is absent; set STRUCTALIGN_DATA")
    return DATA.joinpath(*parts)


def module(name):
    return (
        importlib.import_module(name)
        if importlib.util.find_spec(name)
        else lacking(f"{name} is not installed")
    )


def program(name):
    path = shutil.which(name)
    if path is None:
        lacking(f"{name} is not installed")
    return path


@cache
def example(name, ranges=None):
    """A chain under examples/, by the start of its file's name."""
    (path,) = (
        file for file in (ROOT / "examples").glob(f"*/{name}*.pdb.gz") if file.parent.name != "complexes"
    )
    return sa.load(f"{path}::{ranges}" if ranges else path)


def example_file(name):
    (path,) = (ROOT / "examples").glob(f"*/{name}.pdb.gz")
    return path


@cache
def example_complex(name):
    return sa.load_complex(example_file(name))


def rearranged(chains, seed, noise=0.0):
    """Moved as one, in another order and under other ids. The second value gives each old id's new one."""
    rng, move = np.random.default_rng(seed), random_transform(seed)
    ids = {chain.chain_id: f"c{k}" for chain, k in zip(chains, rng.permutation(len(chains)), strict=True)}
    copies = [
        sa.Chain(
            move.apply(given.coord + rng.normal(0, noise, given.coord.shape)),
            given.sequence,
            chain_id=ids[given.chain_id],
            kind=given.kind,
        )
        for given in chains
    ]
    return sorted(copies, key=lambda chain: chain.chain_id), ids


def distant_pair():
    """Two dehydrogenases with 12% identity."""
    return example("1bmd"), example("1hyh")


def distant_family():
    return [example(name) for name in ("1uxi", "1bmd", "1hyh", "1ib6")]


def hinged(chain, at, degrees):
    """With everything from residue index `at` on turned about that C-alpha, away from the rest."""
    pivot, coord = chain.coord[at], chain.coord.copy()
    axis = np.cross(coord[:at].mean(0) - pivot, coord[at:].mean(0) - pivot)
    coord[at:] = (
        Rotation.from_rotvec(np.radians(degrees) * axis / np.linalg.norm(axis)).apply(coord[at:] - pivot)
        + pivot
    )
    return sa.Chain(coord, chain.sequence, name=f"{chain.name}_hinged", res_id=chain.res_id)


def with_tails(chain, seed, lengths=(60, 60), sequence=None):
    """With a self-avoiding coil at either end. The chain's own residues keep their numbers."""
    rng, coord = np.random.default_rng(seed), chain.coord
    for length in lengths:
        coord = coord[::-1]
        for _ in range(length):
            ahead = (coord[-1] - coord[-2]) / np.linalg.norm(coord[-1] - coord[-2])
            steps = 1.5 * ahead + rng.normal(size=(12, 3))
            options = coord[-1] + 3.8 * steps / np.linalg.norm(steps, axis=1, keepdims=True)
            room = np.linalg.norm(options[:, None] - coord[:-2], axis=2).min(axis=1)
            coord = np.vstack([coord, options[np.minimum(room, 7.5).argmax()]])
    letters = sequence or "".join(rng.choice(list("ADEGKPQST"), sum(lengths)))
    sequence = letters[: lengths[0]] + chain.sequence + letters[lengths[0] :]
    numbers = np.arange(len(coord)) + 1 - lengths[0]
    return sa.Chain(coord, sequence, name=f"{chain.name}_tails_{seed}", res_id=numbers)


def fused(*chains, seed=0):
    """One chain of them all, numbered from 1. Each starts near where the last ends, turned to keep clear of the rest."""
    coord, turns = chains[0].coord, Rotation.random(60 * len(chains), random_state=seed)
    for k, chain in enumerate(chains[1:]):
        outwards = coord[-1] - coord.mean(0)
        start = coord[-1] + 14 * outwards / np.linalg.norm(outwards)
        poses = [turns[60 * k + n].apply(chain.coord - chain.coord[0]) + start for n in range(60)]
        coord = np.vstack([coord, min(poses, key=lambda pose: (cdist(pose, coord) < 9).sum())])
    return sa.Chain(coord, "".join(chain.sequence for chain in chains), name=f"fused_{seed}")


def piece(chain, residues, name="piece"):
    """Those residue indices, in that order, with their numbers."""
    sequence = "".join(chain.sequence[k] for k in residues)
    return sa.Chain(chain.coord[residues], sequence, name=name, res_id=chain.res_id[residues])


def dehydrogenases():
    paths = sorted(Path("/usr/share/doc/theseus/examples/ldh").glob("*.pdb.gz"))
    return paths or lacking("theseus-examples is not installed")


@cache
def entry(selector):
    name, _, chain = selector.partition(":")
    return sa.load(data("entries", f"{name}.pdb.gz"), chain=chain or None)


@cache
def scorer():
    spec = importlib.util.spec_from_file_location("score", data("..", "bench", "score.py"))
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def cases(name):
    return sorted(path for path in data(name).iterdir() if path.is_dir())


def members(case):
    return [sa.load(path) for path in sorted(case.glob("*.pdb.gz"))]


def mean_scores(name, method, folder, step=1):
    """The independent scorer's means over every `step`-th case of a set."""
    scores = {}
    for case in cases(name)[::step]:
        result = folder / f"{case.name}.fasta"
        result.write_text(sa.align_multiple(members(case), method).to_fasta())
        scores[case.name] = scorer().score_case(case, result)
    return scorer().means(scores)


def read_tsv(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def cytochromes():
    return [sa.load(path) for path in EXAMPLES]


def random_transform(seed):
    return sa.Transform(
        Rotation.random(random_state=seed).as_matrix(), np.random.default_rng(seed).normal(0, 30, 3)
    )


def moved(chain, seed, noise=0.0, keep=slice(None)):
    jitter = np.random.default_rng(seed).normal(0, noise / np.sqrt(3), chain.coord.shape)
    coord = random_transform(seed).apply(chain.coord + jitter)
    return sa.Chain(coord[keep], "".join(np.array(list(chain.sequence))[keep]), name=f"{chain.name}_{seed}")


def random_walk(length, seed):
    steps = np.random.default_rng(seed).normal(size=(length, 3))
    steps[1:] += 0.5 * steps[:-1]
    return np.cumsum(3.8 * steps / np.linalg.norm(steps, axis=1, keepdims=True), axis=0)


def varied_family(seed, size=4):
    """Noisy, moved cytochromes, each with a stretch cut out."""
    rng, chains = np.random.default_rng(seed), cytochromes()
    family = []
    for k in range(size):
        chain, start = chains[k % len(chains)], rng.integers(0, 90)
        keep = np.delete(np.arange(len(chain)), np.arange(start, start + rng.integers(1, 9)))
        family.append(moved(chain, 100 * seed + k, 0.6, keep))
    return family


def aligned_pairs(trace, first, second):
    both = trace[:, [first, second]]
    return set(map(tuple, both[(both >= 0).all(1)].tolist()))


def assert_well_formed(alignment):
    for chain, rows in zip(alignment.chains, alignment.trace.T, strict=True):
        assert rows[rows != -1].tolist() == list(range(len(chain)))
    assert (alignment.trace >= 0).any(axis=1).all()
    np.testing.assert_allclose(alignment.transforms[0].as_matrix(), np.eye(4), atol=1e-9)
    for transform in alignment.transforms:
        np.testing.assert_allclose(transform.rotation @ transform.rotation.T, np.eye(3), atol=1e-6)
        assert np.linalg.det(transform.rotation) > 0
    if alignment.confidence is not None:
        assert alignment.confidence.shape == (len(alignment),)
        assert ((alignment.confidence >= 0) & (alignment.confidence <= 1)).all()


def command(*arguments, **options):
    options = {"capture_output": True, "text": True, "timeout": 300} | options
    return subprocess.run([sys.executable, "-m", "structalign", *map(str, arguments)], **options)


def peak_megabytes(code):
    """The peak resident memory of a fresh interpreter that runs `code`."""
    report = "\nprint(next(l.split()[1] for l in open('/proc/self/status') if l.startswith('VmHWM')))"
    script = "import structalign as sa\nfrom helpers import *\n" + code + report
    output = subprocess.run(
        [sys.executable, "-c", script], cwd=ROOT / "tests", capture_output=True, text=True
    )
    assert output.returncode == 0, output.stderr
    return int(output.stdout.split()[-1]) / 1000


def damaged(original, rng):
    """With a few bytes changed, dropped or repeated, or cut short."""
    data = bytearray(original)
    for _ in range(rng.choice([1, 3, 30])):
        at, length = rng.randrange(len(data) or 1), rng.choice([1, 1, 4, 90])
        data[at : at + length] = rng.choice(
            [b"", bytes(rng.choices(b"\0\n -.9AaE'\"#>*\xff", k=length)), 2 * data[at : at + length]]
        )
    return bytes(data[: rng.randrange(1, max(len(data), 2))] if rng.random() < 0.2 else data)


@contextmanager
def mock_server(replies):
    """A loopback server. `replies` maps a path to a body, or to a function that answers the request."""
    requests = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            reply = replies.get(self.path)
            if callable(reply):
                return reply(self)
            self.send_response(404 if reply is None else 200)
            self.end_headers()
            self.wfile.write(reply or b"")

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", requests
        finally:
            server.shutdown()


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)
    return value


def pymol_output(script, code):
    """What PyMOL prints when it runs a script and then some code."""
    launcher = ["/usr/bin/python3", "-m", "pymol"] if program("pymol") == "/usr/bin/pymol" else ["pymol"]
    return subprocess.run([*launcher, "-cq", script, "-d", code], capture_output=True, text=True).stdout


def plain_pdb(chain, folder):
    """The chain as an uncompressed file, for other programs."""
    path = folder / f"{chain.name}.pdb"
    path.write_text(structure_text([chain.atoms], "pdb")[1])
    return path


def allow_ctrl_c():
    """For a child process: a shell's background jobs start with it ignored."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def shuffled(chain, cuts):
    """With its pieces in reverse order, numbered anew. The second value is each residue's former index."""
    order = np.concatenate(np.split(np.arange(len(chain)), sorted(cuts))[::-1])
    return sa.Chain(chain.coord[order], "".join(chain.sequence[k] for k in order), name=chain.name), order
