import itertools
import json
from pathlib import Path

import numpy as np
import pytest
from browser import open_page
from helpers import ROOT, example, example_complex, example_file, lacking, moved, random_transform, read_tsv
from scipy.spatial.transform import Rotation

import structalign as sa
from structalign.batch.library import folder
from structalign.model.side_chains import FUNCTIONAL_ATOMS

TRIAD = f"{example_file('1eaw_A')}:A:57,102,195"
TARGETS = [ROOT / "examples" / name for name in ("proteases", "dehydrogenases")]


def plain_points(chain):
    """By biotite's atoms, residue by residue."""
    found = []
    for number, code, letter in zip(chain.res_id, chain.ins_code, chain.sequence, strict=True):
        atoms = chain.atoms[(chain.atoms.res_id == number) & (chain.atoms.ins_code == code)]
        points = [atoms.coord[atoms.atom_name == "CA"][0]]
        for names in ("CB", FUNCTIONAL_ATOMS.get(letter, "")):
            own = atoms.coord[np.isin(atoms.atom_name, names.split())]
            points.append(own.mean(axis=0) if len(own) else points[-1])
        found.append(points)
    return np.array(found, float)


def brute_force(site, allowed, target, limit, missing=0):
    wanted, points, found = plain_points(site), plain_points(target), {}
    options = [
        [k for k, letter in enumerate(target.sequence) if letter in own] + [None] * bool(missing)
        for own in allowed
    ]
    for choice in itertools.product(*options):
        places = [k for k, residue in enumerate(choice) if residue is not None]
        chosen = [choice[k] for k in places]
        if len(set(chosen)) == len(chosen) >= len(site) - missing:
            a, b = (
                side - side.mean(axis=0)
                for side in (wanted[places].reshape(-1, 3), points[chosen].reshape(-1, 3))
            )
            if abs(np.linalg.norm(a) - np.linalg.norm(b)) <= limit * len(a) ** 0.5:
                rmsd, key = (
                    Rotation.align_vectors(a, b)[1] / len(a) ** 0.5,
                    frozenset(target.residue_labels[k] for k in chosen),
                )
                found[key] = min(rmsd, found.get(key, np.inf))
    found = {key: rmsd for key, rmsd in found.items() if rmsd <= limit}
    return {key: rmsd for key, rmsd in found.items() if not any(key < other for other in found)}


