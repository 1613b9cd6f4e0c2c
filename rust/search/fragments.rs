//! Where a chain has the shape of a short query. Cut out of its fold, such a query has other descriptors than within it.

use crate::geometry::point::{self, Columns, Point};
use crate::simd::*;

/// The distances between so many evenly spaced residues stand for its shape.
const PROBES: usize = 8;

/// The lowest root mean square change of those distances, and the residue at which that stretch starts.
pub fn closest(level: Level, query: &[Point], target: &[Point]) -> Option<(f32, usize)> {
    let places = (target.len() + 1).checked_sub(query.len()).filter(|&places| places > 0)?;
    let probes: [usize; PROBES] = std::array::from_fn(|k| k * (query.len() - 1) / (PROBES - 1));
    let columns = Columns::new(target.iter().copied(), 0.0);
    let (sum, start) = dispatch!(level, simd => least_change(simd, query, &columns, &probes, places));
    Some(((sum / (PROBES * (PROBES - 1) / 2) as f32).sqrt(), start))
}

#[inline(always)]
fn least_change<S: Simd>(
    simd: S,
    query: &[Point],
    target: &Columns,
    probes: &[usize],
    places: usize,
) -> (f32, usize) {
    let (mut best, mut sums) = ((f32::MAX, 0), vec![0.0; places + MAX_LANES]);
    for (k, &i) in probes.iter().enumerate() {
        for &j in &probes[..k] {
            let wanted = point::distance(query[i], query[j]);
            for start in (0..places).step_by(S::f32s::LEN) {
                let change =
                    squared_distance::<S>(target.load(simd, start + i), target.load(simd, start + j)).sqrt()
                        - wanted;
                store::<S>(change.mul_add(change, load(simd, &sums, start)), &mut sums, start);
            }
        }
    }
    for (start, &sum) in sums[..places].iter().enumerate() {
        best = if sum < best.0 { (sum, start) } else { best };
    }
    best
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::*;

    #[test]
    fn finds_a_moved_piece_wherever_it_lies() {
        each_level_and_seed(20, |level, rng| {
            let (target, length, motion) = (random_walk(rng, 70), rng.usize(5..=70), random_motion(rng));
            let start = rng.usize(0..=70 - length);
            let query: Vec<_> = target[start..start + length].iter().map(|&p| motion.apply(p)).collect();
            let (change, found) = closest(level, &query, &target).unwrap();
            assert!(found == start && change < 1e-3);
            assert!(closest(level, &query, &target[..length - 1]).is_none());
        });
    }
}
