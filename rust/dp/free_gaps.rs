//! The DP of the pair search: the largest sum of s = 1 / (1 + d²/d0²), with gaps for free.
//!
//! ```text
//! diagonal   up
//!     left   H = max(diagonal + s, up, left)
//! ```
//!
//! There are two layouts, and neither moves data between lanes in its inner loop.
//! [`LaneTable`] gives each lane its own motion. [`StripedTable`] gives each lane a stripe of one
//! problem's columns, a row behind the lane before it.

use super::{GAP, Pairs};
use crate::geometry::fit::Motion;
use crate::geometry::point::{self, Point};
use crate::interrupt;
use crate::simd::*;

/// With rows as (b, |b|²/d0²) and columns as (−2a/d0², 1 + |a|²/d0²), 1/s is three multiply-adds.
type Terms<S> = [<S as Simd>::f32s; 4];

#[inline(always)]
fn column_terms<S: Simd>(a: [S::f32s; 3], per_d0_squared: f32) -> Terms<S> {
    let factor = -2.0 * per_d0_squared;
    [a[0] * factor, a[1] * factor, a[2] * factor, dot::<S>(a, a).mul_add(per_d0_squared, 1.0)]
}

#[inline(always)]
fn inverse<S: Simd>(row: &Terms<S>, column: &Terms<S>) -> S::f32s {
    row[0].mul_add(column[0], row[1].mul_add(column[1], row[2].mul_add(column[2], row[3] + column[3])))
}

/// Pairs whose 1/s is above `limit` score nothing.
#[inline(always)]
fn fill_row<S: Simd>(
    simd: S,
    row: Terms<S>,
    columns: &[Terms<S>],
    above: &[S::f32s],
    here: &mut [S::f32s],
    [mut diagonal, mut left]: [S::f32s; 2],
    limit: f32,
) -> S::f32s {
    for ((column, &up), out) in columns.iter().zip(above).zip(here) {
        let inverse = inverse::<S>(&row, column);
        let similarity = inverse.simd_le(limit).select(quick_recip::<S>(inverse), splat(simd, 0.0));
        left = max_non_negative::<S>(max_non_negative::<S>(diagonal + similarity, up), left);
        (*out, diagonal) = (left, up);
    }
    left
}

/// So many columns share one integer of flags. The last has the lowest bit, and the sign is left alone.
const WORD: usize = 31;

/// One problem per lane: the same two point sets under different motions. Here a has the rows, and b the columns.
#[derive(Default)]
pub struct LaneTable {
    columns: Vec<[f32; 4]>,
    row: Scratch,
    /// For each row and word: the cells that rise above their left neighbour, and those where a pair beats the one above.
    flags: Scratch,
}

impl LaneTable {
    pub fn bytes(&self) -> usize {
        self.flags.bytes()
    }

    /// The best sum in each lane. With `keep`, flags stay for [`Self::trace_back`].
    #[inline(always)]
    pub fn fill<S: Simd>(
        &mut self,
        simd: S,
        [a, b]: [&[Point]; 2],
        motion: &Motion<S::f32s>,
        d0: f32,
        keep: bool,
    ) -> S::f32s {
        let (per_d0_squared, zero, words) = (d0.powi(-2), splat(simd, 0.0), b.len().div_ceil(WORD));
        interrupt::tick(a.len() * b.len());
        self.columns.clear();
        self.columns.extend(b.iter().map(|&p| [p[0], p[1], p[2], point::dot(p, p) * per_d0_squared]));
        let row = self.row.vectors(simd, b.len());
        row.fill(zero);
        let flags = self.flags.vectors(simd, if keep { 2 * words * (a.len() + 1) } else { 0 });
        let mut last = zero;
        // Two rows at a time halve the loads. An odd last row is paired with one that scores nothing.
        for (k, two) in a.chunks(2).enumerate() {
            let mut rows = [[zero, zero, zero, splat(simd, f32::INFINITY)]; 2];
            for (terms, &p) in rows.iter_mut().zip(two) {
                *terms = column_terms::<S>(motion.apply(splat3(simd, p)), per_d0_squared);
            }
            let mut cells = [zero; 3];
            if keep {
                for (word, (columns, row)) in self.columns.chunks(WORD).zip(row.chunks_mut(WORD)).enumerate()
                {
                    let found = two_rows::<S, true>(simd, &rows, columns, row, &mut cells);
                    for side in 0..2 {
                        let at = 2 * ((2 * k + side) * words + word);
                        [flags[at], flags[at + 1]] = [found[side][0].bitcast(), found[side][1].bitcast()];
                    }
                }
            } else {
                two_rows::<S, false>(simd, &rows, &self.columns, row, &mut cells);
            }
            last = cells[2];
        }
        last
    }

