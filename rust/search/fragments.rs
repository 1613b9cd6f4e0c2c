//! Where a chain has the shape of a short query. Cut out of its fold, such a query has other descriptors than within it.

use std::ops::Range;

use crate::geometry::point::{self, Columns, Point};
use crate::simd::*;

/// The distances between so many evenly spaced residues stand for its shape.
const PROBES: usize = 8;
const DISTANCES: usize = PROBES * (PROBES - 1) / 2;

/// Chains that follow each other.
pub struct Traces {
    pub points: Columns,
    pub ends: Vec<usize>,
}

/// For each chain where the root mean square change of those distances gets down to `limit`: its number, the lowest
/// change, and the residue at which that stretch starts.
pub fn closest(level: Level, query: &[Point], targets: &Traces, limit: f32) -> Vec<(usize, f32, usize)> {
    let probes: [usize; PROBES] = std::array::from_fn(|k| k * (query.len() - 1) / (PROBES - 1));
    let pairs = (0..PROBES).flat_map(|k| (0..k).map(move |other| [probes[other], probes[k]]));
    let mut distances: Vec<_> = pairs.map(|[i, j]| (i, j, point::distance(query[i], query[j]))).collect();
    // The longest spans rule most places out at once.
    distances.sort_by_key(|&(i, j, _)| std::cmp::Reverse(j - i));
    let (mut found, mut first, most) = (Vec::new(), 0, limit * limit * DISTANCES as f32);
    for (number, &end) in targets.ends.iter().enumerate() {
        let starts = first..(end + 1).saturating_sub(query.len());
        let best = dispatch!(level, simd => least_change(simd, &distances, &targets.points, starts, most));
        found.extend(best.map(|(sum, start)| (number, (sum / DISTANCES as f32).sqrt(), start - first)));
        first = end;
    }
    found
}

#[inline(always)]
fn least_change<S: Simd>(
    simd: S,
    distances: &[(usize, usize, f32)],
    points: &Columns,
    starts: Range<usize>,
    most: f32,
) -> Option<(f32, usize)> {
    let mut best = None;
    'places: for first in starts.clone().step_by(S::f32s::LEN) {
        let mut sums = splat(simd, 0.0);
        for some in distances.chunks(4) {
            for &(i, j, wanted) in some {
                let change =
                    squared_distance::<S>(points.load(simd, first + i), points.load(simd, first + j)).sqrt()
                        - wanted;
                sums = change.mul_add(change, sums);
            }
            if !sums.simd_le(most).any_true() {
                continue 'places;
            }
        }
        for (start, &sum) in (first..starts.end).zip(sums.as_slice()) {
            if best.map_or(sum <= most, |(least, _)| sum < least) {
                best = Some((sum, start));
            }
        }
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
            let chains = [&target[..length - 1], &target].concat();
            let traces = Traces {
                ends: vec![length - 1, chains.len()],
                points: Columns::new(chains.into_iter(), 0.0),
            };
            let [(1, change, found)] = closest(level, &query, &traces, 1.0)[..] else {
                panic!("not just the second")
            };
            assert!(found == start && change < 1e-3);
        });
    }
}
