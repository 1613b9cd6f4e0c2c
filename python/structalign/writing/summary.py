"""What is said about each kind of alignment. The terminal, JSON, notebooks and the report all show this."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import Any

from .._native import __version__
from ..base.columns import Column, Table
from ..base.errors import listing
from ..base.record import Figure, Record, columns_of, figures_of
from ..complexes.scores import complex_scores
from ..evaluation.atoms import ATOMS
from ..evaluation.columns import models_in
from ..evaluation.interfaces import interfaces_of
from ..measures.bodies import bodies_of
from ..measures.headline import family_headline, pair_headline
from ..measures.kinship import family_verdict, outliers_of
from ..measures.members import member_scores
from ..measures.scores import scores_of
from ..measures.shared_core import LEAST_FIT, misfits_of
from ..measures.significance import has_verdict, significance_of
from ..model.aligned import Aligned, AlignedPair
from .blocks import side_by_side
from .encoding import encode
from .parts import (
    body_documents,
    body_lines,
    matched_text,
    permutation_document,
    permutation_note,
    rewiring_document,
    segment_lines,
)
from .tables import (
    body_table,
    chain_table,
    interface_table,
    member_table,
    model_table,
    pairwise_table,
    residue_table,
)

_MOST_MEMBERS_SHOWN = 30
# These are shown with the number of pairs that they are over.
_OVER_PAIRS = ("rmsd", "rmsd_superposed", "identity")


def summary_of(alignment: Aligned) -> Summary:
    if isinstance(alignment, AlignedPair):
        return ComplexSummary(alignment) if alignment.is_complex else PairSummary(alignment)
    return ModelsSummary(alignment) if alignment.has_native else Summary(alignment)


class Summary:
    """Of a family. The other kinds say what they do otherwise."""

    _subject = "Most of these chains"

    def __init__(self, alignment: Aligned) -> None:
        self.alignment, self.names = alignment, alignment.names

    def verdict(self) -> str | None:
        return family_verdict(self.alignment)

    def leading(self) -> list[Figure]:
        return figures_of(family_headline(self.alignment))

    def scores(self) -> Record:
        return scores_of(self.alignment)

    def figures(self) -> list[Figure]:
        """In the order of every output: the verdict, TM-align's score, the alignment's scores, then the method's."""
        shown = {
            column.key: Figure(column._replace(meaning=self._meaning(column)), value)
            for column, value in (*self.leading(), *figures_of(self.scores()))
        }
        return [
            *shown.values(),
            *(figure for figure in figures_of(self.alignment.details) if figure.column.key not in shown),
        ]

    def tables(self) -> dict[str, Table]:
        """Those that every output shows, by their key in JSON."""
        models = [scores.as_dict() for scores in models_in(self.alignment)]
        return {"models": model_table(self.names[1:], models)} if models else {}

    def table_files(self, parts: Collection[str]) -> list[Table]:
        makers = [member_table, body_table] * ("members" in parts) + [pairwise_table] * ("pairwise" in parts)
        return (
            [
                *self.tables().values(),
                *(make(self.alignment) for make in makers),
                *residue_table(self.alignment),
            ]
            if makers
            else []
        )

    def title(self) -> str:
        return (
            f"Alignment by {self.alignment.method}: {len(self.names)} chains, {len(self.alignment)} columns"
        )

    def caution(self) -> str:
        """Empty unless the alignment itself may mean little."""
        return {
            "related": "",
            "uncertain": f"{self._subject} may or may not be related: different folds are sometimes as alike.",
            "unrelated": f"{self._subject} look unrelated: different folds are often as alike, "
            "so the alignment means little.",
            None: "There is no verdict: it was made for proteins. In RNA, a TM-score of 0.45 suggests the same family.",
        }[self.verdict()]

    def scope(self) -> str:
        """What the scores of pairs stand for."""
        outliers, scored = len(outliers_of(self.alignment)), scores_of(self.alignment).n_pairs_scored
        count = len(self.names) - outliers
        which = "all" if scored == count * (count - 1) // 2 else "a sample of"
        without = f", without the {outliers} unrelated" if outliers else ""
        return (
            f"The TM-scores, and pairs to lDDT, are means over {which} {scored} pair(s) of members{without}."
        )

    def outlier_note(self) -> str:
        names = listing(self.names[member] for member in outliers_of(self.alignment))
        return names and f"Unrelated, so left out of the means and the core: {names}"

    def misfit_note(self) -> str:
        names = listing(self.names[member] for member in misfits_of(self.alignment))
        return (
            names and f"Fragments or of another shape, with under {LEAST_FIT:.0%} of the usual core: {names}"
        )

    def text(self) -> str:
        verdict = f" Verdict: {verdict}." if (verdict := self.verdict()) else ""
        lines = [
            self._opening() + verdict,
            *self._body(),
            *(f"Skipped {error}" for error in self.alignment.skipped),
        ]
        return "\n".join(lines).rstrip() + "\n"

    def document(self) -> dict[str, Any]:
        """What --json prints and scores.json holds."""
        alignment, shown = self.alignment, self.figures()
        numbers = {column.key: value for column, value in shown if column.key != "verdict"}
        meanings = {
            column.key: column.meaning
            for column in (*columns_of(type(self.scores())).values(), *(figure.column for figure in shown))
        }
        # Version 1 called two numbers `score`. That key stays for the programs that read it.
        for key in ("relatedness", "structal_score"):
            if key in numbers and (alignment.stored.get("score_is") or key) == key:
                numbers["score"], meanings["score"] = numbers[key], meanings[key]
        return {
            "format": "structalign-scores",
            "version": 2,
            "verdict": self.verdict(),
            **encode(self.leading_values()),
            "structalign_version": __version__,
            "method": alignment.method,
            "options": encode(alignment.options),
            "chains": [
                {"name": name, "source": c.source, "chain_id": c.chain_id, "length": len(c), "kind": c.kind}
                for name, c in zip(self.names, alignment.structures, strict=True)
            ],
            "n_columns": len(alignment),
            "scores": encode(numbers | self.scores().as_dict()),
            "meanings": meanings,
            "outliers": [self.names[member] for member in outliers_of(alignment)],
            "misfits": [self.names[member] for member in misfits_of(alignment)],
            "skipped": list(alignment.skipped),
            "warnings": alignment.warnings,
            "permutation": permutation_document(alignment),
            "rewiring": rewiring_document(alignment),
            **self._parts_document(),
            **{key: encode(table.rows) for key, table in self.tables().items()},
        }

    def leading_values(self) -> dict[str, Any]:
        values = {column.key: value for column, value in self.leading()}
        return values | ({"score": values["relatedness"]} if "relatedness" in values else {})

    def _meaning(self, column: Column) -> str:
        over = (
            f"over {scores_of(self.alignment).mean_aligned:,.0f} pairs: " if column.key in _OVER_PAIRS else ""
        )
        if self.alignment.structures[0].kind == "nucleic":
            return over + column.meaning.replace("C-alphas", "C3' atoms").replace("TM-align", "US-align")
        return over + column.meaning

    def _parts_document(self) -> dict[str, Any]:
        return {"bodies": None}

    def _maker(self) -> str:
        return "Evaluated" if self.alignment.options is None else f"Method {self.alignment.method}:"

    def _opening(self) -> str:
        return f"{self._maker()} {len(self.names)} chains in {len(self.alignment)} columns."

    def _body(self) -> list[str]:
        names, shown = self.names[:_MOST_MEMBERS_SHOWN], self.figures()
        lines = [
            *filter(None, [self.caution(), permutation_note(self.alignment)]),
            *segment_lines(self.alignment),
            "",
        ]
        for name, structure, remark in zip(names, self.alignment.structures, self._remarks(), strict=False):
            which = (
                f"{len(structure.parts):3} chain(s)"
                if structure.parts
                else f"chain {structure.chain_id or '_':2}"
            )
            lines.append(
                f"  {name:{max(map(len, names))}}  {which} {len(structure):5} residues  {remark}".rstrip()
            )
        lines += [f"  and {len(self.names) - len(names)} more"] * (len(self.names) > len(names))
        width = max(len(figure.column.label) for figure in shown)
        lines += ["", *(f"  {f.column.label:{width}}  {f.text:>9}  {f.column.meaning}" for f in shown), ""]
        return [*lines, *self._closing(), *filter(None, [self.outlier_note(), self.misfit_note()])]

    def _remarks(self) -> Iterator[str]:
        """One for each member."""
        for k in range(len(self.names)):
            remark = "unrelated" * (k in outliers_of(self.alignment))
            if len(self.names) <= _MOST_MEMBERS_SHOWN:
                scores, bodies = member_scores(self.alignment), len(bodies_of(self.alignment, k)) if k else 1
                p_value = f"p-value {scores.p_value[k]:<8.0e}" * has_verdict(self.alignment)
                remark = remark or f"{bodies} bodies against the first" * (bodies > 1)
                remark = f"TM-score {scores.tm_score[k]:.2f}  lDDT {scores.lddt[k]:.2f}  {p_value}{remark}"
            yield remark

    def _closing(self) -> list[str]:
        return [self.scope()]


