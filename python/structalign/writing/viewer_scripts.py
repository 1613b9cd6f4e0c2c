"""Scripts that open superposed structures in PyMOL and ChimeraX. Only plain file names enter them."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from typing import NamedTuple

# Okabe and Ito's colours, which colour-blind people can tell apart.
MEMBER_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442", "#777777")
BODY_COLOURS = ("#009e73", "#cc79a7", "#d55e00", "#56b4e9", "#f0e442", "#777777")
# Bad is orange and good is blue, at these B-factors.
_SCALES = {
    "confidence": (("orange", 0), ("white", 50), ("blue", 100)),
    "deviation": (("blue", 0), ("white", 2), ("orange", 4)),
}


_RANGE = re.compile(r"(?:([^/]+)/)?(-?\d+[A-Za-z]?)(?:#\d+)?(?:-(-?\d+[A-Za-z]?)(?:#\d+)?)?", re.ASCII)


class Hinged(NamedTuple):
    """A flexibly superposed structure, and the ranges of each of its bodies."""

    path: str
    bodies: list[str]
    # The chain ids of those ranges, with the ones in the file.
    file_ids: dict[str, str]


class Scene(NamedTuple):
    paths: Sequence[str]
    members: int
    b_factor: str | None
    hinged: Sequence[Hinged]
    remarks: Sequence[str]
    # Of complexes: the ids that matched chains have in the files.
    mapping: Sequence[tuple[str, str]]


def _chain_colours(scene: Scene) -> list[tuple[int, str, str]]:
    """A member, a chain and its colour: matched chains share one, the mobile one paler. Only plain ids get through."""
    rows = []
    for k, ids in enumerate(scene.mapping if scene.b_factor is None else ()):
        colour = MEMBER_COLOURS[k % (len(MEMBER_COLOURS) - 1)]
        pale = "#" + bytes((value + 255) // 2 for value in bytes.fromhex(colour[1:])).hex()
        rows += [(0, ids[0], colour), (1, ids[1], pale)]
    return [row for row in rows if re.fullmatch(r"[A-Za-z0-9-]+", row[1])]


def _member_colour(scene: Scene, member: int) -> str:
    return ("#777777", "#bbbbbb")[member] if scene.mapping else MEMBER_COLOURS[member % len(MEMBER_COLOURS)]


def _ranges(text: str, file_ids: dict[str, str]) -> list[tuple[str, str, str]]:
    """Chain, first and last residue. Only letters and digits get through."""
    matches = filter(None, map(_RANGE.fullmatch, text.split(",")))
    ranges = [
        (file_ids.get(match[1], "") if match[1] else "", match[2], match[3] or match[2]) for match in matches
    ]
    return [stretch for stretch in ranges if re.fullmatch(r"[A-Za-z0-9-]*", stretch[0])]


def pymol_script(scene: Scene) -> str:
    paths, members, b_factor, hinged, remarks, _ = scene
    names = [
        f"m{k}_{re.sub(r'[^A-Za-z0-9]', '_', os.path.basename(path)[:-4])}" for k, path in enumerate(paths, 1)
    ]
    lines = [
        "# Run with: pymol view.pml",
        *(f"# {line}".replace(";", ",") for line in remarks),
        "/import os",
        "/folder = os.path.dirname(os.path.abspath(__script__))",
    ]
    if len(paths) < members:
        # PyMOL's own splitting, multiplex=1, loads nothing from an mmCIF file.
        names = [f"member_{k:04}" for k in range(1, members + 1)]
        lines += [
            f"/cmd.load(os.path.join(folder, {paths[0]!r}), 'members', discrete=1, multiplex=0)",
            "/cmd.split_states('members', prefix='member_')",
            "delete members",
        ]
    else:
        lines += [
            f"/cmd.load(os.path.join(folder, {path!a}), {name!r})"
            for path, name in zip(paths, names, strict=True)
        ]
    lines += ["hide everything", "show cartoon", "show sticks, organic"]
    if b_factor is None:
        lines += [f"color 0x{_member_colour(scene, k)[1:]}, {name}" for k, name in enumerate(names)]
        for member, chain, colour in _chain_colours(scene):
            lines.append(f'color 0x{colour[1:]}, {names[member]} and chain "{chain}"')
    else:
        colours, values = zip(*_SCALES[b_factor], strict=True)
        lines.append(f"spectrum b, {' '.join(map(str, colours))}, minimum={values[0]}, maximum={values[-1]}")
    lines.append("orient")
    for number, (path, bodies, file_ids) in enumerate(hinged, 1):
        name = f"flexible{number}_{re.sub(r'[^A-Za-z0-9]', '_', os.path.basename(path)[:-4])}"
        lines += [f"/cmd.load(os.path.join(folder, {path!a}), {name!r}, zoom=0)", f"as cartoon, {name}"]
        for k, text in enumerate(bodies):
            ranges = (
                "resi "
                + "-".join(end.replace("-", "\\-") for end in ends)
                + f' and chain "{chain}"' * bool(chain)
                for chain, *ends in _ranges(text, file_ids)
            )
            lines.append(
                f"color 0x{BODY_COLOURS[k % len(BODY_COLOURS)][1:]}, {name} and ({' or '.join(ranges) or 'none'})"
            )
        lines += [f"disable {name}"] * (members > 2)
    return "\n".join([*lines, "bg_color white", ""])


def chimerax_script(scene: Scene) -> str:
    paths, members, b_factor, hinged, remarks, _ = scene
    lines = ["# Run with: chimerax view.cxc", "# Open it in an empty session, since it counts models from 1."]
    lines += [f"# {line}" for line in remarks]
    lines += [f"open {path}" for path in (*paths, *(structure.path for structure in hinged))]
    lines += ["hide atoms", "show cartoons", "show ligand"]
    if b_factor is None:
        prefix = "#1." if len(paths) < members else "#"
        lines += [f"color {prefix}{k + 1} {_member_colour(scene, k)}" for k in range(members)]
        lines += [
            f'color {prefix}{k + 1}//chain_id=="{chain}" {colour}'
            for k, chain, colour in _chain_colours(scene)
        ]
    else:
        lines.append(
            "color bfactor palette " + ":".join(f"{value},{colour}" for colour, value in _SCALES[b_factor])
        )
    for model, (_, bodies, file_ids) in enumerate(hinged, len(paths) + 1):
        for k, text in enumerate(bodies):
            for chain, first, last in _ranges(text, file_ids):
                # A hyphen in a plain specifier would mean a range of chains.
                plain, named = (
                    (f"/{chain}" * bool(chain), "") if "-" not in chain else ("", f' & //chain_id=="{chain}"')
                )
                lines.append(
                    f"color #{model}{plain}:{first}-{last}{named} {BODY_COLOURS[k % len(BODY_COLOURS)]}"
                )
        lines += [f"hide #{model} models"] * (members > 2)
    return "\n".join([*lines, "set bgColor white", "view", ""])
