"""What is printed. The wording is a format that programs parse, so it is as US-align or TM-align has it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from ... import _native
from ...measures.pair_scores import identical_count
from ...model.aligned import Aligned, AlignedPair
from ...model.structure import Structure
from ...writing.parts import cut_remarks
from ..rows import CLOSE, marked_rows
from .alignments import Named, Outcome
from .options import Options

HEADER = "#PDBchain1\tPDBchain2\tTM1\tTM2\tRMSD\tID1\tID2\tIDali\tL1\tL2\tLali\n"
# By US-align, and by TM-align: for a structure's own length, for -a, for -u, and for -d.
_FULL = {
    False: (
        "normalized by length of Structure_{side}: L={length:.0f}, d0={d0:.2f}",
        "if normalized by average length of two structures: L={length:.1f}, d0={d0:.2f}",
        "normalized by user-specified L={length:.2f} and d0={d0:.2f}",
        "scaled by user-specified d0={d0:.2f}, and L={length:.0f}",
    ),
    True: (
        "if normalized by length of Chain_{side}, i.e., LN={length:.0f}, d0={d0:.2f}",
        "if normalized by average length of two structures, i.e., LN= {length:.1f}, d0= {d0:.2f}",
        "if normalized by user-specified LN={length:.2f} and d0={d0:.2f}",
        "if scaled by user-specified d0= {d0:.2f}, and LN= {length:.0f}",
    ),
}
_COMPACT = (
    "",
    "normalized by average length of two structures: L={length:.1f}\td0={d0:.2f}",
    "normalized by user-specified L={length:.2f}\td0={d0:.2f}",
    "scaled by user-specified d0={d0:.2f}\tL={length:.0f}",
)


def banner() -> str:
    lines = [
        f"structalign (Version {_native.__version__})",
        "Structure alignment, in the layout of another program",
    ]
    return "\n".join(["", f" {'*' * 68}", *(f" * {line:65}*" for line in lines), f" {'*' * 68}", ""])


def pair_text(outcome: Outcome, options: Options) -> str:
    pair, names = outcome.pair, [_name(outcome, side, options) for side in (0, 1)]
    (first, second), (tm_first, tm_second, rmsd, _), count = pair.structures, pair.fit, len(pair.pairs)
    same = identical_count(first, second, pair.pairs)
    identities, rmsd = (
        [same / max(total, 1) for total in (len(first), len(second), count)],
        np.nan_to_num(rmsd),
    )
    if options.outfmt == 2:
        figures = [
            f"{tm_first:.4f}",
            f"{tm_second:.4f}",
            f"{rmsd:.2f}",
            *(f"{share:.3f}" for share in identities),
        ]
        return "\t".join(map(str, [*names, *figures, len(first), len(second), count])) + "\n"
    rows = [row.lower() if first.kind == "nucleic" else row for row in marked_rows(pair, options.d or CLOSE)]
    given = outcome.given and (
        outcome.given.fit.tm_score_mobile,
        len(outcome.given.pairs),
        outcome.given.fit.rmsd,
    )
    cut = [f"# {' '.join(remarks)}"] if (remarks := cut_remarks(pair)) else []
    if options.outfmt == 1:
        lines = [
            *(_record(names[k], pair.structures[k], identities[k], pair.fit[k], rows[2 * k]) for k in (0, 1)),  # type: ignore[arg-type]
            f"# Lali={count}\tRMSD={rmsd:.2f}\tseqID_ali={identities[2]:.3f}",
            *(
                ["# User-specified initial alignment: TM={:.5f}\tLali={:4}\trmsd={:.3f}".format(*given)]
                if given
                else []
            ),
            *(f"# TM-score={score:.5f} ({how})" for score, how in _further(pair, options, _COMPACT)),
        ]
        return "\n".join([*lines, *cut, "$$$$", "", ""])
    word, wording = "Chain" if options.is_tm_align else "Structure", _FULL[options.is_tm_align]
    own = [
        (score, wording[0].format(side=side, length=len(chain), d0=_d0(len(chain), chain)))
        for side, score, chain in ((1, tm_first, first), (2, tm_second, second))
    ]
    lines = [
        "",
        f"Name of {word}_1: {names[0]} (to be superimposed onto {word}_2)",
        f"Name of {word}_2: {names[1]}",
        *(f"Length of {word}_{side}: {len(chain)} residues" for side, chain in enumerate(pair.structures, 1)),
        "",
        *(
            ["User-specified initial alignment: TM/Lali/rmsd = {:7.5f}, {:4}, {:6.3f}".format(*given)]
            if given
            else []
        ),
        f"Aligned length= {count}, RMSD= {rmsd:6.2f}, Seq_ID=n_identical/n_aligned= {identities[2]:.3f}",
        *(f"TM-score= {score:.5f} ({how})" for score, how in (*own, *_further(pair, options, wording))),
        "(You should use TM-score normalized by length of the reference structure)",
        "",
        f'(":" denotes residue pairs of d <{options.d or CLOSE:{5 if options.is_tm_align else 4}.1f} Angstrom, '
        '"." denotes other aligned residues)',
    ]
    return "\n".join([*lines, *rows, *cut, "", ""])


def family_text(members: Sequence[Named], family: Aligned, options: Options) -> str:
    """Each member's figures are means over its pairs. A star marks the one that is nearest to the others."""
    pairs = {places: family.pair_of(*places) for places in combinations(range(len(members)), 2)}
    if options.outfmt == 2:
        return "".join(
            pair_text(Outcome((members[i], members[j]), pair, None), options)
            for (i, j), pair in pairs.items()
        )
    lengths, (tm_scores, same) = np.array(list(map(len, family.structures))), np.zeros((2, len(members)))
    d0, rows = _d0(lengths.mean(), family.structures[0]), []
    for places, pair in pairs.items():
        identical, count = (
            identical_count(pair.structures[0], pair.structures[1], pair.pairs),
            len(pair.pairs),
        )
        tm_scores[list(places)] += pair.fit[:2]
        same[list(places)] += identical
        rows.append(
            [
                count,
                np.nan_to_num(pair.fit.rmsd),
                identical / max(count, 1),
                _tm_sum(pair, d0) / lengths.mean(),
            ]
        )
    (aligned, rmsd, identity, tm_score), others = np.mean(rows, axis=0), len(members) - 1
    lines = [
        _record(
            _chain_name(member, options),
            member.structure,
            same[k] / others / lengths[k],
            tm_scores[k] / others,
            row,
            k == (tm_scores * lengths).argmax(),
        )
        for k, (member, row) in enumerate(zip(members, family.rows(), strict=True))
    ]
    lines += [
        f"# Lali={aligned:.0f}\tRMSD={rmsd:.2f}\tseqID_ali={identity:.3f}",
        f"# TM-score={tm_score:.5f} (normalized by average L={lengths.mean():.2f}\td0={d0:.2f})",
    ]
    return "\n".join([*lines, "$$$$", "", ""])


