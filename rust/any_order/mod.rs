//! Alignments of two chains whose segments may come in any order.
//!
//! Many starting superpositions are scored and improved on thinned chains, where each point takes its nearest like
//! point (`nearest`). Under the best few, the chains are matched in runs of consecutive pairs (`runs`). Those runs say
//! where to cut one chain, and how to join it again so that both have the same order (`rewiring`).
//! Whether the segments' ends meet has no say: a real protein's do not. Motions take the shorter chain, a, onto b.

mod nearest;
pub mod rewiring;
mod runs;

use crate::optimiser::seeds::Seeds;
use crate::optimiser::{self, Candidate, Settings, keep_best_distinct};
use crate::prepared::Ordered;
use crate::relatedness::residues::packing_of;
use crate::scores::tm::PairedPoints;
use crate::significance::RelatednessModel;
use crate::sse::assign;
use rewiring::Rewiring;
use runs::{Matcher, Run, pairs_in};

const SEEDS: usize = 192;
/// The candidates that are left after each round on thinned chains, and after each in runs.
const THINNED: [usize; 3] = [64, 32, 16];
const IN_RUNS: [usize; 3] = [8, 6, 6];

/// The runs' summed score, their number and the cuts; the relatedness score of the rewired chains; and over all pairs,
/// how much their secondary structures differ, and how well they are packed.
pub type Features = [f32; 6];

/// The first keeps both chains as they are, as does any other without a rewiring.
pub fn proposals(
    chains: &Ordered,
    relatedness: Option<&RelatednessModel>,
) -> Vec<(Option<Rewiring>, Features)> {
    let (level, traces, shapes) = (chains.level(), chains.traces(), chains.chains.map(|chain| chain.shape()));
    let in_order = chains.optimise(Settings::with_effort(1.0));
    let mut seeds = Seeds::new(level, shapes);
    seeds.add_other_rows(level);
    let mut candidates = seeds.best(level, SEEDS, nearest::D0);
    for (round, count) in THINNED.into_iter().enumerate() {
        nearest::improve(level, shapes, round, &mut candidates);
        keep_best_distinct(&mut candidates, count, traces[0].squared_radius, 2.0);
    }
    candidates.extend(in_order.iter().take(3).map(|found| Candidate { motion: found.motion, score: 0.0 }));
    let (mut matcher, mut paired) = (Matcher::new(level, traces, shapes), PairedPoints::default());
    for count in IN_RUNS {
        for Candidate { motion, score } in &mut candidates {
            let runs = matcher.runs(motion);
            *score = runs::merit(&runs).max(0.0);
            paired.gather(traces.map(|trace| &trace.points[..]), &pairs_in(&runs));
            paired.climb(level, motion, [3.0, f32::INFINITY], 3, 1e-3);
        }
        keep_best_distinct(&mut candidates, count, traces[0].squared_radius, 1.0);
    }
    let (character, packing) =
        (traces.map(assign::character), traces.map(|trace| packing_of(level, &trace.points)));
    let proposal = |runs: Vec<Run>| {
        let (rewiring, mut differences, mut packed) = (Rewiring::of(traces, &runs), 0.0, 0.0);
        for [i, j] in pairs_in(&runs).into_iter().map(|pair| pair.map(|k| k as usize)) {
            let (x, y) = (character[0][i], character[1][j]);
            differences += (x[0] - y[0]).abs().max((x[1] - y[1]).abs());
            packed += packing[0][i] + packing[1][j];
        }
        let score = relatedness.map_or(0.0, |model| score_of(chains, rewiring.as_ref(), &runs, model));
        let (sum, cuts) = (runs.iter().map(|run| run.score).sum(), runs::jumps(&runs).len());
        (rewiring, [sum, runs.len() as f32, cuts as f32, score, differences / 5.0, packed / 50.0])
    };
    let first = matcher.runs_among(&in_order[0].motion, &in_order[0].pairs);
    [first]
        .into_iter()
        .chain(candidates.iter().map(|candidate| matcher.runs(&candidate.motion)))
        .map(proposal)
        .collect()
}

fn score_of(chains: &Ordered, rewiring: Option<&Rewiring>, runs: &[Run], model: &RelatednessModel) -> f32 {
    const NOTHING: f32 = -10.0;
    let (mut both, mut pairs, rewired) =
        (chains.chains, pairs_in(runs), rewiring.map(|it| it.apply(chains.chains[it.side])));
    if let Some((rewiring, rewired)) = rewiring.zip(rewired.as_ref()) {
        (both[rewiring.side], pairs) = (rewired, rewiring.renumbered(&pairs));
    }
    if pairs.len() < 3 {
        return NOTHING;
    }
    let both = Ordered { chains: both, swapped: false };
    model.of_alignment(&both, &optimiser::refine(both.level(), both.traces(), &pairs), true).score
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::*;

    #[test]
    fn a_shuffled_chain_is_put_back_in_order() {
        each_level_and_seed(4, |level, rng| {
            let (points, motion) = (random_walk(rng, 121), random_motion(rng));
            let order: Vec<_> = [90..120, 30..60, 0..30, 60..90].into_iter().flatten().collect();
            let shuffled: Vec<_> = order.iter().map(|&i| motion.apply(points[i])).collect();
            let chains = [prepared(level, rng, &shuffled), prepared(level, rng, &points)];
            let found = proposals(&Ordered::new(&chains[0], &chains[1]), None);
            let best = found.into_iter().max_by(|x, y| x.1[0].total_cmp(&y.1[0])).unwrap().0.unwrap();
            let restored: Vec<_> = best.pieces.into_iter().flatten().map(|k| order[k as usize]).collect();
            assert_eq!((best.side, restored), (0, (0..120).collect()));
        });
    }
}
