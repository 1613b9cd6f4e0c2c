//! Under one motion: the runs of consecutive pairs, in any order, that score most.
//!
//! ```text
//! M(i, j) = s(i, j) + max(M(i−1, j−1), B(i−1) − open)        B(i) = max(B(i−1), M(i, any j))
//! ```
//!
//! That may use a residue of b twice, so weaker runs are then cut back. Those that are not worth a cut are dropped.

use crate::dp::Pairs;
use crate::geometry::fit::Motion;
use crate::geometry::point::{Columns, Point};
use crate::geometry::trace::Trace;
use crate::interrupt;
use crate::optimiser::shape::{MISSING, Shape};
use crate::simd::*;

/// A pair scores by how near it is, on this scale in Å. These shares of that depend on two axes of its frames.
const D0: f32 = 4.5;
const ALONG: f32 = 0.4;
const OUTWARDS: f32 = 0.2;
/// The costs of a pair, of a run, and of a cut. The last rises with the score, since long chains offer more by chance.
const PAIR: f32 = 0.15;
const OPEN: f32 = 0.6;
const CUT: (f32, f32) = (0.3, 0.01);
const SHORTEST: u32 = 3;

#[derive(Clone, Copy)]
pub struct Run {
    pub starts: [u32; 2],
    pub length: u32,
    pub score: f32,
}

pub fn pairs_in(runs: &[Run]) -> Pairs {
    runs.iter().flat_map(|run| (0..run.length).map(|k| run.starts.map(|start| start + k))).collect()
}

/// Of runs that rise in a: those that do not follow the one before in b too.
pub fn jumps(runs: &[Run]) -> Vec<usize> {
    let mut in_b: Vec<_> = runs.iter().map(|run| run.starts[1]).collect();
    in_b.sort_unstable();
    let rank = |k: usize| in_b.partition_point(|&start| start < runs[k].starts[1]);
    (1..runs.len()).filter(|&k| rank(k) != rank(k - 1) + 1).collect()
}

fn cost_of_a_cut(runs: &[Run]) -> f32 {
    CUT.0 + CUT.1 * runs.iter().map(|run| run.score - OPEN).sum::<f32>()
}

pub fn merit(runs: &[Run]) -> f32 {
    runs.iter().map(|run| run.score - OPEN).sum::<f32>() - cost_of_a_cut(runs) * jumps(runs).len() as f32
}

/// Without those that are not worth their cuts. Dropping one saves at most three.
fn pruned(mut runs: Vec<Run>) -> Vec<Run> {
    loop {
        let (cuts, cost) = (jumps(&runs), cost_of_a_cut(&runs));
        let gain = |k: usize| {
            let saved = cuts.len() - jumps(&[&runs[..k], &runs[k + 1..]].concat()).len();
            (cost * saved as f32 - (runs[k].score - OPEN), k)
        };
        let is_doubtful =
            |k: &usize| runs[*k].score - OPEN < 3.0 * cost && (cuts.contains(k) || cuts.contains(&(k + 1)));
        match (0..runs.len()).filter(is_doubtful).map(gain).max_by(|x, y| x.0.total_cmp(&y.0)) {
            Some((gain, k)) if gain > 0.0 => runs.remove(k),
            _ => return runs,
        };
    }
}

pub struct Matcher<'a> {
    level: Level,
    traces: [&'a Trace; 2],
    frames: &'a [[Point; 3]],
    /// Of b: its points, and the first two axes of their frames.
    columns: [Columns; 3],
    width: usize,
    /// s, and M after a row and a column of padding.
    gains: Vec<f32>,
    cells: Vec<f32>,
}

impl<'a> Matcher<'a> {
    pub fn new(level: Level, traces: [&'a Trace; 2], shapes: [&'a Shape; 2]) -> Self {
        let (rows, width) = (traces[0].len(), traces[1].len().next_multiple_of(MAX_LANES));
        let (mut gains, mut cells) = (Vec::new(), Vec::new());
        interrupt::resize(&mut gains, rows * width, 0.0);
        interrupt::resize(&mut cells, (rows + 1) * (width + 1), f32::MIN);
        let axis = |axis: usize| Columns::new(shapes[1].frames.iter().map(|frame| frame[axis]), 0.0);
        let columns = [Columns::new(traces[1].points.iter().copied(), MISSING), axis(0), axis(1)];
        Self { level, traces, frames: &shapes[0].frames, columns, width, gains, cells }
    }

    /// Rising in a.
    pub fn runs(&mut self, motion: &Motion) -> Vec<Run> {
        let runs = self.best_runs(motion);
        pruned(self.one_to_one(runs))
    }

    /// The densest first.
    fn best_runs(&mut self, motion: &Motion) -> Vec<Run> {
        let peaks = dispatch!(self.level, simd => self.fill(simd, motion));
        let (mut found, mut end, stride) = (Vec::<Run>::new(), peaks.len(), self.width + 1);
        while let Some(last) =
            (0..end).rev().max_by(|&x, &y| peaks[x].total_cmp(&peaks[y])).filter(|&i| peaks[i] > 0.0)
        {
            let row = &self.cells[(last + 1) * stride + 1..][..self.traces[1].len()];
            let (mut i, mut j) = (last, row.iter().position(|&cell| cell == peaks[last]).unwrap_or(0));
            while j > 0
                && self.cells[(i + 1) * stride + j + 1]
                    == self.cells[i * stride + j] + self.gains[i * self.width + j]
            {
                (i, j) = (i - 1, j - 1);
            }
            found.push(self.run([i as u32, j as u32], (last + 1 - i) as u32));
            end = i;
        }
        found.sort_by(|x, y| (y.score / y.length as f32).total_cmp(&(x.score / x.length as f32)));
        found
    }

