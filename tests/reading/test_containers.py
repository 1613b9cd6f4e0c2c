import gzip
import io
import zipfile
import zlib

import pytest
from helpers import EXAMPLES, cytochromes, example_file, peak_megabytes
from samples import as_cif, as_pdb, as_tar, as_zip, atom_lines, zstd

import structalign as sa
from structalign.reading import content
from structalign.reading.collect import Collector

pytestmark = pytest.mark.filterwarnings("ignore:Not structure files")
TEXTS = [gzip.decompress(path.read_bytes()).decode() for path in EXAMPLES[:3]]
SEQUENCES = [chain.sequence for chain in cytochromes()[:3]]
FILES = {
    "../../a.pdb": TEXTS[0],
    "run/β.pdb.gz": gzip.compress(TEXTS[1].encode()),
    "run/c": TEXTS[2],
    "run/scores.json": "{}",
    "run/log.txt": "done",
    "__MACOSX/run/._a.pdb": "x",
}
ARCHIVES = {
    "x.zip": as_zip(FILES),
    "stored.ZIP": as_zip(FILES, zipfile.ZIP_STORED),
    "download": as_zip(FILES, zipfile.ZIP_STORED),
    "x.tar": as_tar(FILES),
    "x.tar.zst": zstd.compress(as_tar(FILES)),
    "unnamed": as_tar(FILES, "w:xz"),
    "nested.zip": as_zip({"inner.tgz": as_tar(FILES, "w:gz")}),
}


def collected(*inputs):
    return Collector().collect(list(inputs))


