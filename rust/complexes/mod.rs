//! Which chain of one complex goes with which of another, under one superposition.
//!
//! Each pair of chains proposes a superposition. A few anchors of every pair rank and refit those.
//! The best then go through rounds of DP for neighbouring chains, assignment, and one fit of all pairs.
//! Motions take the smaller complex, a, onto the larger, b.

mod assignment;
pub mod complex;
pub mod links;

use crate::dp::Pairs;
use crate::dp::free_gaps::StripedTable;
use crate::geometry::fit::Motion;
use crate::geometry::point::{self, Point};
use crate::optimiser::{self, Candidate};
use crate::scores::tm::{self, PairedPoints};
use crate::simd::*;
use complex::Complex;
use links::{Link, Links, Wanted};

/// The first round takes as many starts as fit in so many DP cells, within these limits.
const CELLS: f32 = 6e8;
const STARTS: [usize; 2] = [12, 96];
/// How many go on after it, and for how many rounds at most.
const LATER_STEPS: [(usize, usize); 2] = [(16, 2), (6, 12)];
/// Each chain is aligned with so many of those that it overlaps most.
const NEIGHBOURS: usize = 3;
/// Beyond this many wanted pairs of chains, more than a user's one-to-one mapping can have, only near ones are scored.
const MOST_LINKS_SCORED: usize = 500;
/// Chains that share fewer pairs merely touch.
const FEWEST_PAIRS: usize = 3;

#[derive(Clone)]
pub struct Mapping {
    /// Members of a and b, with their residue pairs.
    pub matches: Vec<([usize; 2], Pairs)>,
    pub motion: Motion,
    score: f32,
}

struct Problem<'a> {
    level: Level,
    complexes: [&'a Complex<'a>; 2],
    links: Links,
    /// Whether the user has said which chains may match.
    is_wanted: bool,
    /// The TM-score's d0, and the distance beyond which residues are not paired.
    scales: [f32; 2],
    table: StripedTable,
    paired: PairedPoints,
}

/// Distinct mappings, the one of the highest TM-score first.
pub fn align<'a>(level: Level, [a, b]: [&'a Complex<'a>; 2], wanted: Option<Vec<Wanted>>) -> Vec<Mapping> {
    let is_known = wanted.iter().flatten().any(|link| link.pairs.is_some());
    let cutoff = if is_known { f32::INFINITY } else { optimiser::cutoff(a.trace.len()) };
    let mut problem = Problem {
        level,
        complexes: [a, b],
        is_wanted: wanted.is_some(),
        links: Links::new([a, b], wanted),
        scales: [tm::d0_of(&a.trace), cutoff],
        table: StripedTable::default(),
        paired: PairedPoints::default(),
    };
    let mut found: Vec<_> = problem.starts().iter().map(|start| problem.improved(start.motion)).collect();
    for (count, rounds) in LATER_STEPS {
        keep_distinct(&mut found);
        for mapping in found.iter_mut().take(count) {
            for _ in 0..rounds {
                let before = mapping.score;
                *mapping = problem.improved(mapping.motion);
                if mapping.score < 1.0001 * before {
                    break;
                }
            }
        }
    }
    keep_distinct(&mut found);
    found.iter_mut().for_each(|mapping| problem.drop_what_is_apart(mapping));
    found
}

/// Best first, without those that match the same chains about as well as a better one.
fn keep_distinct(found: &mut Vec<Mapping>) {
    found.sort_by(|x, y| y.score.total_cmp(&x.score));
    found.dedup_by(|x, y| {
        x.score > 0.9995 * y.score
            && x.matches.iter().map(|matched| matched.0).eq(y.matches.iter().map(|matched| matched.0))
    });
}

