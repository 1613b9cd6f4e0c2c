//! The first guesses that inference starts from.

use super::constants::Constants;
use super::profile::Profile;
use crate::dp::Pairs;
use crate::dp::sparse::Entry;
use crate::geometry::fit::Motion;
use crate::geometry::point;
use crate::scores::tm::{self, PairedPoints};
use crate::search::{self, Found};
use crate::simd::*;

pub struct Start {
    pub motion: Motion,
    /// Pairs, each as likely as it is close.
    pub alignment: Vec<Entry>,
    /// The unnormalised TM-score.
    pub rigid_score: f32,
}

impl Start {
    pub fn new([a, b]: [&Profile; 2], motion: Motion, pairs: &Pairs, constants: &Constants) -> Self {
        let squared = |&[i, j]: &[u32; 2]| {
            point::squared_distance(motion.apply(a.alpha.get(i as usize)), b.alpha.get(j as usize))
        };
        let squares: Vec<_> = pairs.iter().map(squared).collect();
        let within = |scale: f32| squares.iter().map(move |squared| 1.0 / (1.0 + squared / (scale * scale)));
        let alignment = pairs
            .iter()
            .zip(within(constants.start_reach))
            .map(|(&pair, value)| Entry { pair, value })
            .collect();
        Self { motion, alignment, rigid_score: within(tm::d0(a.letters.len())).sum() }
    }
}

/// The share of the first alignment's weight on pairs that the second has too.
pub fn overlap(first: &[Entry], second: &[Entry]) -> f32 {
    let shared =
        first.iter().filter(|entry| second.binary_search_by_key(&entry.pair, |other| other.pair).is_ok());
    shared.map(|entry| entry.value).sum::<f32>() / first.iter().map(|entry| entry.value).sum::<f32>()
}

/// A start from the sequences, where they match over a stretch that the search did not align.
/// Lone helices, repeats and hinged domains can fit best in a register that is not the true one.
pub fn from_sequence(
    level: Level,
    [a, b]: [&Profile; 2],
    best: &Found,
    constants: &Constants,
) -> Option<Start> {
    let (score, pairs) = dispatch!(level, simd => best_stretch(simd, a, b));
    let by_chance = 2.0 * ((a.letters.len() * b.letters.len()) as f32).log2();
    let missed = pairs.iter().filter(|pair| best.pairs.binary_search(pair).is_err()).count();
    if score < by_chance + constants.sequence_start_margin || 2 * missed <= pairs.len() {
        return None;
    }
    let points =
        [a, b].map(|profile| (0..profile.letters.len()).map(|i| profile.alpha.get(i)).collect::<Vec<_>>());
    let mut paired = PairedPoints::default();
    paired.gather([&points[0], &points[1]], &pairs);
    let motion = paired.explore(level, tm::d0(a.letters.len()).max(3.0), 1);
    let rigid_score = search::rigid_score(level, [&points[0], &points[1]], &motion);
    let alignment =
        pairs.into_iter().map(|pair| Entry { pair, value: constants.sequence_start_probability }).collect();
    Some(Start { motion, alignment, rigid_score })
}

/// The ungapped stretch with the highest substitution score, and that score.
#[inline(always)]
fn best_stretch<S: Simd>(simd: S, a: &Profile, b: &Profile) -> (f32, Pairs) {
    let (m, n) = (a.letters.len(), b.letters.len());
    let (mut above, mut here) = (vec![0.0; n + 1 + MAX_LANES], vec![0.0; n + 1 + MAX_LANES]);
    let (mut best, mut end) = (0.0, [0, 0]);
    for (i, &letter) in a.letters.iter().enumerate() {
        let mut top = splat(simd, 0.0);
        for j in (0..n).step_by(S::f32s::LEN) {
            let sums = (load(simd, &above, j) + load(simd, &b.substitution[usize::from(letter)], j)).max(0.0);
            store::<S>(sums, &mut here, j + 1);
            top = top.max(sums);
        }
        // Past b's end the scores are 0, so a sum there only repeats an earlier one.
        if top.simd_gt(best).any_true() {
            best = top.reduce_max();
            end = [i + 1, here.iter().position(|&sum| sum == best).unwrap_or(0)];
        }
        std::mem::swap(&mut above, &mut here);
    }
    let (mut left, mut pairs) = (best, Pairs::with_capacity(m));
    for (i, j) in (0..end[0]).rev().zip((0..end[1]).rev()) {
        if left > 0.0 {
            left -= b.substitution[usize::from(a.letters[i])][j];
            pairs.push([i as u32, j as u32]);
        }
    }
    pairs.reverse();
    (best, pairs)
}
