//! Descriptors in a few bytes: as the sum of one of 16 vectors from each of some books. Two books share a byte.

use crate::encoder::descriptors::{DIMENSIONS, Descriptor};
use crate::simd::*;

pub const WORDS: usize = 16;
const TOGETHER: usize = 4;
pub const FINE_BYTES: usize = 9;
pub const COARSE_BYTES: usize = 3;
pub const COARSE_BOOKS: usize = 2 * COARSE_BYTES;

/// Of one residue, and nearly exact.
pub type FineBooks = Codebook<DIMENSIONS, FINE_BYTES>;
/// Of two consecutive residues at once, which halves the scan's work.
pub type CoarseBooks = Codebook<{ 2 * DIMENSIONS }, COARSE_BYTES>;
/// What two residues of a query score with each word of each coarse book.
pub type Tables = [[i8; WORDS]; COARSE_BOOKS];

pub struct Codebook<const LENGTH: usize, const BYTES: usize> {
    books: Vec<[[f32; LENGTH]; WORDS]>,
    /// For each book and dimension, that number of every word.
    columns: Vec<[[f32; WORDS]; LENGTH]>,
    half_squares: Vec<[f32; WORDS]>,
}

/// Every `step`-th residue with the next. The last has only itself.
pub fn couples(descriptors: &[Descriptor], step: usize) -> Vec<[f32; 2 * DIMENSIONS]> {
    let couple = |i: usize| {
        let mut both = [0.0; 2 * DIMENSIONS];
        both[..DIMENSIONS].copy_from_slice(&descriptors[i]);
        both[DIMENSIONS..].copy_from_slice(descriptors.get(i + 1).unwrap_or(&descriptors[i]));
        both
    };
    (0..descriptors.len()).step_by(step).map(couple).collect()
}

impl<const LENGTH: usize, const BYTES: usize> Codebook<LENGTH, BYTES> {
    /// None unless there is a vector for each word of each book.
    pub fn new(words: &[[f32; LENGTH]]) -> Option<Self> {
        let books = words.as_chunks::<WORDS>().0;
        let half_square = |word: [f32; LENGTH]| word.iter().map(|x| x * x).sum::<f32>() / 2.0;
        (words.len() == 2 * BYTES * WORDS).then(|| Self {
            books: books.to_vec(),
            columns: books.iter().map(|book| std::array::from_fn(|k| book.map(|word| word[k]))).collect(),
            half_squares: books.iter().map(|book| book.map(half_square)).collect(),
        })
    }

    /// Each book's word is the nearest to what the books before it leave over.
    pub fn encode(&self, level: Level, mut left: Vec<[f32; LENGTH]>) -> Vec<[u8; BYTES]> {
        let count = left.len();
        left.resize(count.next_multiple_of(TOGETHER), [0.0; LENGTH]);
        let mut codes = vec![[0; BYTES]; left.len()];
        dispatch!(level, simd => {
            // Each residue must wait for its word from the book before, so a few go side by side.
            for (codes, left) in codes.as_chunks_mut::<TOGETHER>().0.iter_mut().zip(left.as_chunks_mut::<TOGETHER>().0) {
                for (book, (columns, words)) in self.columns.iter().zip(&self.books).enumerate() {
                    let all = products(simd, columns, left);
                    for k in 0..TOGETHER {
                        let word = nearest(simd, &all[k], &self.half_squares[book]);
                        subtract(simd, &mut left[k], &words[word]);
                        codes[k][book / 2] |= (word as u8) << (4 * (book % 2));
                    }
                }
            }
        });
        codes.truncate(count);
        codes
    }

    pub fn decode(&self, level: Level, codes: &[[u8; BYTES]]) -> Vec<[f32; LENGTH]> {
        let mut all = vec![[0.0; LENGTH]; codes.len()];
        dispatch!(level, simd => {
            for (vector, code) in all.iter_mut().zip(codes) {
                self.add_up(simd, code, vector);
            }
        });
        all
    }

    /// The first book's entries carry the constant.
    #[inline(always)]
    fn fill_tables<S: Simd>(
        &self,
        simd: S,
        weights: &[f32; LENGTH],
        [scale, mut constant]: [f32; 2],
        tables: &mut [[i8; WORDS]],
    ) {
        for (table, columns) in tables.iter_mut().zip(&self.columns) {
            for (entry, product) in
                table.iter_mut().zip(products(simd, columns, std::array::from_ref(weights))[0])
            {
                // Adding 1.5·2²³ leaves the nearest integer in the low bits, without a library call.
                *entry = ((scale * product + constant).clamp(-128.0, 127.0) + 12_582_912.0).to_bits() as i8;
            }
            constant = 0.0;
        }
    }

    #[inline(always)]
    fn add_up<S: Simd>(&self, simd: S, code: &[u8; BYTES], vector: &mut [f32; LENGTH]) {
        for at in (0..LENGTH).step_by(S::f32s::LEN) {
            let mut sum = splat(simd, 0.0);
            for ([even, odd], byte) in self.books.as_chunks().0.iter().zip(code) {
                sum += load(simd, &even[usize::from(byte & 15)], at)
                    + load(simd, &odd[usize::from(byte >> 4)], at);
            }
            store::<S>(sum, vector, at);
        }
    }
}

