"""The versioned JSON result."""

from __future__ import annotations

import json
import os
from typing import IO, Any

import numpy as np

from .. import methods
from ..base.errors import StructAlignError
from ..base.record import Record
from ..evaluation.columns import EvaluationDetails, models_in
from ..evaluation.interfaces import Interface, InterfaceDetails
from ..evaluation.models import ModelScores
from ..geometry.transform import Transform
from ..measures.columns import consensus_of
from ..model.aligned import Aligned, AlignedPair, ChainMatch, PairFit, Permutation, Rewiring
from ..model.complex import complex_of
from ..model.structure import Structure
from ..reading import content
from .encoding import decode, encode, numbers
from .summary import summary_of

FILE_NAME = "result.json"
_FORMAT, _COMPLEX_FORMAT = "structalign-result", "structalign-complex-result"
_VERSIONS = {_FORMAT: 4, _COMPLEX_FORMAT: 1}


def to_json(alignment: Aligned) -> str:
    document = (
        _complex_document(alignment)
        if isinstance(alignment, AlignedPair) and alignment.is_complex
        else _document(alignment)
    )
    return (
        json.dumps(summary_of(alignment).document() | document, allow_nan=False, separators=(",", ":")) + "\n"
    )


def _complex_document(both: AlignedPair) -> dict[str, Any]:
    return {
        "format": _COMPLEX_FORMAT,
        "version": _VERSIONS[_COMPLEX_FORMAT],
        "complexes": [
            {"name": complex.name, "chains": list(map(_chain_document, complex.parts))}
            for complex in both.given
        ],
        "matches": [[i, j, pairs.tolist()] for i, j, pairs in both.matches],
        "transforms": [transform.as_matrix().tolist() for transform in both.transforms],
        "details": encode(both.details),
    }


def _document(alignment: Aligned) -> dict[str, Any]:
    return {
        "format": _FORMAT,
        "version": _VERSIONS[_FORMAT],
        "chains": [_chain_document(chain) for chain in alignment.structures],
        "names": alignment.names,
        "trace": alignment.trace.tolist(),
        "by_sequence": np.flatnonzero(alignment.by_sequence).tolist(),
        "inserts": None if alignment.inserts is None else np.flatnonzero(alignment.inserts).tolist(),
        "packed": alignment.is_packed,
        "transforms": [transform.as_matrix().tolist() for transform in alignment.transforms],
        "confidence": None if alignment.confidence is None else numbers(alignment.confidence),
        "consensus": _chain_document(consensus_of(alignment)),
        "details": encode(alignment.details),
    }


def read_stored(file: str | os.PathLike[str] | IO[Any]) -> Aligned:
    source = os.fspath(file) if isinstance(file, str | os.PathLike) else file
    if isinstance(source, str) and os.path.isdir(source):
        source = os.path.join(source, FILE_NAME)
    label = source if isinstance(source, str) else content.stream_label(source)
    text = content.read_text(source, label)
    try:
        document = json.loads(text)
        if document["format"] not in _VERSIONS:
            raise ValueError(f"it holds {document['format']!r}")
        if document["version"] > _VERSIONS[document["format"]]:
            raise StructAlignError(
                label, f"it has format version {document['version']}, which is newer", "Upgrade structalign"
            )
        alignment = _alignment(document) if document["format"] == _FORMAT else _complexes(document)
        alignment.stored = _stored_scores(document)
        alignment.notes = tuple(map(str, document.get("warnings", ())))
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        cause = f"this is not a whole structalign result ({type(error).__name__}: {error})"
        raise StructAlignError(label, cause, f"Give the {FILE_NAME} that structalign wrote") from None
    alignment.other_inputs = (label,)
    return alignment


def _stored_scores(document: dict[str, Any]) -> dict[str, Any]:
    """By today's keys."""
    scores = dict(document["scores"])
    if not all(isinstance(value, int | float | str | None) for value in scores.values()):
        raise ValueError("a score is not a number")
    if "score" in scores:
        # Only a result with a relatedness has it at the top too.
        is_relatedness = "score" in document and scores["score"] == document["score"]
        scores["score_is"] = "relatedness" if is_relatedness else "structal_score"
        scores.setdefault(scores["score_is"], scores["score"])
    return scores | {key: document[key] for key in ("verdict", "chain_pairs") if document.get(key)}


