"""A picture of how two chains' segments are rewired."""

from __future__ import annotations

from html import escape

from ...measures.rewiring import given_pairs, segment_rows, segments_of
from ...model.aligned import Aligned, AlignedPair

_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#8c6bb1", "#8a8a00")
_WIDTH, _TOPS, _THICK = 1000, (22, 112), 16


def wiring_html(pair: Aligned) -> str:
    """Both chains from start to end, with a ribbon for each segment. Empty if neither was cut."""
    if not isinstance(pair, AlignedPair) or (pair.rewiring is None and pair.permutation is None):
        return ""
    given, scale = given_pairs(pair), _WIDTH / max(map(len, pair.structures))
    shapes, rows = [], []
    for top, at, name, chain in zip(_TOPS, (14, 146), pair.names, pair.structures, strict=True):
        shapes.append(f'<rect y="{top + 6}" width="{scale * len(chain):.1f}" height="4" fill="#b9c2cf"/>')
        shapes.append(f'<text y="{at}" font-size="13">{escape(name)}</text>')
    for number, (segment, own) in enumerate(zip(segments_of(pair), segment_rows(pair), strict=True)):
        colour, (a, c), (b, d) = (
            _COLOURS[number % len(_COLOURS)],
            scale * given[own[0]],
            scale * (given[own[-1]] + 1),
        )
        upper, lower = _TOPS[0] + _THICK, _TOPS[1]
        middle = (upper + lower) / 2
        ribbon = f"M{a:.1f} {upper}C{a:.1f} {middle} {c:.1f} {middle} {c:.1f} {lower}H{d:.1f}"
        ribbon += f"C{d:.1f} {middle} {b:.1f} {middle} {b:.1f} {upper}Z"
        shapes.append(f'<path d="{ribbon}" fill="{colour}" opacity="0.3"/>')
        shapes += [
            f'<rect x="{start:.1f}" y="{top}" width="{end - start:.1f}" height="{_THICK}" rx="3" fill="{colour}"/>'
            for top, start, end in zip(_TOPS, (a, c), (b, d), strict=True)
        ]
        swatch = f'<span class="swatch" style="background:{colour}"></span>'
        rows.append(f"{swatch} {escape(segment.fixed_range)} with {escape(segment.mobile_range)}")
    return (
        '<section class="sheet" id="wiring"><div class="bar"><h2>Segments</h2></div>'
        f'<svg viewBox="0 0 {_WIDTH} 152" role="img" aria-label="Both chains, in segments">{"".join(shapes)}</svg>'
        f'<p class="soft">{" &emsp; ".join(rows)}</p></section>'
    )
