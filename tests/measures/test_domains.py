import json

import numpy as np
import pytest
from helpers import data, example, fused, moved, piece, plain_pdb, with_tails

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
    host, guest = example("d1crj"), example("d1lfm")
    both = fused(host, guest)
    order = [*range(60), *range(len(host), len(both)), *range(60, len(host))]
    chain = sa.Chain(both.coord[order], piece(both, order).sequence)
    outer, inner = sa.domains(chain)
    assert differences([inner], [range(60, 60 + len(guest))]) <= 6 and len(outer.ranges) == 2
    selected = sa.load(f"{plain_pdb(chain, tmp_path)}::{outer.selector}")
    assert selected.sequence == outer.chain.sequence and len(selected) == len(outer)


@pytest.mark.parametrize("seed", range(5))
def test_tails_are_in_no_domain(seed):
    chain = example("d1lfm")
    assert differences(sa.domains(with_tails(chain, seed)), [range(60, 60 + len(chain))]) <= 10


def helix(length):
    turn = np.radians(100) * np.arange(length)
    return sa.Chain(
        np.column_stack([2.3 * np.cos(turn), 2.3 * np.sin(turn), 1.5 * np.arange(length)]), "A" * length
    )


@pytest.mark.parametrize("length", [40, 90])
def test_neither_a_bare_helix_nor_a_coil_is_a_domain_or_part_of_one(length):
    assert sa.domains(with_tails(helix(length), 0)) == []
    chain = example("d1lfm")
    assert differences(sa.domains(fused(chain, helix(length))), [range(len(chain))]) <= 8


def test_a_prediction_has_its_plddt_with_or_without_a_header_and_a_crystal_has_none():
    model, crystal = example("Q5VSL9"), example("1bmd")
    alphas = model.atoms[model.atoms.atom_name == "CA"]
    np.testing.assert_allclose(model.plddt, alphas.b_factor, atol=1e-3)
    np.testing.assert_allclose(sa.load(alphas).plddt, model.plddt)
    alphas.b_factor /= 100
    np.testing.assert_allclose(sa.load(alphas).plddt, model.plddt, atol=0.011)
    assert (
        np.ptp(crystal.atoms.b_factor) > 10 and crystal.plddt is None and sa.load(crystal.atoms).plddt is None
    )


def test_what_a_prediction_is_unsure_of_is_in_no_domain():
    first = example("d1lfm")
    chain = fused(first, example("1eaw"))
    chain.plddt = np.where(np.arange(len(chain)) < len(first) + 30, 35.0, 90.0)
    assert differences(sa.domains(chain), [range(len(first) + 30, len(chain))]) == 0


def test_ef_tu_has_three_domains():
    found = sa.domains(data("alphafold", "mycoides", "F4MP39.pdb.gz"))
    assert differences(found, [range(5, 203), range(203, 297), range(297, 395)]) <= 16


def test_the_command(cli, tmp_path):
    chain = with_tails(fused(example("d1lfm"), example("1eaw")), 0)
    path = plain_pdb(chain, tmp_path)
    rows = [line.split("\t") for line in cli("domains", path)[1].splitlines()[1:]]
    assert [row[1] for row in rows] == ["domain 1", "domain 2", "disordered"]
    assert [len(sa.load(f"{path}::{row[3]}")) for row in rows] == [int(row[2]) for row in rows]
    assert sum(part["length"] for part in json.loads(cli("domains", path, "--json")[1])["parts"]) == len(
        chain
    )