    /// Those that some rising pairs make.
    pub fn runs_among(&mut self, motion: &Motion, pairs: &Pairs) -> Vec<Run> {
        dispatch!(self.level, simd => self.fill(simd, motion));
        let runs = pairs
            .chunk_by(|[i, j], next| [i + 1, j + 1] == *next)
            .map(|run| self.run(run[0], run.len() as u32));
        runs.filter(|run| run.score > OPEN).collect()
    }

    fn run(&self, starts @ [i, j]: [u32; 2], length: u32) -> Run {
        let gains = (0..length).map(|k| self.gains[(i + k) as usize * self.width + (j + k) as usize]);
        Run { starts, length, score: gains.sum() }
    }

    /// Each of the `runs` keeps what those before it have left of b.
    fn one_to_one(&self, runs: Vec<Run>) -> Vec<Run> {
        let (mut is_taken, mut kept) = (vec![false; self.traces[1].len()], Vec::new());
        for Run { starts: [i, j], length, .. } in runs {
            let mut at = 0;
            for stretch in is_taken[j as usize..(j + length) as usize].chunk_by_mut(|x, y| x == y) {
                let part = self.run([i + at, j + at], stretch.len() as u32);
                at += part.length;
                if !stretch[0] && part.length >= SHORTEST && part.score > OPEN {
                    stretch.fill(true);
                    kept.push(part);
                }
            }
        }
        kept.sort_by_key(|run| run.starts[0]);
        kept
    }

    /// Gives the best M of each row.
    #[inline(always)]
    fn fill<S: Simd>(&mut self, simd: S, motion: &Motion) -> Vec<f32> {
        let (width, mut best, mut peaks) = (self.width, 0.0f32, Vec::new());
        for (i, (&point, frame)) in self.traces[0].points.iter().zip(self.frames).enumerate() {
            interrupt::tick(width);
            let (point, along, outwards) = (
                splat3(simd, motion.apply(point)),
                splat3(simd, motion.rotate(frame[0])),
                splat3(simd, motion.rotate(frame[1])),
            );
            let (above, here) = self.cells[i * (width + 1)..].split_at_mut(width + 1);
            let mut peak = splat(simd, 0.0);
            for j in (0..width).step_by(S::f32s::LEN) {
                let near =
                    closeness::<S>(squared_distance::<S>(point, self.columns[0].load(simd, j)), D0.powi(-2));
                let turned = dot::<S>(outwards, self.columns[2].load(simd, j))
                    .mul_add(OUTWARDS, 1.0 - ALONG - OUTWARDS);
                let gain = near
                    .mul_add(dot::<S>(along, self.columns[1].load(simd, j)).mul_add(ALONG, turned), -PAIR);
                let cell = load(simd, above, j).max(best - OPEN) + gain;
                store::<S>(gain, &mut self.gains, i * width + j);
                store::<S>(cell, here, j + 1);
                peak = peak.max(cell);
            }
            peaks.push(peak.reduce_max());
            best = best.max(peaks[i]);
        }
        peaks
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::point;
    use crate::testing::*;

    #[test]
    fn the_runs_have_the_best_sum_and_use_no_residue_twice() {
        each_level_and_seed(10, |level, rng| {
            let points = random_walk(rng, 40);
            let chains = [noisy(rng, &points, 1.5), points].map(|points| prepared(level, rng, &points));
            let (traces, shapes) =
                (chains.each_ref().map(|c| &c.trace), chains.each_ref().map(|c| c.shape()));
            let gain = |i: usize, j: usize| {
                let agrees =
                    |axis: usize| point::dot(shapes[0].frames[i][axis], shapes[1].frames[j][axis]) - 1.0;
                let squared = point::squared_distance(traces[0].points[i], traces[1].points[j]);
                (1.0 + ALONG * agrees(0) + OUTWARDS * agrees(1)) / (1.0 + squared / (D0 * D0)) - PAIR
            };
            let mut best = vec![0.0f32];
            for end in 1..=40 {
                let starts = (0..end).flat_map(|i| (0..=40 - (end - i)).map(move |j| (i, j)));
                let sums = starts
                    .map(|(i, j)| best[i] - OPEN + (0..end - i).map(|k| gain(i + k, j + k)).sum::<f32>());
                best.push(sums.fold(best[end - 1], f32::max));
            }
            let mut matcher = Matcher::new(level, traces, shapes);
            let sum = matcher.best_runs(&Motion::IDENTITY).iter().map(|run| run.score - OPEN).sum();
            assert_close(sum, best[40], 2e-3, "the sum");
            let mut in_b: Vec<_> =
                pairs_in(&matcher.runs(&Motion::IDENTITY)).iter().map(|pair| pair[1]).collect();
            in_b.sort();
            assert!(in_b.windows(2).all(|two| two[0] < two[1]));
        });
    }
}