def decode_record(value: Any) -> Any:
    """Options or details, from their JSON form."""
    exported = [
        EvaluationDetails,
        ModelScores,
        Interface,
        InterfaceDetails,
        *(getattr(methods, name) for name in dir(methods)),
    ]
    return decode(
        value,
        {kind.__name__: kind for kind in exported if isinstance(kind, type) and issubclass(kind, Record)},
    )


def _chain_document(chain: Structure) -> dict[str, Any]:
    plain = {key: getattr(chain, key) for key in ("name", "chain_id", "source", "sequence", "kind")}
    arrays = {key: getattr(chain, key) for key in ("res_id", "ins_code", "res_chain_id", "coord", "plddt")}
    return plain | {key: array.tolist() for key, array in arrays.items() if array is not None}


def _chain(entry: dict[str, Any]) -> Structure:
    chain = Structure(**{key: value for key, value in entry.items() if key != "plddt"})
    if "plddt" in entry:
        chain.plddt = np.array(entry["plddt"], float).reshape(len(chain))
    return chain


def _fit(document: dict[str, Any]) -> PairFit:
    stored = np.array(
        [document["scores"][key] for key in ("tm_score_fixed", "tm_score_mobile", "rmsd")], dtype=float
    )
    by_fixed, by_mobile, rmsd = stored.tolist()
    return PairFit(by_fixed, by_mobile, rmsd, []).under(Transform.from_matrix(document["transforms"][1]))


def _complexes(document: dict[str, Any]) -> AlignedPair:
    fixed, mobile = (
        complex_of(list(map(_chain, stored_complex["chains"])), stored_complex["name"])
        for stored_complex in document["complexes"]
    )
    matches = [
        ChainMatch(i, j, np.array(pairs, np.int64).reshape(-1, 2)) for i, j, pairs in document["matches"]
    ]
    for i, j, pairs in matches:
        if (
            np.diff(np.vstack([[-1, -1], pairs, [len(fixed.parts[i]), len(mobile.parts[j])]]), axis=0) <= 0
        ).any():
            raise ValueError(f"the pairs do not fit {fixed.parts[i].name}")
    both = AlignedPair.of_complexes(
        fixed, mobile, matches, _fit(document), decode_record(document["options"])
    )
    both.details = decode_record(document["details"])
    return both


def _alignment(document: dict[str, Any]) -> Aligned:
    chains = list(map(_chain, document["chains"]))
    trace = np.array(document["trace"], dtype=np.int64)
    transforms = [Transform.from_matrix(matrix) for matrix in document["transforms"]]
    for chain, rows, _ in zip(chains, trace.T, transforms, strict=True):
        if not np.array_equal(rows[rows != -1], np.arange(len(chain))):
            raise ValueError(f"the trace does not fit {chain.name}")
    options, details = decode_record(document["options"]), decode_record(document["details"])
    inserts, by_sequence = (
        np.isin(np.arange(len(trace)), document.get(key) or []) for key in ("inserts", "by_sequence")
    )
    if len(chains) == 2:
        is_pair = (trace >= 0).all(axis=1) & ~inserts
        alignment: Aligned = AlignedPair(
            chains[0],
            chains[1],
            trace[is_pair],
            options=options,
            details=details,
            transform=transforms[1],
            fit=_fit(document),
            by_sequence=by_sequence[is_pair],
        )
    else:
        alignment = Aligned(chains, trace, transforms, options=options, details=details)
    confidence = (
        None
        if document["confidence"] is None
        else np.array(document["confidence"], float).reshape(len(trace))
    )
    alignment.trace, alignment.confidence = trace, confidence
    alignment.inserts = None if document.get("inserts") is None else inserts
    alignment.is_packed = bool(document.get("packed"))
    alignment.consensus = Structure(**document["consensus"])
    alignment.outliers = tuple(document["names"].index(name) for name in document["outliers"])
    if cut := document.get("permutation"):
        alignment.permutation = Permutation(
            range(2)[cut["member"]], range(len(chains[cut["member"]]))[cut["start"]]
        )
    if cut := document.get("rewiring"):
        alignment.rewiring = Rewiring(range(2)[cut["member"]], tuple(map(tuple, cut["pieces"])))
        ends = np.array(sorted(alignment.rewiring.pieces), int)
        if (np.append(0, ends[:, 1]) != np.append(ends[:, 0], len(chains[cut["member"]]))).any():
            raise ValueError("its pieces do not make up their chain")
    alignment.has_native = bool(models_in(alignment))
    alignment.skipped = tuple(document["skipped"])
    return alignment
