//! Tables in which few cells matter.

/// A cell and its value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Entry {
    pub pair: [u32; 2],
    pub value: f32,
}

/// Sums the entries of each cell, and sorts by row and column.
pub fn merged(mut entries: Vec<Entry>) -> Vec<Entry> {
    entries.sort_by_key(|entry| entry.pair);
    entries.dedup_by(|later, kept| {
        let same = later.pair == kept.pair;
        kept.value += if same { later.value } else { 0.0 };
        same
    });
    entries
}

/// The alignment with the largest sum of value − `threshold`: for probabilities, the one of
/// maximum expected accuracy. `entries` are in rising rows.
pub fn best_alignment(entries: &[Entry], threshold: f32) -> Vec<Entry> {
    const NONE: (f64, usize) = (0.0, usize::MAX);
    let mut likely = Vec::<&Entry>::with_capacity(entries.len());
    likely.extend(entries.iter().filter(|entry| entry.value > threshold));
    let entries = likely;
    let width = entries.iter().map(|entry| entry.pair[1] as usize + 1).max().unwrap_or(0);
    // A Fenwick tree of the best sum, and its last entry, among the columns so far.
    let mut tree = vec![NONE; width + 1];
    let best_before = |tree: &[(f64, usize)], mut column: usize| {
        let mut best = NONE;
        while column > 0 {
            best = if tree[column].0 > best.0 { tree[column] } else { best };
            column &= column - 1;
        }
        best
    };
    let mut before = Vec::with_capacity(entries.len());
    for row in entries.chunk_by(|x, y| x.pair[0] == y.pair[0]) {
        let first = before.len();
        before.extend(row.iter().map(|entry| best_before(&tree, entry.pair[1] as usize)));
        for (k, entry) in (first..).zip(row) {
            let (sum, mut column) =
                (before[k].0 + f64::from(entry.value - threshold), entry.pair[1] as usize + 1);
            while column <= width && sum > tree[column].0 {
                tree[column] = (sum, k);
                column += column & column.wrapping_neg();
            }
        }
    }
    let real = |k: usize| (k != NONE.1).then_some(k);
    let backwards = std::iter::successors(real(best_before(&tree, width).1), |&k| real(before[k].1));
    let mut alignment: Vec<_> = backwards.map(|k| *entries[k]).collect();
    alignment.reverse();
    alignment
}

/// The alignment with the highest expected F1. A pair is worth including if its probability is above
/// half of that F1, so the threshold is found by iteration.
pub fn best_by_f1(probabilities: &[Entry]) -> Vec<Entry> {
    let sum = |entries: &[Entry]| entries.iter().map(|entry| entry.value).sum::<f32>();
    let (expected_pairs, mut threshold) = (sum(probabilities), 0.4);
    let mut alignment = Vec::new();
    for _ in 0..4 {
        alignment = best_alignment(probabilities, threshold);
        let next = sum(&alignment) / (alignment.len() as f32 + expected_pairs).max(1.0);
        if (next - std::mem::replace(&mut threshold, next)).abs() < 0.02 {
            break;
        }
    }
    alignment
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::*;

    #[test]
    fn decoding_matches_enumeration() {
        for seed in 0..100 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let (m, n, threshold) = (rng.u32(1..=5), rng.u32(1..=7), rng.f32());
            let entries: Vec<_> =
                (0..m * n).map(|k| Entry { pair: [k / n, k % n], value: rng.f32() }).collect();
            let sum = |pairs: &Vec<[u32; 2]>| {
                pairs.iter().map(|&[i, j]| entries[(i * n + j) as usize].value - threshold).sum()
            };
            let best = all_alignments(m as usize, n as usize).iter().map(sum).fold(0.0, f32::max);
            let found = best_alignment(&entries, threshold).iter().map(|entry| entry.pair).collect();
            assert!(is_rising(&found) && (sum(&found) - best).abs() < 1e-5);
        }
    }
}
