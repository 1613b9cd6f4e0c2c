//! The probability of each pair, over all alignments within a band.
//!
//! An alignment's weight is the product of `gain` over its pairs; of 1 + `bonus` over those that
//! directly follow another; and of 1 + `one_sided` over those that follow a gap in just one chain.
//! Gaps are otherwise free, so a row is one product and one prefix sum:
//!
//! ```text
//! M(i, j) = gain · (C + bonus · M + one_sided · B)(i−1, j−1)     alignments that end in (i, j)
//! C(i, j) = C(i−1, j) + Σ M(i, ≤ j)                              all alignments of the prefixes
//! B(i, j) = Σ M(i, < j) + Σ M(< i, j)                            those that end beside (i, j)
//! ```
//!
//! The loops over a row are plain so that each instruction set vectorises them.

use std::ops::Range;

use super::band::Band;
use crate::interrupt;
use crate::simd::MAX_LANES;

/// A row is rescaled once its sum passes this.
const LARGE: f64 = 1e40;

/// One value per cell of the band, with room for a vector to overrun the last.
#[derive(Default)]
pub struct PathTable {
    pub gain: Vec<f32>,
    pub bonus: Vec<f32>,
    pub one_sided: f32,
    pub probability: Vec<f32>,
    /// Given that a pair is aligned, the probability that it follows another directly, and after a
    /// one-sided gap. Only training asks for these.
    pub arrivals: Vec<[f32; 2]>,
    forward: Vec<f64>,
    log_scales: Vec<f64>,
    front: Front,
    row: Vec<f64>,
}

/// The last row done, by column: C, the term of M, B, and each column's sum of M.
#[derive(Default)]
struct Front([Vec<f64>; 4]);

impl Front {
    fn reset(&mut self, band: &Band, corner: usize) {
        for values in &mut self.0 {
            values.clear();
            values.resize(band.width + 1, 0.0);
        }
        self.0[0][corner] = 1.0;
    }

    /// Carries the sums from the column `edge` into columns that no row has reached before.
    #[inline(always)]
    fn extend(&mut self, edge: usize, fresh: Range<usize>, row_sum: f64) {
        let [all, _, beside, _] = &mut self.0;
        let last = all[edge];
        all[fresh.clone()].fill(last);
        beside[fresh].fill(row_sum);
    }

    #[inline(always)]
    fn window(&mut self, row: &Range<usize>) -> [&mut [f64]; 4] {
        let [a, b, c, d] = &mut self.0;
        [
            &mut a[row.start..][..=row.len()],
            &mut b[row.start..][..=row.len()],
            &mut c[row.start..][..=row.len()],
            &mut d[row.start..][..=row.len()],
        ]
    }

    /// Returns the logarithm of what was divided out.
    #[inline(always)]
    fn rescale(&mut self, row: &Range<usize>, largest: usize, row_sum: &mut f64) -> f64 {
        let largest = self.0[0][largest];
        if largest < LARGE {
            return 0.0;
        }
        self.window(row).into_iter().flatten().chain([row_sum]).for_each(|value| *value *= largest.recip());
        largest.ln()
    }
}

impl PathTable {
    pub fn resize(&mut self, band: &Band) {
        for values in [&mut self.gain, &mut self.bonus, &mut self.probability] {
            values.resize(values.len().max(band.cells() + MAX_LANES), 0.0);
        }
        self.forward.resize(self.forward.len().max(band.cells()), 0.0);
        self.row.resize(band.width, 0.0);
    }

    /// The logarithm of the summed weight of all alignments.
    #[inline(always)]
    pub fn forward(&mut self, band: &Band, with_arrivals: bool) -> f64 {
        self.front.reset(band, 0);
        interrupt::tick(8 * band.cells());
        self.log_scales.clear();
        self.arrivals.clear();
        let (one_sided, mut log_scale, mut reached, mut running) = (f64::from(self.one_sided), 0.0, 0, 0.0);
        for (i, row) in band.rows.iter().enumerate() {
            self.front.extend(reached, reached + 1..row.end + 1, running);
            reached = row.end;
            let (cells, count) = (band.cells_of(i), row.len());
            let (gain, bonus) = (&self.gain[cells.clone()][..count], &self.bonus[cells.clone()][..count]);
            let ends = &mut self.forward[cells][..count];
            let [all, diagonal, beside, columns] = self.front.window(row);
            for k in 0..count {
                ends[k] =
                    f64::from(gain[k]) * (all[k] + f64::from(bonus[k]) * diagonal[k] + one_sided * beside[k]);
            }
            for k in 0..if with_arrivals { count } else { 0 } {
                let ways = [f64::from(1.0 + bonus[k]) * diagonal[k], (1.0 + one_sided) * beside[k]];
                self.arrivals
                    .push(ways.map(|way| (f64::from(gain[k]) * way / ends[k].max(f64::MIN_POSITIVE)) as f32));
            }
            (diagonal[0], beside[0], running) = (0.0, columns[0], 0.0);
            for k in 0..count {
                beside[k + 1] = running;
                running += ends[k];
            }
            for k in 0..count {
                all[k + 1] += beside[k + 1] + ends[k];
                beside[k + 1] += columns[k + 1];
                columns[k + 1] += ends[k];
            }
            diagonal[1..].copy_from_slice(ends);
            self.log_scales.push(log_scale);
            log_scale += self.front.rescale(row, row.end, &mut running);
        }
        log_scale + self.front.0[0][reached].ln()
    }