    /// Sets `partners[i][lane]` to the point of b that point i of a is paired with, or `GAP`.
    ///
    /// All lanes go up one row at a time. Each finds the last cell that rises among the columns that it has left.
    #[inline(always)]
    pub fn trace_back<S: Simd>(
        &mut self,
        simd: S,
        [a_len, b_len]: [usize; 2],
        partners: &mut Vec<[u32; MAX_LANES]>,
    ) {
        let (words, none, all) = (b_len.div_ceil(WORD), S::i32s::splat(simd, 0), S::i32s::splat(simd, -1));
        let (flags, left) = (self.flags.vectors(simd, 2 * words * a_len), self.row.vectors(simd, words));
        left.fill(all.bitcast());
        partners.resize(a_len, [GAP; MAX_LANES]);
        for (row, partners) in flags.chunks_exact(2 * words).zip(partners).rev() {
            let (mut searching, mut partner) = (all, all);
            for word in (0..words).rev() {
                let open: S::i32s = left[word].bitcast();
                let rising = row[2 * word].bitcast::<S::i32s>() & open & searching;
                let last = rising & -rising;
                let paired = last & row[2 * word + 1].bitcast::<S::i32s>();
                left[word] = (-(last + paired) & searching | open & !searching).bitcast();
                // A float's exponent tells which bit that is.
                let bit = (paired.to_float::<S::f32s>().bitcast::<S::i32s>() >> 23) - 127;
                partner = paired.simd_eq(none).select(partner, -bit + (word * WORD + WORD - 1) as i32);
                searching = rising.simd_eq(none).select(searching, none);
            }
            partner.bitcast::<S::u32s>().store_slice(&mut partners[..S::f32s::LEN]);
        }
    }
}

/// `above` becomes the lower row. The three `cells` are those before the first column: above, in the upper row and in the lower.
#[inline(always)]
fn two_rows<S: Simd, const FLAGGED: bool>(
    simd: S,
    rows: &[Terms<S>; 2],
    columns: &[[f32; 4]],
    above: &mut [S::f32s],
    cells: &mut [S::f32s; 3],
) -> [[S::i32s; 2]; 2] {
    let (mut flags, mut bit) = ([[S::i32s::splat(simd, 0); 2]; 2], S::i32s::splat(simd, 1 << (WORD - 1)));
    for (&[x, y, z, norm], above) in columns.iter().zip(above) {
        let (column, before) = ([splat(simd, x), splat(simd, y), splat(simd, z), splat(simd, norm)], *cells);
        cells[0] = *above;
        for k in 0..2 {
            let paired = before[k] + quick_recip::<S>(inverse::<S>(&column, &rows[k]));
            let best = max_non_negative::<S>(paired, cells[k]);
            cells[k + 1] = max_non_negative::<S>(best, before[k + 1]);
            if FLAGGED {
                flags[k][0] = best.simd_gt(before[k + 1]).select(flags[k][0] | bit, flags[k][0]);
                flags[k][1] = paired.simd_gt(cells[k]).select(flags[k][1] | bit, flags[k][1]);
            }
        }
        (*above, bit) = (cells[2], bit >> 1);
    }
    flags
}