class ModelsSummary(Summary):
    """Of several models against their native structure."""

    def _opening(self) -> str:
        return f"Evaluated {len(self.names) - 1} models against {self.names[0]}."

    def _body(self) -> list[str]:
        compared = (
            f"  {f.column.label:14}{f.text}  {f.column.meaning}" for f in figures_of(self.alignment.details)
        )
        return ["", *self.tables()["models"].lines(), "", *compared]


class PairSummary(Summary):
    alignment: AlignedPair
    _subject, _type_name = "These chains", "PairAlignment"

    def verdict(self) -> str | None:
        return significance_of(self.alignment).verdict if has_verdict(self.alignment) else None

    def leading(self) -> list[Figure]:
        judged = significance_of(self.alignment) if has_verdict(self.alignment) else None
        return figures_of(judged) + figures_of(pair_headline(self.alignment))

    def title(self) -> str:
        best, lead = pair_headline(self.alignment), self._lead()
        return (
            f"{self._type_name} by {self.alignment.method} of {' and '.join(self.names)}: {lead + ', ' if lead else ''}"
            f"best TM-scores {best.search_tm_score_fixed:.3f} and {best.search_tm_score_mobile:.3f}, "
            f"{len(self.alignment.structural_pairs)} pairs at RMSD {self.alignment.fit.rmsd:.2f} Å"
            + (f", and {count} by sequence" if (count := self.alignment.by_sequence.sum()) else "")
        )

    def scope(self) -> str:
        return ""

    def _lead(self) -> str | None:
        return self.verdict()

    def _meaning(self, column: Column) -> str:
        if meaning := self._meaning_by_atoms(column):
            return meaning
        if column.key == "lddt" and self.alignment.has_native:
            return "local distances preserved, by all those of the native structure"
        fitted = len(self.alignment.structural_pairs)
        if column.key.startswith("rmsd") and fitted < len(self.alignment.pairs):
            return f"over the {fitted:,} structural pairs: {column.meaning}"
        return super()._meaning(column)

    def _meaning_by_atoms(self, column: Column) -> str:
        """Empty unless other atoms than C-alphas were asked for, and this figure is of those."""
        atoms = getattr(self.alignment.details, "atoms", "ca")
        meanings = {
            "rmsd": "of the {}, after their least-squares fit",
            "rmsd_superposed": "of the {}, under the reported transform",
            "lddt": "distances between {} preserved, by all those of the native structure",
        }
        return "" if atoms == "ca" else meanings.get(column.key, "").format(ATOMS[atoms])

    def _parts_document(self) -> dict[str, Any]:
        return {"bodies": body_documents(self.alignment, 1)}

    def _remarks(self) -> Iterator[str]:
        return iter(("fixed", "mobile"))

    def _closing(self) -> list[str]:
        hinged = [f"  {line}" for line in body_lines(self.alignment)]
        return [*hinged, *[""] * bool(hinged), *side_by_side(self.alignment)]


