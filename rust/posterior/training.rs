//! The gradient of the log evidence, from which training builds that of its likelihood.

use super::features::{ONE_SIDED, PAIR, Row, Weights};
use super::guide::Guide;
use super::profile::Profile;
use super::{TABLE, infer};
use crate::dp::forward_backward::PathTable;
use crate::simd::*;

pub type Sums = [f64; ONE_SIDED + 1];

/// The log evidence, and each feature's expected sum, with the `favoured` pairs' gains multiplied.
pub fn expected(
    level: Level,
    profiles: [&Profile; 2],
    guide: &Guide,
    weights: &Weights,
    favoured: (&[[u32; 2]], f32),
) -> (f64, Sums) {
    TABLE.with_borrow_mut(|table| {
        dispatch!(level, simd => (infer(simd, table, profiles, guide, weights, Some(favoured)), sums(simd, table, profiles, guide)))
    })
}

#[inline(always)]
fn sums<S: Simd>(simd: S, table: &PathTable, profiles: [&Profile; 2], guide: &Guide) -> Sums {
    let (zero, lanes) = (splat(simd, 0.0), S::f32s::from_fn(simd, |lane| lane as f32));
    let mut totals = [zero; ONE_SIDED + 1];
    for (i, columns) in guide.band.rows.iter().enumerate() {
        let row = Row::new(profiles, guide, i);
        for (j, cell) in columns.clone().zip(guide.band.cells_of(i)).step_by(S::f32s::LEN) {
            let inside = lanes.simd_lt((columns.end - j) as f32);
            let pair = inside.select(load(simd, &table.probability, cell), zero);
            if pair.simd_gt(1e-7).any_true() {
                let [mut run, mut one_sided] = [zero; 2];
                for (lane, arrivals) in table.arrivals[cell..].iter().take(S::f32s::LEN).enumerate() {
                    [run[lane], one_sided[lane]] = *arrivals;
                }
                run *= pair;
                totals[ONE_SIDED] += one_sided * pair;
                for (k, feature) in row.features(simd, j).into_iter().enumerate() {
                    totals[k] = feature.mul_add(if k < PAIR { pair } else { run }, totals[k]);
                }
            }
        }
    }
    totals.map(|total| total.as_slice().iter().copied().map(f64::from).sum())
}
