//! The alignment of two chains with the highest TM-score.
//!
//! An alignment and a superposition each follow from the other, so the two are improved in turn, which ends at the
//! nearest optimum. To find the best one, many starting superpositions are made from pieces that look alike. They are
//! scored on thinned-out chains, fewer are improved there, and the best few are polished on every residue.
//! Motions take the shorter chain, a, onto the longer, b.

mod coarse;
mod copies;
pub mod seeds;
pub mod shape;

use std::cell::RefCell;

use crate::dp::Pairs;
use crate::dp::free_gaps::StripedTable;
use crate::geometry::fit::Motion;
use crate::geometry::point::{self, Point};
use crate::geometry::trace::{Polymer, Trace};
use crate::scores::tm::{self, PairedPoints};
use crate::simd::*;
use coarse::Coarse;
use seeds::Seeds;
use shape::Shape;

// The stages' sizes were chosen for TM-score per microsecond, on CATH pairs outside the benchmark.
const SEEDS: usize = 128;
const THOROUGH: Stages = Stages {
    coarse: [24, 16, 8],
    polish: [(6, 0.84), (3, 0.93), (1, 0.0)],
    rounds: [1, 1, 8],
    tolerance: 5e-4,
};
/// A longer chain has a wider d0, and so fewer optima that are nearly as good as the best.
const LEAN: Stages = Stages {
    coarse: [16, 8, 8],
    polish: [(6, 0.86), (3, 0.97), (1, 0.0)],
    rounds: [1, 1, 8],
    tolerance: 2e-3,
};
/// One candidate needs no step between the first and the last, which only thins them out.
const ALONE: Stages = Stages { coarse: [0; 3], polish: [(1, 0.0); 3], rounds: [1, 0, 8], tolerance: 4e-3 };
const LEAN_ABOVE: usize = 120;
/// Close relatives show in a first look, with so many seeds, if the best pair of residues is this alike.
const FIRST_SEEDS: usize = 8;
const ALIKE: f32 = 4.0;
/// Another superposition with this share of the best score calls for the whole search.
const RIVAL: f32 = 0.75;
/// From each length on: the coarse score that ends the optimiser there, before and after one round.
const CLOSE: [(usize, [f32; 2]); 2] = [(120, [0.5, 0.65]), (60, [0.55, 0.72])];
/// With a threshold: the share of it that the best seed must reach, and then each coarse round.
/// Each loses about 3 in 1,000 of the pairs that would have reached it.
const GIVE_UP: [f32; 2] = [0.87, 0.98];
/// Helices of nucleic acids look alike everywhere, so their seeds tell less and more of them are tried.
const NUCLEIC_EFFORT: f32 = 2.0;
/// Seeds keep a row number in 14 bits.
const LONGEST: usize = 1 << 14;
/// Motions nearer than this, in Å, are duplicates.
const DISTINCT: f32 = 2.0;
/// The same before polishing proteins, where such near motions can end in different optima.
/// Nucleic acids need those few places for their many registers.
const APART: f32 = 1.0;

/// A thread keeps its tables between calls only while they are smaller than this.
const KEPT_BYTES: usize = 32 << 20;

struct Stages {
    /// Candidates in each coarse round. The last has a finer stride.
    coarse: [usize; 3],
    /// Candidates in each step of polishing, and their least share of the best score.
    polish: [(usize, f32); 3],
    rounds: [usize; 3],
    /// The last step goes on while a round gains this much.
    tolerance: f32,
}

#[derive(Clone, Copy)]
pub struct Candidate {
    pub motion: Motion,
    pub score: f32,
}

/// A superposition with its alignment. `score` is the TM-score by the shorter chain.
#[derive(Clone)]
pub struct Superposed {
    pub motion: Motion,
    pub pairs: Pairs,
    pub score: f32,
}

#[derive(Clone, Copy)]
pub struct Settings {
    /// Multiplies the number of candidates at each step.
    pub effort: f32,
    /// Give up on a pair whose TM-score by the shorter chain is unlikely to reach this.
    pub threshold: f32,
}

#[derive(Default)]
struct Workspace {
    coarse: Coarse,
    striped: StripedTable,
    paired: PairedPoints,
}

thread_local! {
    static WORKSPACE: RefCell<Workspace> = RefCell::default();
}

