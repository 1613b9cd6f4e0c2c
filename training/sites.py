"""The chance of a match with a site: fitted on random sites of a proteome, searched for in its unrelated proteins."""

import tempfile
import warnings

import numpy as np
import shared
import speed

import structalign as sa
from structalign.batch.jobs.runner import RunOptions
from structalign.batch.library.entries import Entries
from structalign.batch.searching.sites import chance
from structalign.batch.searching.sites.search import found_in
from structalign.batch.searching.sites.site import MATCHED_BY, Site, site_of
from structalign.model.views import structure_of

SITES, GROUPS = 1500, 5
# The RMSDs at which matches are counted, by the points of each residue.
LIMITS = {3: (0.5, 0.7, 1.0, 1.4), 2: (0.35, 0.5, 0.7, 1.0), 1: (0.15, 0.25, 0.4, 0.6)}


def random_site(chain: sa.Chain, rng: np.random.Generator) -> Site | None:
    """From 3 to 6 residues around one, mostly polar ones, as in real sites."""
    whole, count = structure_of(chain), rng.choice([3, 3, 3, 4, 4, 5, 6])
    distances = np.linalg.norm(chain.coord - chain.coord[rng.integers(len(chain))], axis=1)
    weights = (
        (distances < rng.uniform(7, 12))
        * (chain.plddt > 70)
        * np.where(np.isin(list(chain.sequence), list("HDESCKRYNT")), 3, 1)
    )
    if np.count_nonzero(weights) < 2 * count:
        return None
    return site_of(
        whole.take(np.sort(rng.choice(len(chain), count, False, weights / weights.sum()))), 1, None, 0
    )


def fitted(terms: np.ndarray, tries: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """A negative binomial regression, so that the few sites with many matches do not decide alone."""
    weights, means = np.zeros(terms.shape[1]), counts + 0.1
    for _ in range(60):
        importance, wanted = (
            means / (1 + 2 * means),
            np.log(means) - tries + np.minimum((counts - means) / means, 30),
        )
        step = np.linalg.solve(
            (terms.T * importance) @ terms + 0.3 * np.eye(len(weights)), terms.T @ (importance * wanted)
        )
        weights += (step - weights) * (0.5 if weights.any() else 1)
        means = np.exp(np.clip(tries + terms @ weights, -30, 15))
    return weights


def main() -> None:
    warnings.simplefilter("ignore", sa.StructAlignWarning)
    rng, chains = (
        np.random.default_rng(0),
        [sa.load(path) for path in sorted(shared.data("alphafold", "mycoides").glob("*.gz"))],
    )
    with tempfile.TemporaryDirectory() as place:
        whole = sa.Library.build(f"{place}/whole", chains, sites=True)
        bare = sa.Library.build(
            f"{place}/bare", [sa.Chain(chain.coord, chain.sequence) for chain in chains], sites=True
        )
        relatives = [
            {k, *(hit.index for hit in hits)}
            for k, hits in enumerate(sa.search(chains, whole, max_e_value=1))
        ]
        sites = [
            (k, site)
            for k in rng.integers(len(chains), size=SITES).tolist()
            if (site := random_site(chains[k], rng))
        ]
        for points, limits in LIMITS.items():
            entries, rows = Entries([(whole if points == 3 else bare)._stored]), []
            for k, site in sites:
                site = site._replace(max_rmsd=limits[-1], **({"by_backbone": None} if points == 1 else {}))
                letters, matches = found_in(site, entries, RunOptions(1, None, None))
                rmsds, is_matched = (
                    matches["rmsd"][~np.isin(matches["chain"][:, 0], list(relatives[k]))],
                    np.ones(len(site.alphas), bool),
                )
                tries = chance.log_tries(site, is_matched, letters.sum(axis=0))
                for limit, terms in zip(
                    limits, chance.terms(site, is_matched, np.array(limits)), strict=True
                ):
                    rows.append([k % GROUPS, tries, (rmsds <= limit).sum(), *terms])
            report(points, np.array(rows))


def report(points: int, rows: np.ndarray) -> None:
    (groups, tries, counts), terms, expected = rows.T[:3], rows[:, 3:], np.zeros(len(rows))
    for group in range(GROUPS):
        weights = fitted(*(column[groups != group] for column in (terms, tries, counts)))
        expected[groups == group] = np.exp(tries + terms @ weights)[groups == group]
    print(f"{points}: {fitted(terms, tries, counts).round(2).tolist()},")
    for low, high in ((0, 0.01), (0.01, 0.1), (0.1, 1), (1, 10), (10, 100)):
        own = (expected >= low) & (expected < high)
        figures = f"{counts[own].sum():.0f} found, {expected[own].sum():.1f} expected"
        figures += f"; {(counts[own] > 0).mean():.1%} have any"
        speed.show(f"  By {MATCHED_BY[points]}, {own.sum()} searches with E from {low} to {high}", figures)


if __name__ == "__main__":
    main()
