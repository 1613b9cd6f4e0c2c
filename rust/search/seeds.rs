//! Starting motions, from residue pairs whose surroundings look alike.

use super::Candidate;
use super::shape::{MISSING, OFFSETS, Shape};
use crate::geometry::fit::{Moments, Motion, SQUARINGS};
use crate::geometry::point;
use crate::simd::*;

/// The low bits of a score hold its row, so one integer maximum keeps both.
const ROW_MASK: u32 = (1 << 14) - 1;

/// A seed is fitted on `REACH` points to either side, `STEP` residues apart.
const REACH: isize = 7;
const STEP: isize = 3;

/// At most `count` motions of a onto b, no two from the same stretch of a diagonal.
pub fn seeds(level: Level, shapes: [&Shape; 2], count: usize, d0: f32) -> Vec<Candidate> {
    let pairs = dispatch!(level, simd => best_pairs(simd, shapes, count));
    dispatch!(level, simd => fit_around(simd, shapes, &pairs, d0))
}

#[inline(always)]
fn best_pairs<S: Simd>(simd: S, [a, b]: [&Shape; 2], count: usize) -> Vec<[usize; 2]> {
    let (m, n, lanes) = (a.smooth.len(), b.smooth.len(), S::f32s::LEN);
    let stride = (m / 15).clamp(1, 3 + m / 300);
    let stretch = (m / 4).max(36).next_multiple_of(stride);
    let mut ranked: Vec<u64> = Vec::with_capacity((n + stretch) * m.div_ceil(stretch));
    let (mut scores, mut diagonals) = (vec![splat(simd, 0.0); n.div_ceil(lanes)], Vec::new());
    for first in (0..m).step_by(stretch) {
        diagonals.clear();
        diagonals.resize(stretch + n + lanes, 0.0);
        for i in (first..m.min(first + stretch)).step_by(stride) {
            scores.fill(splat(simd, 0.0));
            for (k, (of_a, of_b)) in a.surroundings.iter().zip(&b.surroundings).enumerate() {
                let here = of_a.get(i);
                if here[0] == MISSING {
                    continue;
                }
                // Points further along the chain are allowed to differ more.
                let tolerance = 3.0 + 0.2 * OFFSETS.get(k).map_or(0.0, |offset| offset.abs() as f32);
                let (here, scale) = (splat3(simd, here), tolerance.powi(-2));
                let [xs, ys, zs] = of_b.axes();
                let columns = xs.chunks_exact(lanes).zip(ys.chunks_exact(lanes)).zip(zs.chunks_exact(lanes));
                for (score, ((x, y), z)) in scores.iter_mut().zip(columns) {
                    let there = [load(simd, x, 0), load(simd, y, 0), load(simd, z, 0)];
                    *score += closeness::<S>(squared_distance::<S>(here, there), scale);
                }
            }
            for (block, score) in scores.iter().enumerate() {
                let tagged = (score.bitcast::<S::u32s>() & !ROW_MASK | i as u32).bitcast();
                let at = first + stretch - i + block * lanes;
                store::<S>(max_non_negative::<S>(load(simd, &diagonals, at), tagged), &mut diagonals, at);
            }
        }
        for (diagonal, best) in diagonals.iter().enumerate() {
            let j = (diagonal + (best.to_bits() & ROW_MASK) as usize).wrapping_sub(first + stretch);
            if *best > 1e-3 && j < n {
                ranked.push(u64::from(!best.to_bits()) << 32 | j as u64);
            }
        }
    }
    if ranked.len() > count {
        ranked.select_nth_unstable(count);
        ranked.truncate(count);
    }
    ranked.iter().map(|&key| [(!(key >> 32) as u32 & ROW_MASK) as usize, key as u32 as usize]).collect()
}

/// Puts frame onto frame, then fits the residues on either side, weighted by how well they agree.
#[inline(always)]
fn fit_around<S: Simd>(simd: S, [a, b]: [&Shape; 2], pairs: &[[usize; 2]], d0: f32) -> Vec<Candidate> {
    let zero = splat(simd, 0.0);
    let mut candidates = Vec::with_capacity(pairs.len());
    for batch in pairs.chunks(S::f32s::LEN) {
        let mut motion = Motion::IDENTITY.splat(simd);
        let mut window = [([zero; 3], [splat(simd, MISSING); 3]); 2 * REACH as usize + 1];
        for (lane, &[i, j]) in batch.iter().enumerate() {
            let (from, to) = (a.frames[i], b.frames[j]);
            let mut turn = Motion::IDENTITY;
            for r in 0..3 {
                for c in 0..3 {
                    turn.rotation[r][c] =
                        to[0][r] * from[0][c] + to[1][r] * from[1][c] + to[2][r] * from[2][c];
                }
            }
            turn.translation = point::sub(b.smooth[j], turn.rotate(a.smooth[i]));
            turn.into_lane::<S>(&mut motion, lane);
            for (offset, (from, to)) in (-REACH..).zip(&mut window) {
                let (i, j) = (i.wrapping_add_signed(offset * STEP), j.wrapping_add_signed(offset * STEP));
                if let (Some(p), Some(q)) = (a.smooth.get(i), b.smooth.get(j)) {
                    for axis in 0..3 {
                        (from[axis][lane], to[axis][lane]) = (p[axis], q[axis]);
                    }
                }
            }
        }
        let mut moments = Moments::new(simd);
        for &(from, to) in &window {
            let similarity = closeness::<S>(squared_distance::<S>(motion.apply(from), to), d0.powi(-2));
            moments.add(similarity * similarity, from, to);
        }
        motion = moments.solve(simd, SQUARINGS);
        for lane in 0..batch.len() {
            candidates.push(Candidate { motion: Motion::from_lane::<S>(&motion, lane), score: 0.0 });
        }
    }
    candidates
}
