//! A round of matching and fitting on thinned chains, one candidate in each lane. Order plays no part.

use crate::geometry::fit::{Moments, Motion, SQUARINGS};
use crate::geometry::point::Point;
use crate::interrupt;
use crate::optimiser::Candidate;
use crate::optimiser::shape::Shape;
use crate::simd::*;

pub const D0: f32 = 4.0;

/// A smoothed C-alpha, and the way that the chain runs there.
type Arrow = [Point; 2];

/// Each point of a takes the point of b that is nearest and runs the same way. Later rounds take more points.
pub fn improve(level: Level, shapes: [&Shape; 2], round: usize, candidates: &mut [Candidate]) {
    let strides =
        if round == 0 { [3 + shapes[0].smooth.len() / 60, 2] } else { [2 + shapes[0].smooth.len() / 150, 1] };
    let [a, b]: [Vec<Arrow>; 2] = [0, 1].map(|side| {
        let Shape { smooth, frames, .. } = shapes[side];
        (round % strides[side]..smooth.len())
            .step_by(strides[side])
            .map(|i| [smooth[i], frames[i][0]])
            .collect()
    });
    dispatch!(level, simd => improve_with(simd, &a, &b, candidates));
}

#[inline(always)]
fn improve_with<S: Simd>(simd: S, a: &[Arrow], b: &[Arrow], candidates: &mut [Candidate]) {
    let zero = splat(simd, 0.0);
    for batch in candidates.chunks_mut(S::f32s::LEN) {
        interrupt::tick(a.len() * b.len());
        let (mut motion, mut moments, mut sum) = (Motion::IDENTITY.splat(simd), Moments::new(simd), zero);
        for (lane, candidate) in batch.iter().enumerate() {
            candidate.motion.into_lane::<S>(&mut motion, lane);
        }
        for &[from, along] in a {
            let (moved, along) = (motion.apply(splat3(simd, from)), motion.rotate(splat3(simd, along)));
            let (mut best, mut partner) = (zero, [zero; 3]);
            for &[to, other] in b {
                let to = splat3(simd, to);
                let similarity = closeness::<S>(squared_distance::<S>(moved, to), D0.powi(-2))
                    * dot::<S>(along, splat3(simd, other));
                let is_better = similarity.simd_gt(best);
                best = best.max(similarity);
                for axis in 0..3 {
                    partner[axis] = is_better.select(to[axis], partner[axis]);
                }
            }
            sum += best * best;
            moments.add(best * best, splat3(simd, from), partner);
        }
        motion = moments.solve(simd, SQUARINGS);
        for (lane, candidate) in batch.iter_mut().enumerate() {
            *candidate = Candidate { motion: Motion::from_lane::<S>(&motion, lane), score: sum[lane] };
        }
    }
}
