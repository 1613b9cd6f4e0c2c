//! The global distance test: the most pairs that any superposition brings within each of some distances.

use crate::geometry::fit::{Moments, Motion, SQUARINGS};
use crate::geometry::point::Point;
use crate::interrupt;
use crate::simd::*;

pub const CUTOFFS: [f32; 5] = [0.5, 1.0, 2.0, 4.0, 8.0];
/// So many of the fits to windows go on after the first rounds.
const KEPT: usize = 16;

/// Fits start from `windows` of the pairs, and are weighted ever more sharply towards the pairs within a cutoff.
pub fn most_within(level: Level, pairs: &[[Point; 2]], windows: &[[usize; 2]]) -> [f32; CUTOFFS.len()] {
    let mut most = [0.0; CUTOFFS.len()];
    dispatch!(level, simd => {
        let starts = fitted(simd, pairs, windows);
        for cutoff in CUTOFFS {
            let mut motions = starts.clone();
            for round in 0..12 {
                improve(simd, pairs, cutoff, round >= 5, &mut motions, &mut most);
                if round == 2 {
                    motions.sort_by(|x, y| y.1.total_cmp(&x.1));
                    motions.truncate(KEPT);
                }
            }
        }
    });
    most
}

#[inline(always)]
fn fitted<S: Simd>(simd: S, pairs: &[[Point; 2]], windows: &[[usize; 2]]) -> Vec<(Motion, f32)> {
    let mut found = Vec::new();
    for batch in windows.chunks(S::f32s::LEN) {
        let (mut first, mut end, mut moments) = (splat(simd, 0.0), splat(simd, 0.0), Moments::new(simd));
        for (lane, window) in batch.iter().enumerate() {
            (first[lane], end[lane]) = (window[0] as f32, window[1] as f32);
        }
        for (k, &[from, to]) in pairs.iter().enumerate() {
            let weight =
                (first.simd_le(k as f32) & end.simd_gt(k as f32)).select(splat(simd, 1.0), splat(simd, 0.0));
            moments.add(weight, splat3(simd, from), splat3(simd, to));
        }
        let motion = moments.solve(simd, SQUARINGS);
        for lane in 0..batch.len() {
            found.push((Motion::from_lane::<S>(&motion, lane), 0.0));
        }
    }
    found
}

/// Counts under each motion, and then fits it again. It gets the sum of the weights.
#[inline(always)]
fn improve<S: Simd>(
    simd: S,
    pairs: &[[Point; 2]],
    cutoff: f32,
    is_sharp: bool,
    motions: &mut [(Motion, f32)],
    most: &mut [f32; CUTOFFS.len()],
) {
    let (zero, one) = (splat(simd, 0.0), splat(simd, 1.0));
    for batch in motions.chunks_mut(S::f32s::LEN) {
        interrupt::tick(pairs.len() * S::f32s::LEN);
        let (mut motion, mut moments, mut sum, mut counts) =
            (batch[0].0.splat(simd), Moments::new(simd), zero, [zero; CUTOFFS.len()]);
        for (lane, (own, _)) in batch.iter().enumerate() {
            own.into_lane::<S>(&mut motion, lane);
        }
        for &[from, to] in pairs {
            let (from, to) = (splat3(simd, from), splat3(simd, to));
            let squared = squared_distance::<S>(motion.apply(from), to);
            for k in 0..CUTOFFS.len() {
                counts[k] += squared.simd_le(CUTOFFS[k] * CUTOFFS[k]).select(one, zero);
            }
            let power = (squared * cutoff.powi(-2)).min(1e4) * (squared * cutoff.powi(-2)).min(1e4);
            let weight = one / (one + if is_sharp { power * power } else { power });
            sum += weight;
            moments.add(weight, from, to);
        }
        for k in 0..CUTOFFS.len() {
            most[k] = most[k].max(counts[k].reduce_max());
        }
        motion = moments.solve(simd, SQUARINGS);
        for (lane, own) in batch.iter_mut().enumerate() {
            *own = (Motion::from_lane::<S>(&motion, lane), sum[lane]);
        }
    }
}
