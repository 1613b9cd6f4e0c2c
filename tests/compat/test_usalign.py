"""Against US-align's stored output, and against Debian's TM-align."""

import gzip
import re
import shlex
import subprocess

import numpy as np
import pytest
from helpers import data, example, example_file, plain_pdb, program, pymol_output, shuffled

import structalign as sa

NUMBER = re.compile(r"\d+\.\d+")


@pytest.fixture
def files(tmp_path, monkeypatch):
    """Two cytochromes and a dimer, in the working folder."""
    for name, source in {
        "a": "d1crj__",
        "b": "d2pcbb_",
        "dimer": "1bmd",
        "mutant": "1bdm",
        "dna": "3mht",
    }.items():
        (tmp_path / f"{name}.pdb").write_bytes(gzip.decompress(example_file(source).read_bytes()))
    monkeypatch.chdir(tmp_path)
    return "a.pdb", "b.pdb"


def samples():
    for name in ("usalign.txt", "usalign-printout.txt"):
        for sample in data("..", "bench", "peer-output", name).read_text().split("$ USalign ")[1:]:
            yield sample.split("\n", 1)


def body(text):
    """Without the banner, the time and the outer blank lines."""
    return re.sub(r"(?m)^( \*.*|#?Total CPU.*)\n", "", text).strip("\n")


def table(printed):
    return [line.split("\t") for line in printed.splitlines()[1:]]


def test_the_samples_are_reproduced_but_for_last_digits(cli, tmp_path, monkeypatch):
    for name in ("1ecd", "2lhb", "1mbd", "5mbn", "4hhb", "2hhb"):
        (tmp_path / f"{name}.pdb").write_bytes(
            gzip.decompress(data("entries", f"{name}.pdb.gz").read_bytes())
        )
    (tmp_path / "list").write_text("1ecd.pdb\n2lhb.pdb\n5mbn.pdb\n")
    monkeypatch.chdir(tmp_path)
    assert len(list(samples())) == 7
    for words, expected in samples():
        status, printed, _ = cli("usalign", *shlex.split(words))
        ours, theirs = body(printed), body(expected)
        assert (
            status == 0
            and "US-align" not in printed
            and ("#Total CPU" in printed) == ("#Total CPU" in expected)
        )
        if "-mm 4" in words:  # the family's alignment is our own
            ours, theirs = (
                re.sub(r"-+(?=[A-Z\n])|(?<=Lali=)\d+|(?<=RMSD=)\S+", "", text) for text in (ours, theirs)
            )
        assert NUMBER.sub("0", ours) == NUMBER.sub("0", theirs)
        found, wanted = (list(map(float, NUMBER.findall(text))) for text in (ours, theirs))
        assert found == pytest.approx(wanted, abs=0.01 if "-mm 4" in words else 2e-4)


@pytest.mark.parametrize("flags", ["-a", "-L 120", "-d 3.5", "-I rows.fasta", "-i rows.fasta"])
def test_scores_are_tm_aligns(flags, files, cli, tmp_path):
    first, second = (sa.load(name).sequence for name in files)
    width = max(len(first), len(second))
    (tmp_path / "rows.fasta").write_text(f">a\n{first:->{width}}\n>b\n{second:-<{width}}\n")
    theirs = subprocess.check_output([program("TMalign"), *files, *flags.split()], text=True)
    ours = cli("tmalign", *files, *flags.split())[1]
    found, wanted = (list(map(float, re.findall(r"(?m)^TM-score= (\S+)", text))) for text in (ours, theirs))
    assert len(found) >= 2 and found == pytest.approx(wanted, abs=0.002 + 0.02 * ("-I" in flags))
    assert (found[0] < 0.5) == ("-I" in flags)


def test_the_matrix_and_the_written_structure_move_the_first_onto_the_second(files, cli, tmp_path):
    subprocess.run([program("TMalign"), *files, "-m", "theirs.txt"], check=True, capture_output=True)
    assert cli("usalign", "-m", "ours.txt", *files, "-o", "sup")[0] == 0
    ours, theirs = (np.loadtxt(name, skiprows=2, max_rows=3) for name in ("ours.txt", "theirs.txt"))
    moved = [sa.load("a.pdb").coord @ rows[:, 2:].T + rows[:, 1] for rows in (ours, theirs)]
    np.testing.assert_allclose(*moved, atol=0.05)
    np.testing.assert_allclose(sa.load("sup.pdb").coord, moved[0], atol=0.002)
    assert "['structure1', 'structure2']" in pymol_output(tmp_path / "sup.pml", "print(cmd.get_names())")
    assert cli("usalign", *files, "-o", "a")[0] == 2  # which would overwrite an input


def test_lists(files, cli, tmp_path):
    (tmp_path / "names").write_text("a\nb\ndimer\n")
    names = {
        "-dir ./ names": ["ab", "ad", "bd"],
        "-dir1 ./ names b.pdb": ["ab", "bb", "db"],
        "a.pdb -dir2 ./ names": ["aa", "ab", "ad"],
    }
    for words, expected in names.items():
        rows = table(cli("usalign", *words.split(), "-suffix", ".pdb", "-outfmt", 2, "-fast")[1])
        assert [row[0][0] + row[1][0] for row in rows] == expected


def test_which_chains_are_taken(files, cli):
    def rows(words):
        return table(cli("usalign", *words.split(), "-outfmt", 2)[1])

    assert [row[0] + row[1][-1] for row in rows("dimer.pdb mutant.pdb -ter 1 -split 2")] == [
        f"dimer.pdb:{first}{second}" for first in "AB" for second in "AB"
    ]
    assert rows("dimer.pdb mutant.pdb -ter 1 -split 0")[0][8] == "654"
    assert rows("dimer.pdb mutant.pdb")[0][8] == "327"
    assert [int(rows(f"dna.pdb dna.pdb -mol {kind}")[0][8]) < 20 for kind in ("RNA", "prot")] == [True, False]
    for flag in ("-TMscore 2", "-byresi 6", "-mm 1"):
        (row,) = rows(f"dimer.pdb mutant.pdb -ter 1 {flag}")
        assert row[0] == "dimer.pdb:A:B" and float(row[2]) > 0.96


def test_a_circular_permutation(files, cli, tmp_path):
    other = plain_pdb(shuffled(example("d1crj"), [50])[0], tmp_path)
    plain, permuted = (
        table(cli("usalign", "a.pdb", other, "-outfmt", 2, *flag)[1]) for flag in ([], ["-cp"])
    )
    assert float(plain[0][2]) < 0.6 and permuted[0][2] == "1.0000"


@pytest.mark.parametrize("words", ["-TMcut 0.5", "-se", "-mm 2", "-outfmt 7", "-u", "-d x", "-suffix .pdb"])
def test_anything_else_is_refused_by_name(words, files, cli):
    status, printed, error = cli("usalign", *files, *words.split())
    assert (status, printed) == (2, "") and error.startswith(f"structalign: error: {words.split()[0]}")
