"""Every key of a JSON and column of a table that we write stays: each line of output_keys.txt must go on being true.

After adding one, pin it with `python tests/test_output_keys.py`.
"""

import contextlib
import io
import json
import re
import tempfile
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from helpers import EXAMPLES, ROOT, example, example_file, plain_pdb, shuffled

from structalign.cli import main
from structalign.methods.base import CLASS_NAMES

PINNED = Path(__file__).with_name("output_keys.txt")
PAIR, FAMILY = ([f"{path}::50-100" for path in EXAMPLES[:count]] for count in (2, 3))
DIMERS = [example_file("1bmd"), example_file("1bdm")]
# These hold the user's names.
NAMED = re.compile(r"d[12]\w{4}_(_50-100)?|1r19_[AC]|1b(md|dm)|(?<=mapping\.)\w+")


def shuffled_file(folder):
    return plain_pdb(shuffled(example("d1kyow"), [70, 30])[0], folder)


def runs(folder):
    """Each run's name, and its arguments."""
    yield from ((f"pair by {name}", ["align", *PAIR, "--method", name]) for name in CLASS_NAMES)
    yield from (
        (f"family by {name}", ["align", *FAMILY, "--method", name])
        for name in CLASS_NAMES
        if name not in ("tm", "fuzzy")
    )
    yield "any order", ["align", EXAMPLES[0], shuffled_file(folder), "--order", "any", "--only", "json"]
    yield "hinge", ["align", ROOT / "examples" / "hinge"]
    yield "complexes", ["align", *DIMERS, "--complex"]
    yield "model", ["evaluate", *PAIR, "--fit", "50-70"]
    yield "models", ["evaluate", *FAMILY, "-r", folder / "family by posterior" / "alignment.fasta"]
    yield "complex model", ["evaluate", *DIMERS, "--complex"]
    yield "complex models", ["evaluate", *DIMERS, DIMERS[0], "--complex", "--only", "members"]
    (folder / "pairs.txt").write_text(f"{PAIR[0]}\t{PAIR[1]}\n")
    yield "pairs", ["evaluate", "--pairs", folder / "pairs.txt", "--fit", "50-70", "--json"]
    yield "matrix", ["matrix", *FAMILY, "--significance", "--keep-transforms"]
    yield "library", ["index", *FAMILY]
    yield "cluster", ["cluster", *FAMILY]
    yield "site", ["search", "--site", f"{EXAMPLES[0]}::14,17,18", EXAMPLES[0]]
    yield "complex search", ["search", "--complex", *DIMERS]
    yield "search", ["search", PAIR[0], *FAMILY, "-e", "1", "--json"]
    (folder / "cases" / "one").mkdir(parents=True)
    for path in EXAMPLES[:2]:
        (folder / "cases" / "one" / path.name).write_bytes(path.read_bytes())
    yield "benchmark", ["benchmark", folder / "cases", "--aligners", "tm", "posterior", "--json"]


def json_keys(value, path=""):
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}{key}"
            # Each of these is like any other of its type, or like the scores.
            if key != "meanings" and not (
                isinstance(item, dict) and item.get("type") in ("array", "Transform")
            ):
                yield from json_keys(item, f"{path}{key}.")
    elif isinstance(value, list):
        yield from (key for item in value if isinstance(item, dict | list) for key in json_keys(item, path))


def keys_in(name, text):
    if name.endswith("json"):
        return json_keys(json.loads(text))
    if name.endswith("xml"):
        return (
            f"{node.tag} {key}" for node in ElementTree.fromstring(text).iter() for key in ["", *node.attrib]
        )
    header = text.partition("\n")[0].split("\t") if name.endswith("tsv") else []
    return (f"{place} {column}" for place, column in enumerate(header, 1))


def printed(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as text:
        assert main(list(map(str, arguments))) == 0
    return text.getvalue()


def current(folder):
    texts = {
        "domains json": printed("domains", *PAIR, "--json"),
        "domains tsv": printed("domains", *PAIR),
        "pair xml": printed("align", *PAIR, "--format", "xml"),
        "pair as usalign tsv": printed("align", *PAIR, "--format", "usalign"),
    }
    for name, arguments in runs(folder):
        shown = printed(*arguments, "-o", folder / name)
        texts |= {f"{name} json": shown} if "--json" in arguments else {}
        for path in (folder / name).iterdir():
            # What all methods share is pinned for the default one.
            is_pinned = " by " not in name or "posterior" in name or path.name.startswith(("result.", "ssm."))
            if is_pinned and path.suffix in (".json", ".tsv", ".xml"):
                texts[f"{name} {path.name}"] = path.read_text()
    lines = {f"{name}: {key}".strip() for name, text in texts.items() for key in keys_in(name, text)}
    lines -= {
        re.sub("posterior", other, line)
        for line in lines
        if " by posterior" in line
        for other in CLASS_NAMES
        if other != "posterior"
    }
    lines -= {line.replace("scores.json", "result.json") for line in lines if "scores.json" in line}
    with np.load(folder / "matrix" / "matrix.npz") as stored:
        lines |= {
            f"matrix.npz: {key}"
            for key in [*stored, *json_keys(json.loads(stored["about"].item()), "about.")]
        }
    return {NAMED.sub("NAME", line) for line in lines}


def test_no_key_is_lost_and_none_is_added_unpinned(tmp_path):
    assert current(tmp_path) == set(PINNED.read_text().splitlines())


if __name__ == "__main__":
    pinned = set(PINNED.read_text().splitlines()) if PINNED.exists() else set()
    with tempfile.TemporaryDirectory() as scratch:
        PINNED.write_text("\n".join(sorted(pinned | current(Path(scratch)))) + "\n")
