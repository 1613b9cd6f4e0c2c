"""Models and native structures that differ by more than their coordinates."""

import warnings

import numpy as np
import pytest
from helpers import example, example_complex, fused, piece, random_walk, with_tails

import structalign as sa

pytestmark = pytest.mark.filterwarnings("ignore::structalign.StructAlignWarning")
CORE = example("1eaw")
AMINO_ACIDS = list("ACDEFGHIKLMNPQRSTVWY")
BACKBONE = ["N", "CA", "C", "O"]


def spliced(seed, at, cut, length):
    """CORE with `cut` residues from `at` on replaced by so many others, which lie elsewhere."""
    letters = "".join(np.random.default_rng(seed).choice(AMINO_ACIDS, length))
    coord = CORE.coord[min(at, len(CORE) - 1)] + random_walk(length, seed)
    return sa.Chain(
        np.vstack([CORE.coord[:at], coord, CORE.coord[at + cut :]]),
        CORE.sequence[:at] + letters + CORE.sequence[at + cut :],
    )


@pytest.mark.parametrize("at", [0, 100, len(CORE)])
@pytest.mark.parametrize("lengths", [(14, 16), (20, 20), (6, 40), (370, 240)])
def test_what_each_has_in_place_of_the_others_stays_unpaired(at, lengths):
    for seed in range(0, 20, 2):
        cut = 10 * (at == 100)
        result = sa.evaluate([spliced(seed + k, at, cut, length) for k, length in enumerate(lengths)])
        # A letter next to the joint may agree by chance.
        assert 0 <= len(result.pairs) - (len(CORE) - cut) <= 3 and "left unpaired" in result.warnings[0]


def test_partners_at_opposite_ends_do_not_hide_a_short_protein():
    short = piece(CORE, range(40))
    result = sa.evaluate([fused(example("1bmd"), short), fused(short, example("1hyh"))])
    assert len(result.pairs) == 40 and result.rmsd < 0.01


@pytest.mark.parametrize(
    "sites", [[0], [0, 1], [50, 51, 52], [len(CORE) - 1], range(3, 200, 9), range(90, 102)]
)
def test_mutations_and_a_redesigned_loop_stay_paired(sites):
    letters = [
        ("W" if letter != "W" else "K") if k in sites else letter for k, letter in enumerate(CORE.sequence)
    ]
    assert sa.evaluate([CORE, sa.Chain(CORE.coord, "".join(letters))]).pairs.tolist() == [
        [k, k] for k in range(len(CORE))
    ]


def with_sequence(atoms, chain_id, kind):
    """As a design: without side chains, and with placeholders or other letters."""
    atoms, rng = (
        atoms[(atoms.chain_id != chain_id) | np.isin(atoms.atom_name, BACKBONE)],
        np.random.default_rng(0),
    )
    for number in np.unique(atoms.res_id):
        name = rng.choice(["LYS", "GLU", "LEU", "ALA", "ARG", "ILE"]) if kind == "redesign" else kind[-3:]
        if not (kind.startswith("motif") and 40 <= number < 52):
            atoms.res_name[(atoms.chain_id == chain_id) & (atoms.res_id == number)] = name
    return atoms


@pytest.mark.parametrize("kind", ["GLY", "ALA", "UNK", "motif in GLY", "redesign"])
@pytest.mark.parametrize("by", ["sequence", "position"])
def test_a_chain_whose_sequence_says_little_is_matched(kind, by):
    prediction = example_complex("1bmd").atoms
    both = [with_sequence(prediction.copy(), "A", kind), prediction]
    for order in (both, both[::-1])[: 1 if kind == "redesign" else 2]:
        result = sa.evaluate(order, complex=True, by=by)
        assert (result.tm_score_fixed, result.dockq) == pytest.approx((1, 1), abs=1e-3)
        assert not any("--by" in warning for warning in result.warnings)


def test_a_backbone_is_placed_within_a_longer_prediction():
    backbone = sa.Chain(CORE.coord, "G" * len(CORE))
    assert sa.evaluate([backbone, with_tails(CORE, 0, (7, 12))]).rmsd < 0.01


def test_a_native_chain_without_a_partner_is_never_passed_over():
    native = example_complex("3mht")
    strands = sa.Complex([chain for chain in native if chain.kind == "nucleic"])
    tetramer = example_complex("1hyh")
    for both, mapping, words in (
        (
            [native, strands],
            None,
            "Chain A of 3mht has no partner.*no chain has its sequence.*covers 1 of the native's 3",
        ),
        ([native, native], "A:A,C:C", "Chain D .* the mapping leaves it out.*covers 1 of the native's 3"),
        ([tetramer, sa.Complex(tetramer[:2])], None, "Chain C, D .* too few copies"),
    ):
        with pytest.warns(sa.StructAlignWarning, match=words):
            assert "has no partner" in sa.evaluate(both, mapping=mapping).warnings[-1]


def under_one_id(atoms, ids, jump):
    atoms, number = atoms[~atoms.hetero], 0
    parts = [atoms[atoms.chain_id == chain_id] for chain_id in ids]
    for part in parts:
        starts = np.append(
            True, (part.res_id[1:] != part.res_id[:-1]) | (part.ins_code[1:] != part.ins_code[:-1])
        )
        part.res_id, part.chain_id[:], part.ins_code[:] = number + np.cumsum(starts), "Z", ""
        number = part.res_id[-1] + jump
    return sum(parts, atoms[~np.isin(atoms.chain_id, list(ids))])


@pytest.mark.parametrize(("name", "ids"), [("1bmd", "AB"), ("1hyh", "ABC"), ("3mht", "CD")])
@pytest.mark.parametrize("jump", [0, 200])
def test_several_molecules_under_one_id(name, ids, jump):
    atoms = example_complex(name).atoms
    both = [atoms[~atoms.hetero], under_one_id(atoms, ids, jump)]
    for order in (both, both[::-1]):
        judged, aligned = sa.evaluate(order, complex=True), sa.align_complexes(*order)
        assert (judged.tm_score_fixed, judged.dockq, aligned.tm_score_fixed) == pytest.approx(
            (1, 1, 1), abs=1e-3
        )
        assert all(f"holds {len(ids)} chains" in "".join(result.warnings) for result in (judged, aligned))
        assert sa.evaluate(order, complex=True, mapping=judged.mapping).mapping == judged.mapping


def test_a_chain_with_missing_loops_is_not_parted():
    tetramer = example_complex("1hyh")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        sa.evaluate([tetramer, sa.Complex([piece(tetramer[0], np.r_[:60, 80:150, 170:290])])])
    assert caught and not any("parted" in str(warning.message) for warning in caught)
