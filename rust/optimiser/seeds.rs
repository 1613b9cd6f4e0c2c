//! Starting motions, from residue pairs whose surroundings look alike.

use super::Candidate;
use super::shape::{MISSING, OFFSETS, Shape};
use crate::geometry::fit::{Moments, Motion, SQUARINGS};
use crate::geometry::point;
use crate::interrupt;
use crate::simd::*;

const POINTS: usize = OFFSETS.len() + 1;
/// The low bits of a score hold its row, so one integer maximum keeps both.
const ROW_MASK: u32 = (1 << 14) - 1;

/// A seed is fitted on `REACH` points to either side, `STEP` residues apart.
const REACH: usize = 7;
const STEP: usize = 3;

/// A first look takes every so many of the rows.
const FIRST_LOOK: usize = 4;

/// For each stretch of a and each diagonal, the best pair of residues so far.
pub struct Seeds<'a> {
    shapes: [&'a Shape; 2],
    stride: usize,
    stretch: usize,
    diagonals: Vec<f32>,
}

impl<'a> Seeds<'a> {
    /// With the rows of a first look, which is enough for close relatives.
    pub fn new(level: Level, shapes: [&'a Shape; 2]) -> Self {
        let [m, n] = shapes.map(|shape| shape.smooth.len());
        let stride = (m / 15).clamp(1, 3 + m / 300);
        let stretch = (m / 4).max(36).next_multiple_of(stride);
        let diagonals = vec![0.0; m.div_ceil(stretch) * (stretch + n + MAX_LANES)];
        let mut seeds = Self { shapes, stride, stretch, diagonals };
        dispatch!(level, simd => seeds.compare(simd, true));
        seeds
    }

    /// Of the pair that looks most alike, up to 11.
    pub fn top(&self) -> f32 {
        f32::from_bits(self.diagonals.iter().map(|score| score.to_bits()).max().unwrap_or(0))
    }

    pub fn add_other_rows(&mut self, level: Level) {
        dispatch!(level, simd => self.compare(simd, false));
    }

    /// At most `count` motions of a onto b, no two from the same stretch of a diagonal.
    pub fn best(&self, level: Level, count: usize, d0: f32) -> Vec<Candidate> {
        let pairs = self.best_pairs(count);
        dispatch!(level, simd => fit_around(simd, self.shapes, &pairs, d0))
    }

    #[inline(always)]
    fn compare<S: Simd>(&mut self, simd: S, is_first_look: bool) {
        let ([a, b], lanes) = (self.shapes, S::f32s::LEN);
        let (m, n) = (a.smooth.len(), b.smooth.len());
        let mut rows: Vec<_> = (0..m).step_by(self.stride).collect();
        rows.retain(|i| (i / self.stride % FIRST_LOOK == FIRST_LOOK / 2) == is_first_look);
        interrupt::tick(rows.len() * n);
        // With a row as (−2sp, 1 + s|p|²) and a column as (q, s|q|²), 1 + s|p − q|² is three multiply-adds.
        let mut row_terms = vec![[[0.0, 0.0, 0.0, 1e30]; POINTS]; rows.len()];
        for (k, points) in a.surroundings().iter().enumerate() {
            let ([xs, ys, zs], scale) = (points.axes(), scale_of(k));
            for (terms, &i) in row_terms.iter_mut().zip(&rows).filter(|&(_, &i)| xs[i] != MISSING) {
                let p = [xs[i], ys[i], zs[i]];
                let [x, y, z] = point::scale(p, -2.0 * scale);
                terms[k] = [x, y, z, 1.0 + scale * point::dot(p, p)];
            }
        }
        let mut columns = [[splat(simd, 0.0); 4]; POINTS];
        for j in (0..n).step_by(lanes) {
            for k in 0..POINTS {
                let q = b.surroundings()[k].load(simd, j);
                columns[k] = [q[0], q[1], q[2], dot::<S>(q, q) * scale_of(k)];
            }
            let (mut first, mut base) = (0, 0);
            for (&i, row) in rows.iter().zip(&row_terms) {
                let mut score = splat(simd, 0.0);
                for (&[x, y, z, offset], q) in row.iter().zip(&columns) {
                    score +=
                        quick_recip::<S>(q[0].mul_add(x, q[1].mul_add(y, q[2].mul_add(z, q[3] + offset))));
                }
                while i >= first + self.stretch {
                    (first, base) = (first + self.stretch, base + self.stretch + n + MAX_LANES);
                }
                let at = base + first + self.stretch - i + j;
                let tagged = (score.bitcast::<S::u32s>() & !ROW_MASK | i as u32).bitcast();
                store::<S>(
                    max_non_negative::<S>(load(simd, &self.diagonals, at), tagged),
                    &mut self.diagonals,
                    at,
                );
            }
        }
    }

    fn best_pairs(&self, count: usize) -> Vec<[usize; 2]> {
        let (n, mut ranked, mut kept) = (self.shapes[1].smooth.len(), vec![0; self.diagonals.len()], 0);
        for (passed, diagonals) in (1..).zip(self.diagonals.chunks(self.stretch + n + MAX_LANES)) {
            for (diagonal, best) in diagonals.iter().enumerate() {
                let j = (diagonal + (best.to_bits() & ROW_MASK) as usize).wrapping_sub(passed * self.stretch);
                ranked[kept] = u64::from(!best.to_bits()) << 32 | j as u64;
                kept += usize::from((*best > 1e-3) & (j < n));
            }
        }
        ranked.truncate(kept);
        if ranked.len() > count {
            ranked.select_nth_unstable(count);
            ranked.truncate(count);
        }
        ranked.iter().map(|&key| [(!(key >> 32) as u32 & ROW_MASK) as usize, key as u32 as usize]).collect()
    }
}

/// Points further along the chain are allowed to differ more.
#[inline(always)]
fn scale_of(k: usize) -> f32 {
    let tolerance = 3.0 + 0.2 * OFFSETS.get(k).map_or(0.0, |offset| offset.abs() as f32);
    1.0 / (tolerance * tolerance)
}

/// Puts frame onto frame, then fits the residues on either side, weighted by how well they agree.
#[inline(always)]
fn fit_around<S: Simd>(simd: S, [a, b]: [&Shape; 2], pairs: &[[usize; 2]], d0: f32) -> Vec<Candidate> {
    let zero = splat(simd, 0.0);
    let mut candidates = Vec::with_capacity(pairs.len());
    for batch in pairs.chunks(S::f32s::LEN) {
        let mut motion = Motion::IDENTITY.splat(simd);
        let mut window = [([zero; 3], [splat(simd, MISSING); 3]); 2 * REACH + 1];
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
            let before = (i.min(j) / STEP).min(REACH);
            let along =
                a.smooth[i - before * STEP..].iter().zip(&b.smooth[j - before * STEP..]).step_by(STEP);
            for ((from, to), (p, q)) in window[REACH - before..].iter_mut().zip(along) {
                for axis in 0..3 {
                    (from[axis][lane], to[axis][lane]) = (p[axis], q[axis]);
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