/// Distinct superpositions, best first; none if the optimiser gave up.
pub fn optimise(
    level: Level,
    traces: [&Trace; 2],
    shapes: [&Shape; 2],
    settings: Settings,
) -> Vec<Superposed> {
    assert!(traces[0].len() <= LONGEST, "a searched chain is too long");
    let factor = if traces[0].polymer == Polymer::Nucleic { NUCLEIC_EFFORT } else { 1.0 };
    let settings = Settings { effort: factor * settings.effort, ..settings };
    WORKSPACE.with_borrow_mut(|workspace| {
        let candidates = workspace.narrow(level, traces[0], shapes, settings);
        if workspace.coarse.table.bytes() > KEPT_BYTES {
            workspace.coarse = Coarse::default();
        }
        let mut found = workspace.polish(level, traces, &candidates, settings);
        if let Some(copy) = workspace.better_copy(level, traces, found.first(), settings) {
            found.insert(0, copy);
        }
        if workspace.striped.bytes() > KEPT_BYTES {
            workspace.striped = StripedTable::default();
        }
        found
    })
}

/// The optimum that is nearest to the superposition of some `pairs`, of which there are three or more.
pub fn refine(level: Level, traces @ [a, b]: [&Trace; 2], pairs: &[[u32; 2]]) -> Superposed {
    WORKSPACE.with_borrow_mut(|workspace| {
        let few: Pairs = pairs.iter().step_by(1 + pairs.len() / 48).copied().collect();
        workspace.paired.gather([&a.points, &b.points], &few);
        let (_, motion) = (workspace
            .paired
            .climb_from(narrowed(level, 4), &halves(few.len()), tm::d0_of(a).max(3.0))
            .into_iter())
        .fold((f32::MIN, Motion::IDENTITY), |best, next| if next.0 > best.0 { next } else { best });
        let start = Candidate { motion, score: 0.0 };
        let found =
            workspace.polish_by(&ALONE, level, traces, &[start], Settings::with_effort(1.0)).swap_remove(0);
        if workspace.striped.bytes() > KEPT_BYTES {
            workspace.striped = StripedTable::default();
        }
        found
    })
}

/// All of so many pairs, and their first, middle and last half.
fn halves(count: usize) -> [[usize; 2]; 4] {
    let half = count.div_ceil(2).max(3);
    [[0, count], [0, half], [(count - half) / 2, (count + half) / 2], [count - half, count]]
}

/// The highest unnormalised TM-score that any alignment has under a given motion.
pub fn rigid_score(level: Level, points: [&[Point]; 2], motion: &Motion) -> f32 {
    let (mut table, length) = (StripedTable::default(), points[0].len());
    dispatch!(level, simd => {
        table.prepare(simd, points);
        table.align(simd, motion, [tm::d0(Polymer::Protein, length), cutoff(length)], &mut Pairs::new())
    })
}

/// As in TM-align, pairs further apart than this are not reported.
pub fn cutoff(shorter_length: usize) -> f32 {
    1.5 * (shorter_length as f32).powf(0.3) + 3.5
}

impl Settings {
    pub fn with_effort(effort: f32) -> Self {
        Self { effort, threshold: 0.0 }
    }

    /// Another effort is taken as meant: it only scales the thorough stages.
    fn is_usual(&self, a: &Trace) -> bool {
        self.effort == 1.0 && a.polymer == Polymer::Protein
    }

    fn is_lean(&self, a: &Trace) -> bool {
        self.is_usual(a) && a.len() > LEAN_ABOVE
    }

    fn stages(&self, a: &Trace) -> &'static Stages {
        if self.is_lean(a) { &LEAN } else { &THOROUGH }
    }

    fn count(&self, usual: usize) -> usize {
        (usual as f32 * self.effort).ceil() as usize
    }
}

impl Workspace {
    fn narrow(&mut self, level: Level, a: &Trace, shapes: [&Shape; 2], settings: Settings) -> Vec<Candidate> {
        // Thinned chains are out of step by a residue or so, which a wider d0 forgives.
        let d0 = (tm::d0_of(a) + 1.0).max(4.0);
        let thin = |stride: usize, phase: usize| shapes.map(|shape| thinned(&shape.smooth, stride, phase));
        // Nucleotides lie so far apart that one step out of register already counts for little.
        let [stride, first_stride] = match a.polymer {
            Polymer::Protein => [0, 1].map(|more| ((a.len() / 16).clamp(1, 3) + a.len() / 150).min(8) + more),
            Polymer::Nucleic => [(1 + a.len() / 150).min(8); 2],
        };
        let out_of_reach = |candidates: &[Candidate], count: usize, share: f32| {
            candidates.iter().all(|candidate| candidate.score < share * settings.threshold * count as f32)
        };
        let (mut seeds, stages) = (Seeds::new(level, shapes), settings.stages(a));
        let [few_a, few_b] = thin(first_stride + usize::from(settings.is_lean(a)), 1);
        if settings.is_usual(a)
            && let Some(few) = self.of_close_relatives(level, a, &seeds, [&few_a, &few_b], d0)
        {
            return few;
        }
        seeds.add_other_rows(level);
        let mut candidates = seeds.best(level, settings.count(SEEDS), d0);
        if candidates.is_empty() {
            candidates.push(Candidate { motion: Motion::IDENTITY, score: 0.0 });
        }
        self.coarse.score(level, [&few_a, &few_b], d0, &mut candidates);
        // A wider stride scores lower.
        if out_of_reach(&candidates, few_a.len(), GIVE_UP[0] * if settings.is_lean(a) { 0.9 } else { 1.0 }) {
            return Vec::new();
        }
        for (round, count) in stages.coarse.into_iter().enumerate() {
            let finer = round / 2;
            keep_best_distinct(&mut candidates, settings.count(count), a.squared_radius, DISTINCT);
            let [few_a, few_b] = thin((stride - finer).max(1), round + finer);
            self.coarse.improve(level, [&few_a, &few_b], d0, &mut candidates);
            if out_of_reach(&candidates, few_a.len(), GIVE_UP[1]) {
                return Vec::new();
            }
        }
        let apart = if a.polymer == Polymer::Protein { APART } else { DISTINCT };
        keep_best_distinct(&mut candidates, settings.count(stages.polish[0].0), a.squared_radius, apart);
        candidates
    }