def _record(
    name: str, chain: Structure, identity: float, tm_score: float, row: str, is_central: bool = False
) -> str:
    figures = (
        f"L={len(chain)}\td0={_d0(len(chain), chain):.2f}\tseqID={identity:.3f}\tTM-score={tm_score:.5f}"
    )
    return f">{name}\t{figures}" + "\t*" * bool(is_central) + f"\n{row}"


def _further(pair: AlignedPair, options: Options, wording: Sequence[str]) -> Iterator[tuple[float, str]]:
    """The TM-scores of -a, -u and -d."""
    (first, second), asked = pair.structures, list[tuple[str, float, float]]()
    for how, length in (
        (wording[1], options.a == 1 and (len(first) + len(second)) / 2),
        (wording[2], options.u),
    ):
        asked += [(how, length, _d0(length, first))] if length else []
    for how, length, d0 in asked + ([(wording[3], len(second), options.d)] if options.d else []):
        yield _tm_sum(pair, d0) / length, how.format(length=length, d0=d0)


def _d0(length: float, like: Structure) -> float:
    return _native.d0_at(length, like.kind == "nucleic")


def _tm_sum(pair: AlignedPair, d0: float) -> float:
    return _native.tm_sum(pair.structures[0].backbone, pair.structures[1].backbone, pair.pairs, d0)


def _name(outcome: Outcome, side: int, options: Options) -> str:
    """A complex lists its chains as the alignment has them, with nothing for one that it lacks."""
    pair, named = outcome.pair, outcome.sides[side]
    if not pair.is_complex:
        return _chain_name(named, options)
    ids = (
        pair.structures[side].residue_chain_ids[block[:, side].max()] * bool(block[:, side].max() >= 0)
        for block in pair.blocks
    )
    return ":".join([_printable(named.file), *ids])


def _chain_name(named: Named, options: Options) -> str:
    chain_id = named.structure.chain_id or "_"
    parts = {
        0: "",
        1: f":{named.model or 1}",
        2: f":{named.model},{chain_id}" if named.model else f":{chain_id}",
    }
    return _printable(named.file) + parts[options.split or 0]


def _printable(name: str) -> str:
    return "".join(sign if sign.isprintable() else "_" for sign in name)
