"""What a library keeps, in how many bytes, and how little of it a search reads."""

import json
import sys

import numpy as np
import pytest
from helpers import EXAMPLES, ROOT, cytochromes, example, moved

import structalign as sa
from structalign.batch.library import folder, prefilter, stored
from structalign.batch.library.records import ChainRecord, record_of
from structalign.model.structure import Structure


@pytest.mark.parametrize("seed", range(24))
def test_a_record_gives_back_every_column_exactly(seed):
    rng = np.random.default_rng(seed)
    count = rng.integers(1, 40)
    steps = rng.choice([3800, -32768, -32767, 32767, 32768, 900_000], (count, 3), p=[0.9, *[0.02] * 5])
    coord = [
        steps.cumsum(0) / 1000,
        np.float32(steps.cumsum(0) / 1000),
        np.float32(rng.random((count, 3))),
        rng.random((count, 3)),
    ]
    chain = Structure(
        coord[seed % 4],
        name='a "name"\n\udcff',
        res_id=rng.choice([1, 1, 0, -5, 9], count).cumsum(),
        ins_code=rng.choice(["", "", "A"], count),
        res_chain_id=np.sort(rng.choice(["A", "long"], count)) if seed % 3 else None,
    )
    chain.plddt = rng.uniform(0, 100, count) if seed % 5 else None
    again = ChainRecord(record_of(chain)).structure()
    assert np.array_equal(again.coord, chain.coord) and (again.name, again.residue_labels) == (
        chain.name,
        chain.residue_labels,
    )
    assert again.plddt is None if chain.plddt is None else np.abs(again.plddt - chain.plddt).max() < 0.21


def test_new_weights_rewrite_only_the_index(tmp_path, monkeypatch):
    library = sa.Library.build(tmp_path, EXAMPLES)
    before = {path.suffix: path.name for path in tmp_path.iterdir()}
    hits = sa.search(EXAMPLES[0], library, max_e_value=1)
    monkeypatch.setattr(prefilter.built_in(), "checksum", 1)
    with pytest.warns(sa.StructAlignWarning, match="no current index"):
        assert sa.search(EXAMPLES[0], tmp_path, max_e_value=1).to_text() == hits.to_text()
    library.upgrade()
    assert [path.name for path in tmp_path.glob("*.segment")] == [before[".segment"]]
    indexes = {path.name for path in tmp_path.glob("*.index")}
    assert len(indexes - {before[".index"]}) == 1
    # Windows cannot delete a file that is still mapped, so there it goes with the next write.
    assert before[".index"] not in indexes or sys.platform == "win32"


@pytest.mark.parametrize("suffix", ["segment", "index"])
@pytest.mark.parametrize("share", [0, 0.005, 0.3, 0.99])
def test_a_large_library_is_checked_as_it_is_used(suffix, share, tmp_path, monkeypatch):
    monkeypatch.setattr(stored, "_MOST_BYTES_CHECKED_ON_OPENING", 0)
    sa.Library.build(tmp_path, EXAMPLES)
    (path,) = tmp_path.glob(f"*.{suffix}")
    data = bytearray(path.read_bytes())
    data[int(share * len(data))] ^= 1
    path.write_bytes(data)
    library = sa.Library(tmp_path)
    for use in (lambda: sa.search(EXAMPLES[0], library, max_e_value=1), library.verify):
        with pytest.raises(sa.StructAlignError, match="damaged"):
            use()


def test_namesakes_in_other_segments_tell_a_hit_apart(tmp_path, monkeypatch):
    monkeypatch.setattr(folder, "_CHAINS_PER_SEGMENT", 1)
    chains = [
        sa.Chain(example(name).coord, name="model", source=f"{name}/model.pdb") for name in ("1eaw", "d1lfm")
    ]
    library = sa.Library.build(tmp_path, chains)
    assert [hit.name for hit in sa.search(example("d1lfm"), library, max_e_value=1e-3)] == ["d1lfm_model"]


def test_worker_processes_index_and_search_by_segment(tmp_path, monkeypatch):
    from distributed import Client

    monkeypatch.setattr(folder, "_CHAINS_PER_SEGMENT", 30)
    files = [*EXAMPLES * 12, *(ROOT / "examples" / "proteases").iterdir()]
    here = sa.Library.build(tmp_path / "here", files)
    with Client(n_workers=2, threads_per_worker=1, dashboard_address=None, host="127.0.0.1") as client:
        away = sa.Library.build(tmp_path / "away", files, executor=client)
        hits = sa.search(moved(cytochromes()[0], 0), away, executor=client, max_e_value=1)
    checksums = [
        [
            (entry["crc32"], entry["index_crc32"])
            for entry in json.loads((library.path / "library.json").read_text())["segments"]
        ]
        for library in (here, away)
    ]
    assert checksums[0] == checksums[1] and len(checksums[0]) == 3
    assert hits.to_text() == sa.search(moved(cytochromes()[0], 0), here, max_e_value=1).to_text()
