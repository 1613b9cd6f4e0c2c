"""An alignment for a person to read, and its figures for a program."""

from __future__ import annotations

from typing import Any

from .._native import __version__
from ..base.errors import listing
from ..base.record import Figure, Record, figures_of
from ..complexes.scores import complex_scores
from ..measures.bodies import bodies_of
from ..measures.headline import family_headline, pair_headline
from ..measures.kinship import family_verdict, outliers_of
from ..measures.members import member_scores
from ..measures.scores import scores_of
from ..measures.significance import has_verdict, significance_of
from ..model.aligned import Aligned, AlignedPair
from ..model.chain import Chain
from ..model.complex import AlignedComplex, Whole
from .blocks import side_by_side
from .encoding import encode
from .parts import body_documents, body_lines, permutation_document, permutation_note
from .sheets import matched_text, sheets

_MOST_MEMBERS_SHOWN = 30
_CORE = ("core_size", "core_percent", "core_rmsd")
_PAIR_ORDER = (
    "n_aligned",
    "rmsd",
    "rmsd_superposed",
    "identity",
    "tm_score_fixed",
    "tm_score_mobile",
    "q_score",
    "lddt",
    *_CORE,
)
_FAMILY_ORDER = ("mean_aligned", "rmsd", "identity", "tm_score", "q_score", "lddt", "n_aligned", *_CORE)
_BESIDE_PAIRS = {"rmsd", "rmsd_superposed", "identity"}


def verdict_in(alignment: Aligned) -> str | None:
    if not has_verdict(alignment):
        return None
    return (
        significance_of(alignment).verdict
        if isinstance(alignment, AlignedPair)
        else family_verdict(alignment)
    )


def leading_figures(alignment: Aligned) -> list[Figure]:
    if isinstance(alignment, AlignedComplex):
        return [*figures_of(complex_scores(alignment))[:2], *figures_of(alignment.details or Record())]
    if not isinstance(alignment, AlignedPair):
        return figures_of(family_headline(alignment))
    judged = figures_of(significance_of(alignment)) if has_verdict(alignment) else []
    return [*reversed(judged), *figures_of(pair_headline(alignment))]


def all_scores(alignment: Aligned) -> Record:
    return complex_scores(alignment) if isinstance(alignment, AlignedComplex) else scores_of(alignment)


def figures(alignment: Aligned) -> list[Figure]:
    """In the order of every output: the verdict, TM-align's score, then the pairs with what depends on their number."""
    if isinstance(alignment, AlignedComplex):
        return [*leading_figures(alignment), *figures_of(complex_scores(alignment))[2:]]
    scores = scores_of(alignment)
    own = {figure.key: figure for figure in figures_of(scores)}
    order = _PAIR_ORDER if isinstance(alignment, AlignedPair) else _FAMILY_ORDER
    shown = {figure.key: figure for figure in (*leading_figures(alignment), *(own[key] for key in order))}
    for key in shown.keys() & _BESIDE_PAIRS:
        shown[key] = shown[key]._replace(
            meaning=f"over {scores.mean_aligned:,.0f} pairs: {shown[key].meaning}"
        )
    if alignment.has_native and isinstance(alignment, AlignedPair):
        shown["lddt"] = shown["lddt"]._replace(
            meaning="local distances preserved, by all those of the native structure"
        )
    for key, old in shown.items() if alignment.chains[0].kind == "nucleic" else ():
        shown[key] = old._replace(
            meaning=old.meaning.replace("C-alphas", "C3' atoms").replace("TM-align", "US-align")
        )
    details = figures_of(alignment.details) if alignment.details is not None else []
    return [*shown.values(), *(figure for figure in details if figure.key not in shown)]


def title(alignment: Aligned) -> str:
    if not isinstance(alignment, AlignedPair):
        return repr(alignment).strip("<>")
    by_fixed, by_mobile = pair_headline(alignment).as_dict().values()
    is_complex = isinstance(alignment, AlignedComplex)
    lead = matched_text(alignment) if isinstance(alignment, AlignedComplex) else verdict_in(alignment)
    return (
        f"{'Complex' if is_complex else 'Pair'}Alignment by {alignment.method} of {' and '.join(alignment.names)}: "
        f"{lead + ', ' if lead else ''}best TM-scores {by_fixed:.3f} and {by_mobile:.3f}, "
        f"{len(alignment.pairs)} pairs at RMSD {alignment.rmsd:.2f} Å"
    )


def scope(alignment: Aligned) -> str:
    """What the pair scores of a family stand for."""
    if isinstance(alignment, AlignedPair):
        return ""
    outliers, scored = len(outliers_of(alignment)), scores_of(alignment).n_pairs_scored
    count = len(alignment.chains) - outliers
    which = "all" if scored == count * (count - 1) // 2 else "a sample of"
    without = f", without the {outliers} unrelated" if outliers else ""
    return f"The TM-scores, and pairs to lDDT, are means over {which} {scored} pair(s) of members{without}."


def caution(alignment: Aligned) -> str:
    """Empty unless the alignment itself may mean little."""
    verdict = verdict_in(alignment)
    if verdict == "related" or isinstance(alignment, AlignedComplex):
        return ""
    if verdict is None:
        return "There is no verdict: it was made for proteins. In RNA, a TM-score of 0.45 suggests the same family."
    subject = "These chains" if isinstance(alignment, AlignedPair) else "Most of these chains"
    if verdict == "uncertain":
        return f"{subject} may or may not be related: different folds are sometimes as alike."
    return f"{subject} look unrelated: different folds are often as alike, so the alignment means little."


def outlier_note(alignment: Aligned) -> str:
    names = listing(alignment.names[member] for member in outliers_of(alignment))
    return f"Unrelated, so left out of the means and the core: {names}" if outliers_of(alignment) else ""


