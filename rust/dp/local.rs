//! Smith and Waterman's local alignment with affine gaps, a row at a time.

use super::Pairs;
use crate::interrupt;
use crate::simd::*;

/// Beyond this many, a table that keeps its rows would take much memory.
pub const MOST_LOCAL_CELLS: usize = 1 << 24;

/// A gap costs `open`, and `extend` for each further residue.
#[derive(Clone, Copy)]
pub struct Gaps {
    pub open: f32,
    pub extend: f32,
}

pub struct LocalTable {
    gaps: Gaps,
    columns: usize,
    /// The best score that ends at each cell, after a row and a column of zeros. Without `keeps_rows`, two rows take turns.
    cells: Vec<f32>,
    keeps_rows: bool,
    /// For each column, the best that ends in a gap down it.
    down: Vec<f32>,
    /// The highest cell of each row so far.
    peaks: Vec<f32>,
}

impl LocalTable {
    pub fn new([rows, columns]: [usize; 2], gaps: Gaps, keeps_rows: bool) -> Self {
        let (stride, mut cells) = (Self::stride(columns), Vec::new());
        interrupt::resize(&mut cells, stride * if keeps_rows { rows + 1 } else { 2 }, 0.0);
        Self { gaps, columns, cells, keeps_rows, down: vec![0.0; stride], peaks: Vec::with_capacity(rows) }
    }

    fn stride(columns: usize) -> usize {
        columns.next_multiple_of(MAX_LANES) + 1
    }

    /// `gains` fill whole vectors, and are negative beyond the last column.
    #[inline(always)]
    pub fn add_row<S: Simd>(&mut self, simd: S, gains: &[f32]) {
        interrupt::tick(gains.len());
        let (lanes, stride, row) = (S::f32s::LEN, Self::stride(self.columns), self.peaks.len());
        let (mut above, mut here) =
            self.cells[if self.keeps_rows { row * stride } else { 0 }..].split_at_mut(stride);
        if !self.keeps_rows && row % 2 == 1 {
            std::mem::swap(&mut above, &mut here);
        }
        let Gaps { open, extend } = self.gaps;
        // With this added, the best gap along the row is a running maximum.
        let mut ramp = S::f32s::from_fn(simd, |lane| lane as f32 * extend);
        let (mut peak, mut carried) = (splat(simd, 0.0), splat(simd, 0.0));
        for j in (0..gains.len()).step_by(lanes) {
            let down = (load(simd, &self.down, j) - extend).max(load(simd, above, j + 1) - open).max(0.0);
            let best = (load(simd, above, j) + load(simd, gains, j)).max(down);
            let mut running = best + ramp;
            running = max_non_negative::<S>(running, running.shift_elements_right::<1>(0.0));
            running = max_non_negative::<S>(running, running.shift_elements_right::<2>(0.0));
            if lanes > 4 {
                running = max_non_negative::<S>(running, running.shift_elements_right::<4>(0.0));
            }
            if lanes > 8 {
                running = max_non_negative::<S>(running, running.shift_elements_right::<8>(0.0));
            }
            let across = max_non_negative::<S>(running, carried) - ramp - (open - extend);
            carried = max_non_negative::<S>(carried, splat(simd, running[lanes - 1]));
            store::<S>(down, &mut self.down, j);
            store::<S>(best.max(across), here, j + 1);
            peak = max_non_negative::<S>(peak, best);
            ramp += lanes as f32 * extend;
        }
        self.peaks.push(peak.reduce_max());
    }

    pub fn best(&self) -> f32 {
        self.peaks.iter().copied().fold(0.0, f32::max)
    }

    /// Needs `keeps_rows`. `gain` repeats what the rows were given, but for rounding.
    pub fn pairs(&self, gain: impl Fn(usize, usize) -> f32) -> Pairs {
        let (best, stride, mut pairs) =
            (self.best(), Self::stride(self.columns), Pairs::with_capacity(self.columns));
        let cell = |[i, j]: [usize; 2]| self.cells[i * stride + j];
        let mut i = self.peaks.iter().position(|&peak| peak == best).map_or(0, |row| row + 1);
        let mut j = (0..=self.columns).find(|&j| cell([i, j]) >= best).unwrap_or(0);
        while cell([i, j]) > 0.0 {
            if cell([i - 1, j - 1]) + gain(i - 1, j - 1) >= cell([i, j]) * (1.0 - 1e-5) - 2e-3 {
                (i, j) = (i - 1, j - 1);
                pairs.push([i as u32, j as u32]);
            } else {
                let value =
                    |from: &[usize; 2]| cell(*from) - self.gaps.extend * (i + j - from[0] - from[1]) as f32;
                let starts = (0..i).map(|row| [row, j]).chain((0..j).map(|column| [i, column]));
                [i, j] = starts.max_by(|x, y| value(x).total_cmp(&value(y))).unwrap_or([0, 0]);
            }
        }
        pairs.reverse();
        pairs
    }
}
