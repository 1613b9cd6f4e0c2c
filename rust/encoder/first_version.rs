//! Descriptors from sums over contacts, which weights files of version 1 were trained on.

use super::descriptors::Descriptor;
use crate::geometry::point::{self, Columns, Point};
use crate::geometry::trace::Trace;
use crate::letters::LETTERS;
use crate::network::Network;
use crate::optimiser::shape::{MISSING, OFFSETS, Shape};
use crate::simd::*;
use crate::sse::assign;

const NEAR_OFFSETS: [isize; 6] = [-1, 1, -2, 2, -3, 3];
/// Residues nearer than this along the chain are no contacts.
const NON_LOCAL: f32 = 5.0;
/// Of packing contacts and of paired strands, in Å.
const RADII: [f32; 2] = [13.0, 7.0];
/// Contacts' weight, their mean place and direction, then for packing their helicity and nearness in the chain.
const CONTACT_SUMS: usize = 9 + 7;
pub const INPUTS: usize = 3 * (NEAR_OFFSETS.len() + OFFSETS.len() + 1) + 2 * CONTACT_SUMS + 2 + LETTERS.len();

pub fn descriptors(level: Level, trace: &Trace, letters: &[u8], network: &Network) -> Vec<Descriptor> {
    let (chain, shape) = (Chain { character: assign::character(trace), letters }, Shape::new(level, trace));
    let mut rows = Vec::new();
    dispatch!(level, simd => chain.describe(simd, trace, &shape, network, &mut rows));
    rows.as_chunks().0.to_vec()
}

struct Chain<'a> {
    character: Vec<[f32; 2]>,
    letters: &'a [u8],
}

impl Chain<'_> {
    #[inline(always)]
    fn describe<S: Simd>(
        &self,
        simd: S,
        trace: &Trace,
        shape: &Shape,
        network: &Network,
        rows: &mut Vec<f32>,
    ) {
        let (len, zero) = (trace.len(), splat(simd, 0.0));
        let points = Columns::new(trace.points.iter().copied(), MISSING);
        let frames = [0, 1, 2].map(|axis| Columns::new(shape.frames.iter().map(|frame| frame[axis]), 0.0));
        let near = NEAR_OFFSETS
            .map(|k| Columns::new((0..len).map(|i| trace.points[trace.clamped_step(i, k)]), MISSING));
        let (mut values, mut spare) = (Vec::with_capacity(INPUTS), Vec::with_capacity(INPUTS));
        for first in (0..len).step_by(S::f32s::LEN) {
            let (here, count) = (points.load(simd, first), S::f32s::LEN.min(len - first));
            let frame =
                [frames[0].load(simd, first), frames[1].load(simd, first), frames[2].load(simd, first)];
            values.clear();
            for columns in &near {
                push_in_frame::<S>(&mut values, &frame, point::sub(columns.load(simd, first), here));
            }
            for columns in shape.surroundings() {
                for value in columns.load(simd, first) {
                    values.push(value.simd_eq(MISSING).select(zero, value));
                }
            }
            for (others, sign) in [(0..first + count, 1.0), (first..len, -1.0)] {
                let (sums, helix, in_chain) =
                    self.contacts(simd, &trace.points, shape, here, first, (others, sign));
                for Contacts { weight, place, direction } in sums {
                    // Few contacts shrink their means towards zero.
                    let per_weight = splat(simd, 1.0) / (weight + 0.2);
                    values.push(weight.sqrt());
                    push_in_frame::<S>(&mut values, &frame, point::scale(place, per_weight));
                    push_in_frame::<S>(&mut values, &frame, point::scale(direction, per_weight));
                }
                values.extend([helix / (sums[0].weight + 0.2), in_chain / (sums[0].weight + 0.2)]);
            }
            let at = values.len();
            values.resize(INPUTS, zero);
            for lane in 0..count {
                [values[at][lane], values[at + 1][lane]] = self.character[first + lane];
                if let Some(input) = values.get_mut(at + 2 + usize::from(self.letters[first + lane])) {
                    input[lane] = 1.0;
                }
            }
            network.apply(simd, &mut values, &mut spare);
            for lane in 0..count {
                rows.extend(values.iter().map(|value| value[lane]));
            }
        }
    }

    /// Sums over the residues in `others` that come earlier in the chain (`sign` 1) or later (−1).
    #[inline(always)]
    fn contacts<S: Simd>(
        &self,
        simd: S,
        points: &[Point],
        shape: &Shape,
        here: [S::f32s; 3],
        first: usize,
        (others, sign): (std::ops::Range<usize>, f32),
    ) -> ([Contacts<S::f32s>; 2], S::f32s, S::f32s) {
        let (zero, one) = (splat(simd, 0.0), splat(simd, 1.0));
        let indices = S::f32s::from_fn(simd, |lane| (first + lane) as f32);
        let mut sums = [Contacts { weight: zero, place: [zero; 3], direction: [zero; 3] }; 2];
        let (mut helix, mut in_chain) = (zero, zero);
        for k in others {
            let towards = point::sub(splat3(simd, points[k]), here);
            let (squared, apart) = (dot::<S>(towards, towards), (indices - k as f32) * sign);
            let counts = apart.simd_ge(NON_LOCAL) & squared.simd_lt(RADII[0] * RADII[0]);
            if !counts.any_true() {
                continue;
            }
            for (kind, sum) in sums.iter_mut().enumerate() {
                let nearness = counts.select((one - squared * RADII[kind].powi(-2)).max(0.0), zero);
                let weight = nearness * nearness;
                sum.weight += weight;
                for axis in 0..3 {
                    sum.place[axis] = weight.mul_add(towards[axis], sum.place[axis]);
                    sum.direction[axis] = weight.mul_add(shape.frames[k][0][axis], sum.direction[axis]);
                }
                if kind == 0 {
                    helix = weight.mul_add(self.character[k][0], helix);
                    in_chain = weight.mul_add(closeness::<S>(apart.abs(), 0.04), in_chain);
                }
            }
        }
        (sums, helix, in_chain)
    }
}

#[derive(Clone, Copy)]
struct Contacts<V> {
    weight: V,
    place: [V; 3],
    direction: [V; 3],
}

#[inline(always)]
fn push_in_frame<S: Simd>(values: &mut Vec<S::f32s>, frame: &[[S::f32s; 3]; 3], vector: [S::f32s; 3]) {
    for &axis in frame {
        values.push(dot::<S>(axis, vector));
    }
}
