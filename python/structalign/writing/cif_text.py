"""mmCIF, with an entity for each kind of molecule and a label for each molecule."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from string import ascii_uppercase

import numpy as np

from .. import _native
from ..base.arrays import Bools, Floats, Ints, Strings, code_points
from ..base.words import Vocabulary, is_blank, run_starts
from ..model.atom_table import AtomTable
from ..reading.polymers.residues import ALPHA

_WATERS = Vocabulary(["HOH", "DOD", "WAT", "SOL", "H2O", "TIP3", "TIP", "SPC"])
_NON_METALS = frozenset({"H", "D", "B", "C", "N", "O", "F", "SI", "P", "S", "CL", "AS", "SE", "BR", "I"})
_ATOM_TAGS = (
    "group_PDB id type_symbol label_atom_id label_alt_id label_comp_id label_asym_id label_entity_id label_seq_id "
    "pdbx_PDB_ins_code Cartn_x Cartn_y Cartn_z occupancy B_iso_or_equiv pdbx_formal_charge auth_seq_id auth_comp_id "
    "auth_asym_id auth_atom_id pdbx_PDB_model_num"
)
_PARTNER_TAGS = (
    "ptnr{0}_label_asym_id ptnr{0}_label_comp_id ptnr{0}_label_seq_id ptnr{0}_label_atom_id ptnr{0}_auth_asym_id "
    "ptnr{0}_auth_seq_id pdbx_ptnr{0}_PDB_ins_code ptnr{0}_symmetry"
)
_BARE = re.compile(r"(?![_#$'\"\[\];]|data_|save_|loop_$|stop_$|global_$|[.?]$)[!-~]+", re.IGNORECASE)


@dataclass
class _Molecules:
    """Of all models. The same molecule keeps its label from one model to the next."""

    entities: dict[tuple[str, tuple[str, ...]], int] = field(default_factory=dict)
    labels: dict[tuple[object, ...], tuple[str, int]] = field(default_factory=dict)

    def label(self, place: tuple[object, ...], kind: str, names: Iterable[str]) -> tuple[str, int]:
        entity = self.entities.setdefault((kind, tuple(names)), len(self.entities) + 1)
        return self.labels.setdefault((*place, entity), (_letters(len(self.labels)), entity))


def cif_text(models: Sequence[tuple[AtomTable, Ints]]) -> str:
    """Each model comes with its atoms' polymers."""
    molecules, sites, tensors, links, first = _Molecules(), [], [], dict[tuple[object, ...], None](), 1
    for number, (atoms, polymer) in enumerate(models, 1):
        chain, serial = author_chains(atoms), np.arange(first, first + len(atoms))
        starts = atoms.residue_starts()
        residues = np.cumsum(starts) - 1
        asym, entity, position = _labels(atoms, starts, polymer, chain, molecules)
        name, residue, element = (_words(column) for column in (atoms.name, atoms.res_name, atoms.element))
        columns = [
            *(
                _words(np.array(["ATOM", "HETATM"])).take(atoms.hetero.astype(int), axis=0),
                _numbers(serial),
                element,
                name,
                b".",
                residue,
            ),
            *(text.take(residues, axis=0) for text in (_words(asym), _numbers(entity), _words(position))),
            _words(atoms.ins_code, "?"),
            *(_numbers(axis, 3) for axis in atoms.coord.T),
            *(_numbers(atoms.occupancy, 2), _numbers(atoms.b_factor, 2)),
            b"?" if atoms.charge is None else _numbers(atoms.charge),
            *(_numbers(atoms.res_id), residue, _words(chain), name, str(number).encode()),
        ]
        sites.append(_lines(columns, len(atoms)))
        if atoms.anisotropy is not None and (has := np.isfinite(atoms.anisotropy).all(axis=1)).any():
            values = (_numbers(component, 4) for component in atoms.anisotropy[has].T)
            tensors.append(_lines([_numbers(serial[has]), element[has], *values], has.sum()))
        partners = (
            asym[residues],
            atoms.res_name,
            position[residues],
            atoms.name,
            chain,
            atoms.res_id,
            atoms.ins_code,
        )
        for bond in (ends for ends in atoms.bonded().tolist() if residues[ends[0]] < residues[ends[1]]):
            elements = set(atoms.element[bond].tolist())
            kind = "disulf" if elements == {"S"} else "covale" if elements <= _NON_METALS else "metalc"
            links[
                (kind, *(value for end in bond for value in (*(column[end] for column in partners), "1_555")))
            ] = None
        first += len(atoms)
    tensor_tags = "id type_symbol U[1][1] U[2][2] U[3][3] U[1][2] U[1][3] U[2][3]"
    link_tags = f"id conn_type_id {_PARTNER_TAGS.format(1)} {_PARTNER_TAGS.format(2)}"
    return (
        "data_structalign\n#\n_entry.id structalign\n#\n"
        + _entity_tables(molecules)
        + _loop("struct_conn", link_tags, _rows((number, *link) for number, link in enumerate(links, 1)))
        + _loop("atom_site", _ATOM_TAGS, "".join(sites))
        + _loop("atom_site_anisotrop", tensor_tags, "".join(tensors))
    )


