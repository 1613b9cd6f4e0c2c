//! Where two sequences match beyond doubt.

use std::ops::Range;

use super::constants::Constants;
use super::profile::Profile;
use crate::dp::Pairs;
use crate::dp::sparse::{self, Entry};
use crate::simd::*;

pub struct Stretch {
    pub pairs: Pairs,
    /// Its substitution score, less the best that chance gives; in half bits.
    pub excess: f32,
}

/// The best ungapped stretch, and then the same before and after it, while they beat chance by `margin`.
pub fn stretches(level: Level, [a, b]: [&Profile; 2], margin: f32) -> Vec<Stretch> {
    let (mut found, mut open) = (Vec::new(), vec![[0..a.letters.len(), 0..b.letters.len()]]);
    while let Some([rows, columns]) = open.pop() {
        let (score, pairs) =
            dispatch!(level, simd => best_stretch(simd, a, b, rows.clone(), columns.clone(), f32::INFINITY));
        let excess = score - by_chance(rows.len(), columns.len());
        if let (Some(first), Some(last), true) = (pairs.first(), pairs.last(), excess >= margin) {
            open.push([rows.start..first[0] as usize, columns.start..first[1] as usize]);
            open.push([last[0] as usize + 1..rows.end, last[1] as usize + 1..columns.end]);
            found.push(Stretch { pairs, excess });
        }
    }
    found
}

/// Whether there is any such stretch.
pub fn has_stretch(level: Level, [a, b]: [&Profile; 2], margin: f32) -> bool {
    let [rows, columns] = [a.letters.len(), b.letters.len()];
    let enough = by_chance(rows, columns) + margin;
    dispatch!(level, simd => best_stretch(simd, a, b, 0..rows, 0..columns, enough)).0 >= enough
}

fn by_chance(rows: usize, columns: usize) -> f32 {
    2.0 * ((rows.max(40) * columns.max(40)) as f32).log2()
}

/// The anchors with the surest stretches in place of any that contradict them; None if those add little.
pub fn with_stretches(anchors: &[Entry], stretches: &[Stretch], constants: &Constants) -> Option<Vec<Entry>> {
    // Repeats and biased sequences reach high sums in any register, but not a high mean.
    let sure = stretches
        .iter()
        .filter(|stretch| stretch.excess > constants.sequence_chance_per_pair * stretch.pairs.len() as f32);
    let mut entries: Vec<_> =
        sure.flat_map(|stretch| &stretch.pairs).map(|&pair| Entry { pair, value: 1.0 }).collect();
    let is_close = |entry: &&Entry| {
        anchors.binary_search_by_key(&entry.pair, |anchor| anchor.pair).is_ok_and(|k| anchors[k].value > 0.3)
    };
    if ((entries.len() - entries.iter().filter(is_close).count()) as f32) < constants.fewest_sequence_pairs {
        return None;
    }
    entries.extend(anchors);
    entries.sort_by_key(|entry| entry.pair);
    Some(sparse::best_alignment(&entries, 0.0))
}

/// The ungapped stretch with the highest substitution score, and that score; or the first that has `enough`.
#[inline(always)]
pub fn best_stretch<S: Simd>(
    simd: S,
    a: &Profile,
    b: &Profile,
    rows: Range<usize>,
    columns: Range<usize>,
    enough: f32,
) -> (f32, Pairs) {
    let n = columns.len();
    let (mut above, mut here) = (vec![0.0; n + 1 + MAX_LANES], vec![0.0; n + 1 + MAX_LANES]);
    let (mut best, mut end) = (0.0, [0, 0]);
    let lanes = S::f32s::from_fn(simd, |lane| lane as f32);
    for i in rows.clone() {
        let (scores, mut top) =
            (&b.substitution[usize::from(a.letters[i])][columns.start..], splat(simd, 0.0));
        for j in (0..n).step_by(S::f32s::LEN) {
            let mut sums = (load(simd, &above, j) + load(simd, scores, j)).max(0.0);
            if j + S::f32s::LEN > n {
                sums = lanes.simd_lt((n - j) as f32).select(sums, splat(simd, 0.0));
            }
            store::<S>(sums, &mut here, j + 1);
            top = top.max(sums);
        }
        if top.simd_gt(best).any_true() {
            best = top.reduce_max();
            end = [i + 1, columns.start + here.iter().position(|&sum| sum == best).unwrap_or(0)];
            if best >= enough {
                break;
            }
        }
        std::mem::swap(&mut above, &mut here);
    }
    let (mut left, mut pairs) = (best, Pairs::new());
    for (i, j) in (rows.start..end[0]).rev().zip((columns.start..end[1]).rev()) {
        if left > 0.0 {
            left -= b.substitution[usize::from(a.letters[i])][j];
            pairs.push([i as u32, j as u32]);
        }
    }
    pairs.reverse();
    (best, pairs)
}