/// One problem across all lanes. [`Self::prepare`] once, then [`Self::align`] under any motion.
#[derive(Default)]
pub struct StripedTable {
    /// Points of a, lane k holding the k-th stripe; the fourth vector is infinite past the end.
    stripes: Scratch,
    /// Points of b and their squared lengths, last first, so that one load skews the lanes' rows.
    rows: [Vec<f32>; 4],
    /// Where each column's cell lies relative to its row.
    offsets: Vec<usize>,
    columns: Scratch,
    cells: Scratch,
}

impl StripedTable {
    pub fn bytes(&self) -> usize {
        self.cells.bytes()
    }

    #[inline(always)]
    pub fn prepare<S: Simd>(&mut self, simd: S, [a, b]: [&[Point]; 2]) {
        let lanes = S::f32s::LEN;
        let width = a.len().div_ceil(lanes);
        let (stripes, _) = self.stripes.vectors(simd, 4 * width).as_chunks_mut::<4>();
        let zero = splat(simd, 0.0);
        stripes.fill([zero, zero, zero, splat(simd, f32::INFINITY)]);
        self.offsets.clear();
        for (lane, stripe) in a.chunks(width).enumerate() {
            for (column, &[x, y, z]) in stripe.iter().enumerate() {
                for (vector, value) in stripes[column].iter_mut().zip([x, y, z, 0.0]) {
                    vector[lane] = value;
                }
                self.offsets.push((lane * width + column) * lanes + lane);
            }
        }
        for (axis, row) in self.rows.iter_mut().enumerate() {
            let padding = if axis == 3 { f32::INFINITY } else { 0.0 };
            row.clear();
            row.resize(lanes - 1, padding);
            row.extend(b.iter().rev().map(|&p| if axis == 3 { point::dot(p, p) } else { p[axis] }));
            row.resize(b.len() + 2 * (lanes - 1), padding);
        }
    }

    /// Writes the best pairs within `cutoff` under `motion`, and returns their sum.
    #[inline(always)]
    pub fn align<S: Simd>(
        &mut self,
        simd: S,
        motion: &Motion,
        [d0, cutoff]: [f32; 2],
        pairs: &mut Pairs,
    ) -> f32 {
        let limit = 1.0 + (cutoff / d0).powi(2);
        let (lanes, per_d0_squared, zero) = (S::f32s::LEN, d0.powi(-2), splat(simd, 0.0));
        let width = self.offsets.len().div_ceil(lanes);
        let steps = self.rows[0].len() - (lanes - 1);
        interrupt::tick(steps * width);
        let (stripes, _) = self.stripes.vectors(simd, 4 * width).as_chunks::<4>();
        let (columns, _) = self.columns.vectors(simd, 4 * width).as_chunks_mut::<4>();
        let motion = motion.splat(simd);
        for (column, &[x, y, z, padding]) in columns.iter_mut().zip(stripes) {
            *column = column_terms::<S>(motion.apply([x, y, z]), per_d0_squared);
            column[3] += padding;
        }
        let (mut above, rest) = self.cells.vectors(simd, (steps + 1) * width).split_at_mut(width);
        above.fill(zero);
        let (mut diagonal, mut left) = (zero, zero);
        let [xs, ys, zs, norms] = &self.rows;
        for (here, at) in rest.chunks_exact_mut(width).zip((0..steps).rev()) {
            let row = [
                load(simd, xs, at),
                load(simd, ys, at),
                load(simd, zs, at),
                load(simd, norms, at) * per_d0_squared,
            ];
            let last = fill_row(simd, row, columns, above, here, [diagonal, left], limit);
            // A stripe's last cell is the left neighbour of the next stripe's first, one step later.
            (diagonal, left, above) = (left, last.shift_elements_right::<1>(0.0), here);
        }
        self.trace_back(steps - (lanes - 1), width * lanes, pairs)
    }

