//! How alike two residues are, and two chains.

use std::sync::OnceLock;

use super::Encoder;
use crate::dp::Pairs;
use crate::dp::local::LocalTable;
use crate::simd::*;

/// The last number of a descriptor is its bias.
pub const DIMENSIONS: usize = 32;
const BIAS: usize = DIMENSIONS - 1;
pub type Descriptor = [f32; DIMENSIONS];

/// The log-odds that two residues are aligned in relatives.
#[inline(always)]
pub fn likeness(a: &Descriptor, b: &Descriptor) -> f32 {
    let mut sums = [0.0; 8];
    for (x, y) in a.as_chunks::<8>().0.iter().zip(b.as_chunks::<8>().0) {
        for k in 0..8 {
            sums[k] += x[k] * y[k];
        }
    }
    sums.iter().sum::<f32>() - a[BIAS] * b[BIAS] + (a[BIAS] + b[BIAS])
}

/// One dimension of some consecutive residues.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Lanes([f32; MAX_LANES]);

pub struct Descriptors {
    pub rows: Vec<Descriptor>,
    pub mean: Descriptor,
    /// The same, a vector's worth of residues at a time. Those beyond the end are like nothing.
    blocks: OnceLock<Vec<[Lanes; DIMENSIONS]>>,
}

impl Descriptors {
    pub fn new(rows: Vec<Descriptor>) -> Self {
        let mut mean = [0.0; DIMENSIONS];
        for row in &rows {
            (0..DIMENSIONS).for_each(|k| mean[k] += row[k]);
        }
        Self { mean: mean.map(|sum| sum / rows.len() as f32), rows, blocks: OnceLock::new() }
    }

    fn transposed(&self) -> Vec<[Lanes; DIMENSIONS]> {
        let mut empty = [Lanes([0.0; MAX_LANES]); DIMENSIONS];
        empty[BIAS] = Lanes([-1e4; MAX_LANES]);
        let mut blocks = vec![empty; self.rows.len().div_ceil(MAX_LANES)];
        for (i, row) in self.rows.iter().enumerate() {
            let block = &mut blocks[i / MAX_LANES];
            (0..DIMENSIONS).for_each(|k| block[k].0[i % MAX_LANES] = row[k]);
        }
        blocks
    }

    /// Of each of the `others` with the residues from j on, which is a multiple of the vector's length.
    #[inline(always)]
    pub fn likeness_from<S: Simd, const COUNT: usize>(
        &self,
        simd: S,
        j: usize,
        others: [&Descriptor; COUNT],
    ) -> [S::f32s; COUNT] {
        let (block, at) = (
            &self.blocks.get_or_init(|| self.transposed())[j / MAX_LANES],
            j % MAX_LANES / S::f32s::LEN * S::f32s::LEN,
        );
        let mut sums = [load(simd, &block[BIAS].0, at); COUNT];
        for row in 0..COUNT {
            sums[row] += others[row][BIAS];
        }
        for k in 0..BIAS {
            let values = load(simd, &block[k].0, at);
            for row in 0..COUNT {
                sums[row] = values.mul_add(others[row][k], sums[row]);
            }
        }
        sums
    }
}

impl Encoder {
    /// Of the best local alignment by likeness alone.
    pub fn local_score(&self, level: Level, a: &[Descriptor], b: &Descriptors) -> f32 {
        self.local_table(level, a, b, false).best()
    }

    /// That score, and its pairs.
    pub fn local_alignment(&self, level: Level, [a, b]: [&Descriptors; 2]) -> (f32, Pairs) {
        let table = self.local_table(level, &a.rows, b, true);
        (table.best(), table.pairs(|i, j| likeness(&a.rows[i], &b.rows[j]).max(self.floor)))
    }

    /// What that alignment would score with these pairs.
    pub fn score_of(&self, [a, b]: [&Descriptors; 2], pairs: &Pairs) -> f32 {
        let gains =
            pairs.iter().map(|&[i, j]| likeness(&a.rows[i as usize], &b.rows[j as usize]).max(self.floor));
        let gaps = pairs.windows(2).flat_map(|two| [0, 1].map(|side| two[1][side] - two[0][side] - 1));
        let costs =
            gaps.filter(|&gap| gap > 0).map(|gap| self.gaps.open + self.gaps.extend * (gap - 1) as f32);
        (gains.sum::<f32>() - costs.sum::<f32>()).max(0.0)
    }

    fn local_table(&self, level: Level, a: &[Descriptor], b: &Descriptors, keeps_rows: bool) -> LocalTable {
        let mut table = LocalTable::new([a.len(), b.rows.len()], self.gaps, keeps_rows);
        dispatch!(level, simd => self.fill(simd, a, b, &mut table));
        table
    }

    #[inline(always)]
    fn fill<S: Simd>(&self, simd: S, a: &[Descriptor], b: &Descriptors, table: &mut LocalTable) {
        // So many sums at once hide the time that each addition takes.
        const ROWS: usize = 8;
        let width = b.rows.len().next_multiple_of(S::f32s::LEN);
        let mut gains = vec![0.0; ROWS * width];
        for rows in a.chunks(ROWS) {
            let others: [_; ROWS] = std::array::from_fn(|row| &rows[row.min(rows.len() - 1)]);
            for j in (0..width).step_by(S::f32s::LEN) {
                let sums = b.likeness_from(simd, j, others);
                for row in 0..ROWS {
                    store::<S>(sums[row].max(self.floor), &mut gains, row * width + j);
                }
            }
            for row in gains.chunks(width).take(rows.len()) {
                table.add_row(simd, row);
            }
        }
    }
}
