//! The gapped alignment of two sequences, wherever they plainly match.

use std::ops::Range;

use super::profile::Profile;
use super::sequence::best_stretch;
use crate::dp::Pairs;
use crate::dp::local::{Gaps, LocalTable, MOST_LOCAL_CELLS};
use crate::letters;
use crate::simd::*;

/// BLAST's costs for BLOSUM62, with the λ and K of its statistics.
const GAPS: Gaps = Gaps { open: 11.0, extend: 1.0 };
const LAMBDA: f32 = 0.267;
const K: f32 = 0.041;
/// How often chance may give a piece.
const E_VALUE: f32 = 0.002;
/// Where the score falls by this much, what follows must stand on its own.
const DROP: f32 = 40.0;
/// Residues of biased composition also match when they are shifted by up to so many places.
const SHIFTS: u32 = 6;
/// Identity is counted over so many pairs to either side.
const WINDOW: usize = 10;

pub type Rectangle = [Range<u32>; 2];

/// Pieces that beat chance, in one order. `anchors` says whether aligned residues touch the first and the last corner.
pub fn pieces(level: Level, profiles: [&Profile; 2], within: Rectangle, anchors: [bool; 2]) -> Pairs {
    let (mut found, mut open) = (Pairs::new(), vec![(within, anchors)]);
    while let Some((hole, [before, after])) = open.pop() {
        if hole.iter().any(Range::is_empty) {
            continue;
        }
        let path = dispatch!(level, simd => best_path(simd, profiles, &hole));
        let piece = best_piece(profiles, &path);
        let (Some(first), Some(last)) = (piece.first(), piece.last()) else { continue };
        let earlier = [0, 1].map(|side| hole[side].start..first[side]);
        let later = [0, 1].map(|side| last[side] + 1..hole[side].end);
        // Beside an anchor, few places would have been as good.
        let places = [(&hole, true), (&earlier, before), (&later, after)]
            .iter()
            .filter(|(_, counts)| *counts)
            .map(|([rows, columns], _)| ((rows.len() + 2) * (columns.len() + 2)) as f32)
            .fold(f32::MAX, f32::min);
        if beats_chance(profiles, piece, places) {
            found.extend(piece);
            open.extend([(earlier, [before, true]), (later, [true, after])]);
        }
    }
    found.sort_unstable();
    found
}

/// Whether it is better than the best of so many `places` would be.
pub fn beats_chance(profiles: [&Profile; 2], piece: &[[u32; 2]], places: f32) -> bool {
    LAMBDA * unbiased_score(profiles, piece) >= (K * places / E_VALUE).ln()
}

/// Around each pair, the share of identical ones.
pub fn local_identity([a, b]: [&Profile; 2], pairs: &[[u32; 2]]) -> Vec<f32> {
    let is_same = |&&[i, j]: &&[u32; 2]| {
        a.letters[i as usize] == b.letters[j as usize]
            && usize::from(a.letters[i as usize]) < letters::LETTERS.len()
    };
    let around = |k: usize| {
        let window = &pairs[k.saturating_sub(WINDOW)..pairs.len().min(k + WINDOW + 1)];
        window.iter().filter(is_same).count() as f32 / window.len() as f32
    };
    (0..pairs.len()).map(around).collect()
}

pub fn substitution([a, b]: [&Profile; 2], [i, j]: [u32; 2]) -> f32 {
    letters::substitution(a.letters[i as usize], b.letters[j as usize])
}

fn gap_cost(before: [u32; 2], pair: [u32; 2]) -> f32 {
    let skipped = [0, 1].map(|side| (pair[side] - before[side]).saturating_sub(1));
    skipped
        .iter()
        .filter(|&&count| count > 0)
        .map(|&count| GAPS.open + GAPS.extend * (count - 1) as f32)
        .sum()
}

#[inline(always)]
fn best_path<S: Simd>(simd: S, profiles @ [a, b]: [&Profile; 2], hole: &Rectangle) -> Pairs {
    let [rows, columns] = hole.clone().map(|range| range.start as usize..range.end as usize);
    if rows.len() * columns.len() > MOST_LOCAL_CELLS {
        return best_stretch(simd, a, b, rows, columns, f32::INFINITY).1;
    }
    let mut table = LocalTable::new([rows.len(), columns.len()], GAPS, true);
    let mut gains = vec![-1e4; columns.len().next_multiple_of(S::f32s::LEN)];
    for &letter in &a.letters[rows] {
        gains[..columns.len()].copy_from_slice(&b.substitution[usize::from(letter)][columns.clone()]);
        table.add_row(simd, &gains);
    }
    let in_chains = |[i, j]: [u32; 2]| [hole[0].start + i, hole[1].start + j];
    let path = table.pairs(|i, j| substitution(profiles, in_chains([i as u32, j as u32])));
    path.into_iter().map(in_chains).collect()
}

/// A local alignment runs through anything that lies between two good parts. This is its best part that does not.
fn best_piece<'a>(profiles: [&Profile; 2], path: &'a [[u32; 2]]) -> &'a [[u32; 2]] {
    let (mut best, mut start, mut sum, mut peak) = ((0.0, 0..0), 0, 0.0f32, 0.0f32);
    for (k, &pair) in path.iter().enumerate() {
        // One long gap pairs nothing wrongly, so it does not end a piece.
        sum -= gap_cost(path[k.saturating_sub(1)], pair).min(DROP / 2.0);
        if sum <= 0.0 || sum < peak - DROP {
            (start, sum, peak) = (k, 0.0, 0.0);
        }
        sum += substitution(profiles, pair);
        peak = peak.max(sum);
        if sum > best.0 {
            best = (sum, start..k + 1);
        }
    }
    &path[best.1]
}

/// Its score, less what the composition around its pairs would give in any register.
fn unbiased_score(profiles: [&Profile; 2], piece: &[[u32; 2]]) -> f32 {
    let last = profiles[1].letters.len() as u32 - 1;
    let (mut score, mut shifted, mut count) = (0.0, 0.0, 0.0f32);
    for (&before, &[i, j]) in piece[..1].iter().chain(piece).zip(piece) {
        score += substitution(profiles, [i, j]) - gap_cost(before, [i, j]).min(DROP / 2.0);
        for other in (j.saturating_sub(SHIFTS)..=last.min(j + SHIFTS)).filter(|&other| other != j) {
            (shifted, count) = (shifted + substitution(profiles, [i, other]), count + 1.0);
        }
    }
    // Ordinary sequences have a mean of about -0.9. Gaps let biased ones gain more than their mean says.
    let bias = (shifted / count.max(1.0) + 0.7).max(0.0);
    score - bias * (1.0 + 0.5 * bias) * piece.len() as f32
}