@pytest.mark.parametrize("seed", range(1, 6))
def test_it_finds_what_brute_force_finds(seed):
    rng, source, target = (
        np.random.default_rng(seed),
        example("d1crj"),
        example("d1kyow" if seed % 2 else "1ubi"),
    )
    near = np.argsort(np.linalg.norm(source.coord - source.coord[rng.integers(len(source))], axis=1))
    places, missing = np.sort(rng.choice(near[:14], 3 + seed // 3, replace=False)), seed // 4
    site = sa.load(f"{source.source}::{','.join(source.residue_labels[k] for k in places)}")
    allowed = [letter + "KT" * (k < 2) for k, letter in enumerate(site.sequence)]
    hits = sa.search_site(
        site,
        target,
        2.6,
        allow=dict(zip(site.residue_labels, map(",".join, allowed), strict=True)),
        max_missing=missing,
    )
    expected = brute_force(site, allowed, target, 2.6, missing)
    found = {frozenset(filter(None, hit.residues)): hit.rmsd for hit in hits}
    assert len(hits) == len(found) > 0 and found == pytest.approx(expected, abs=2e-3)


def test_the_triad_in_any_order_and_pose_with_its_transform():
    site, move = sa.load(TRIAD), random_transform(0)
    atoms = move.apply(example("1eaw").atoms)
    # The chain runs in another order, and two symmetric atoms have swapped their names.
    atoms = atoms[atoms.res_id >= 150] + atoms[atoms.res_id < 150]
    atoms.atom_name = np.array([{"OD1": "OD2", "OD2": "OD1"}.get(name, name) for name in atoms.atom_name])
    (hit,) = sa.search_site(f"{site.source}:A:195,57,102", atoms)
    assert (
        hit.residues == ("195", "57", "102")
        and hit.sequence == "SHD"
        and hit.rmsd < 0.01
        and hit.e_value < 1e-6
    )
    np.testing.assert_allclose(hit.transform.apply(move.apply(site.coord)), site.coord, atol=0.01)
    assert {hit.name for hit in sa.search_site(TRIAD, TARGETS)} == {"1eaw_A", "1thp_B"}


def test_a_library_gives_the_same_and_only_pays_if_asked(tmp_path, monkeypatch):
    monkeypatch.setattr(folder, "_CHAINS_PER_SEGMENT", 3)
    plain = sa.Library.build(tmp_path / "plain", TARGETS)
    library = sa.Library.build(tmp_path / "sites", TARGETS[0], sites=True)
    library.append(TARGETS[1])
    merged = sa.Library.build(tmp_path / "merged", library, sites=True)
    expected = sa.search_site(TRIAD, TARGETS, 2.0)
    assert (
        sa.search_site(TRIAD, library, 2.0).to_text()
        == expected.to_text()
        == sa.search_site(TRIAD, merged, 2.0).to_text()
    )
    np.testing.assert_allclose(
        sa.search_site(TRIAD, library, 2.0)[1].transform.rotation, expected[1].transform.rotation, atol=1e-3
    )
    assert not list(plain.path.glob("*.sites")) and len(expected) > 5
    with pytest.warns(sa.StructAlignWarning, match="index --sites"):
        assert sa.search_site(TRIAD, plain)[0].matched_by == "backbone"


def test_targets_and_sites_without_side_chains():
    bare = moved(example("1eaw"), 0)
    first = sa.search_site(TRIAD, [bare, example("1thp")])
    assert {(hit.index, hit.matched_by) for hit in first[:2]} == {(0, "backbone"), (1, "side chains")}
    assert min(hit.rmsd for hit in first) < 0.01
    site = sa.load(TRIAD)
    with pytest.warns(sa.StructAlignWarning, match="no side chains"):
        hit = sa.search_site(sa.Chain(site.coord, site.sequence), example("1eaw"), 0.3)[0]
    assert (hit.matched_by, hit.residues) == ("C-alphas", ("57", "102", "195"))


def test_across_chains_even_at_the_end_of_a_segment(tmp_path, monkeypatch):
    monkeypatch.setattr(folder, "_CHAINS_PER_SEGMENT", 3)
    a, b = example_complex("1bmd")
    near = np.argsort(np.linalg.norm(a.coord[:, None] - b.coord, axis=2), axis=None)[[0, 40]]
    ranges = [
        f"{chain.chain_id}/{chain.res_id[k]}"
        for pair in near
        for chain, k in zip((a, b), divmod(pair, len(b)), strict=True)
    ]
    files = [example_file("1bdm"), example_file("1bmd")]
    for targets in (files, sa.Library.build(tmp_path, files, all_chains=True, sites=True)):
        hits = sa.search_site(f"{a.source}:A,B:{','.join(ranges)}", targets)
        assert (hits[0].name, hits[0].residues) == ("1bmd", tuple(dict.fromkeys(ranges)))
        assert {hit.name for hit in hits} == {"1bmd", "1bdm"}


def test_zinc_fingers():
    if not (fingers := Path("/usr/share/doc/mustang-testdata/examples/pdbs")).is_dir():
        lacking("mustang-testdata is not installed")
    first = sa.load(fingers / "1zaa1.pdb")
    ligands = [
        label for label, letter in zip(first.residue_labels, first.sequence, strict=True) if letter in "CH"
    ]
    hits = sa.search_site(f"{first.source}::{','.join(ligands)}", [fingers, *TARGETS], per="target")
    assert (
        len(ligands) == 4
        and len(hits) >= 11
        and max(hit.index for hit in hits) < 15
        and hits[-1].e_value < 0.01
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([example_file("1eaw_A")], "3 to 30 residues"),
        ([TRIAD, "--max-missing", 1], "from 0 to 0"),
        ([TRIAD, "--max-rmsd", 9], "up to 3"),
        ([TRIAD, "--allow", "58=A"], "Choose from 57, 102, 195"),
        ([TRIAD, "--allow", "57=7"], "names no amino acids"),
        ([TRIAD, "--family"], "does not go with --site"),
        ([TRIAD, "--max-rmsd", 3, *(f"--allow={k}=any" for k in (57, 102, 195))], "Lower the RMSD"),
    ],
)
def test_refusals(cli, arguments, message):
    status, _, errors = cli("search", "--site", arguments[0], *TARGETS, *arguments[1:])
    assert status == 2 and message in errors


def test_the_folder_and_its_page(cli, tmp_path):
    cli("index", *TARGETS, "--sites", "-o", tmp_path / "library")
    assert (
        cli("search", "--site", TRIAD, tmp_path / "library", "--allow", "195=Ala", "-o", tmp_path / "out")[0]
        == 0
    )
    rows, site = read_tsv(tmp_path / "out" / "hits.tsv"), sa.load(TRIAD)
    written = sa.load(tmp_path / "out" / "sites" / f"2_{rows[1]['target']}.pdb")
    deviation = np.sqrt(((plain_points(written) - plain_points(site)) ** 2).sum(axis=2).mean())
    assert (
        deviation == pytest.approx(float(rows[1]["rmsd"]), abs=0.01) and rows[0]["residues"] == "57,102,195"
    )
    assert len(json.loads((tmp_path / "out" / "hits.json").read_text())["hits"]) == len(rows)
    with open_page() as (page, errors):
        page.goto((tmp_path / "out" / "hits.html").as_uri())
        page.click("#hits tr:nth-child(2)")
        assert page.inner_text("#chosen") == rows[1]["target"] and not errors


def test_a_damaged_table_is_noticed(tmp_path, monkeypatch):
    monkeypatch.setattr("structalign.batch.library.stored._MOST_BYTES_CHECKED_ON_OPENING", 0)
    (path,) = sa.Library.build(tmp_path, TARGETS[0], sites=True).path.glob("*.sites")
    path.write_bytes(path.read_bytes()[:2000] + bytes(path.stat().st_size - 2000))
    with pytest.raises(sa.StructAlignError, match="damaged"):
        sa.search_site(TRIAD, tmp_path)


def test_the_stored_version_opens():
    (hit,) = sa.search_site(TRIAD, ROOT / "tests" / "stored" / "library-3-sites")
    assert (hit.residues, hit.matched_by) == (("57", "102", "195"), "side chains") and hit.rmsd < 0.01