@pytest.mark.parametrize("name", ARCHIVES)
def test_archives_with_other_files_among_the_structures(name, tmp_path):
    (tmp_path / name).write_bytes(ARCHIVES[name])
    for given in (tmp_path / name, io.BytesIO(ARCHIVES[name]), ARCHIVES[name]):
        chains = collected(given)
        assert [(chain.name, chain.sequence) for chain in chains] == list(zip("aβc", SEQUENCES, strict=True))
    assert [len(chain) for chain in collected(f"{tmp_path / name}::1-10")] == [10] * 3
    assert list(tmp_path.iterdir()) == [tmp_path / name]
    with pytest.raises(sa.StructAlignError, match="archive"):
        sa.load(tmp_path / name)
    (tmp_path / name).write_bytes(ARCHIVES[name][: len(ARCHIVES[name]) // 2])
    with pytest.raises(sa.StructAlignError):
        collected(tmp_path / name)


def test_an_archive_of_one_structure_is_that_structure(tmp_path):
    (tmp_path / "x.zip").write_bytes(as_zip({"a.pdb": TEXTS[0], "readme.txt": "hello"}))
    assert sa.load(f"{tmp_path}/x.zip::1-20").sequence == sa.load(f"{EXAMPLES[0]}::1-20").sequence


@pytest.mark.parametrize("pack", [None, as_zip, as_tar])
def test_one_model_in_two_formats_counts_once_but_namesakes_that_differ_stay(pack, tmp_path):
    lines = atom_lines()
    files = {"a.cif": as_cif(lines), "a.pdb": as_pdb(lines), "b.cif": as_cif(lines), "b.pdb": TEXTS[0]}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    with pytest.warns(sa.StructAlignWarning, match=r"another format.*a\.pdb"):
        chains = collected(tmp_path if pack is None else pack(files))
    assert sa.matrix(chains).names == ("a", "b_cif", "b_pdb")
    assert len(collected(tmp_path / "a.cif", tmp_path / "a.pdb")) == 2


@pytest.mark.parametrize("wrap", ["{}", "MODEL        1\n{}ENDMDL\nEND\n", "cif"])
def test_joined_files_are_one_structure(wrap):
    parts = [[line[:66] for line in text.split("\n") if line[:6] in ("ATOM  ", "HETATM")] for text in TEXTS]
    texts = [
        as_cif(part) if wrap == "cif" else wrap.format(as_pdb(part).removesuffix("END\n" * (wrap != "{}")))
        for part in parts
    ]
    assert [chain.sequence for chain in sa.load_chains("".join(texts))] == SEQUENCES
    assert [chain.sequence for chain in sa.load_models("".join(texts))] == SEQUENCES
    with pytest.warns(sa.StructAlignWarning, match="2 models; taking the first"):
        assert len(sa.load_chains(2 * texts[0])) == 1


def test_a_ligand_joined_to_its_protein_stays_with_it():
    chain = sa.load(as_pdb(atom_lines()) + "HETATM    1 ZN    ZN B 900      27.000  38.000  60.000\nEND\n")
    assert sa.align(chain, chain).superposed()[0].element[-1] == "ZN"


def test_one_selector_for_a_folder_or_a_list(tmp_path):
    for name in ("1bmd", "1bdm"):
        (tmp_path / f"{name}.pdb.gz").write_bytes(example_file(name).read_bytes())
    (tmp_path / "list.csv").write_text("1bdm.pdb.gz\n1bmd.pdb.gz\n")
    for given in (f"{tmp_path}:B", f"@{tmp_path}/list.csv:B"):
        assert [chain.name for chain in collected(given)] == ["1bdm_B", "1bmd_B"]


@pytest.mark.parametrize(
    "text",
    [
        "my a.pdb\tB\nb,c.pdb\tA\n",
        '"my a.pdb","B"\r\n,,\r\n"b,c.pdb","A"\r\n',
        "sep=;\nFile;Chain;Note\nmy a.pdb;B;0,93\n;;\nb,c.pdb;A;\n",
        "My structures\n\nid|chain|path\n1|B|my a.pdb\n2|A|b,c.pdb\n",
        '"my a.pdb" B\n  b,c.pdb   A  # the other\n',
        "\ufeff'my a.pdb:B'\n.\\b,c.pdb:A,,\n".replace("b,c.pdb:A,,", "b,c.pdb:A;;"),
        ',file,chain\n0,my a.pdb,B\n1,"b,c.pdb",A\n',
    ],
)
@pytest.mark.filterwarnings("error")
def test_lists_as_spreadsheets_save_them(text, tmp_path):
    for name in ("my a.pdb", "b,c.pdb"):
        (tmp_path / name).write_bytes(example_file("1bmd").read_bytes())
    for encoding in ("utf-8", "utf-16"):
        (tmp_path / "list").write_text(text, encoding)
        assert [chain.name for chain in collected(f"@{tmp_path}/list")] == ["my a_B", "b,c_A"]


def test_a_line_that_names_no_file_is_never_dropped(tmp_path):
    (tmp_path / "a.pdb").write_text(TEXTS[0])
    for text, line in (("gone.pdb\na.pdb\n", 1), ("file\na.pdb\n\ngone\n", 4), ("1ubq,A\na.pdb,A", 1)):
        (tmp_path / "list").write_text(text)
        with pytest.raises(sa.StructAlignError, match=f"list, line {line}: there is no such file"):
            collected(f"@{tmp_path}/list")


def test_names_come_from_the_folders_that_differ_in_any_order(tmp_path):
    paths = [tmp_path / job / "seed-1" / "model.pdb" for job in ("wild", "mutA", "mutB")]
    for path, text in zip(paths, TEXTS, strict=True):
        path.parent.mkdir(parents=True)
        path.write_text(text)
    names = ("wild_model", "mutA_model", "mutB_model")
    assert sa.matrix(paths).names == names and sa.matrix(paths[::-1]).names == names[::-1]
    assert {hit.name for hit in sa.search(paths[0], sa.Library.build(tmp_path / "library", paths))} == set(
        names
    )
    assert sa.matrix(TEXTS).names == sa.matrix(TEXTS[::-1]).names[::-1]


@pytest.mark.linux
def test_bombs_are_refused_in_little_memory(tmp_path):
    packer, megabyte = zlib.compressobj(1, wbits=31), bytes(1 << 20)
    member = b"".join([*(packer.compress(megabyte) for _ in range(110)), packer.flush()])
    (tmp_path / "x.pdb.gz").write_bytes(10 * member)
    with zipfile.ZipFile(tmp_path / "x.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for k in range(150):
            archive.writestr(f"{k}.pdb", megabyte)
    code = f"""for name in ("x.pdb.gz", "x.zip"):
    with pytest.raises(sa.StructAlignError, match="limit"):
        sa.matrix({str(tmp_path)!r} + "/" + name)"""
    assert peak_megabytes(code) < peak_megabytes("") + 150


def test_limits_of_count_and_nesting():
    nested = as_zip({"a.pdb": TEXTS[0]})
    for _ in range(3):
        nested = as_zip({"inner.zip": nested})
    for archive in (nested, as_zip({f"{k}.json": "" for k in range(10_001)})):
        with pytest.raises(sa.StructAlignError, match="limit"):
            collected(archive)


def test_a_large_file_is_measured_and_then_read(monkeypatch):
    monkeypatch.setattr(content, "_KEPT_UNMEASURED", 1000)
    monkeypatch.setattr(content, "_CHUNK", 300)
    for size in range(900, 2100, 100):
        assert content.decompress(zstd.compress(TEXTS[0][:size].encode()), "x") == TEXTS[0][:size].encode()


def test_running_out_of_memory_is_not_blamed_on_the_file():
    with pytest.raises(MemoryError), content.decompressing(io.BytesIO(gzip.compress(b"x")), "x"):
        raise MemoryError
