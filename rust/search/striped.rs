//! The encoder's local alignment of one query with a target's fine codes, in whole numbers.
//!
//! The query's score with each word of each book is looked up, so nothing is decoded or multiplied. Its residues are
//! striped as Farrar has them: lane l holds the l-th stretch. A gap that crosses lanes is added a column late.

use std::cell::RefCell;

use super::codes::{FINE_BYTES, FineBooks, WORDS};
use crate::dp::Pairs;
use crate::encoder::Encoder;
use crate::encoder::descriptors::Descriptors;
use crate::interrupt;
use crate::simd::*;

/// Scores are kept in tenths.
const SCALE: f32 = 10.0;
/// Zero is the lowest value, so saturation is the floor of local alignment.
const ZERO: i16 = i16::MIN;
const BOOKS: usize = 2 * FINE_BYTES;
/// A thread keeps its table between calls only while it is smaller than this.
const KEPT_CELLS: usize = 4 << 20;
/// Gains are looked up for so many columns at a time.
const BATCH: usize = 64;

pub type FineCode = [u8; FINE_BYTES];

#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Line([i8; 64]);

/// Column after column.
#[derive(Default)]
struct Table {
    cells: Vec<i16>,
    /// A line for each two steps.
    gains: Vec<Line>,
}

thread_local! {
    static TABLE: RefCell<Table> = RefCell::default();
}

/// So many values, as they were left, from the start of a cache line.
fn aligned(values: &mut Vec<i16>, count: usize) -> &mut [i16] {
    values.resize(values.len().max(count + 32), 0);
    let start = values.as_ptr().addr().wrapping_neg() % 64 / 2;
    &mut values[start..start + count]
}

pub struct StripedQuery {
    level: Level,
    length: usize,
    lanes: usize,
    /// The residues in each lane. It is even, since a vector of bytes serves two steps.
    stretch: usize,
    /// For each two steps, book and word: one vector. Places beyond the last residue score nothing.
    scores: Vec<[[Line; WORDS]; BOOKS]>,
    /// Of each residue, within a column.
    places: Vec<usize>,
    floor: i8,
    open: i16,
    extend: i16,
}

impl StripedQuery {
    pub fn new(level: Level, query: &Descriptors, books: &FineBooks, encoder: &Encoder) -> Self {
        fn lanes_of<S: Simd>(_: S) -> usize {
            S::i16s::LEN
        }
        let (length, lanes) = (query.rows.len(), dispatch!(level, simd => lanes_of(simd)));
        let stretch = length.div_ceil(lanes).next_multiple_of(2);
        let mut scores = vec![[[Line([0; 64]); WORDS]; BOOKS]; stretch / 2];
        for (i, tables) in books.tables(level, &query.rows, SCALE).iter().enumerate() {
            let (step, lane) = (i % stretch, i / stretch);
            for (lines, table) in scores[step / 2].iter_mut().zip(tables) {
                lines.iter_mut().zip(table).for_each(|(line, &score)| line.0[2 * lane + step % 2] = score);
            }
        }
        let [floor, open, extend] =
            [encoder.floor, encoder.gaps.open, encoder.gaps.extend].map(|x| (x * SCALE).round() as i16);
        let places = (0..length).map(|i| i % stretch * lanes + i / stretch).collect();
        Self { level, length, lanes, stretch, scores, places, floor: floor.max(-128) as i8, open, extend }
    }

    pub fn score(&self, target: &[FineCode]) -> f32 {
        TABLE.with_borrow_mut(|table| {
            unscaled(dispatch!(self.level, simd => self.fill(simd, target, table, 0)).0)
        })
    }

    /// Its pairs of the query's residue and the target's. None if its score is too high for 16 bits.
    pub fn alignment(&self, target: &[FineCode]) -> Option<Pairs> {
        TABLE.with_borrow_mut(|table| {
            let found =
                dispatch!(self.level, simd => self.fill(simd, target, table, self.lanes * self.stretch));
            let pairs = self.trace_back(table, found);
            if table.cells.len() > KEPT_CELLS {
                *table = Table::default();
            }
            pairs
        })
    }

