"""Small files of every format, written here without structalign's own writers, and what reads each kind."""

import gzip
import importlib
import io
import sys
import tarfile
import zipfile
from functools import cache
from pathlib import Path

import gemmi

import structalign as sa
from structalign.evaluation.rows import columns_from_rows
from structalign.model.views import structure_of
from structalign.reading.collect import Collector
from structalign.reading.formats.alignments import read_rows
from structalign.reading.sources.source import InMemoryFile
from structalign.writing.structures import structure_text

zstd = importlib.import_module("compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd")
_SOURCE = Path(__file__).resolve().parents[1] / "examples" / "dehydrogenases" / "1bmd_B.pdb.gz"


@cache
def atom_lines(residues=12):
    lines = [
        line for line in gzip.decompress(_SOURCE.read_bytes()).decode().split("\n") if line[:4] == "ATOM"
    ]
    return tuple(
        f"{line[:16]} {line[17:]}" for line in lines if int(line[22:26]) < residues and line[16] in " A1"
    )


def fields(lines):
    """Each atom's name, residue name, number and place."""
    for line in lines:
        yield (
            line[12:16].strip(),
            line[17:20],
            int(line[22:26]),
            [float(line[at : at + 8]) for at in (30, 38, 46)],
        )


def as_pdb(lines):
    return "\n".join([*lines, "END", ""])


def as_cif(lines):
    structure = gemmi.read_pdb_string(as_pdb(lines))
    structure.setup_entities()
    return structure.make_mmcif_document().as_string()


def as_gro(lines, decimals=3, box="9.0 9.0 9.0"):
    rows = [
        f"{number:5}{residue:5}{name:>5}{k + 1:5}"
        + "".join(f"{x / 10:{decimals + 5}.{decimals}f}" for x in place)
        for k, (name, residue, number, place) in enumerate(fields(lines))
    ]
    return "\n".join(["A title", f"{len(rows):5}", *rows, box, ""])


def as_pqr(lines, chain="A", gap=" "):
    rows = (
        ["ATOM", k + 1, name, residue, chain, number, *(f"{x:.3f}" for x in place), "-0.1000", "1.8240"]
        for k, (name, residue, number, place) in enumerate(fields(lines))
    )
    return "".join(gap.join(filter(None, map(str, row))) + "\n" for row in rows)


def as_zip(files, compression=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", compression) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return packed.getvalue()


def as_tar(files, mode="w"):
    with tarfile.open(fileobj=(packed := io.BytesIO()), mode=mode) as archive:
        for name, data in files.items():
            member, raw = tarfile.TarInfo(name), data.encode() if isinstance(data, str) else data
            member.size = len(raw)
            archive.addfile(member, io.BytesIO(raw))
    return packed.getvalue()


def samples():
    lines = [line for line in atom_lines(7) if line[12:16] in (" N  ", " CA ", " CB ")]
    anisou = f"ANISOU{lines[1][6:28]}" + "   1200" * 6
    cell = "CRYST1   30.000   30.000   30.000  90.00  90.00  90.00 P 21 21 21"
    ligand = "HETATM 9001 FE   HEM B9999      20.000  30.000  50.000  1.00 20.00      HETAFE2+"
    rich = [cell, *lines[:2], anisou, *lines[2:], "TER", ligand, f"CONECT 9001{lines[1][6:11]}"]
    models = ["MODEL        1", *lines, "ENDMDL", "MODEL        2", *lines[3:], "ENDMDL"]
    files = {"a.pdb": as_pdb(lines), "b/c.gro": as_gro(lines), "notes.json": "{}"}
    rows = "MKAPVRV", "MKA-VRV"
    texts = {
        "pdb": [as_pdb(rich), as_pdb(models), as_pqr(lines), as_pdb(lines) + as_pdb(lines[6:])],
        "cif": [as_cif(rich), as_cif(lines) * 2, as_cif(lines).replace(" CA ", "\n;CA\n;\n", 1)],
        "gro": [as_gro(lines), 2 * as_gro(lines, 4, "3 3 2 0 0 0 0 1.5 1.5")],
        "alignments": [
            ">a\n{}\n>b\n{}\n>ss_conf\n9876543\n".format(*rows),
            ">P1;a\nx:y\n{}*\n>P1;b\n{}*\n".format(*rows),
            "CLUSTAL\n\na {}\nb {}\n".format(*rows),
            "# STOCKHOLM 1.0\na {}\nb {}\n//\n".format(*rows),
            "MSF: 7\n//\na {}\nb {}\n".format(*rows),
            'Name of A: a\n(":" denotes\n{}\n:::\n{}\n'.format(*rows),
        ],
        "lists": ['file,chain,range\n"a.pdb",B,0-6\n,,\n', "a.pdb:B:B/1A-6,0\n# note\na.pdb\tB\n"],
        "archives": [
            as_tar(files),
            as_tar(files, "w:gz"),
            as_zip(files | {"in.zip": as_zip(files)}, zipfile.ZIP_STORED),
        ],
    }
    return {
        name: [given.encode() if isinstance(given, str) else given for given in kind]
        for name, kind in texts.items()
    }


def read_and_write(data, folder):
    atoms = structure_of(sa.load_complex(data)).atom_table("entry")
    for format in ("pdb", "cif"):
        structure_text([atoms], format)
    for chain in sa.load_models(data):
        assert structure_of(chain).atom_table("with ligands").is_guide().sum() >= len(chain)


def read_alignment(data, folder):
    chain = sa.load(as_pdb(atom_lines(7)))
    columns_from_rows(
        [structure_of(chain)] * 2, read_rows(data.decode("latin-1"), "rows"), "rows", ignore_extra=True
    )


def read_list(data, folder):
    (folder / "a.pdb").write_text(as_pdb(atom_lines(7)))
    # Only names within the folder, so that no other file is opened.
    (folder / "list").write_bytes(data.replace(b"B/", b"\1").translate(None, b"/\\~").replace(b"\1", b"B/"))
    Collector().collect(f"@{folder / 'list'}")


READERS = {
    "pdb": read_and_write,
    "cif": read_and_write,
    "gro": read_and_write,
    "alignments": read_alignment,
    "lists": read_list,
    "archives": lambda data, folder: Collector().collect([InMemoryFile("upload", data)]),
}
