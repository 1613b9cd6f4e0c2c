"""Alignments as text."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise

import numpy as np

from ..base.arrays import Bools, Ints
from ..base.columns import RESIDUES, Column, cell, tsv
from ..base.errors import StructAlignError, listing
from ..geometry.trees import newick_name
from ..measures.pair_scores import identical_count
from ..measures.phylogeny import family_tree
from ..measures.scores import column_lddt
from ..measures.significance import optimum_of
from ..model import traces
from ..model.aligned import Aligned, AlignedPair, row_text
from ..model.kinds import is_dna
from ..model.layouts import match_columns
from ..model.structure import Structure
from .blocks import confidence_digits
from .names import distinct, file_names
from .parts import cut_member, cut_remarks, cut_text, permutation_document
from .summary import summary_of

FILE_NAMES = {
    "fasta": "alignment.fasta",
    "pir": "alignment.pir",
    "clustal": "alignment.aln",
    "stockholm": "alignment.sto",
    "tsv": "alignment.tsv",
    "a3m": "alignment.a3m",
}


def to_text(alignment: Aligned, format: str) -> str:
    if format not in _WRITERS:
        raise StructAlignError(
            f"Format {format!r}", "there is no such format", f"Choose from {listing(_WRITERS)}"
        )
    return _WRITERS[format](alignment)


def _fasta(alignment: Aligned) -> str:
    return _titled(alignment, alignment.rows())


def _a3m(alignment: Aligned) -> str:
    """A residue outside the match columns is in lower case, and the other rows have no gap for it."""
    is_match = match_columns(alignment)

    def row(chain: Structure, rows: Ints) -> str:
        trace, where = traces.complete(rows[is_match, None], [len(chain)])
        return row_text(chain, trace[:, 0], ~np.isin(np.arange(len(trace)), where))

    return _titled(alignment, list(map(row, alignment.structures, alignment.trace.T)))


def _newick(alignment: Aligned) -> str:
    return family_tree(alignment).newick(list(map(newick_name, alignment.names))) + "\n"


def _titled(alignment: Aligned, rows: Sequence[str]) -> str:
    titles = [
        f"{name} {f'chains {chain.chain_id}' if chain.is_complex else cut_text(alignment, member)}".rstrip()
        for member, (name, chain) in enumerate(zip(alignment.names, alignment.structures, strict=True))
    ]
    return "".join(f">{title}\n{row}\n" for title, row in zip(titles, rows, strict=True))


def pir_text(alignment: Aligned, file_ids: Sequence[Mapping[str, str]] | None = None) -> str:
    """MODELLER's header names each member's superposed file, and its first and last residue there.

    `file_ids` has each member's chain ids with those in its file; by default, in the file that it would get.
    """
    from .chain_ids import written_ids

    entries = [f"C; {line}" for line in cut_remarks(alignment)]
    files = file_names(alignment.names)
    for member, (chain, row) in enumerate(zip(alignment.structures, alignment.rows(), strict=True)):
        written = written_ids(chain) if file_ids is None else file_ids[member]
        ids = chain.residue_chain_ids
        ends = ":".join(
            f"{chain.res_id[end]}{chain.ins_code[end]}:{re.sub(r'[^!-9;-~]', '_', written[ids[end]])}"
            for end in (0, -1)
        )
        lines = "\n".join(re.findall(".{1,75}", _with_chain_breaks(alignment, row) + "*"))
        entries.append(
            f">{_pir_type(chain)};{alignment.names[member]}\nstructureX:{files[member]}:{ends}::::\n{lines}\n"
        )
    return "\n".join(entries)


def _pir_type(chain: Structure) -> str:
    """A protein, or else a linear DNA or RNA."""
    if any(part.kind == "protein" for part in chain.chains):
        return "P1"
    return "DL" if is_dna(chain.sequence) else "RL"


def _with_chain_breaks(alignment: Aligned, row: str) -> str:
    """In a complex, a column between chains: / where this row has a chain before it and one just after."""
    text = ""
    for start, stop in pairwise(np.cumsum([0, *map(len, alignment.blocks)])):
        text += ("/" if text.strip("-") and row[start:stop].strip("-") else "-") * bool(start) + row[
            start:stop
        ]
    return text


def _clustal(alignment: Aligned) -> str:
    rows, names = alignment.rows(), _row_labels(alignment)
    marks = "".join(
        "*" if len(set(column)) == 1 and column[0] != "X" and column[0].isupper() else " "
        for column in zip(*rows, strict=True)
    )
    width = max(map(len, names)) + 4
    blocks = [
        "".join(
            f"{name:{width}}{row[at : at + 60]}\n"
            for name, row in zip([*names, ""], [*rows, marks], strict=True)
        )
        for at in range(0, len(alignment), 60)
    ]
    title = " ".join(["CLUSTAL W multiple sequence alignment, by structalign", *cut_remarks(alignment)])
    return f"{title}\n\n\n" + "\n".join(blocks)


def _stockholm(alignment: Aligned) -> str:
    lines = list(zip(_row_labels(alignment), alignment.rows(), strict=True))
    if alignment.is_packed and (inserts := alignment.inserts) is not None:
        lines = [
            (label, _dotted(row, inserts))
            for label, row in [*lines, ("#=GC RF", "".join(np.where(inserts, "-", "x")))]
        ]
    if alignment.confidence is not None:
        lines.append(("#=GC PP_cons", confidence_digits(alignment.confidence)))
    width = max(len(label) for label, _ in lines) + 1
    body = "".join(f"{label:{width}}{row}\n" for label, row in lines)
    remarks = "".join(f"#=GF CC {line}\n" for line in cut_remarks(alignment))
    return f"# STOCKHOLM 1.0\n#=GF AU structalign {alignment.method}\n{remarks}{body}//\n"


def _dotted(row: str, inserts: Bools) -> str:
    letters = np.frombuffer(row.encode(), "S1")
    return np.where(inserts & (letters == b"-"), b".", letters).tobytes().decode()


def _row_labels(alignment: Aligned) -> list[str]:
    """Names that cannot pass for a comment, a header or the end of the file."""
    names = [re.sub(r"^(?=#|//|CLUSTAL)", "_", name) for name in alignment.names]
    return names if len(set(names)) == len(names) else distinct(names)


def _tsv(alignment: Aligned) -> str:
    columns: list[list[str]] = [["column", *map(str, range(1, len(alignment) + 1))]]
    if alignment.confidence is not None:
        columns.append(["confidence", *(f"{value:.3f}" for value in alignment.confidence)])
    for name, chain, rows, letters in zip(
        alignment.names, alignment.structures, alignment.trace.T, alignment.rows(), strict=True
    ):
        labels = np.array([*Column("", style=RESIDUES).cells(chain.residue_labels, ""), ""], object)
        columns.append([cell(name), *labels[rows].tolist()])
        columns.append([cell(name + ":aa"), *"\t".join(letters).replace("-", "").split("\t")])
    columns.append(["lddt", *("" if np.isnan(value) else f"{value:.3f}" for value in column_lddt(alignment))])
    if (member := cut_member(alignment)) is not None:
        residues = alignment.trace[:, member]
        columns.append(
            [
                "cut",
                *(cut_text(alignment, member) * (row == 0) for row in residues.tolist()),
            ]
        )
    if alignment.by_sequence.any():
        columns.append(["by_sequence", *np.where(alignment.by_sequence, "yes", "").tolist()])
    return tsv(zip(*columns, strict=True))


def _xml(alignment: Aligned) -> str:
    from xml.etree.ElementTree import Element, SubElement, indent, tostring

    root = Element("alignment", version="1", method=alignment.method)
    summary = summary_of(alignment)
    scores = summary.leading_values() | summary.scores().as_dict()
    SubElement(root, "scores", {key: str(value) for key, value in scores.items()})
    for name, row, move in zip(alignment.names, alignment.rows(), alignment.transforms, strict=True):
        structure = SubElement(root, "structure", name=name)
        SubElement(structure, "row").text = row
        SubElement(structure, "matrix").text = " ".join(f"{value:.6f}" for value in move.as_matrix()[:3].flat)
    if cut := permutation_document(alignment):
        SubElement(root, "permutation", {key: str(value) for key, value in cut.items()})
    if (rewiring := alignment.rewiring) is not None:
        SubElement(root, "rewiring", member=str(rewiring.member)).text = cut_text(alignment, rewiring.member)
    if alignment.confidence is not None:
        SubElement(root, "confidence").text = " ".join(f"{value:.3f}" for value in alignment.confidence)
    indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + tostring(root, encoding="unicode") + "\n"


def _usalign_table(alignment: Aligned) -> str:
    pair = _as_pair(alignment)
    first, second = pair.structures
    same, count = identical_count(first, second, pair.pairs), len(pair.pairs)
    header = ["#PDBchain1", "PDBchain2", "TM1", "TM2", "RMSD", "ID1", "ID2", "IDali", "L1", "L2", "Lali"]
    ids = [
        structure.chain_id.replace(",", ":") if structure.is_complex else structure.chain_id
        for structure in pair.structures
    ]
    names = [
        cell(f"{c.source or c.name}:{chain_ids or '_'}")
        for c, chain_ids in zip(pair.structures, ids, strict=True)
    ]
    # US-align gives the best TM-scores, unless it is handed an alignment.
    best = pair.fit if pair.options is None else optimum_of(pair).fit
    scores = [f"{best.tm_score_fixed:.4f}", f"{best.tm_score_mobile:.4f}", f"{pair.fit.rmsd:.2f}"]
    identities = [f"{same / total:.3f}" for total in (len(first), len(second), max(count, 1))]
    remarks = [["#" + " ".join(cut_remarks(pair))]] if cut_member(pair) is not None else []
    return tsv([header, [*names, *scores, *identities, len(first), len(second), count], *remarks])


def _usalign_matrix(alignment: Aligned) -> str:
    """US-align moves its first structure onto its second: the inverse of `transform`."""
    move = _as_pair(alignment).transform.inverse()
    rows = [
        f"{k} {move.translation[k]:18.10f}" + "".join(f" {x:14.10f}" for x in move.rotation[k])
        for k in range(3)
    ]
    title = "------ The rotation matrix to rotate Structure_1 to Structure_2 ------"
    header = f"m {'t[m]':>18}" + "".join(f" {f'u[m][{k}]':>14}" for k in range(3))
    return "\n".join([title, header, *rows]) + "\n"


def _as_pair(alignment: Aligned) -> AlignedPair:
    if not isinstance(alignment, AlignedPair):
        raise StructAlignError(
            "US-align's formats",
            f"they hold a pair, not {len(alignment.structures)} chains",
            "Align two structures",
        )
    return alignment


_WRITERS: dict[str, Callable[[Aligned], str]] = {
    "fasta": _fasta,
    "pir": pir_text,
    "clustal": _clustal,
    "stockholm": _stockholm,
    "tsv": _tsv,
    "a3m": _a3m,
    "newick": _newick,
    "xml": _xml,
    "usalign": _usalign_table,
    "usalign-matrix": _usalign_matrix,
}