    /// The mirror image of [`Self::forward`], which it follows. Fills in the probabilities.
    #[inline(always)]
    pub fn backward(&mut self, band: &Band, log_total: f64) {
        self.front.reset(band, band.width);
        let (one_sided, mut log_scale, mut reached, mut running) =
            (f64::from(self.one_sided), 0.0, band.width, 0.0);
        let (mut exponent, mut factor) = (f64::NAN, 0.0);
        for (i, row) in band.rows.iter().enumerate().rev() {
            self.front.extend(reached, row.start..reached, running);
            reached = row.start;
            if exponent != self.log_scales[i] + log_scale - log_total {
                exponent = self.log_scales[i] + log_scale - log_total;
                factor = exponent.min(600.0).exp();
            }
            let (cells, count) = (band.cells_of(i), row.len());
            let (gain, bonus) = (&self.gain[cells.clone()][..count], &self.bonus[cells.clone()][..count]);
            let (ends, probability) =
                (&self.forward[cells.clone()][..count], &mut self.probability[cells][..count]);
            let ([all, diagonal, beside, columns], starts) = (self.front.window(row), &mut self.row[..count]);
            for k in 0..count {
                let onwards = all[k + 1] + diagonal[k + 1] + one_sided * beside[k + 1];
                probability[k] = (ends[k] * factor * onwards) as f32;
                starts[k] = f64::from(gain[k]) * onwards;
            }
            (diagonal[count], beside[count], running) = (0.0, columns[count], 0.0);
            for k in (0..count).rev() {
                beside[k] = running;
                running += starts[k];
            }
            for k in 0..count {
                all[k] += beside[k] + starts[k];
                beside[k] += columns[k];
                columns[k] += starts[k];
                diagonal[k] = f64::from(bonus[k]) * starts[k];
            }
            log_scale += self.front.rescale(row, row.start, &mut running);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::dispatch;
    use crate::testing::*;

    #[test]
    fn matches_enumeration_in_any_band() {
        let mut table = PathTable::default();
        each_level_and_seed(60, |level, rng| {
            let (m, n) = (rng.usize(1..=6), rng.usize(1..=7));
            let alignments = all_alignments(m, n);
            let band = Band::around(&alignments[rng.usize(..alignments.len())], [m, n], rng.usize(0..4));
            table.resize(&band);
            // Half of the cases are extreme enough to need rescaling.
            let spread = if rng.bool() { 3.0 } else { 70.0 };
            table.gain.fill_with(|| (spread * (rng.f32() - 0.3)).exp());
            table.bonus.fill_with(|| (4.0 * rng.f32() - 1.0).exp_m1());
            table.one_sided = (4.0 * rng.f32() - 1.0).exp_m1();
            // For each cell: the weight through it, after a direct step, and after a one-sided gap.
            let (mut total, mut through) = (0.0, vec![[0.0; 3]; band.cells()]);
            for pairs in &alignments {
                let Some(cells) = pairs.iter().map(|&pair| band.cell(pair)).collect::<Option<Vec<_>>>()
                else {
                    continue;
                };
                let unbroken = |k: usize| {
                    (0..2).filter(|&side| k > 0 && pairs[k - 1][side] + 1 == pairs[k][side]).count()
                };
                let factor = |k: usize| {
                    table.gain[cells[k]] as f64
                        * (1.0 + [0.0, table.one_sided, table.bonus[cells[k]]][unbroken(k)]) as f64
                };
                let weight: f64 = (0..pairs.len()).map(factor).product();
                total += weight;
                for (k, &cell) in cells.iter().enumerate() {
                    through[cell][0] += weight;
                    if unbroken(k) > 0 {
                        through[cell][3 - unbroken(k)] += weight;
                    }
                }
            }
            let log_total = dispatch!(level, _simd => table.forward(&band, true));
            dispatch!(level, _simd => table.backward(&band, log_total));
            assert!((log_total - total.ln()).abs() < 1e-5);
            for (cell, expected) in through.iter().enumerate() {
                let (probability, [direct, one_sided]) = (table.probability[cell], table.arrivals[cell]);
                for (found, expected) in
                    [probability, probability * direct, probability * one_sided].iter().zip(expected)
                {
                    assert!((f64::from(*found) - expected / total).abs() < 1e-5);
                }
            }
        });
    }
}