    fn trace_back(&self, b_len: usize, row_stride: usize, pairs: &mut Pairs) -> f32 {
        let cells = self.cells.floats();
        let value =
            |i: usize, j: usize| if i == 0 { 0.0 } else { cells[j * row_stride + self.offsets[i - 1]] };
        let (mut i, mut j) = (self.offsets.len(), b_len);
        let total = value(i, j);
        pairs.clear();
        pairs.reserve(i.min(j));
        while i > 0 && j > 0 {
            let here = value(i, j).to_bits();
            if here == value(i, j - 1).to_bits() {
                j -= 1;
            } else if here == value(i - 1, j).to_bits() {
                i -= 1;
            } else {
                (i, j) = (i - 1, j - 1);
                pairs.push([i as u32, j as u32]);
            }
        }
        pairs.reverse();
        total
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::*;

    const D0: f32 = 4.0;

    /// Checks a kernel's sum and pairs against the textbook recurrence.
    fn check(a: &[Point], b: &[Point], motion: &Motion, cutoff: f32, sum: f32, pairs: &Pairs) {
        let similarity = |p: Point, q: Point| match point::distance(motion.apply(p), q) {
            distance if distance > cutoff => 0.0,
            distance => 1.0 / (1.0 + (distance / D0).powi(2)),
        };
        let mut h = vec![vec![0.0f32; b.len() + 1]; a.len() + 1];
        for i in 0..a.len() {
            for j in 0..b.len() {
                h[i + 1][j + 1] = (h[i][j] + similarity(a[i], b[j])).max(h[i][j + 1]).max(h[i + 1][j]);
            }
        }
        let best = h[a.len()][b.len()];
        let traced: f32 = pairs.iter().map(|&[i, j]| similarity(a[i as usize], b[j as usize])).sum();
        assert!(is_rising(pairs));
        assert!(
            (sum - best).abs() <= 2e-3 * best && (traced - best).abs() <= 2e-3 * best,
            "{sum} {traced} {best}"
        );
    }

    #[test]
    fn striped_table_matches_the_oracle() {
        let mut table = StripedTable::default();
        each_level_and_seed(40, |level, rng| {
            let ([a, b], motion, mut pairs) = (two_walks(rng, 70), random_motion(rng), vec![]);
            let sum = dispatch!(level, simd => {
                table.prepare(simd, [&a, &b]);
                table.align(simd, &motion, [D0, 12.0], &mut pairs)
            });
            check(&a, &b, &motion, 12.0, sum, &pairs);
        });
    }

    fn check_lanes<S: Simd>(simd: S, table: &mut LaneTable, rng: &mut fastrand::Rng) {
        let ([a, b], mut lanes, mut partners) = (two_walks(rng, 100), Motion::IDENTITY.splat(simd), vec![]);
        for lane in 0..S::f32s::LEN {
            random_motion(rng).into_lane::<S>(&mut lanes, lane);
        }
        let sums = table.fill(simd, [&a, &b], &lanes, D0, false);
        assert_eq!(sums.as_slice(), table.fill(simd, [&a, &b], &lanes, D0, true).as_slice());
        table.trace_back(simd, [a.len(), b.len()], &mut partners);
        for lane in 0..S::f32s::LEN {
            let pairs = (0..).zip(&partners).map(|(i, p)| [i, p[lane]]).filter(|p| p[1] != GAP).collect();
            check(&a, &b, &Motion::from_lane::<S>(&lanes, lane), f32::INFINITY, sums[lane], &pairs);
        }
    }

    #[test]
    fn lane_table_matches_the_oracle() {
        let mut table = LaneTable::default();
        each_level_and_seed(20, |level, rng| dispatch!(level, simd => check_lanes(simd, &mut table, rng)));
    }
}
