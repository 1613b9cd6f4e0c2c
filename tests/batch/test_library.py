import io
import shutil
import subprocess
import sys
import tarfile

import pytest
from helpers import EXAMPLES, command, cytochromes, random_walk, wait_until

import structalign as sa
from structalign.batch.library import folder as library_module
from structalign.model.views import structure_of


def described(chain):
    return chain.name, chain.chain_id, chain.sequence, chain.residue_labels, chain.coord.tolist()


def test_a_library_keeps_its_chains_across_segments_and_appends(tmp_path, monkeypatch):
    monkeypatch.setattr(library_module, "_CHAINS_PER_SEGMENT", 2)
    numbered = sa.Chain(
        random_walk(5, 0), name="é\t'", res_id=[-3, 1, 1, 10_000, 5], ins_code=["", "", "A", "", ""]
    )
    library = sa.Library.build(tmp_path / "library", EXAMPLES[:5])
    library.append([EXAMPLES[5], numbered])
    assert list(map(described, sa.Library(library.path))) == list(map(described, [*cytochromes(), numbered]))


def test_an_archive_as_alphafold_db_ships_them(cli, tmp_path):
    with tarfile.open(tmp_path / "UP1.tar", "w") as archive:
        for number, path in enumerate(EXAMPLES[:3]):
            for suffix in ("cif", "pdb"):
                archive.add(path, f"AF-P{number}-F1-model_v4.{suffix}.gz")
        archive.addfile(tarfile.TarInfo("notes.txt"), io.BytesIO())
    assert cli("index", tmp_path / "UP1.tar", "-o", tmp_path / "library")[0] == 0
    assert sa.Library(tmp_path / "library").names == [f"AF-P{number}-F1-model_v4" for number in range(3)]
    whole = (tmp_path / "UP1.tar").read_bytes()
    for length in (30_000, 512 + 512 * -(-EXAMPLES[0].stat().st_size // 512) + 1024):
        (tmp_path / "UP1.tar").write_bytes(whole[:length])
        assert "truncated" in cli("index", tmp_path / "UP1.tar", "-o", tmp_path / "library")[2]


@pytest.mark.parametrize("append", [False, True])
def test_an_interrupted_build_leaves_the_old_library(append, tmp_path, monkeypatch):
    monkeypatch.setattr(library_module, "_CHAINS_PER_SEGMENT", 2)
    before = sa.Library.build(tmp_path, EXAMPLES[:3]).names, set(tmp_path.iterdir())

    def interrupted():
        yield from map(structure_of, cytochromes())
        assert sa.Library(tmp_path).names == before[0]  # as a kill at this moment would leave it
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), library_module.library_writer(tmp_path, 2) as writer:
        writer.store(interrupted(), append=append)
    assert (sa.Library(tmp_path).names, set(tmp_path.iterdir())) == before


@pytest.mark.parametrize("pattern", ["*.segment", "library.json"])
@pytest.mark.parametrize(
    "harm", [lambda data: data[:-9], lambda data: data[:150] + bytes([data[150] ^ 1]) + data[151:], None]
)
def test_damage_is_detected(pattern, harm, tmp_path):
    path = next(sa.Library.build(tmp_path, EXAMPLES).path.glob(pattern))
    path.write_bytes(harm(path.read_bytes())) if harm else path.unlink()
    with pytest.raises(sa.StructAlignError, match="damaged"):
        sa.search(EXAMPLES[0], tmp_path)


def test_a_folder_of_other_files_is_not_made_a_library(tmp_path):
    (tmp_path / "thesis.txt").write_text("mine")
    with pytest.raises(sa.StructAlignError, match="other files"):
        sa.Library.build(tmp_path, EXAMPLES)


def test_libraries_merge_and_repeats_are_noticed(cli, tmp_path):
    first, second = (
        sa.Library.build(tmp_path / name, inputs)
        for name, inputs in (("a", EXAMPLES[:3]), ("b", EXAMPLES[2:]))
    )
    status, _, warning = cli("index", first.path, second.path, "-o", tmp_path / "both")
    assert status == 0 and "not added again: d1lfma_" in warning
    assert list(map(described, sa.Library(tmp_path / "both"))) == list(map(described, cytochromes()))
    namesake = sa.Chain(random_walk(9, 0), name=first.names[0])
    with pytest.warns(sa.StructAlignWarning, match="d1crj__, d1kyow_$"):
        first.append([*EXAMPLES[:2], namesake])
    with pytest.warns(sa.StructAlignWarning, match="not added again"):
        first.append(EXAMPLES[0])
    assert len(first) == 4


def test_chain_ids_of_single_residues_are_kept(tmp_path):
    chain = sa.Chain(random_walk(5, 0), chain_id="A,B", res_chain_id=list("AABBB"))
    assert described(sa.Library.build(tmp_path, chain)[0]) == described(chain)


def many_files(folder, count):
    folder.mkdir()
    for k in range(count):
        shutil.copy(EXAMPLES[k % 6], folder / f"{k:04}.pdb.gz")
    return folder


def test_reading_on_all_cores_gives_the_same_library_and_the_same_errors(tmp_path):
    files = many_files(tmp_path / "files", 300)
    (files / "0250.pdb.gz").write_text("nothing")
    results = [
        command("index", files, "-o", tmp_path / str(n), "--threads", n, "--skip-unreadable") for n in (1, 3)
    ]
    assert results[0].stderr == results[1].stderr and "0250.pdb.gz" in results[0].stderr
    one, three = (sa.Library(tmp_path / str(n)) for n in (1, 3))
    assert list(map(described, one)) == list(map(described, three)) and len(one) == 299
    assert command("index", files, "-o", tmp_path / "failed").returncode == 2
    assert sorted(path.name for path in tmp_path.iterdir()) == ["1", "3", "files"]


@pytest.mark.parametrize("exists", [False, True])
def test_a_killed_index_leaves_the_library_as_it_was(exists, tmp_path):
    files, path = many_files(tmp_path / "files", 3), tmp_path / "library"
    (tmp_path / "list.txt").write_text(f"{files}/0000.pdb.gz\n" * 30_000)
    if exists:
        sa.Library.build(path, EXAMPLES)
    with subprocess.Popen(
        [sys.executable, "-m", "structalign", "index", f"@{tmp_path}/list.txt", "-o", path]
    ) as process:
        wait_until(lambda: len(list(tmp_path.glob("*library*/*.segment"))) > exists)
        process.kill()
    assert len(sa.Library(path)) == 6 if exists else not path.exists()
    assert command("index", files, "--append", "-o", path).returncode == 0
    assert (
        len(sa.Library(path)) == 3 + 6 * exists
        and len(list(tmp_path.glob("*library*/*.segment"))) == 1 + exists
    )
