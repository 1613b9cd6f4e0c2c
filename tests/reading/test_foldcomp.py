import gzip
import sys

import numpy as np
import pytest
from helpers import data, module

import structalign as sa

NAMES = ["F4MP39", "F4MNP7"]


def model(name):
    return data("alphafold", "mycoides", f"{name}.pdb.gz")


@pytest.fixture
def database(tmp_path):
    entries = [
        module("foldcomp").compress(f"title of {name}", gzip.decompress(model(name).read_bytes()).decode())
        + b"\0"
        for name in NAMES
    ]
    (tmp_path / "db").write_bytes(b"".join(entries))
    (tmp_path / "db.index").write_text(f"0\t0\t{len(entries[0])}\n1\t{len(entries[0])}\t{len(entries[1])}\n")
    (tmp_path / "db.lookup").write_text("".join(f"{key}\t{name}.pdb\t0\n" for key, name in enumerate(NAMES)))
    (tmp_path / "db.dbtype").write_bytes(b"\x0c\0\0\0")
    with module("foldcomp").open(str(tmp_path / "db")) as theirs:
        assert len(theirs) == 2
    return tmp_path / "db"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("as_folder", [False, True])
def test_a_database_is_indexed_with_its_names_titles_and_plddt(database, as_folder, tmp_path_factory):
    library = sa.Library.build(tmp_path_factory.mktemp("library"), database.parent if as_folder else database)
    assert library.names == NAMES
    for chain in library:
        original = sa.load(model(chain.name))
        assert (chain.sequence, chain.description) == (original.sequence, f"title of {chain.name}")
        assert (
            np.abs(chain.coord - original.coord).max() < 1 and np.abs(chain.plddt - original.plddt).max() < 1
        )


def test_damage_and_a_missing_package_are_named(database, cli, monkeypatch):
    arguments = ["index", database, "-o", database.parent / "library"]
    with monkeypatch.context() as patched:
        patched.setitem(sys.modules, "foldcomp", None)
        assert "structalign[foldcomp]" in cli(*arguments)[2]
    database.write_bytes(database.read_bytes()[:-900])
    assert "F4MNP7.fcz: this Foldcomp entry is truncated" in cli(*arguments)[2]
    database.with_suffix(".index").write_text("nonsense\n")
    assert ".index or .lookup file is damaged" in cli(*arguments)[2]