def author_chains(atoms: AtomTable) -> Strings:
    """mmCIF has no segments, so their ids stand in where the chain id is blank or does not tell residues apart."""
    if is_blank(atoms.segment):
        return atoms.chain
    firsts = atoms[atoms.residue_starts()]
    keys = list(zip(firsts.chain.tolist(), firsts.res_id.tolist(), firsts.ins_code.tolist(), strict=True))
    segments = dict(zip(keys, firsts.segment.tolist(), strict=True))
    unclear = {
        key[0] for key, segment in zip(keys, firsts.segment.tolist(), strict=True) if segments[key] != segment
    }
    return np.where(np.isin(atoms.chain, ["", *unclear]) & (atoms.segment != ""), atoms.segment, atoms.chain)


def _labels(
    atoms: AtomTable, starts: Bools, polymer: Ints, chain: Strings, molecules: _Molecules
) -> tuple[Strings, Ints, Strings]:
    """Each residue's label_asym_id, label_entity_id and label_seq_id."""
    is_alpha = ALPHA.holds(atoms.name)
    names, owners, chains = atoms.res_name[starts], polymer[starts], chain[starts].tolist()
    labels: list[tuple[str, int]] = []
    label_of, positions = np.zeros((2, len(names)), int)
    for number in range(owners.max(initial=-1) + 1):
        rows = np.flatnonzero(owners == number)
        own = names[rows].tolist()
        kind = "polypeptide(L)" if is_alpha[polymer == number].any() else "polyribonucleotide"
        kind = "polydeoxyribonucleotide" if {"DA", "DC", "DG", "DT"} & set(own) else kind
        label_of[rows], positions[rows] = len(labels), np.arange(1, len(rows) + 1)
        labels.append(molecules.label((number, *(chains[k] for k in rows[:1])), kind, own))
    # A run of waters shares its label.
    is_water = _WATERS.holds(names)
    is_first = (owners < 0) & (~is_water | run_starts(names, chain[starts], owners))
    label_of[owners < 0] = len(labels) + np.cumsum(is_first)[owners < 0] - 1
    for k in np.flatnonzero(is_first).tolist():
        place = (chains[k],) if is_water[k] else (chains[k], k)
        labels.append(molecules.label(place, "water" if is_water[k] else "non-polymer", [names[k]]))
    asym, entity = (np.array([label[side] for label in labels], kind) for side, kind in ((0, str), (1, int)))
    return (
        asym[label_of],
        entity[label_of],
        np.array(["", *map(str, range(1, positions.max(initial=0) + 1))])[positions],
    )


def _entity_tables(molecules: _Molecules) -> str:
    entities = [(number, kind, names) for (kind, names), number in molecules.entities.items()]
    polymers = [entity for entity in entities if entity[1].startswith("poly")]
    kinds = ((number, "polymer" if kind.startswith("poly") else kind) for number, kind, _ in entities)
    residues = (
        _lines(
            [
                str(number).encode(),
                _numbers(np.arange(1, len(names) + 1)),
                _words(np.array(names, str)),
                b"n",
            ],
            len(names),
        )
        for number, _, names in polymers
    )
    return (
        _loop("entity", "id type", _rows(kinds))
        + _loop("entity_poly", "entity_id type", _rows(entity[:2] for entity in polymers))
        + _loop("entity_poly_seq", "entity_id num mon_id hetero", "".join(residues))
        + _loop("struct_asym", "id entity_id", _rows(molecules.labels.values()))
    )


def _letters(number: int) -> str:
    """A to Z, then AA, BA and so on, as the PDB counts."""
    return ascii_uppercase[number % 26] + (_letters(number // 26 - 1) if number >= 26 else "")


def _loop(category: str, tags: str, rows: str) -> str:
    return "loop_\n" + "".join(f"_{category}.{tag}\n" for tag in tags.split()) + rows + "#\n" if rows else ""


def _rows(rows: Iterable[Iterable[object]]) -> str:
    return "".join(" ".join(_quoted(str(value)) for value in row) + "\n" for row in rows)


@lru_cache(maxsize=4096)
def _quoted(text: str, blank: str = ".") -> str:
    if not text or (_BARE.fullmatch(text) and "'" not in text):
        return text or blank
    # A quote ends a value only before white space.
    return '"' + re.sub(r"[^\S ]|(?<=\") ", "_", text) + '"'


def _words(column: Strings, blank: str = ".") -> Ints:
    if (text := _native.plain_words(code_points(column), ord(blank))) is not None:
        return text  # letters and digits need no quotes
    known: dict[str, int] = {}
    # Most columns have long runs of one value.
    is_new = run_starts(column)
    places = np.array([known.setdefault(value, len(known)) for value in column[is_new].tolist()], int)[
        np.cumsum(is_new) - 1
    ]
    words = np.array([_quoted(value, blank).encode(errors="replace") for value in known], bytes)
    return np.maximum(words.view(np.uint8).reshape(len(words), words.itemsize), ord(" "))[places]


def _numbers(values: Floats | Ints, decimals: int = 0) -> Ints:
    held = values.astype(float).clip(-1e12, 1e12)
    return _native.number_text(held, len(f"{np.abs(held).max(initial=0):.{decimals}f}") + 2, decimals)


def _lines(columns: Sequence[Ints | bytes], count: int) -> str:
    tables = [
        np.frombuffer(field, np.uint8)[None] if isinstance(field, bytes) else field for field in columns
    ]
    return _native.joined_fields(tables, count)
