from xml.etree import ElementTree

import numpy as np
import pytest
from helpers import (
    cases,
    cytochromes,
    distant_family,
    distant_pair,
    entry,
    example,
    members,
    random_transform,
    scorer,
)

import structalign as sa
from structalign.methods import SSM


def reductases():
    return [entry(name) for name in ("4dfr:A", "1rx2", "5dfr", "1dhf_A", "1mvs:A", "1ia1:B", "1ia1:A")]


def test_the_reductases_of_figure_4b():
    details = sa.align_multiple(reductases(), "ssm").details
    assert 135 <= details.n_aligned <= 152 and 0.45 <= details.overall_q_score <= 0.60
    assert details.pairwise_identity[1, 2] > 0.98 and 0.25 < details.pairwise_identity[0, 3] < 0.36


def test_accuracy(tmp_path):
    scores, failures = [], 0
    for case in cases("homstrad-families"):
        try:
            (tmp_path / case.name).write_text(sa.align_multiple(members(case), "ssm").to_fasta())
        except sa.StructAlignError:
            failures += 1
        scores.append(scorer().score_case(case, tmp_path / case.name)["f1"])
    assert failures <= 3 and np.mean(scores) >= 0.80


@pytest.mark.parametrize("measure", ["rms", "diameter", "radius"])
def test_outputs_follow_the_equations(measure):
    family = sa.align_multiple(distant_family(), SSM(group_distance=measure))
    details, lengths = family.details, [len(chain) for chain in family.chains]
    moves = map(sa.Transform.from_matrix, details.matrices)
    points = np.array(
        [
            move.apply(c.coord[rows])
            for move, c, rows in zip(moves, family.chains, details.groups.T, strict=True)
        ]
    )
    apart, from_centre = (
        np.linalg.norm(points[:, None] - points, axis=-1),
        np.linalg.norm(points - family.consensus.coord, axis=-1),
    )
    sizes = {
        "rms": np.sqrt((apart**2).sum((0, 1)) / 12),
        "diameter": apart.max((0, 1)),
        "radius": from_centre.max(0),
    }[measure]
    assert details.overall_rmsd == pytest.approx(np.sqrt((sizes**2).mean()), abs=1e-3)
    assert details.overall_q_score == pytest.approx(
        len(sizes) ** 2 / (1 + details.overall_rmsd**2 / 9) / min(lengths) / max(lengths)
    )
    np.testing.assert_allclose(details.consensus_rmsd, np.sqrt((from_centre**2).mean(1)), atol=1e-3)
    np.testing.assert_allclose(details.pairwise_rmsd, np.sqrt((apart**2).mean(-1)), atol=1e-3)
    for kind, spans in zip(details.element_types, details.elements, strict=True):
        assert all(
            set(c.secondary_structure[first : last + 1]) == {kind}
            for c, (first, last) in zip(family.chains, spans, strict=True)
        )


def test_for_two_chains_q_is_the_pairwise_q_score():
    pair = sa.align(*distant_pair(), "ssm")
    assert pair.details.overall_q_score == pytest.approx(pair.scores.q_score, abs=1e-4)


def test_text_and_xml_hold_every_table_and_keep_names_as_text(tmp_path):
    chains = [sa.Chain(c.coord, c.sequence, name=f'<a&"{k}>') for k, c in enumerate(cytochromes()[:3])]
    family = sa.align_multiple(chains, "ssm")
    family.write(tmp_path, only=["details"])
    root = ElementTree.parse(tmp_path / "ssm.xml").getroot()
    assert [structure.get("name") for structure in root.iter("structure")] == [chain.name for chain in chains]
    assert (len(root.findall("group")), len(root.findall("element"))) == (
        family.details.n_aligned,
        len(family.details.elements),
    )
    assert "Pairwise Q-score" in (tmp_path / "ssm.txt").read_text()


def test_the_structure_without_common_elements_is_named():
    coil = sa.Chain(example("1eaw").coord[5:12], name="coil")
    with pytest.raises(sa.StructAlignError, match=r"coil.*no helix or strand.*posterior"):
        sa.align(example("1bmd"), coil, "ssm")
    sheet = sa.Chain(example("1eaw").coord[13:38], name="sheet")
    with pytest.raises(sa.StructAlignError, match=r"sheet.*in common.*posterior"):
        sa.align_multiple([example("d1crj").coord[90:], sheet, example("d1yeb").coord[90:]], "ssm")


def test_a_long_repeat_protein_is_aligned_within_the_step_limit():
    unit = example("d1crj").coord[58:108]
    repeat = np.vstack([np.add(unit, [0, 0, 24 * k]) for k in range(60)])
    assert len(sa.align(repeat, random_transform(1).apply(repeat), "ssm").pairs) == 3000