    /// The few candidates to polish, if the first seeds already fit too well for any other to matter.
    fn of_close_relatives(
        &mut self,
        level: Level,
        a: &Trace,
        seeds: &Seeds,
        thinned: [&[Point]; 2],
        d0: f32,
    ) -> Option<Vec<Candidate>> {
        let (_, [before, after]) =
            CLOSE.into_iter().find(|&(length, _)| a.len() >= length && seeds.top() > ALIKE)?;
        let reaches = |few: &[Candidate], share: f32| {
            few.iter().any(|candidate| candidate.score > share * thinned[0].len() as f32)
        };
        let mut few = seeds.best(level, FIRST_SEEDS, d0);
        self.coarse.score(level, thinned, d0, &mut few);
        reaches(&few, before).then(|| self.coarse.improve(level, thinned, d0, &mut few))?;
        keep_best_distinct(&mut few, 3, a.squared_radius, DISTINCT);
        // In a repeat several registers fit well, and the best may not be among so few.
        let is_rival = |candidate: &Candidate| {
            candidate.score > RIVAL * few[0].score
                && candidate.motion.separation(&few[0].motion, a.squared_radius) > 4.0 * DISTINCT * DISTINCT
        };
        (reaches(&few, after) && !few.iter().any(is_rival)).then_some(few)
    }

    /// The alignment around a piece that both chains share exactly, if that beats `best` and the threshold.
    fn better_copy(
        &mut self,
        level: Level,
        [a, b]: [&Trace; 2],
        best: Option<&Superposed>,
        settings: Settings,
    ) -> Option<Superposed> {
        let mut motions = copies::motions(level, [a, b]);
        motions.retain(|motion| {
            best.is_none_or(|best| motion.separation(&best.motion, a.squared_radius) > 0.25)
        });
        if motions.is_empty() {
            return None;
        }
        let (scales, mut pairs) = ([tm::d0_of(a).max(1.5), cutoff(a.len())], Pairs::new());
        dispatch!(level, simd => self.striped.prepare(simd, [&a.points, &b.points]));
        let scored = |motion: Motion| {
            let sum = dispatch!(level, simd => self.striped.align(simd, &motion, scales, &mut pairs));
            Candidate { motion, score: sum / a.len() as f32 }
        };
        let copy = motions.into_iter().map(scored).max_by(|x, y| x.score.total_cmp(&y.score))?;
        let to_beat = best.map_or(settings.threshold, |best| best.score);
        let polished = (copy.score > 0.85 * to_beat)
            .then(|| self.polish(level, [a, b], &[copy], settings).swap_remove(0));
        polished.filter(|copy| copy.score > to_beat - if best.is_none() { 1e-3 } else { -1e-4 })
    }

    fn polish(
        &mut self,
        level: Level,
        traces: [&Trace; 2],
        candidates: &[Candidate],
        settings: Settings,
    ) -> Vec<Superposed> {
        self.polish_by(settings.stages(traces[0]), level, traces, candidates, settings)
    }