def _models_summary(alignment: Aligned) -> str:
    first = f"Evaluated {len(alignment.chains) - 1} models against {alignment.names[0]}."
    first += f" Verdict: {verdict}." if (verdict := verdict_in(alignment)) else ""
    compared = [f"  {own.label:14}{own.text}  {own.meaning}" for own in figures_of(alignment.details)]
    skipped = [f"Skipped {error}" for error in alignment.skipped]
    return (
        "\n".join([first, "", *sheets(alignment)["models"].lines(), "", *compared, *skipped]).rstrip() + "\n"
    )


def summary(alignment: Aligned) -> str:
    if alignment.has_native and len(alignment.chains) > 2:
        return _models_summary(alignment)
    names = alignment.names
    verb = "Evaluated" if alignment.options is None else f"Method {alignment.method}:"
    shown = figures(alignment)
    if isinstance(alignment, AlignedComplex):
        first = f"{verb} 2 complexes, with {matched_text(alignment)}."
    else:
        first = f"{verb} {len(names)} chains in {len(alignment)} columns."
    first += f" Verdict: {verdict}." if (verdict := verdict_in(alignment)) else ""
    lines = [first, *filter(None, [caution(alignment), permutation_note(alignment)]), ""]
    lines += _member_lines(alignment)
    if len(names) > _MOST_MEMBERS_SHOWN:
        lines.append(f"  and {len(names) - _MOST_MEMBERS_SHOWN} more")
    width = max(len(figure.label) for figure in shown)
    lines += ["", *(f"  {figure.label:{width}}  {figure.text:>9}  {figure.meaning}" for figure in shown), ""]
    if isinstance(alignment, AlignedComplex):
        lines += [line for sheet in sheets(alignment).values() for line in (*sheet.lines(), "")]
        lines.append(
            "Each chain pair's TM-scores and RMSD are after its own fit. --format fasta prints the alignment."
        )
    elif isinstance(alignment, AlignedPair):
        lines += [*(f"  {line}" for line in hinged), ""] if (hinged := body_lines(alignment)) else []
        lines += side_by_side(alignment)
    else:
        lines.append(scope(alignment))
    lines += filter(None, [outlier_note(alignment)])
    lines += [f"Skipped {error}" for error in alignment.skipped]
    return "\n".join(lines).rstrip() + "\n"


def scores_document(alignment: Aligned) -> dict[str, Any]:
    """What --json prints and scores.json holds."""
    summarised = figures(alignment)
    shown = figures_of(all_scores(alignment)) + summarised
    numbers = {figure.key: figure.value for figure in summarised if figure.key != "verdict"}
    meanings = {figure.key: figure.meaning for figure in shown}
    leading = {figure.key: encode(figure.value) for figure in leading_figures(alignment)}
    # Version 1 called two numbers `score`. That key stays for the programs that read it.
    for key in ("relatedness", "structal_score"):
        if key in numbers and (alignment.stored.get("score_is") or key) == key:
            numbers["score"], meanings["score"] = numbers[key], meanings[key]
    leading |= {"score": leading["relatedness"]} if "relatedness" in leading else {}
    members = zip(alignment.names, alignment.chains, strict=True)
    return {
        "format": "structalign-scores",
        "version": 2,
        "verdict": verdict_in(alignment),
        **leading,
        "structalign_version": __version__,
        "method": alignment.method,
        "options": encode(alignment.options),
        "chains": [
            {"name": name, "source": c.source, "chain_id": c.chain_id, "length": len(c), "kind": c.kind}
            for name, c in members
        ],
        "n_columns": len(alignment),
        "scores": encode(numbers | all_scores(alignment).as_dict()),
        "meanings": meanings,
        "outliers": [alignment.names[member] for member in outliers_of(alignment)],
        "skipped": list(alignment.skipped),
        "warnings": alignment.warnings,
        "permutation": permutation_document(alignment),
        **_parts_document(alignment),
    }


def _parts_document(alignment: Aligned) -> dict[str, Any]:
    rows = {key: encode(own.rows) for key, own in sheets(alignment).items()}
    if isinstance(alignment, AlignedComplex):
        return {"mapping": alignment.mapping} | rows
    return {"bodies": body_documents(alignment) if isinstance(alignment, AlignedPair) else None} | rows


def _body_count(alignment: Aligned, member: int) -> str:
    count = len(bodies_of(alignment, member)) if member else 1
    return f"{count} bodies against the first" if count > 1 else ""


def _which_chains(chain: Chain) -> str:
    return (
        f"{len(chain.parts):3} chain(s)" if isinstance(chain, Whole) else f"chain {chain.chain_id or '_':2}"
    )


def _member_lines(alignment: Aligned) -> list[str]:
    names, outliers = alignment.names[:_MOST_MEMBERS_SHOWN], outliers_of(alignment)
    if isinstance(alignment, AlignedPair):
        remarks = ["fixed", "mobile"]
    elif len(names) < len(alignment.chains):
        remarks = ["unrelated" * (member in outliers) for member in range(len(names))]
    else:
        own = member_scores(alignment)
        remarks = [
            f"TM-score {own.tm_score[k]:.2f}  lDDT {own.lddt[k]:.2f}  "
            + f"p-value {own.p_value[k]:<8.0e}" * has_verdict(alignment)
            + ("unrelated" if k in outliers else _body_count(alignment, k))
            for k in range(len(names))
        ]
    width = max(map(len, names))
    return [
        f"  {name:{width}}  {_which_chains(chain)} {len(chain):5} residues  {remark}".rstrip()
        for name, chain, remark in zip(names, alignment.chains, remarks, strict=False)
    ]
