import re
import subprocess

import numpy as np
from helpers import entry, example, plain_pdb, program

STATES = {"H": "H", "G": "H", "I": "H", "E": "E", "B": "E"}


def agreement_with_dssp(chain, folder):
    path, cell = (
        plain_pdb(chain, folder),
        "CRYST1    1.000    1.000    1.000  90.00  90.00  90.00 P 1           1\n",
    )
    path.write_text("HEADER\n" + cell + "".join(re.findall(r"^ATOM.*\n", path.read_text(), re.MULTILINE)))
    table = subprocess.check_output([program("mkdssp"), "--output-format", "dssp", path], text=True)
    lines = [line for line in table.partition("  #  RESIDUE")[2].splitlines()[1:] if line[13] != "!"]
    ours = dict(zip(chain.residue_labels, chain.secondary_structure, strict=True))
    return [ours[line[5:11].strip()] == STATES.get(line[16], "C") for line in lines]


def test_secondary_structure_agrees_with_dssp(tmp_path):
    assert (
        np.mean(
            [
                agreement
                for name in ("1bmd", "1eaw")
                for agreement in agreement_with_dssp(example(name), tmp_path)
            ]
        )
        >= 0.9
    )


def test_it_does_on_the_papers_entries_too(tmp_path):
    each = [agreement_with_dssp(entry(name), tmp_path) for name in ["1mbd", "2rhe", "1crl", "4dfr:A"]]
    assert np.concatenate(each).mean() >= 0.9 and min(map(np.mean, each)) > 0.8
