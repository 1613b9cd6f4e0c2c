//! The local distance difference test on C-alphas.

use crate::dp::Pairs;
use crate::geometry::point::{Columns, Point};
use crate::simd::*;

const RADIUS: f32 = 15.0;
const TOLERANCES: [f32; 4] = [0.5, 1.0, 2.0, 4.0];
/// Stands for a missing point: too far from everything to count.
const FAR: f32 = 1e9;

/// The share of each chain's short distances that the other chain preserves, averaged over both.
pub fn lddt(level: Level, a: &[Point], b: &[Point], pairs: &Pairs) -> f64 {
    let swapped = pairs.iter().map(|&[i, j]| [j, i]).collect();
    dispatch!(level, simd => preserved(simd, a, b, pairs) + preserved(simd, b, a, &swapped)) / 2.0
}

#[inline(always)]
fn preserved<S: Simd>(simd: S, reference: &[Point], other: &[Point], pairs: &Pairs) -> f64 {
    let mut partners = vec![[FAR; 3]; reference.len()];
    for &[i, j] in pairs {
        partners[i as usize] = other[j as usize];
    }
    let here = Columns::new(reference.iter().copied(), FAR);
    let there = Columns::new(partners.iter().copied(), FAR);
    let (mut near_count, mut kept_count) = (0, 0);
    for i in 0..reference.len() {
        for k in (i + 1..reference.len()).step_by(S::f32s::LEN) {
            let distance = squared_distance::<S>(splat3(simd, reference[i]), here.load(simd, k)).sqrt();
            let near = distance.simd_lt(RADIUS).to_bitmask();
            near_count += near.count_ones();
            if near != 0 && partners[i][0] != FAR {
                let change =
                    squared_distance::<S>(splat3(simd, partners[i]), there.load(simd, k)).sqrt() - distance;
                for tolerance in TOLERANCES {
                    kept_count += (near & change.abs().simd_lt(tolerance).to_bitmask()).count_ones();
                }
            }
        }
    }
    f64::from(kept_count) / (TOLERANCES.len() as f64 * f64::from(near_count.max(1)))
}
