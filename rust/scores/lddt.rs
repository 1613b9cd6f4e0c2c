//! The local distance difference test on C-alphas.

use crate::dp::Pairs;
use crate::geometry::point::{self, Columns, Point};
use crate::interrupt;
use crate::simd::*;

pub const RADIUS: f32 = 15.0;
pub const TOLERANCES: [f32; 4] = [0.5, 1.0, 2.0, 4.0];
/// Stands for a missing point: too far from everything to count.
const FAR: f32 = 1e9;

/// The share of each chain's short distances that the other chain preserves, averaged over both.
pub fn lddt(level: Level, a: &[Point], b: &[Point], pairs: &Pairs) -> f64 {
    let total = |counts: Vec<[u32; 2]>| {
        share(counts.iter().fold([0; 2], |[x, y], [near, kept]| [x + near, y + kept]))
    };
    both_ways(level, a, b, pairs, false).map(total).iter().sum::<f64>() / 2.0
}

/// The same where `a[k]` is paired with `b[k]`, which takes one pass.
pub fn among_pairs(level: Level, a: &[Point], b: &[Point]) -> f64 {
    dispatch!(level, simd => paired_counts(simd, [a, b])).map(share).iter().sum::<f64>() / 2.0
}

#[inline(always)]
fn paired_counts<S: Simd>(simd: S, points: [&[Point]; 2]) -> [[u32; 2]; 2] {
    let columns = points.map(|side| Columns::new(side.iter().copied(), FAR));
    let (zero, one) = (S::u32s::splat(simd, 0), S::u32s::splat(simd, 1));
    let mut sums = [[zero; 2]; 2];
    for i in 0..points[0].len() {
        let here = [splat3(simd, points[0][i]), splat3(simd, points[1][i])];
        for k in (i + 1..points[0].len()).step_by(S::f32s::LEN) {
            let squares = [
                squared_distance::<S>(here[0], columns[0].load(simd, k)),
                squared_distance::<S>(here[1], columns[1].load(simd, k)),
            ];
            let (change, mut kept) = ((squares[0].sqrt() - squares[1].sqrt()).abs(), zero);
            for tolerance in TOLERANCES {
                kept += change.simd_lt(tolerance).select(one, zero);
            }
            for side in 0..2 {
                let is_near = squares[side].simd_lt(RADIUS * RADIUS);
                sums[side] =
                    [sums[side][0] + is_near.select(one, zero), sums[side][1] + is_near.select(kept, zero)];
            }
        }
    }
    sums.map(|side| side.map(|counts| counts.as_slice().iter().sum()))
}

/// For each residue of either chain, the share of its own short distances that the other preserves.
pub fn by_residue(level: Level, a: &[Point], b: &[Point], pairs: &Pairs) -> [Vec<f64>; 2] {
    both_ways(level, a, b, pairs, true).map(|counts| counts.into_iter().map(share).collect())
}

/// For each two chains of `reference` with short distances between them, or one chain twice: their places, the
/// number of those distances, and how many the `partners` preserve. A NaN partner preserves none.
pub fn by_chains(reference: &[Point], partners: &[Point], lengths: &[usize]) -> Vec<[f64; 4]> {
    let mut end = 0;
    let with_sphere = |&length: &usize| {
        end += length;
        let (span, centre) = (end - length..end, point::centroid(&reference[end - length..end]));
        let radius = reference[span.clone()].iter().map(|&p| point::distance(p, centre)).fold(0.0, f32::max);
        (span, centre, radius + RADIUS)
    };
    let chains: Vec<_> = lengths.iter().map(with_sphere).collect();
    let mut rows = Vec::new();
    for (first, (span, first_centre, first_reach)) in chains.iter().enumerate() {
        for (second, (other, centre, reach)) in chains.iter().enumerate().skip(first) {
            if point::distance(*first_centre, *centre) > first_reach + reach {
                continue;
            }
            let (mut near, mut kept) = (0u32, 0);
            interrupt::tick(span.len() * other.len());
            for i in span.clone().filter(|&i| point::distance(reference[i], *centre) < *reach) {
                for k in other.start.max(i + 1)..other.end {
                    let squared = point::squared_distance(reference[i], reference[k]);
                    if squared < RADIUS * RADIUS {
                        let change = (point::distance(partners[i], partners[k]) - squared.sqrt()).abs();
                        near += 1;
                        kept += TOLERANCES.iter().filter(|&&tolerance| change < tolerance).count();
                    }
                }
            }
            if near > 0 {
                rows.push([
                    first as f64,
                    second as f64,
                    f64::from(near),
                    kept as f64 / TOLERANCES.len() as f64,
                ]);
            }
        }
    }
    rows
}