    fn trace_back(&self, table: &mut Table, (best, mut j): (i16, usize)) -> Option<Pairs> {
        if best == i16::MAX {
            return None;
        }
        let (height, places) = (self.lanes * self.stretch, &self.places);
        let cells = aligned(&mut table.cells, (j + 1) * height);
        let gain = |i: usize, j: usize| {
            let (step, lane) = (places[i - 1] >> self.lanes.ilog2(), places[i - 1] & (self.lanes - 1));
            i32::from(table.gains[(j - 1) * self.scores.len() + step / 2].0[2 * lane + step % 2])
        };
        let cell = |i: usize, j: usize| match i {
            0 => 0,
            _ => i32::from(cells[j * height + places[i - 1]]) - i32::from(ZERO),
        };
        let top = i32::from(best) - i32::from(ZERO);
        let (mut i, mut pairs) =
            ((1..=self.length).find(|&i| cell(i, j) == top).unwrap_or(0), Pairs::with_capacity(j));
        while cell(i, j) > 0 {
            if cell(i - 1, j - 1) + gain(i, j) == cell(i, j) {
                (i, j) = (i - 1, j - 1);
                pairs.push([i as u32, j as u32]);
                continue;
            }
            let before =
                |gap: usize| cell(i, j) + i32::from(self.open) + (gap as i32 - 1) * i32::from(self.extend);
            (i, j) = (1..i.max(j)).find_map(|gap| {
                let starts = [(gap < i).then(|| (i - gap, j)), (gap < j).then(|| (i, j - gap))];
                starts.into_iter().flatten().find(|&(i, j)| cell(i, j) == before(gap))
            })?;
        }
        pairs.reverse();
        Some(pairs)
    }

    /// The best score. Each column is `stride` after the last, so at 0 there is just one. Otherwise it also gives the
    /// number of the first column that has that score, from 1.
    #[inline(always)]
    fn fill<S: Simd>(&self, simd: S, target: &[FineCode], table: &mut Table, stride: usize) -> (i16, usize) {
        let (lanes, height) = (S::i16s::LEN, self.lanes * self.stretch);
        interrupt::tick(height * target.len() / 8);
        let zero = S::i16s::splat(simd, ZERO);
        let (cells, lines) = (aligned(&mut table.cells, height + stride * target.len()), self.scores.len());
        let kept_columns = if stride > 0 { target.len() } else { BATCH };
        table.gains.resize(table.gains.len().max(lines * kept_columns), Line([0; 64]));
        cells[..height].fill(ZERO);
        let (mut decays, to_last) = ([zero; 5], self.decay(self.stretch - 1));
        for (doublings, decay) in decays.iter_mut().enumerate() {
            *decay = S::i16s::splat(simd, self.decay(self.stretch << doublings));
        }
        let mut across = vec![zero; self.stretch];
        // What gaps down the last column bring into the top of each lane, and that column's last cell in each lane.
        let (mut carried, mut last, mut peak, mut best) = (zero, zero, zero, (ZERO, 0));
        for j in 0..target.len() {
            let gains = &mut table.gains[lines * if stride > 0 { j } else { j % BATCH }..];
            if j % BATCH == 0 {
                self.look_up(simd, &target[j..target.len().min(j + BATCH)], gains);
            }
            let cells = &mut cells[j * stride..][..stride + height];
            let (mut diagonal, mut down) = (last.shift_elements_right::<1>(ZERO), zero);
            for (steps, (line, across)) in gains.iter().zip(across.as_chunks_mut::<2>().0).enumerate() {
                let both: S::i16s = S::i8s::from_slice(simd, &line.0[..2 * lanes]).bitcast();
                let gains = [(both << 8) >> 8, both >> 8];
                for k in 0..2 {
                    let at = (2 * steps + k) * lanes;
                    let left = S::i16s::from_slice(simd, &cells[at..at + lanes]).max(carried);
                    if stride > 0 {
                        left.store_slice(&mut cells[at..at + lanes]);
                    }
                    carried = carried.saturating_sub(self.extend);
                    across[k] = across[k].saturating_sub(self.extend).max(left.saturating_sub(self.open));
                    let here = diagonal.saturating_add(gains[k]).max(across[k]);
                    peak = peak.max(here);
                    last = here.max(down);
                    last.store_slice(&mut cells[stride + at..stride + at + lanes]);
                    down = down.saturating_sub(self.extend).max(here.saturating_sub(self.open));
                    diagonal = left;
                }
            }
            carried = across_lanes::<S>(down, &decays);
            last = last.max(carried.saturating_sub(to_last));
            if stride > 0 && peak.simd_gt(best.0).any_true() {
                best = (peak.reduce_max(), j + 1);
            }
        }
        (peak.reduce_max(), best.1)
    }

    /// The gains of some columns. It goes along them for each two steps, whose scores then stay in the nearest cache.
    #[inline(always)]
    fn look_up<S: Simd>(&self, simd: S, columns: &[FineCode], gains: &mut [Line]) {
        let bytes = S::i8s::LEN;
        for (steps, tables) in self.scores.iter().enumerate() {
            for (j, code) in columns.iter().enumerate() {
                // The last books have the smallest words. With them first, only the whole sum can saturate.
                let mut sums = [S::i8s::splat(simd, 0); 2];
                for byte in (0..FINE_BYTES).rev() {
                    for side in 0..2 {
                        let line = &tables[2 * byte + side][usize::from(code[byte] >> (4 * side) & 15)];
                        sums[side] = sums[side].saturating_add(S::i8s::from_slice(simd, &line.0[..bytes]));
                    }
                }
                let line = &mut gains[j * self.scores.len() + steps];
                sums[0].saturating_add(sums[1]).max(self.floor).store_slice(&mut line.0[..bytes]);
            }
        }
    }

