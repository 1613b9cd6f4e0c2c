import warnings
from xml.etree import ElementTree

import numpy as np
import pytest
from helpers import (
    cytochromes,
    distant_family,
    distant_pair,
    entry,
    example,
    mean_scores,
    moved,
    random_transform,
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
    assert mean_scores("homstrad-families", "ssm", tmp_path)["f1"] >= 0.84


def test_no_group_mixes_a_helix_with_a_strand_and_only_groups_are_gap_free():
    for seed, chains in enumerate([distant_family(), [example("1bmd"), example("1eaw"), example("d1crj")]]):
        with warnings.catch_warnings(action="ignore"):
            family = sa.align_multiple([moved(chain, seed) for chain in chains], "ssm")
        groups = family.details.groups
        assert np.array_equal(family.trace[(family.trace >= 0).all(axis=1)], groups)
        for group in groups:
            assert not {"H", "E"} <= {c.secondary_structure[k] for c, k in zip(chains, group, strict=True)}


def test_haemoglobin_has_no_strand():
    assert "E" not in entry("4hhb:B").secondary_structure + entry("2hhb:B").secondary_structure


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


def test_without_a_common_element_c_alphas_are_still_mapped():
    coil = sa.Chain(example("1eaw").coord[5:12], name="coil")
    with pytest.warns(sa.StructAlignWarning, match="no helix or strand is common"):
        pair = sa.align(example("1eaw"), coil, "ssm")
    assert pair.pairs.tolist() == [[5 + k, k] for k in range(7)] and pair.details.elements.shape == (0, 2, 2)
    sheet = sa.Chain(example("1eaw").coord[13:38], name="sheet")
    with pytest.warns(sa.StructAlignWarning, match="least similar is sheet"):
        family = sa.align_multiple([example("d1crj").coord[85:], sheet, example("d1yeb").coord[85:]], "ssm")
    assert "Aligned residues" in family.details.to_text(family)


def test_a_long_repeat_protein_is_aligned_within_the_step_limit():
    unit = example("d1crj").coord[58:108]
    repeat = np.vstack([np.add(unit, [0, 0, 24 * k]) for k in range(60)])
    assert len(sa.align(repeat, random_transform(1).apply(repeat), "ssm").pairs) == 3000
