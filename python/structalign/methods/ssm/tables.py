"""SSM's outputs as plain text and as XML."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from xml.etree import ElementTree

from ...base.arrays import Floats, Ints
from ...base.record import figure
from ...model.aligned import Details
from ...model.structure import Structure

_PAIRWISE = {"rmsd": "Pairwise RMSD", "q_score": "Pairwise Q-score", "identity": "Pairwise sequence identity"}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SSMOutputs(Details):
    n_aligned: int
    overall_rmsd: float = figure(
        "SSM RMSD", ".2f", "the root mean square of the group distances (equation 6)", unit=" Å"
    )
    overall_q_score: float = figure(
        "SSM Q-score", ".4f", "by the shortest and the longest chain's length (equation 5)"
    )
    consensus_rmsd: Floats
    consensus_q_score: Floats
    matrices: Floats
    pairwise_rmsd: Floats
    pairwise_q_score: Floats
    pairwise_identity: Floats
    element_types: str
    elements: Ints
    groups: Ints


def as_text(details: SSMOutputs, names: Sequence[str], chains: Sequence[Structure]) -> str:
    scores = zip(names, chains, details.consensus_rmsd, details.consensus_q_score, strict=True)
    sections: dict[str, list[list]] = {
        "Overall": [
            ["length", "RMSD", "Q"],
            [details.n_aligned, f"{details.overall_rmsd:.3f}", f"{details.overall_q_score:.4f}"],
        ],
        "Against the consensus": [
            ["structure", "residues", "RMSD", "Q"],
            *([n, len(c), f"{r:.3f}", f"{q:.4f}"] for n, c, r, q in scores),
        ],
        "Matrices onto the consensus, [R | t]": [
            [name, *(f"{value:.5f}" for value in row)]
            for name, matrix in zip(names, details.matrices, strict=True)
            for row in matrix[:3]
        ],
    }
    for key, title in _PAIRWISE.items():
        rows = zip(names, getattr(details, f"pairwise_{key}"), strict=True)
        sections[title] = [["", *names], *([name, *(f"{value:.3f}" for value in row)] for name, row in rows)]
    sections["Aligned secondary-structure elements"] = [
        ["type", *names],
        *([kind, *map("..".join, spans)] for kind, spans in _elements(details, chains)),
    ]
    sections["Aligned residues"] = [
        list(names),
        *([f"{letter} {label}" for letter, label in group] for group in _groups(details, chains)),
    ]
    return "\n".join(f"{title}\n{_table(rows)}" for title, rows in sections.items())


def as_xml(details: SSMOutputs, names: Sequence[str], chains: Sequence[Structure]) -> str:
    def add(
        parent: ElementTree.Element, tag: str, values: Iterable[float] = (), **attributes: object
    ) -> ElementTree.Element:
        element = ElementTree.SubElement(parent, tag, {key: str(value) for key, value in attributes.items()})
        element.text = " ".join(f"{value:.6f}" for value in values) or None
        return element

    root = ElementTree.Element("ssm", version="1")
    add(root, "overall", length=details.n_aligned, rmsd=details.overall_rmsd, q_score=details.overall_q_score)
    for k, chain in enumerate(chains):
        structure = add(
            root,
            "structure",
            name=names[k],
            residues=len(chain),
            rmsd=details.consensus_rmsd[k],
            q_score=details.consensus_q_score[k],
        )
        add(structure, "matrix", details.matrices[k, :3].ravel())
        for key in _PAIRWISE:
            add(structure, f"pairwise_{key}", getattr(details, f"pairwise_{key}")[k])
    for kind, spans in _elements(details, chains):
        element = add(root, "element", type=kind)
        for name, (first, last) in zip(names, spans, strict=True):
            add(element, "span", structure=name, first=first, last=last)
    for residues in _groups(details, chains):
        group = add(root, "group")
        for name, (letter, label) in zip(names, residues, strict=True):
            add(group, "residue", structure=name, letter=letter, number=label)
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root, encoding="unicode") + "\n"


def _elements(
    details: SSMOutputs, chains: Sequence[Structure]
) -> Iterator[tuple[str, list[tuple[str, str]]]]:
    labels = [chain.residue_labels for chain in chains]
    for kind, spans in zip(details.element_types, details.elements, strict=True):
        yield (
            "helix" if kind == "H" else "strand",
            [(numbers[first], numbers[last]) for numbers, (first, last) in zip(labels, spans, strict=True)],
        )


def _groups(details: SSMOutputs, chains: Sequence[Structure]) -> Iterator[list[tuple[str, str]]]:
    residues = [list(zip(chain.sequence, chain.residue_labels, strict=True)) for chain in chains]
    for group in details.groups:
        yield [member_residues[row] for member_residues, row in zip(residues, group, strict=True)]


def _table(rows: list[list]) -> str:
    widths = [max(len(str(value)) for value in column) for column in zip(*rows, strict=True)]
    return "".join(
        "  " + "  ".join(f"{value!s:>{width}}" for value, width in zip(row, widths, strict=True)) + "\n"
        for row in rows
    )
