//! The TM-score of given pairs, and the motion that attains it.

use crate::dp::Pairs;
use crate::geometry::fit::{Moments, Motion, SQUARINGS, precise_fit};
use crate::geometry::point::{self, Point};
use crate::geometry::trace::{Polymer, Trace};
use crate::interrupt;
use crate::simd::*;

/// The distance at which a pair scores one half, for a chain of this length. That of nucleic acids is RNA-align's.
pub fn d0(polymer: Polymer, length: usize) -> f32 {
    d0_at(polymer, length as f32)
}

/// A mean of lengths need not be whole.
pub fn d0_at(polymer: Polymer, length: f32) -> f32 {
    match (polymer, length as usize) {
        (Polymer::Protein, _) => (1.24 * (length - 15.0).cbrt() - 1.8).max(0.5),
        (Polymer::Nucleic, ..=11) => 0.3,
        (Polymer::Nucleic, 12..=15) => 0.4,
        (Polymer::Nucleic, 16..=19) => 0.5,
        (Polymer::Nucleic, 20..=23) => 0.6,
        (Polymer::Nucleic, 24..=29) => 0.7,
        (Polymer::Nucleic, _) => 0.6 * (length - 0.5).sqrt() - 2.5,
    }
}

pub fn d0_of(trace: &Trace) -> f32 {
    d0(trace.polymer, trace.len())
}

/// Of so many pairs: the whole, its halves, and so on. Those of one size overlap by half.
pub fn windows(count: usize, halvings: u32) -> Vec<[usize; 2]> {
    let mut sizes: Vec<_> = (0..=halvings).map(|h| (count >> h).max(count.min(4)).max(1)).collect();
    sizes.dedup();
    let starts = |size: usize| (0..=count.saturating_sub(size)).step_by((size / 2).max(1));
    sizes.iter().flat_map(|&size| starts(size).map(move |s| [s, s + size])).collect()
}

/// Paired points laid out for vector loads: three axes of each side, then 1 for a real pair.
#[derive(Default)]
pub struct PairedPoints {
    columns: [Vec<f32>; 7],
    count: usize,
}

impl PairedPoints {
    pub fn gather(&mut self, [a, b]: [&[Point]; 2], pairs: &[[u32; 2]]) {
        self.count = pairs.len();
        let padded = pairs.len().next_multiple_of(MAX_LANES);
        let [ax, ay, az, bx, by, bz, real] = self.columns.each_mut().map(|column| {
            column.resize(padded, 0.0);
            &mut column[..padded]
        });
        for (k, &[i, j]) in pairs.iter().enumerate() {
            [ax[k], ay[k], az[k]] = a[i as usize];
            [bx[k], by[k], bz[k]] = b[j as usize];
        }
        real[..pairs.len()].fill(1.0);
        real[pairs.len()..].fill(0.0);
    }

    /// The sum of s = 1 / (1 + d²/d0²) under `motion`, and the next motion: a fit weighted by s²,
    /// which never lowers that sum. Pairs beyond `cutoff` count for nothing.
    #[inline(always)]
    fn reweight<S: Simd>(&self, simd: S, motion: &Motion, d0: f32, cutoff: f32) -> (f32, Moments<S::f32s>) {
        let (motion, zero) = (motion.splat(simd), splat(simd, 0.0));
        let (mut moments, mut sum) = (Moments::new(simd), zero);
        interrupt::tick(self.count);
        let [ax, ay, az, bx, by, bz, real] = &self.columns;
        for k in (0..self.count).step_by(S::f32s::LEN) {
            let from = [load(simd, ax, k), load(simd, ay, k), load(simd, az, k)];
            let to = [load(simd, bx, k), load(simd, by, k), load(simd, bz, k)];
            let squared = squared_distance::<S>(motion.apply(from), to);
            let counted = squared.simd_le(cutoff * cutoff).select(load(simd, real, k), zero);
            let similarity = counted / squared.mul_add(d0.powi(-2), 1.0);
            sum += similarity;
            moments.add(similarity * similarity, from, to);
        }
        (sum.reduce_sum(), moments)
    }

    /// Climbs from `motion` for at most `fits` fits, until the sum gains less than `tolerance` of itself.
    pub fn climb(
        &self,
        level: Level,
        motion: &mut Motion,
        [d0, cutoff]: [f32; 2],
        fits: usize,
        tolerance: f32,
    ) -> f32 {
        dispatch!(level, simd => self.climb_with(simd, motion, [d0, cutoff], fits, tolerance))
    }

    #[inline(always)]
    fn climb_with<S: Simd>(
        &self,
        simd: S,
        motion: &mut Motion,
        [d0, cutoff]: [f32; 2],
        mut fits: usize,
        tolerance: f32,
    ) -> f32 {
        let mut previous = 0.0;
        loop {
            let (sum, moments) = self.reweight(simd, motion, d0, cutoff);
            if fits == 0 || sum - previous <= tolerance * sum {
                return sum;
            }
            *motion = Motion::from_lane::<S>(&moments.pooled(simd).solve(simd, SQUARINGS), 0);
            (previous, fits) = (sum, fits - 1);
        }
    }

