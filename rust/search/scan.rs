//! Local alignment of one query with many targets, one in each 8-bit lane.
//!
//! A step takes two residues of either chain, and a gap one of the query or two of the target. With j counting couples:
//!
//! ```text
//! H(i, j) = max(0, max(H(i−2, j−1) + s(i, j), H(i−1, j), H(i, j−1)) − gap)
//! ```

use fearless_simd::i8x16;

use super::codes::{COARSE_BOOKS as BOOKS, COARSE_BYTES as PLANES, Tables};
use crate::simd::*;

/// Targets are stored side by side in blocks of this many, which is the widest vector of any level.
pub const BLOCK: usize = 64;

fn couples(residues: u16) -> usize {
    usize::from(residues).div_ceil(2)
}

/// The bytes that targets of these rising lengths take: for each block, position and plane, one for each lane.
pub fn bytes_for(lengths: &[u16]) -> usize {
    lengths.chunks(BLOCK).map(|block| couples(block[block.len() - 1]) * PLANES * BLOCK).sum()
}

pub fn pack(targets: &[&[[u8; PLANES]]]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for block in targets.chunks(BLOCK) {
        let start = bytes.len();
        bytes.resize(start + block[block.len() - 1].len() * PLANES * BLOCK, 0);
        for (lane, target) in block.iter().enumerate() {
            target
                .as_flattened()
                .iter()
                .enumerate()
                .for_each(|(k, &byte)| bytes[start + k * BLOCK + lane] = byte);
        }
    }
    bytes
}

/// Each target's best local score, up to 255.
pub fn scan(level: Level, query: &[Tables], codes: &[u8], lengths: &[u16], gap: i8) -> Vec<u8> {
    dispatch!(level, simd => scan_with(simd, query, codes, lengths, gap))
}

#[inline(always)]
fn scan_with<S: Simd>(simd: S, query: &[Tables], mut codes: &[u8], lengths: &[u16], gap: i8) -> Vec<u8> {
    // Zero is the lowest value, so saturation is the floor of local alignment.
    let (lanes, zero) = (S::i8s::LEN, S::i8s::splat(simd, i8::MIN));
    let (mut scores, mut column) = (Vec::with_capacity(lengths.len()), vec![zero; query.len()]);
    for block in lengths.chunks(BLOCK) {
        for (part, in_lanes) in block.chunks(lanes).enumerate() {
            let (mut best, mut finished, width) = (zero, 0, couples(in_lanes[in_lanes.len() - 1]));
            column.fill(zero);
            // Two columns at once share the loads of the tables, and each fills the time that the other waits.
            for first in (0..width).step_by(2) {
                let mut words = [[S::u8s::splat(simd, 0); BOOKS]; 2];
                for (side, words) in words.iter_mut().enumerate() {
                    for plane in 0..PLANES {
                        let at = ((first + side).min(width - 1) * PLANES + plane) * BLOCK + part * lanes;
                        let bytes = S::u8s::from_slice(simd, &codes[at..at + lanes]);
                        (words[2 * plane], words[2 * plane + 1]) = (bytes & 15, bytes >> 4);
                    }
                }
                let (mut diagonals, mut above, mut peaks) = ([[zero; 2]; 2], [zero; 2], [zero; 2]);
                for (tables, here) in query.iter().zip(&mut column) {
                    let mut gains = [S::i8s::splat(simd, 0); 2];
                    for book in 0..BOOKS {
                        let table = S::i8s::block_splat(i8x16::from_slice(simd, &tables[book]));
                        gains[0] += table.swizzle_dyn_within_blocks(words[0][book]);
                        gains[1] += table.swizzle_dyn_within_blocks(words[1][book]);
                    }
                    let mut left = *here;
                    for side in 0..2 {
                        let score = diagonals[side][0].saturating_add(gains[side]).max(left).max(above[side]);
                        peaks[side] = peaks[side].max(score);
                        above[side] = score.saturating_sub(gap);
                        (diagonals[side], left) = ([diagonals[side][1], left], above[side]);
                    }
                    *here = left;
                }
                for (side, peak) in peaks.into_iter().enumerate() {
                    best = best.max(peak);
                    while in_lanes.get(finished).is_some_and(|&length| couples(length) <= first + side + 1) {
                        scores.push(best[finished].wrapping_sub(i8::MIN) as u8);
                        finished += 1;
                    }
                }
            }
        }
        codes = &codes[bytes_for(block)..];
    }
    scores
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::*;

    fn plain(query: &[Tables], target: &[[u8; PLANES]], gap: i32) -> u8 {
        let (mut table, mut best) = (vec![vec![0; target.len() + 1]; query.len() + 2], 0);
        for (i, tables) in query.iter().enumerate() {
            for (j, code) in target.iter().enumerate() {
                let gain: i32 = (0..BOOKS)
                    .map(|b| i32::from(tables[b][usize::from(code[b / 2] >> (4 * (b % 2)) & 15)]))
                    .sum();
                let score = (table[i][j] + gain).max(table[i + 1][j + 1]).max(table[i + 2][j]).min(255);
                (table[i + 2][j + 1], best) = ((score - gap).max(0), best.max(score));
            }
        }
        best as u8
    }

    #[test]
    fn matches_the_plain_recurrence() {
        each_level_and_seed(6, |level, rng| {
            let reach = rng.i8(3..20);
            let mut tables = || std::array::from_fn(|_| std::array::from_fn(|_| rng.i8(-reach..reach)));
            let query: Vec<Tables> = (0..25).map(|_| tables()).collect();
            let mut lengths: Vec<_> = (0..rng.usize(1..150)).map(|_| rng.u16(1..40)).collect();
            lengths.sort();
            let targets: Vec<Vec<_>> = lengths
                .iter()
                .map(|&n| (0..couples(n)).map(|_| [0; PLANES].map(|_| rng.u8(..))).collect())
                .collect();
            let codes = pack(&targets.iter().map(Vec::as_slice).collect::<Vec<_>>());
            let expected: Vec<_> = targets.iter().map(|target| plain(&query, target, 4)).collect();
            assert_eq!(codes.len(), bytes_for(&lengths));
            assert_eq!(scan(level, &query, &codes, &lengths, 4), expected);
        });
    }
}
