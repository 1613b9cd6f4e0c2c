//! The best one-to-one choice among scored pairs of chains.

use pathfinding::prelude::{Matrix, kuhn_munkres};

/// The places of the chosen entries, each a row and a column with a score that is not negative.
pub fn best(entries: &[([usize; 2], f32)]) -> Vec<usize> {
    let Some(size) = entries.iter().map(|&([row, column], _)| row.max(column) + 1).max() else {
        return Vec::new();
    };
    let mut weights = Matrix::new(size, size, 0i64);
    for &([row, column], score) in entries {
        weights[(row, column)] = 1 + (1e6 * f64::from(score)) as i64;
    }
    let (_, columns) = kuhn_munkres(&weights);
    (0..entries.len()).filter(|&k| columns[entries[k].0[0]] == entries[k].0[1]).collect()
}

/// The same, taking the highest score first: quicker, and seldom much worse.
pub fn greedy(entries: &[([usize; 2], f32)]) -> Vec<usize> {
    let size = entries.iter().map(|&([row, column], _)| row.max(column) + 1).max().unwrap_or(0);
    let (mut order, mut used): (Vec<_>, _) = ((0..entries.len()).collect(), vec![[false; 2]; size]);
    order.sort_by(|&x, &y| entries[y].1.total_cmp(&entries[x].1));
    order.retain(|&k| {
        let [row, column] = entries[k].0;
        let is_free = !used[row][0] && !used[column][1];
        if is_free {
            (used[row][0], used[column][1]) = (true, true);
        }
        is_free
    });
    order
}

#[cfg(test)]
mod tests {
    use super::*;

    fn most(entries: &[([usize; 2], f32)]) -> f32 {
        let Some((&([row, column], score), rest)) = entries.split_first() else { return 0.0 };
        let free: Vec<_> = rest.iter().copied().filter(|&([r, c], _)| r != row && c != column).collect();
        most(rest).max(score + most(&free))
    }

    #[test]
    fn no_choice_scores_more() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let [rows, columns] = [rng.usize(1..6), rng.usize(1..6)];
            let all = (0..rows * columns).map(|k| [k / columns, k % columns]);
            let entries: Vec<_> = all.map(|place| (place, rng.f32() - 0.3)).filter(|e| e.1 > 0.0).collect();
            let sum = |chosen: Vec<usize>| chosen.iter().map(|&k| entries[k].1).sum::<f32>();
            assert!((sum(best(&entries)) - most(&entries)).abs() < 1e-4);
            assert!((0.5 * most(&entries)..=most(&entries) + 1e-4).contains(&sum(greedy(&entries))));
        }
    }
}
