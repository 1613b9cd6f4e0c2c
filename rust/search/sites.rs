//! Every way in which a few residues of one entry superpose on a site.
//!
//! Positions are filled one by one. The least sum of squares of those so far can only grow, so a partial match that
//! exceeds what the whole may have is dropped, and nothing else is.

use crate::geometry::point;
use crate::interrupt;

/// A residue's C-alpha and up to two more points.
pub type Points = [[f64; 3]; 3];
pub const MISSING: u32 = u32::MAX;

pub struct Residue {
    pub id: u32,
    pub points: Points,
}

pub struct Site {
    pub residues: Vec<Points>,
    /// Of each residue, so many points count.
    pub points: usize,
    pub max_rmsd: f64,
    pub most_missing: usize,
}

pub struct Match {
    pub rmsd: f64,
    /// For each position of the site.
    pub ids: Vec<u32>,
}

/// What the least-squares fit of some pairs of points follows from.
#[derive(Clone, Copy, Default)]
struct Sums {
    count: f64,
    centres: [[f64; 3]; 2],
    squares: f64,
    products: [[f64; 3]; 3],
}

struct Search<'a> {
    site: &'a Site,
    candidates: &'a [Vec<Residue>],
    order: Vec<usize>,
    /// The positions that are filled, each with its residue, and the centres of both.
    placed: Vec<(usize, u32, [[f64; 3]; 2])>,
    found: Vec<Match>,
    most: usize,
}

/// `candidates` are the entry's residues that may fill each position. It stops at the `most` matches.
///
/// Each set of residues comes once, in its best arrangement, and not if it is part of a larger match.
pub fn matches(site: &Site, candidates: &[Vec<Residue>], most: usize) -> Vec<Match> {
    let mut order: Vec<_> = (0..candidates.len()).collect();
    order.sort_by_key(|&position| candidates[position].len());
    let mut search = Search { site, candidates, order, placed: Vec::new(), found: Vec::new(), most };
    search.extend(0, Sums::default(), 0.0);
    if search.found.len() >= most { search.found } else { without_repeats(search.found) }
}

impl Search<'_> {
    fn extend(&mut self, depth: usize, sums: Sums, squares: f64) {
        let Site { residues, points, max_rmsd, most_missing } = self.site;
        let missing = depth - self.placed.len();
        let allowed = max_rmsd * max_rmsd * (points * (residues.len() - missing)) as f64;
        if squares > allowed || self.found.len() >= self.most {
            return;
        }
        let Some(&position) = self.order.get(depth) else {
            let mut ids = vec![MISSING; residues.len()];
            self.placed.iter().for_each(|&(position, id, _)| ids[position] = id);
            return self.found.push(Match { rmsd: (squares / sums.count).sqrt(), ids });
        };
        let centre = |all: &Points| {
            point::scale(
                all[..*points].iter().fold([0.0; 3], |sum, &p| point::add(sum, p)),
                1.0 / *points as f64,
            )
        };
        // Two residues whose distance changes by d add at least d² / 2 for each of their points.
        let (own, slack) = (centre(&residues[position]), (2.0 * allowed / *points as f64).sqrt());
        let reaches: Vec<_> = self
            .placed
            .iter()
            .map(|placed| point::squared_distance(placed.2[0], own).sqrt())
            .map(|d| (d - slack).max(0.0).powi(2)..=(d + slack).powi(2))
            .collect();
        interrupt::tick(64 * self.candidates[position].len());
        for residue in &self.candidates[position] {
            let there = centre(&residue.points);
            let fits = self.placed.iter().zip(&reaches).all(|(&(_, id, centres), reach)| {
                id != residue.id && reach.contains(&point::squared_distance(centres[1], there))
            });
            if fits {
                let more =
                    (0..*points).fold(sums, |sums, k| sums.with(residues[position][k], residue.points[k]));
                let squares = if self.placed.is_empty() { 0.0 } else { more.least_squares(allowed) };
                self.placed.push((position, residue.id, [own, there]));
                self.extend(depth + 1, more, squares);
                self.placed.pop();
            }
        }
        if missing < *most_missing {
            self.extend(depth + 1, sums, squares);
        }
    }
}

impl Sums {
    fn with(mut self, from: [f64; 3], to: [f64; 3]) -> Self {
        self.count += 1.0;
        self.centres = [point::add(self.centres[0], from), point::add(self.centres[1], to)];
        self.squares += point::dot(from, from) + point::dot(to, to);
        self.products = std::array::from_fn(|r| point::add(self.products[r], point::scale(to, from[r])));
        self
    }

    /// By Newton's method on the characteristic polynomial of Horn's matrix (Theobald, 2005). Every step gives a lower
    /// bound, so it ends early once that is above `enough`.
    fn least_squares(&self, enough: f64) -> f64 {
        let [from, to] = self.centres;
        let h: [[f64; 3]; 3] =
            std::array::from_fn(|r| point::sub(self.products[r], point::scale(to, from[r] / self.count)));
        let spread = self.squares - (point::dot(from, from) + point::dot(to, to)) / self.count;
        let norm: f64 = h.iter().map(|&row| point::dot(row, row)).sum();
        let minors = [0, 1, 2].map(|r| point::cross(h[(r + 1) % 3], h[(r + 2) % 3]));
        let c0 = norm * norm - 4.0 * minors.iter().map(|&row| point::dot(row, row)).sum::<f64>();
        let (c1, c2, mut root) = (-8.0 * point::dot(h[0], minors[0]), -2.0 * norm, spread / 2.0);
        for _ in 0..60 {
            let step =
                (((root * root + c2) * root + c1) * root + c0) / ((4.0 * root * root + 2.0 * c2) * root + c1);
            if !step.is_finite() || step < 1e-11 * root {
                break;
            }
            root -= step;
            if spread - 2.0 * root > enough {
                break;
            }
        }
        (spread - 2.0 * root).max(0.0)
    }
}

fn without_repeats(mut found: Vec<Match>) -> Vec<Match> {
    let missing = |found: &Match| found.ids.iter().filter(|&&id| id == MISSING).count();
    found.sort_by(|x, y| missing(x).cmp(&missing(y)).then(x.rmsd.total_cmp(&y.rmsd)));
    let (mut kept, mut holding) = (Vec::<Match>::new(), std::collections::HashMap::<u32, Vec<usize>>::new());
    for one in found {
        let own = || one.ids.iter().filter(|&&id| id != MISSING);
        let others =
            own().map(|id| holding.get(id).map_or(&[][..], Vec::as_slice)).min_by_key(|all| all.len());
        if !others.unwrap_or_default().iter().any(|&k| own().all(|id| kept[k].ids.contains(id))) {
            own().for_each(|&id| holding.entry(id).or_default().push(kept.len()));
            kept.push(one);
        }
    }
    kept
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::fit::precise_fit;
    use crate::simd::dispatch;
    use crate::testing::*;

    #[test]
    fn the_least_squares_are_those_of_a_fit() {
        each_level_and_seed(40, |level, rng| {
            let count = rng.usize(3..12);
            let [from, to] = [0, 1].map(|_| widen(&random_walk(rng, count)));
            let motion = dispatch!(level, simd => precise_fit(simd, &from, &to, &vec![1.0; count]));
            let pairs = from.iter().copied().zip(to.iter().copied());
            let expected: f64 = pairs.clone().map(|(p, q)| point::squared_distance(motion.apply(p), q)).sum();
            let sums = pairs.fold(Sums::default(), |sums, (p, q)| sums.with(p, q));
            assert_close(sums.least_squares(f64::MAX) as f32, expected as f32, 1e-5, "the sum");
        });
    }
}
