import json

import numpy as np
import pytest
from helpers import example, fused, moved, piece, plain_pdb, with_tails

import structalign as sa


def differences(domains, expected):
    assert len(domains) == len(expected)
    return max(
        len(set(domain.residues.tolist()) ^ set(residues))
        for domain, residues in zip(domains, expected, strict=True)
    )


def test_fused_domains_are_found_again_in_any_pose():
    chain = fused(example("d1lfm"), example("1eaw"), example("d1yeb"))
    ends = np.cumsum([0, *(len(example(name)) for name in ("d1lfm", "1eaw", "d1yeb"))])
    assert differences(sa.domains(chain), [range(ends[k], ends[k + 1]) for k in range(3)]) <= 8
    assert [d.ranges for d in sa.domains(moved(chain, 1))] == [d.ranges for d in sa.domains(chain)]


def test_a_domain_with_another_inserted_has_two_ranges(tmp_path):
    host, guest = example("1eaw"), example("d1lfm")
    both = fused(host, guest)
    order = [*range(120), *range(len(host), len(both)), *range(120, len(host))]
    chain = sa.Chain(both.coord[order], piece(both, order).sequence)
    outer, inner = sa.domains(chain)
    assert differences([inner], [range(120, 120 + len(guest))]) <= 6 and len(outer.ranges) == 2
    selected = sa.load(f"{plain_pdb(chain, tmp_path)}::{outer.selector}")
    assert selected.sequence == outer.chain.sequence and len(selected) == len(outer)


@pytest.mark.parametrize("seed", range(5))
def test_tails_are_in_no_domain(seed):
    chain = example("d1lfm")
    assert differences(sa.domains(with_tails(chain, seed)), [range(60, 60 + len(chain))]) <= 10


def test_a_lone_helix_is_folded_and_a_coil_is_not():
    turn = np.radians(100) * np.arange(24)
    helix = sa.Chain(np.column_stack([2.3 * np.cos(turn), 2.3 * np.sin(turn), 1.5 * np.arange(24)]))
    tailed = with_tails(helix, 0)
    assert differences(sa.domains(tailed), [range(60, 84)]) <= 6
    assert sa.domains(piece(tailed, np.arange(50))) == []


def test_the_command(cli, tmp_path):
    chain = with_tails(fused(example("d1lfm"), example("1eaw")), 0)
    path = plain_pdb(chain, tmp_path)
    rows = [line.split("\t") for line in cli("domains", path)[1].splitlines()[1:]]
    assert [row[1] for row in rows] == ["domain 1", "domain 2", "disordered"]
    assert [len(sa.load(f"{path}::{row[3]}")) for row in rows] == [int(row[2]) for row in rows]
    assert sum(part["length"] for part in json.loads(cli("domains", path, "--json")[1])["parts"]) == len(
        chain
    )
