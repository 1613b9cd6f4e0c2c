//! Which residues touch.

use crate::geometry::point::{Columns, Point};
use crate::interrupt;
use crate::simd::*;

#[derive(Clone, Copy)]
pub struct Reach {
    /// In Å.
    pub radius: f32,
    /// Along the chain.
    pub least_apart: usize,
}

/// A lone helix has about eight such contacts for each residue, and a coil one or two.
pub const LOOSE: Reach = Reach { radius: 10.0, least_apart: 3 };

/// Every contact once, the earlier residue first.
pub fn contacts(level: Level, points: &[Point], reach: Reach) -> Vec<[u32; 2]> {
    dispatch!(level, simd => find(simd, points, reach))
}

#[inline(always)]
fn find<S: Simd>(simd: S, points: &[Point], reach: Reach) -> Vec<[u32; 2]> {
    let columns = Columns::new(points.iter().copied(), 1e9);
    interrupt::tick(points.len().pow(2));
    let mut found = Vec::with_capacity(8 * points.len());
    for (i, &point) in points.iter().enumerate() {
        let here = splat3(simd, point);
        for k in (i + reach.least_apart..points.len()).step_by(S::f32s::LEN) {
            let squared = squared_distance::<S>(here, columns.load(simd, k));
            let mut near = squared.simd_lt(reach.radius * reach.radius).to_bitmask();
            while near != 0 {
                found.push([i as u32, k as u32 + near.trailing_zeros()]);
                near &= near - 1;
            }
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::point::distance;
    use crate::testing::*;

    #[test]
    fn matches_plain_loops() {
        each_level_and_seed(10, |level, rng| {
            let [points, _] = two_walks(rng, 80);
            let pairs = (0..points.len()).flat_map(|i| (i + 3..points.len()).map(move |k| [i, k]));
            let near = pairs.filter(|&[i, k]| distance(points[i], points[k]) < 10.0);
            assert_eq!(
                contacts(level, &points, LOOSE),
                near.map(|pair| pair.map(|k| k as u32)).collect::<Vec<_>>()
            );
        });
    }
}