impl FineBooks {
    /// What each residue scores with each word. A code's entries add up to `scale` times its likeness.
    pub fn tables(
        &self,
        level: Level,
        descriptors: &[Descriptor],
        scale: f32,
    ) -> Vec<[[i8; WORDS]; 2 * FINE_BYTES]> {
        let mut all = vec![[[0; WORDS]; 2 * FINE_BYTES]; descriptors.len()];
        dispatch!(level, simd => {
            for (tables, mut weights) in all.iter_mut().zip(descriptors.iter().copied()) {
                let constant = scale * std::mem::replace(&mut weights[DIMENSIONS - 1], 1.0);
                self.fill_tables(simd, &weights, [scale, constant], tables);
            }
        });
        all
    }
}

impl CoarseBooks {
    /// For each residue with the next. A couple's entries add up to `scale` times its likeness, plus `bonus`.
    pub fn tables(&self, level: Level, descriptors: &[Descriptor], scale: f32, bonus: f32) -> Vec<Tables> {
        let mut all = vec![[[0; WORDS]; COARSE_BOOKS]; descriptors.len()];
        dispatch!(level, simd => {
            for (tables, mut weights) in all.iter_mut().zip(couples(descriptors, 1)) {
                let biases = [1, 2].map(|count| std::mem::replace(&mut weights[count * DIMENSIONS - 1], 1.0));
                self.fill_tables(simd, &weights, [scale, scale * (biases[0] + biases[1]) + bonus], tables);
            }
        });
        all
    }
}

#[inline(always)]
fn nearest<S: Simd>(simd: S, products: &[f32; WORDS], half_squares: &[f32; WORDS]) -> usize {
    let mut best = (f32::MIN, 0);
    for at in (0..WORDS).step_by(S::f32s::LEN) {
        let nearness = load(simd, products, at) - load(simd, half_squares, at);
        let top = nearness.reduce_max();
        if top > best.0 {
            best = (top, at + nearness.simd_eq(top).to_bitmask().trailing_zeros() as usize);
        }
    }
    best.1
}

#[inline(always)]
fn subtract<S: Simd, const LENGTH: usize>(simd: S, from: &mut [f32; LENGTH], part: &[f32; LENGTH]) {
    for at in (0..LENGTH).step_by(S::f32s::LEN) {
        store::<S>(load(simd, from, at) - load(simd, part, at), from, at);
    }
}

/// Of each of some vectors with every word.
#[inline(always)]
fn products<S: Simd, const LENGTH: usize, const COUNT: usize>(
    simd: S,
    columns: &[[f32; WORDS]; LENGTH],
    with: &[[f32; LENGTH]; COUNT],
) -> [[f32; WORDS]; COUNT] {
    let mut all = [[0.0; WORDS]; COUNT];
    for at in (0..WORDS).step_by(S::f32s::LEN) {
        let mut sums = [[splat(simd, 0.0); 4]; COUNT];
        for first in (0..LENGTH).step_by(4) {
            for k in 0..4 {
                let column = load(simd, &columns[first + k], at);
                for row in 0..COUNT {
                    sums[row][k] = column.mul_add(with[row][first + k], sums[row][k]);
                }
            }
        }
        for (sums, all) in sums.iter().zip(&mut all) {
            store::<S>((sums[0] + sums[1]) + (sums[2] + sums[3]), all, at);
        }
    }
    all
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::encoder::descriptors::likeness;
    use crate::testing::*;

    #[test]
    fn codes_are_the_nearest_words_and_tables_give_their_likeness() {
        const LENGTH: usize = 2 * DIMENSIONS;
        each_level_and_seed(5, |level, rng| {
            let words: Vec<[f32; LENGTH]> =
                random_numbers(rng, COARSE_BOOKS * WORDS * LENGTH).as_chunks().0.to_vec();
            let residues: Vec<Descriptor> = random_numbers(rng, 21 * DIMENSIONS).as_chunks().0.to_vec();
            let books = CoarseBooks::new(&words).unwrap();
            let tables = books.tables(level, &residues, 10.0, 3.0)[0];
            for (couple, code) in couples(&residues, 2).iter().zip(books.encode(level, couples(&residues, 2)))
            {
                let (mut sum, mut score) = ([0.0; LENGTH], 0.0);
                for (book, choices) in words.chunks(WORDS).enumerate() {
                    let error = |word: &[f32; LENGTH]| {
                        (0..LENGTH).map(|k| (couple[k] - sum[k] - word[k]).powi(2)).sum::<f32>()
                    };
                    let chosen = usize::from(code[book / 2] >> (4 * (book % 2)) & 15);
                    assert!(choices.iter().all(|word| error(word) >= error(&choices[chosen]) - 1e-4));
                    sum = std::array::from_fn(|k| sum[k] + choices[chosen][k]);
                    score += f32::from(tables[book][chosen]);
                }
                let decoded = books.decode(level, &[code])[0];
                assert!((0..LENGTH).all(|k| (decoded[k] - sum[k]).abs() < 1e-4));
                let both: f32 = residues.iter().zip(sum.as_chunks().0).map(|(a, b)| likeness(a, b)).sum();
                assert!((score - (10.0 * both + 3.0)).abs() <= 0.51 * COARSE_BOOKS as f32);
            }
        });
    }
}
