import io
import tarfile

import pytest
from helpers import EXAMPLES, cytochromes, random_walk

import structalign as sa
from structalign.batch import library as library_module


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
        yield from cytochromes()
        assert sa.Library(tmp_path).names == before[0]  # as a kill at this moment would leave it
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        library_module.store(tmp_path, interrupted(), append=append)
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