    /// The best motion when none is known: climbs from fits to windows of the pairs, one per lane.
    /// The shortest window is the whole divided by 2^`halvings`.
    pub fn explore(&self, level: Level, d0: f32, halvings: u32) -> Motion {
        if halvings == 0 && self.count > 0 {
            // One window would leave all lanes but one idle. Under an infinite d0, a fit is by least squares.
            let mut motion = Motion::IDENTITY;
            self.climb(level, &mut motion, [f32::INFINITY; 2], 1, 0.0);
            self.climb(level, &mut motion, [d0, f32::INFINITY], 36, 1e-5);
            return motion;
        }
        let mut found = self.climb_from(level, &windows(self.count, halvings), d0);
        found.sort_by(|x, y| y.0.total_cmp(&x.0));
        found.truncate(4);
        for (sum, motion) in &mut found {
            *sum = self.climb(level, motion, [d0, f32::INFINITY], 30, 1e-5);
        }
        found.into_iter().max_by(|x, y| x.0.total_cmp(&y.0)).map_or(Motion::IDENTITY, |best| best.1)
    }

    /// The sum and the motion that a few fits reach from each window of the pairs.
    pub fn climb_from(&self, level: Level, windows: &[[usize; 2]], d0: f32) -> Vec<(f32, Motion)> {
        dispatch!(level, simd => self.climb_from_windows(simd, windows, d0))
    }

    #[inline(always)]
    fn climb_from_windows<S: Simd>(&self, simd: S, windows: &[[usize; 2]], d0: f32) -> Vec<(f32, Motion)> {
        let [ax, ay, az, bx, by, bz, _] = &self.columns;
        let (zero, one) = (splat(simd, 0.0), splat(simd, 1.0));
        let mut found = Vec::with_capacity(windows.len());
        for batch in windows.chunks(S::f32s::LEN) {
            let (mut first, mut end, mut sum, mut motion) = (zero, zero, zero, Motion::IDENTITY.splat(simd));
            for (lane, window) in batch.iter().enumerate() {
                (first[lane], end[lane]) = (window[0] as f32, window[1] as f32);
            }
            for round in 0..7 {
                let mut moments = Moments::new(simd);
                sum = zero;
                for k in 0..self.count {
                    let (from, to) =
                        (splat3(simd, [ax[k], ay[k], az[k]]), splat3(simd, [bx[k], by[k], bz[k]]));
                    let similarity = if round == 0 {
                        (first.simd_le(k as f32) & end.simd_gt(k as f32)).select(one, zero)
                    } else {
                        closeness::<S>(squared_distance::<S>(motion.apply(from), to), d0.powi(-2))
                    };
                    sum += similarity;
                    moments.add(similarity * similarity, from, to);
                }
                motion = moments.solve(simd, SQUARINGS);
            }
            for lane in 0..batch.len() {
                found.push((sum[lane], Motion::from_lane::<S>(&motion, lane)));
            }
        }
        found
    }
}

/// What is reported for a pair of chains, in their original coordinates.
#[derive(Clone, Copy)]
pub struct Measures {
    /// Moves the first chain onto the second; the best one for the shorter chain's TM-score.
    pub motion: Motion<f64>,
    /// By the first and by the second chain's length, each under its own best motion.
    pub tm_scores: [f64; 2],
    /// After the pairs' own least-squares fit.
    pub rmsd: f64,
}

impl Measures {
    pub fn swapped(self) -> Self {
        Self { motion: self.motion.inverse(), tm_scores: [self.tm_scores[1], self.tm_scores[0]], ..self }
    }
}

/// Where to look for the best motion.
#[derive(Clone, Copy)]
pub enum Start {
    /// Near this one, which is in the chains' standard poses.
    Near(Motion),
    /// Anywhere; see [`PairedPoints::explore`].
    Windows { halvings: u32 },
}

/// Measures pairs of `a`, the shorter chain, and `b`.
pub fn measure(level: Level, [a, b]: [&Trace; 2], pairs: &Pairs, start: Start) -> Measures {
    let mut paired = PairedPoints::default();
    paired.gather([&a.points, &b.points], pairs);
    let from: Vec<_> = pairs.iter().map(|p| a.original[p[0] as usize]).collect();
    let to: Vec<_> = pairs.iter().map(|p| b.original[p[1] as usize]).collect();
    let fit = |weights: &[f64]| dispatch!(level, simd => precise_fit(simd, &from, &to, weights));
    let best_motion = |d0: f32| {
        let mut motion = match start {
            Start::Near(motion) => motion,
            Start::Windows { halvings } => paired.explore(level, d0, halvings),
        };
        let sum = paired.climb(level, &mut motion, [d0, f32::INFINITY], 30, 2e-5);
        (motion, f64::from(sum))
    };
    let (short_d0, long_d0) = (d0_of(a), d0_of(b));
    let (posed, _) = best_motion(short_d0);
    let weight = |&[i, j]: &[u32; 2]| {
        let squared = point::squared_distance(posed.apply(a.points[i as usize]), b.points[j as usize]);
        f64::from(1.0 + squared / (short_d0 * short_d0)).powi(-2)
    };
    let motion = fit(&pairs.iter().map(weight).collect::<Vec<_>>());
    let squares =
        |m: Motion<f64>| from.iter().zip(&to).map(move |(&p, &q)| point::squared_distance(m.apply(p), q));
    let sum_at =
        |d0: f32| squares(motion).map(|squared| 1.0 / (1.0 + squared / f64::from(d0 * d0))).sum::<f64>();
    let short_sum = sum_at(short_d0);
    let long_sum = if a.len() == b.len() { short_sum } else { best_motion(long_d0).1.max(sum_at(long_d0)) };
    let rmsd = (squares(fit(&vec![1.0; pairs.len()])).sum::<f64>() / pairs.len() as f64).sqrt();
    // Adding zero turns an empty sum's −0 into 0.
    Measures { motion, tm_scores: [short_sum / a.len() as f64 + 0.0, long_sum / b.len() as f64 + 0.0], rmsd }
}