impl Problem<'_> {
    fn starts(&mut self) -> Vec<Candidate> {
        let ([a, b], seeds) = (self.complexes, std::mem::take(&mut self.links.seeds));
        let mut refitted: Vec<_> = seeds.iter().map(|&seed| self.estimated(seed, 2)).collect();
        // Anchors come from each chain pair's best alignment, so they can pull a seed away from another good one.
        let mut plain: Vec<_> = seeds.iter().map(|&seed| self.estimated(seed, 0)).collect();
        let cells = (NEIGHBOURS * a.trace.len() * b.trace.len()) as f32 / b.members.len() as f32;
        let count = ((CELLS / cells) as usize).clamp(STARTS[0], STARTS[1]);
        let apart = (self.scales[0] / 3.0).max(1.0);
        optimiser::keep_best_distinct(&mut refitted, count, a.trace.squared_radius, apart);
        optimiser::keep_best_distinct(&mut plain, count / 2, a.trace.squared_radius, apart);
        refitted.extend(plain);
        optimiser::keep_best_distinct(&mut refitted, 2 * count, a.trace.squared_radius, apart);
        if refitted.is_empty() {
            refitted.push(Candidate { motion: Motion::IDENTITY, score: 0.0 });
        }
        refitted
    }

    /// The links whose chains come within `reach` times their two radii, plus `margin`.
    fn near(&self, motion: &Motion, reach: f32, margin: f32) -> impl Iterator<Item = &Link> {
        let [a, b] = self.complexes;
        let centres: Vec<_> = a.members.iter().map(|member| motion.apply(member.centre)).collect();
        self.links.links.iter().filter(move |&&Link { members: [i, j], .. }| {
            let limit = reach * (a.members[i].radius + b.members[j].radius) + margin;
            point::squared_distance(centres[i], b.members[j].centre) < limit * limit
        })
    }

    fn closeness(&self, p: Point, q: Point) -> f32 {
        1.0 / (1.0 + point::squared_distance(p, q) / self.scales[0].powi(2))
    }

    /// What the anchors alone make of a motion, after so many fits to them.
    fn estimated(&mut self, mut motion: Motion, fits: usize) -> Candidate {
        let mut fit = 0;
        loop {
            let [of_a, of_b] = &self.links.landmarks;
            let anchors = |link: &Link| {
                let (from, to) = (&of_a[link.members[0]], &of_b[link.members[1]]);
                link.sample
                    .anchors
                    .iter()
                    .map(|&[i, j]| [from[i as usize], to[j as usize]])
                    .collect::<Vec<_>>()
            };
            let near: Vec<_> = self.near(&motion, 0.4, self.scales[0]).collect();
            let score = |link: &&Link| {
                let sum: f32 = anchors(link).iter().map(|&[p, q]| self.closeness(motion.apply(p), q)).sum();
                (link.members, link.sample.weight * sum)
            };
            let entries: Vec<_> = near.iter().map(score).collect();
            let chosen = assignment::greedy(&entries);
            if fit == fits || chosen.is_empty() {
                return Candidate { motion, score: chosen.iter().map(|&k| entries[k].1).sum::<f32>().abs() };
            }
            let (from, to): (Vec<_>, Vec<_>) =
                chosen.iter().flat_map(|&k| anchors(near[k])).map(|[p, q]| (p, q)).unzip();
            self.paired.gather([&from, &to], &(0..from.len() as u32).map(|k| [k, k]).collect::<Pairs>());
            self.paired.climb(self.level, &mut motion, [self.scales[0], f32::INFINITY], 4, 1e-4);
            fit += 1;
        }
    }

    /// The pairs of chains that are worth a DP: for each chain, those that it overlaps most.
    fn neighbours(&self, motion: &Motion) -> Vec<[usize; 2]> {
        let [a, b] = self.complexes;
        let few =
            |points: &[Point]| points.iter().step_by((points.len() / 6).clamp(1, 10)).copied().collect();
        let overlap = |&Link { members: [i, j], .. }: &Link| {
            let (from, to): (Vec<_>, Vec<_>) = (few(a.points(i)), few(b.points(j)));
            let nearest =
                |p: Point| to.iter().map(|&q| point::squared_distance(p, q)).fold(f32::MAX, f32::min);
            let sum: f32 = from.iter().map(|&p| 1.0 / (1.0 + nearest(motion.apply(p)) / 64.0)).sum();
            ([i, j], (sum / from.len() as f32 * a.points(i).len() as f32).min(b.points(j).len() as f32))
        };
        let mut entries: Vec<_> = self.near(motion, 0.8, self.scales[1] / 2.0).map(overlap).collect();
        entries.sort_by(|x, y| y.1.total_cmp(&x.1));
        let mut counts = [vec![0; a.members.len()], vec![0; b.members.len()]];
        let is_among_first = |&[i, j]: &[usize; 2]| {
            (counts[0][i], counts[1][j]) = (counts[0][i] + 1, counts[1][j] + 1);
            counts[0][i].min(counts[1][j]) <= NEIGHBOURS
        };
        entries.into_iter().map(|entry| entry.0).filter(is_among_first).collect()
    }

    /// One round: residue pairs for each candidate pair of chains, the best assignment, and a fit.
    fn improved(&mut self, mut motion: Motion) -> Mapping {
        let [a, b] = self.complexes;
        let (mut entries, mut aligned) = (Vec::new(), Vec::new());
        let candidates: Vec<_> = if self.is_wanted && self.links.links.len() > MOST_LINKS_SCORED {
            self.near(&motion, 0.4, self.scales[0]).map(|link| (link.members, link.known.clone())).collect()
        } else if self.is_wanted {
            self.links.links.iter().map(|link| (link.members, link.known.clone())).collect()
        } else {
            self.neighbours(&motion).into_iter().map(|members| (members, None)).collect()
        };
        for ([i, j], known) in candidates {
            let points = [a.points(i), b.points(j)];
            let (sum, pairs) = if let Some(pairs) = known {
                let term = |&[i, j]: &[u32; 2]| {
                    self.closeness(motion.apply(points[0][i as usize]), points[1][j as usize])
                };
                (pairs.iter().map(term).sum(), pairs)
            } else {
                let mut pairs = Pairs::new();
                let sum = dispatch!(self.level, simd => {
                    self.table.prepare(simd, points);
                    self.table.align(simd, &motion, self.scales, &mut pairs)
                });
                (sum, pairs.into())
            };
            if self.is_wanted || sum > 0.0 {
                entries.push(([i, j], sum));
                aligned.push(pairs);
            }
        }
        let mut matches: Vec<_> =
            assignment::best(&entries).into_iter().map(|k| (entries[k].0, aligned[k].to_vec())).collect();
        if self.is_wanted {
            matches.extend(self.leftovers(&motion, &matches));
        }
        matches.sort();
        self.paired.gather([&a.trace.points, &b.trace.points], &all_pairs([a, b], &matches));
        let score = self.paired.climb(self.level, &mut motion, self.scales, 8, 1e-5);
        Mapping { matches, motion, score }
    }

    /// Wanted chains that lie near no free partner, matched by the distance of their centres alone.
    fn leftovers(&self, motion: &Motion, matches: &[([usize; 2], Pairs)]) -> Vec<([usize; 2], Pairs)> {
        let mut is_free = self.complexes.map(|complex| vec![true; complex.members.len()]);
        matches.iter().for_each(|&([i, j], _)| (is_free[0][i], is_free[1][j]) = (false, false));
        let links: Vec<_> = self
            .links
            .links
            .iter()
            .filter(|&&Link { members: [i, j], .. }| is_free[0][i] && is_free[1][j])
            .collect();
        let score = |link: &&Link| {
            let [p, q] = [0, 1].map(|side| self.complexes[side].members[link.members[side]].centre);
            (link.members, self.closeness(motion.apply(p), q))
        };
        let chosen = assignment::greedy(&links.iter().map(score).collect::<Vec<_>>());
        chosen
            .into_iter()
            .map(|k| (links[k].members, links[k].known.as_deref().cloned().unwrap_or_default()))
            .collect()
    }

    fn drop_what_is_apart(&self, Mapping { matches, motion, .. }: &mut Mapping) {
        let [a, b] = self.complexes;
        matches.retain_mut(|([i, j], pairs)| {
            let (from, to) = (a.points(*i), b.points(*j));
            pairs.retain(|&[i, j]| {
                point::distance(motion.apply(from[i as usize]), to[j as usize]) <= self.scales[1]
            });
            self.is_wanted || pairs.len() >= FEWEST_PAIRS.min(from.len()).min(to.len())
        });
    }
}

/// In the indices of the two wholes.
pub fn all_pairs(complexes: [&Complex; 2], matches: &[([usize; 2], Pairs)]) -> Pairs {
    matches.iter().flat_map(|(members, pairs)| Complex::in_wholes(complexes, *members, pairs)).collect()
}
