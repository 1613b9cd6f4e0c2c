//! The first guesses that inference starts from.

use super::constants::Constants;
use super::guide::Flexible;
use super::profile::Profile;
use crate::dp::Pairs;
use crate::dp::sparse::Entry;
use crate::geometry::point;
use crate::geometry::trace::Polymer;
use crate::optimiser::{self, Superposed};
use crate::prepared::Ordered;
use crate::scores::bodies::{Bodies, bodies};
use crate::scores::tm::{self, PairedPoints};
use crate::simd::*;

pub struct Start {
    pub motion: Flexible,
    /// Pairs, each as likely as it is close.
    pub alignment: Vec<Entry>,
    /// The unnormalised TM-score.
    pub rigid_score: f32,
}

impl Start {
    pub fn new([a, b]: [&Profile; 2], motion: Flexible, pairs: &Pairs, constants: &Constants) -> Self {
        let squared = |&[i, j]: &[u32; 2]| {
            point::squared_distance(
                motion.of(i as usize).apply(a.alpha.get(i as usize)),
                b.alpha.get(j as usize),
            )
        };
        let squares: Vec<_> = pairs.iter().map(squared).collect();
        let within = |scale: f32| squares.iter().map(move |squared| 1.0 / (1.0 + squared / (scale * scale)));
        let alignment = pairs
            .iter()
            .zip(within(constants.start_reach))
            .map(|(&pair, value)| Entry { pair, value })
            .collect();
        Self { motion, alignment, rigid_score: within(tm::d0(Polymer::Protein, a.letters.len())).sum() }
    }

    /// None unless the anchors fall into several rigid bodies. A residue goes with its nearest anchor in the chain.
    pub fn flexible(chains: &Ordered, anchors: &[Entry], constants: &Constants) -> Option<Self> {
        let (pairs, points): (Pairs, _) = (
            anchors.iter().map(|entry| entry.pair).collect(),
            chains.traces().map(|trace| &trace.points[..]),
        );
        let Bodies { labels, motions } =
            (!pairs.is_empty()).then(|| bodies(chains.level(), points, &pairs))?;
        let body_of = |i: u32| {
            let next = pairs.partition_point(|pair| pair[0] < i).min(pairs.len() - 1);
            let before = next.saturating_sub(1);
            labels[if pairs[before][0].abs_diff(i) < pairs[next][0].abs_diff(i) { before } else { next }]
        };
        let motion = Flexible { motions, bodies: (0..points[0].len() as u32).map(body_of).collect() };
        (motion.motions.len() > 1).then(|| Self::new(chains.profiles(), motion, &pairs, constants))
    }
}

/// The share of the first alignment's weight on pairs that the second has too.
pub fn overlap(first: &[Entry], second: &[Entry]) -> f32 {
    let shared =
        first.iter().filter(|entry| second.binary_search_by_key(&entry.pair, |other| other.pair).is_ok());
    shared.map(|entry| entry.value).sum::<f32>() / first.iter().map(|entry| entry.value).sum::<f32>()
}

/// A start from pairs that were found without a superposition, if the optimiser did not align most of them.
/// Lone helices, repeats and hinged domains can fit best in a register that is not the true one.
pub fn from_pairs(
    level: Level,
    [a, b]: [&Profile; 2],
    best: &Superposed,
    pairs: &Pairs,
    constants: &Constants,
) -> Option<Start> {
    let missed = pairs.iter().filter(|pair| best.pairs.binary_search(pair).is_err()).count();
    if 2 * missed <= pairs.len() {
        return None;
    }
    let points =
        [a, b].map(|profile| (0..profile.letters.len()).map(|i| profile.alpha.get(i)).collect::<Vec<_>>());
    let mut paired = PairedPoints::default();
    paired.gather([&points[0], &points[1]], pairs);
    let motion = paired.explore(level, tm::d0(Polymer::Protein, a.letters.len()).max(3.0), 1);
    let rigid_score = optimiser::rigid_score(level, [&points[0], &points[1]], &motion);
    let alignment =
        pairs.iter().map(|&pair| Entry { pair, value: constants.sequence_start_probability }).collect();
    Some(Start { motion: motion.into(), alignment, rigid_score })
}
