import json

import numpy as np
import pytest
from helpers import distant_pair, example, hinged, moved, pymol_output, read_tsv

import structalign as sa


def bent():
    chain = example("1bmd")
    return chain, moved(hinged(chain, 200, 60), 0, 0.3)


def test_a_hinge_gives_two_bodies_with_its_place_and_angle():
    pair = sa.align(*bent())
    first, second = pair.bodies
    assert sorted(np.vstack([first.pairs, second.pairs]).tolist()) == pair.pairs.tolist()
    assert len(first.pairs) == pytest.approx(200, abs=3) and len(pair.pairs) == 327
    assert (first.angle, second.angle) == pytest.approx((0, 60), abs=1)
    assert second.hinges.tolist() == [second.pairs[0].tolist()]
    for body in pair.bodies:
        apart = (
            body.transform.apply(pair.chains[1].coord[body.pairs[:, 1]])
            - pair.chains[0].coord[body.pairs[:, 0]]
        )
        assert body.rmsd == pytest.approx(np.sqrt((apart**2).sum(1).mean())) and body.rmsd < 0.35
    swapped = sa.align(*pair.chains[::-1]).bodies
    assert [body.pairs[:, ::-1].tolist() for body in swapped] == [first.pairs.tolist(), second.pairs.tolist()]


def test_the_superposition_rests_on_the_largest_body():
    fixed, mobile = bent()
    family = sa.align_multiple([fixed, mobile, moved(hinged(fixed, 200, 25), 1)])
    judged = sa.evaluate(family.chains, by="position")
    for move in (sa.align(fixed, mobile).transform, family.transforms[1], judged.transforms[1]):
        assert np.linalg.norm(move.apply(mobile.coord[:200]) - fixed.coord[:200], axis=1).max() < 1


def test_a_slight_hinge_does_not_pull_on_it_either():
    chain = example("1bmd")
    pair = sa.align(chain, hinged(chain, 200, 15))
    assert np.linalg.norm(pair.transform.apply(chain.coord[:200]) - chain.coord[:200], axis=1).max() < 0.1


@pytest.mark.parametrize("noise", [0.5, 0.87, 1.5])
def test_a_noisy_rigid_copy_is_one_body(noise):
    for name in ("1bmd", "d1crj", "1eaw"):
        assert len(sa.align(example(name), moved(example(name), 0, noise)).bodies) == 1


def test_every_method_has_bodies_that_hold_all_its_pairs():
    for method in ("tm", "structal", "mapsci"):
        pair = sa.align(*distant_pair(), method)
        assert sum(len(body.pairs) for body in pair.bodies) == len(pair.pairs)


def test_the_outputs_show_the_bodies(tmp_path):
    pair = sa.align(*bent())
    pair.write(tmp_path)
    (flexible,) = (tmp_path / "flexible").iterdir()
    for coord in (sa.load(flexible).coord, pair.superposed(flexible=True)[1].coord):
        assert np.linalg.norm(coord - pair.chains[0].coord, axis=1).max() < 1
    assert "turned by 60°" in pair.summary() and "turned by 60°" in (tmp_path / "report.html").read_text()
    assert [round(float(row["angle"])) for row in read_tsv(tmp_path / "bodies.tsv")] == [0, 60]
    assert len(json.loads((tmp_path / "scores.json").read_text())["bodies"]) == 2
    count = "print('COUNT', cmd.count_atoms('flexible1_* and color 0xcc79a7'))"
    shown = pymol_output(tmp_path / "view.pml", count)
    assert f"COUNT {len(pair.bodies[1].pairs)}\n" in shown and "Error" not in shown
