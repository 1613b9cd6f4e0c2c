//! Local alignment of one query with many targets, one in each 8-bit lane.

use fearless_simd::i8x16;

use super::codes::{BOOKS, PLANES, Tables};
use crate::simd::*;

/// Targets are stored side by side in blocks of this many, which is the widest vector of any level.
pub const BLOCK: usize = 64;

/// The bytes that targets of these rising lengths take: for each block, position and plane, one for each lane.
pub fn bytes_for(lengths: &[u16]) -> usize {
    lengths.chunks(BLOCK).map(|block| usize::from(block[block.len() - 1]) * PLANES * BLOCK).sum()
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

/// Each target's best local score, up to 255. A gap costs `open`, and `extend` for each further residue.
pub fn scan(level: Level, query: &[Tables], codes: &[u8], lengths: &[u16], gaps: [i8; 2]) -> Vec<u8> {
    dispatch!(level, simd => scan_with(simd, query, codes, lengths, gaps))
}

#[inline(always)]
fn scan_with<S: Simd>(
    simd: S,
    query: &[Tables],
    mut codes: &[u8],
    lengths: &[u16],
    [open, extend]: [i8; 2],
) -> Vec<u8> {
    // Zero is the lowest value, so saturation is the floor of local alignment.
    let (lanes, zero) = (S::i8s::LEN, S::i8s::splat(simd, i8::MIN));
    let (mut scores, mut column) = (Vec::with_capacity(lengths.len()), vec![[zero; 2]; query.len()]);
    for block in lengths.chunks(BLOCK) {
        for (part, in_lanes) in block.chunks(lanes).enumerate() {
            let (mut best, mut finished) = (zero, 0);
            column.fill([zero; 2]);
            for position in 0..=usize::from(in_lanes[in_lanes.len() - 1]) {
                while in_lanes.get(finished).is_some_and(|&length| usize::from(length) <= position) {
                    scores.push(best[finished].wrapping_sub(i8::MIN) as u8);
                    finished += 1;
                }
                if finished == in_lanes.len() {
                    break;
                }
                let mut words = [S::u8s::splat(simd, 0); BOOKS];
                for plane in 0..PLANES {
                    let at = (position * PLANES + plane) * BLOCK + part * lanes;
                    let bytes = S::u8s::from_slice(simd, &codes[at..at + lanes]);
                    (words[2 * plane], words[2 * plane + 1]) = (bytes & 15, bytes >> 4);
                }
                let (mut diagonal, mut down) = (zero, zero);
                for (tables, [here, across]) in query.iter().zip(&mut column) {
                    let mut terms = [zero; BOOKS];
                    for book in 0..BOOKS {
                        let table = S::i8s::block_splat(i8x16::from_slice(simd, &tables[book]));
                        terms[book] = table.swizzle_dyn_within_blocks(words[book]);
                    }
                    let mut gain = terms[0];
                    for book in 1..BOOKS {
                        gain += terms[book];
                    }
                    let score = diagonal.saturating_add(gain).max(*across).max(down);
                    let opened = score.saturating_sub(open);
                    *across = across.saturating_sub(extend).max(opened);
                    down = down.saturating_sub(extend).max(opened);
                    best = best.max(score);
                    diagonal = std::mem::replace(here, score);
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

    fn plain(query: &[Tables], target: &[[u8; PLANES]], [open, extend]: [i32; 2]) -> u8 {
        let mut table = vec![vec![[0; 3]; target.len() + 1]; query.len() + 1];
        for (i, tables) in query.iter().enumerate() {
            for (j, code) in target.iter().enumerate() {
                let gain: i32 = (0..BOOKS)
                    .map(|b| i32::from(tables[b][usize::from(code[b / 2] >> (4 * (b % 2)) & 15)]))
                    .sum();
                let down = (table[i][j + 1][0] - open).max(table[i][j + 1][1] - extend);
                let across = (table[i + 1][j][0] - open).max(table[i + 1][j][2] - extend);
                table[i + 1][j + 1] = [(table[i][j][0] + gain).max(down).max(across).max(0), down, across];
            }
        }
        table.iter().flatten().map(|cell| cell[0].min(255) as u8).max().unwrap()
    }

    #[test]
    fn matches_plain_smith_waterman() {
        each_level_and_seed(6, |level, rng| {
            let reach = rng.i8(3..20);
            let mut tables = || std::array::from_fn(|_| std::array::from_fn(|_| rng.i8(-reach..reach)));
            let query: Vec<Tables> = (0..25).map(|_| tables()).collect();
            let mut lengths: Vec<_> = (0..rng.usize(1..150)).map(|_| rng.u16(1..40)).collect();
            lengths.sort();
            let targets: Vec<Vec<_>> =
                lengths.iter().map(|&n| (0..n).map(|_| [0; PLANES].map(|_| rng.u8(..))).collect()).collect();
            let codes = pack(&targets.iter().map(Vec::as_slice).collect::<Vec<_>>());
            let expected: Vec<_> = targets.iter().map(|target| plain(&query, target, [9, 2])).collect();
            assert_eq!(codes.len(), bytes_for(&lengths));
            assert_eq!(scan(level, &query, &codes, &lengths, [9, 2]), expected);
        });
    }
}