fn share([near, kept]: [u32; 2]) -> f64 {
    f64::from(kept) / (TOLERANCES.len() as f64 * f64::from(near.max(1)))
}

fn both_ways(level: Level, a: &[Point], b: &[Point], pairs: &Pairs, whole_rows: bool) -> [Vec<[u32; 2]>; 2] {
    let swapped = pairs.iter().map(|&[i, j]| [j, i]).collect();
    dispatch!(level, simd => [counts(simd, [a, b], pairs, whole_rows), counts(simd, [b, a], &swapped, whole_rows)])
}

/// For each residue: its short distances to later residues, or to all, and the tolerances that those meet.
#[inline(always)]
fn counts<S: Simd>(
    simd: S,
    [reference, other]: [&[Point]; 2],
    pairs: &Pairs,
    whole_rows: bool,
) -> Vec<[u32; 2]> {
    let mut partners = vec![[FAR; 3]; reference.len()];
    for &[i, j] in pairs {
        partners[i as usize] = other[j as usize];
    }
    let here = Columns::new(reference.iter().copied(), FAR);
    let there = Columns::new(partners.iter().copied(), FAR);
    let mut all = vec![[0; 2]; reference.len()];
    for (i, [near_count, kept_count]) in all.iter_mut().enumerate() {
        for k in (if whole_rows { 0 } else { i + 1 }..reference.len()).step_by(S::f32s::LEN) {
            let distance = squared_distance::<S>(splat3(simd, reference[i]), here.load(simd, k)).sqrt();
            let itself = i.checked_sub(k).filter(|&lane| lane < S::f32s::LEN).map_or(0, |lane| 1 << lane);
            let near = distance.simd_lt(RADIUS).to_bitmask() & !itself;
            *near_count += near.count_ones();
            if near != 0 && partners[i][0] != FAR {
                let change =
                    squared_distance::<S>(splat3(simd, partners[i]), there.load(simd, k)).sqrt() - distance;
                for tolerance in TOLERANCES {
                    *kept_count += (near & change.abs().simd_lt(tolerance).to_bitmask()).count_ones();
                }
            }
        }
    }
    all
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::*;

    /// The short distances between residues i and k of the reference, and the tolerances that they meet.
    fn plain(reference: &[Point], partners: &[Point], counts: impl Fn(usize, usize) -> bool) -> [f64; 2] {
        let mut sums = [0.0; 2];
        for (i, k) in (0..reference.len()).flat_map(|i| (0..reference.len()).map(move |k| (i, k))) {
            let distance = point::distance(reference[i], reference[k]);
            if i != k && distance < RADIUS && counts(i, k) {
                let change = (point::distance(partners[i], partners[k]) - distance).abs();
                sums[0] += 1.0;
                sums[1] += TOLERANCES.iter().filter(|&&tolerance| change < tolerance).count() as f64 / 4.0;
            }
        }
        sums
    }

    #[test]
    fn all_forms_match_a_double_loop() {
        each_level_and_seed(20, |level, rng| {
            let length = rng.usize(4..70);
            let a = random_walk(rng, length);
            let b = noisy(rng, &a, 2.0);
            let pairs: Pairs = (0..length as u32).filter(|_| rng.f32() < 0.8).map(|i| [i, i]).collect();
            let paired = |points: &[Point]| -> Vec<Point> {
                (0..length)
                    .map(|i| if pairs.contains(&[i as u32; 2]) { points[i] } else { [f32::NAN; 3] })
                    .collect()
            };
            let ratio = |[near, kept]: [f64; 2]| kept / near.max(1.0);
            let both =
                ratio(plain(&a, &paired(&b), |_, _| true)) + ratio(plain(&b, &paired(&a), |_, _| true));
            assert!((lddt(level, &a, &b, &pairs) - both / 2.0).abs() < 1e-9);
            for (residue, found) in by_residue(level, &a, &b, &pairs)[0].iter().enumerate() {
                assert!((found - ratio(plain(&a, &paired(&b), |i, _| i == residue))).abs() < 1e-9);
            }
            let whole = ratio(plain(&a, &b, |_, _| true)) + ratio(plain(&b, &a, |_, _| true));
            assert!((among_pairs(level, &a, &b) - whole / 2.0).abs() < 1e-9);
            let joint = length / 2;
            for [first, second, near, kept] in by_chains(&a, &paired(&b), &[joint, length - joint]) {
                let is_between =
                    |i: usize, k: usize| i < k && [i, k].map(|x| f64::from(x >= joint)) == [first, second];
                assert_eq!([near, kept], plain(&a, &paired(&b), is_between));
            }
        });
    }
}
