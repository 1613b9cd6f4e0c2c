//! A residue's descriptor in three bytes: the sum of one of 16 vectors from each of a few books.

use crate::encoder::descriptors::{DIMENSIONS, Descriptor};
use crate::simd::*;

pub const BOOKS: usize = 6;
pub const WORDS: usize = 16;
/// Two books share a byte.
pub const PLANES: usize = BOOKS / 2;

/// What a query's residue scores with each word of each book.
pub type Tables = [[i8; WORDS]; BOOKS];

pub struct Codebook {
    /// For each book and dimension, that number of every word.
    columns: Vec<[[f32; WORDS]; DIMENSIONS]>,
    half_squares: Vec<[f32; WORDS]>,
}

impl Codebook {
    /// None unless there is a descriptor for each word of each book.
    pub fn new(words: &[Descriptor]) -> Option<Self> {
        let books = words.as_chunks::<WORDS>().0;
        let half_square = |word: Descriptor| word.iter().map(|x| x * x).sum::<f32>() / 2.0;
        (words.len() == BOOKS * WORDS).then(|| Self {
            columns: books.iter().map(|book| std::array::from_fn(|k| book.map(|word| word[k]))).collect(),
            half_squares: books.iter().map(|book| book.map(half_square)).collect(),
        })
    }

    /// Each book's word is the nearest to what the books before it leave over.
    pub fn encode(&self, level: Level, descriptors: &[Descriptor]) -> Vec<[u8; PLANES]> {
        let mut codes = vec![[0; PLANES]; descriptors.len()];
        dispatch!(level, simd => {
            for (code, descriptor) in codes.iter_mut().zip(descriptors) {
                let mut left = *descriptor;
                for (book, columns) in self.columns.iter().enumerate() {
                    let products = products(simd, columns, &left);
                    let nearness = |word: usize| products[word] - self.half_squares[book][word];
                    let word = (1..WORDS).fold(0, |best, word| if nearness(word) > nearness(best) { word } else { best });
                    left.iter_mut().zip(columns).for_each(|(value, column)| *value -= column[word]);
                    code[book / 2] |= (word as u8) << (4 * (book % 2));
                }
            }
        });
        codes
    }

    /// A pair's entries add up to `scale` times its likeness less `offset`.
    pub fn tables(&self, level: Level, descriptors: &[Descriptor], scale: f32, offset: f32) -> Vec<Tables> {
        let mut all = vec![[[0; WORDS]; BOOKS]; descriptors.len()];
        dispatch!(level, simd => {
            for (tables, descriptor) in all.iter_mut().zip(descriptors) {
                let mut weights = *descriptor;
                let mut bias = std::mem::replace(&mut weights[DIMENSIONS - 1], 1.0) - offset;
                for (table, columns) in tables.iter_mut().zip(&self.columns) {
                    // Adding 1.5·2²³ rounds to an integer without a library call.
                    let rounded = |product: f32| ((scale * (product + bias) + 12_582_912.0) - 12_582_912.0) as i8;
                    *table = products(simd, columns, &weights).map(rounded);
                    bias = 0.0;
                }
            }
        });
        all
    }
}

#[inline(always)]
fn products<S: Simd>(simd: S, columns: &[[f32; WORDS]; DIMENSIONS], with: &Descriptor) -> [f32; WORDS] {
    let mut all = [0.0; WORDS];
    for at in (0..WORDS).step_by(S::f32s::LEN) {
        let mut sums = [splat(simd, 0.0); 4];
        for k in 0..DIMENSIONS {
            sums[k % 4] = load(simd, &columns[k], at).mul_add(with[k], sums[k % 4]);
        }
        store::<S>((sums[0] + sums[1]) + (sums[2] + sums[3]), &mut all, at);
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
        each_level_and_seed(5, |level, rng| {
            let mut descriptors =
                |count: usize| random_numbers(rng, count * DIMENSIONS).as_chunks().0.to_vec();
            let (words, residues): (Vec<Descriptor>, Vec<Descriptor>) =
                (descriptors(BOOKS * WORDS), descriptors(20));
            let codebook = Codebook::new(&words).unwrap();
            let tables = codebook.tables(level, &residues[..1], 20.0, 0.3)[0];
            for (residue, code) in residues.iter().zip(codebook.encode(level, &residues)) {
                let (mut sum, mut score) = ([0.0; DIMENSIONS], 0.0);
                for (book, choices) in words.chunks(WORDS).enumerate() {
                    let error = |word: &Descriptor| {
                        (0..DIMENSIONS).map(|k| (residue[k] - sum[k] - word[k]).powi(2)).sum::<f32>()
                    };
                    let chosen = usize::from(code[book / 2] >> (4 * (book % 2)) & 15);
                    assert!(choices.iter().all(|word| error(word) >= error(&choices[chosen]) - 1e-4));
                    sum = std::array::from_fn(|k| sum[k] + choices[chosen][k]);
                    score += f32::from(tables[book][chosen]);
                }
                assert!((score - 20.0 * (likeness(&residues[0], &sum) - 0.3)).abs() <= 0.51 * BOOKS as f32);
            }
        });
    }
}