    fn decay(&self, residues: usize) -> i16 {
        (residues * self.extend as usize).min(i16::MAX as usize) as i16
    }
}

/// From the gap that leaves each lane, the best that enters each from any before it. It decays over 1, 2, 4 … lanes.
#[inline(always)]
fn across_lanes<S: Simd>(leaving: S::i16s, decays: &[S::i16s; 5]) -> S::i16s {
    let mut best = leaving.shift_elements_right::<1>(ZERO);
    best = best.max(best.shift_elements_right::<1>(ZERO).saturating_sub(decays[0]));
    best = best.max(best.shift_elements_right::<2>(ZERO).saturating_sub(decays[1]));
    best = best.max(best.shift_elements_right::<4>(ZERO).saturating_sub(decays[2]));
    if S::i16s::LEN > 8 {
        best = best.max(best.shift_elements_right::<8>(ZERO).saturating_sub(decays[3]));
    }
    if S::i16s::LEN > 16 {
        best = best.max(best.shift_elements_right::<16>(ZERO).saturating_sub(decays[4]));
    }
    best
}

fn unscaled(score: i16) -> f32 {
    (f32::from(score) - f32::from(ZERO)) / SCALE
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::encoder::descriptors::{DIMENSIONS, Descriptor, likeness};
    use crate::encoder::tests::random_encoder;
    use crate::testing::*;

    impl StripedQuery {
        fn gain(&self, i: usize, code: &FineCode) -> i8 {
            let (step, lane) = (i % self.stretch, i / self.stretch);
            let mut sums = [0i8; 2];
            for (books, byte) in self.scores[step / 2].as_chunks::<2>().0.iter().zip(code).rev() {
                for (side, word) in [byte & 15, byte >> 4].into_iter().enumerate() {
                    sums[side] =
                        sums[side].saturating_add(books[side][usize::from(word)].0[2 * lane + step % 2]);
                }
            }
            sums[0].saturating_add(sums[1]).max(self.floor)
        }
    }

    #[test]
    fn matches_the_plain_recurrence() {
        each_level_and_seed(12, |level, rng| {
            let vectors = |rng: &mut fastrand::Rng, count: usize, size: f32| -> Vec<Descriptor> {
                random_numbers(rng, count * DIMENSIONS)
                    .as_chunks()
                    .0
                    .iter()
                    .map(|v| v.map(|x| x * size))
                    .collect()
            };
            let books = FineBooks::new(&vectors(rng, BOOKS * WORDS, 0.6)).unwrap();
            let (encoder, length) = (random_encoder(rng), rng.usize(1..250));
            let rows = vectors(rng, length, 2.0);
            // The query with pieces left out, among random residues.
            let mut related: Vec<_> = rows.chunks(9).filter(|_| rng.f32() < 0.6).flatten().copied().collect();
            related.splice(related.len() / 2..related.len() / 2, vectors(rng, 12, 2.0));
            let target = books.encode(level, related);
            let query = StripedQuery::new(level, &Descriptors::new(rows.clone()), &books, &encoder);

            let (open, extend) = (i32::from(query.open), i32::from(query.extend));
            let (mut table, mut best) = (vec![vec![0; target.len() + 1]; length + 1], 0);
            let decoded = books.decode(level, &target);
            for (i, j) in (0..length).flat_map(|i| (0..target.len()).map(move |j| (i, j))) {
                let gain = i32::from(query.gain(i, &target[j]));
                let exact = (SCALE * likeness(&rows[i], &decoded[j]).max(encoder.floor)).min(127.0);
                assert!((gain as f32 - exact).abs() <= 9.5 || exact > 80.0, "{gain} {exact}");
                let down = (0..=i).map(|k| table[k][j + 1] - open - (i - k) as i32 * extend);
                let across = (0..=j).map(|k| table[i + 1][k] - open - (j - k) as i32 * extend);
                table[i + 1][j + 1] = down.chain(across).chain([0, table[i][j] + gain]).max().unwrap();
                best = best.max(table[i + 1][j + 1]);
            }
            let pairs = query.alignment(&target).unwrap();
            assert_eq!(query.score(&target), best as f32 / SCALE);
            let gains = pairs.iter().map(|&[i, j]| i32::from(query.gain(i as usize, &target[j as usize])));
            let gaps =
                pairs.windows(2).flat_map(|two| [0, 1].map(|side| (two[1][side] - two[0][side] - 1) as i32));
            let costs = gaps.filter(|&gap| gap > 0).map(|gap| open + (gap - 1) * extend);
            assert_eq!(gains.sum::<i32>() - costs.sum::<i32>(), best);
        });
    }
}