class ComplexSummary(PairSummary):
    _type_name = "ComplexAlignment"

    def leading(self) -> list[Figure]:
        tm_scores = [
            figure for figure in figures_of(self.scores()) if figure.column.key.startswith("tm_score")
        ]
        return tm_scores + figures_of(self.alignment.details)

    def scores(self) -> Record:
        return complex_scores(self.alignment)

    def tables(self) -> dict[str, Table]:
        interfaces = interfaces_of(self.alignment)
        return {"chain_pairs": chain_table(self.alignment)} | (
            {"interfaces": interface_table(interfaces)} if interfaces else {}
        )

    def table_files(self, parts: Collection[str]) -> list[Table]:
        return (
            [*self.tables().values(), *residue_table(self.alignment)]
            if "members" in parts or "pairwise" in parts
            else []
        )

    def caution(self) -> str:
        return ""

    def _lead(self) -> str:
        return matched_text(self.alignment)

    def _meaning(self, column: Column) -> str:
        return self._meaning_by_atoms(column) or column.meaning

    def _parts_document(self) -> dict[str, Any]:
        return {"mapping": self.alignment.mapping}

    def _opening(self) -> str:
        return f"{self._maker()} 2 complexes, with {self._lead()}."

    def _closing(self) -> list[str]:
        hint = (
            "Each chain pair's TM-scores and RMSD are after its own fit. --format fasta prints the alignment."
        )
        return [*(line for table in self.tables().values() for line in (*table.lines(), "")), hint]