    fn polish_by(
        &mut self,
        stages: &Stages,
        level: Level,
        [a, b]: [&Trace; 2],
        candidates: &[Candidate],
        settings: Settings,
    ) -> Vec<Superposed> {
        if candidates.is_empty() {
            return Vec::new();
        }
        let (points, cutoff) = ([&a.points[..], &b.points[..]], cutoff(a.len()));
        dispatch!(level, simd => self.striped.prepare(simd, points));
        let start = |c: &Candidate| Superposed { motion: c.motion, pairs: Pairs::new(), score: c.score };
        let mut found: Vec<_> = candidates.iter().map(start).collect();
        let mut live = found.len();
        for (step, ((count, share), rounds)) in stages.polish.into_iter().zip(stages.rounds).enumerate() {
            let least = found[0].score * share;
            live = found[..live].iter().take(settings.count(count)).filter(|f| f.score >= least).count();
            found.truncate(if step == 0 { live } else { found.len() });
            let d0 = tm::d0_of(a);
            let (d0, fits) = if step == 0 { ((d0 + 0.5).max(2.0), 3) } else { (d0, 5) };
            for Superposed { motion, pairs, score } in &mut found[..live] {
                for _ in 0..rounds {
                    let before = *score;
                    dispatch!(level, simd => self.striped.align(simd, motion, [d0, cutoff], pairs));
                    self.paired.gather(points, pairs);
                    *score = self.paired.climb(level, motion, [d0, cutoff], fits, 3e-4) / a.len() as f32;
                    if *score - before < stages.tolerance {
                        break;
                    }
                }
            }
            found[..live].sort_by(|x, y| y.score.total_cmp(&x.score));
        }
        let Superposed { motion, pairs, .. } = &mut found[0];
        pairs.retain(|&[i, j]| {
            point::distance(motion.apply(a.points[i as usize]), b.points[j as usize]) <= cutoff
        });
        found
    }
}

/// Every `stride`-th point. Changing the phase between rounds averages out which were kept.
fn thinned(points: &[Point], stride: usize, phase: usize) -> Vec<Point> {
    points.iter().skip(phase % stride.min(points.len())).step_by(stride).copied().collect()
}

/// Keeps the best `count` candidates that move the chain at least `apart` Å differently.
pub fn keep_best_distinct(candidates: &mut Vec<Candidate>, count: usize, squared_radius: f32, apart: f32) {
    let mut order: Vec<_> =
        (0..).zip(&*candidates).map(|(k, c)| u64::from(!c.score.to_bits()) << 32 | k).collect();
    order.sort_unstable();
    let mut kept: Vec<Candidate> = Vec::with_capacity(count);
    for candidate in order.into_iter().map(|key| &candidates[key as u32 as usize]) {
        // Most differ by their translations alone, which is quicker to tell.
        let differs = |other: &Candidate| {
            point::squared_distance(candidate.motion.translation, other.motion.translation) > apart * apart
                || candidate.motion.separation(&other.motion, squared_radius) > apart * apart
        };
        if kept.iter().all(differs) {
            kept.push(*candidate);
            if kept.len() == count {
                break;
            }
        }
    }
    *candidates = kept;
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::*;

    #[test]
    fn finds_a_moved_piece_and_reports_its_true_score() {
        each_level_and_seed(8, |level, rng| {
            let whole = random_walk(rng, 120);
            let (first, motion) = (rng.usize(0..50), random_motion(rng));
            let piece: Vec<_> = whole[first..first + 70].iter().map(|&p| motion.apply(p)).collect();
            let [a, b] = [&piece, &whole].map(|points| Trace::new(widen(points)));
            let shapes = [&Shape::new(level, &a), &Shape::new(level, &b)];
            let found = &optimise(level, [&a, &b], shapes, Settings::with_effort(1.0))[0];
            assert_eq!(found.pairs, (0..70).map(|i| [i, i + first as u32]).collect::<Pairs>());
            let measures = tm::measure(level, [&a, &b], &found.pairs, tm::Start::Near(found.motion));
            assert!(
                (measures.tm_scores[0] - 1.0).abs() < 1e-6
                    && (measures.tm_scores[1] - 70.0 / 120.0).abs() < 1e-4
            );
        });
    }

    #[test]
    fn unrelated_walks_give_rising_pairs_within_the_cutoff() {
        each_level_and_seed(30, |level, rng| {
            let mut traces = two_walks(rng, 90).map(|points| Trace::new(widen(&points)));
            traces.sort_by(Trace::compare);
            let [a, b] = &traces;
            let found = &optimise(
                level,
                [a, b],
                [&Shape::new(level, a), &Shape::new(level, b)],
                Settings::with_effort(1.0),
            )[0];
            let distance = |&[i, j]: &[u32; 2]| {
                point::distance(found.motion.apply(a.points[i as usize]), b.points[j as usize])
            };
            let sum: f32 =
                found.pairs.iter().map(|pair| 1.0 / (1.0 + (distance(pair) / tm::d0_of(a)).powi(2))).sum();
            assert!(
                is_rising(&found.pairs) && found.pairs.iter().all(|pair| distance(pair) <= cutoff(a.len()))
            );
            assert!((sum / a.len() as f32 - found.score).abs() < 1e-3);
        });
    }
}
