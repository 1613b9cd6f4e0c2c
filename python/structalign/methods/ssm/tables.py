"""SSM's outputs as plain text and as XML."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from xml.etree import ElementTree

from ...model.aligned import Described

_PAIRWISE = {"rmsd": "Pairwise RMSD", "q_score": "Pairwise Q-score", "identity": "Pairwise sequence identity"}


def as_text(alignment: Described) -> str:
    details, names = alignment.details, alignment.names
    scores = zip(names, alignment.chains, details.consensus_rmsd, details.consensus_q_score, strict=True)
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
        *([kind, *map("..".join, spans)] for kind, spans in _elements(alignment)),
    ]
    sections["Aligned residues"] = [
        list(names),
        *([f"{letter} {label}" for letter, label in group] for group in _groups(alignment)),
    ]
    return "\n".join(f"{title}\n{_table(rows)}" for title, rows in sections.items())


def as_xml(alignment: Described) -> str:
    details, names = alignment.details, alignment.names

    def add(
        parent: ElementTree.Element, tag: str, values: Iterable[float] = (), **attributes: object
    ) -> ElementTree.Element:
        element = ElementTree.SubElement(parent, tag, {key: str(value) for key, value in attributes.items()})
        element.text = " ".join(f"{value:.6f}" for value in values) or None
        return element

    root = ElementTree.Element("ssm", version="1")
    add(root, "overall", length=details.n_aligned, rmsd=details.overall_rmsd, q_score=details.overall_q_score)
    for k, chain in enumerate(alignment.chains):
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
    for kind, spans in _elements(alignment):
        element = add(root, "element", type=kind)
        for name, (first, last) in zip(names, spans, strict=True):
            add(element, "span", structure=name, first=first, last=last)
    for residues in _groups(alignment):
        group = add(root, "group")
        for name, (letter, label) in zip(names, residues, strict=True):
            add(group, "residue", structure=name, letter=letter, number=label)
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root, encoding="unicode") + "\n"


def _elements(alignment: Described) -> Iterator[tuple[str, list[tuple[str, str]]]]:
    labels = [chain.residue_labels for chain in alignment.chains]
    for kind, spans in zip(alignment.details.element_types, alignment.details.elements, strict=True):
        yield (
            "helix" if kind == "H" else "strand",
            [(own[first], own[last]) for own, (first, last) in zip(labels, spans, strict=True)],
        )


def _groups(alignment: Described) -> Iterator[list[tuple[str, str]]]:
    residues = [list(zip(chain.sequence, chain.residue_labels, strict=True)) for chain in alignment.chains]
    for group in alignment.details.groups:
        yield [own[row] for own, row in zip(residues, group, strict=True)]


def _table(rows: list[list]) -> str:
    widths = [max(len(str(value)) for value in column) for column in zip(*rows, strict=True)]
    return "".join(
        "  " + "  ".join(f"{value!s:>{width}}" for value, width in zip(row, widths, strict=True)) + "\n"
        for row in rows
    )
