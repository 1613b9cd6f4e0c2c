"""Scripts that open superposed structures in PyMOL and ChimeraX. Only plain file names enter them."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence

# Okabe and Ito's colours, which colour-blind people can tell apart.
MEMBER_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442", "#777777")
# Bad is orange and good is blue, at these B-factors.
_SCALES = {
    "confidence": (("orange", 0), ("white", 50), ("blue", 100)),
    "deviation": (("blue", 0), ("white", 2), ("orange", 4)),
}


def pymol_script(paths: Sequence[str], members: int, b_factor: str | None) -> str:
    names = [
        f"m{k}_{re.sub(r'[^A-Za-z0-9]', '_', os.path.basename(path)[:-4])}" for k, path in enumerate(paths, 1)
    ]
    lines = [
        "# Run with: pymol view.pml",
        "/import os",
        "/folder = os.path.dirname(os.path.abspath(__script__))",
    ]
    if len(paths) < members:
        lines.append(f"/cmd.load(os.path.join(folder, {paths[0]!r}), 'member', multiplex=1)")
        names = [f"member_{k:04}" for k in range(1, members + 1)]
    else:
        lines += [
            f"/cmd.load(os.path.join(folder, {path!r}), {name!r})"
            for path, name in zip(paths, names, strict=True)
        ]
    lines += ["hide everything", "show cartoon", "show sticks, organic"]
    if b_factor is None:
        lines += [
            f"color 0x{MEMBER_COLOURS[k % len(MEMBER_COLOURS)][1:]}, {name}" for k, name in enumerate(names)
        ]
    else:
        colours, values = zip(*_SCALES[b_factor], strict=True)
        lines.append(f"spectrum b, {' '.join(map(str, colours))}, minimum={values[0]}, maximum={values[-1]}")
    return "\n".join([*lines, "bg_color white", "orient", ""])


def chimerax_script(paths: Sequence[str], members: int, b_factor: str | None) -> str:
    lines = ["# Run with: chimerax view.cxc", "# Open it in an empty session, since it counts models from 1."]
    lines += [f"open {path}" for path in paths]
    lines += ["hide atoms", "show cartoons", "show ligand"]
    if b_factor is None:
        prefix = "#1." if len(paths) < members else "#"
        lines += [f"color {prefix}{k + 1} {MEMBER_COLOURS[k % len(MEMBER_COLOURS)]}" for k in range(members)]
    else:
        lines.append(
            "color bfactor palette " + ":".join(f"{value},{colour}" for colour, value in _SCALES[b_factor])
        )
    return "\n".join([*lines, "set bgColor white", "view", ""])
