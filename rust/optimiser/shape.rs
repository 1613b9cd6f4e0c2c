//! What the optimiser needs to know about one chain, worked out once.

use std::sync::OnceLock;

use crate::geometry::point::{self, Columns, Point};
use crate::geometry::trace::Trace;
use crate::simd::*;

/// Sequence offsets of the points that describe a residue's surroundings.
pub const OFFSETS: [isize; 10] = [-4, 4, -7, 7, -11, 11, -17, 17, -24, 24];
/// Stands for a point beyond the chain's end.
pub const MISSING: f32 = 1e4;
const NEIGHBOUR_RADIUS: f32 = 14.0;
/// The direction to the neighbours counts as a point this far away, in Å.
const INWARD_LENGTH: f32 = 4.0;

pub struct Shape {
    pub smooth: Vec<Point>,
    /// Axes at each residue, as rows.
    pub frames: Vec<[Point; 3]>,
    /// In each residue's frame: the points at `OFFSETS`, then the direction to its neighbours.
    surroundings: OnceLock<[Columns; OFFSETS.len() + 1]>,
    level: Level,
}

impl Shape {
    pub fn new(level: Level, trace: &Trace) -> Self {
        let smooth = trace.smoothed();
        let frame = |i| {
            let along = point::sub(smooth[trace.clamped_step(i, 2)], smooth[trace.clamped_step(i, -2)]);
            point::frame(along, point::sub(trace.points[i], smooth[i]))
        };
        let frames: Vec<_> = (0..trace.len()).map(frame).collect();
        Self { smooth, frames, surroundings: OnceLock::new(), level }
    }

    pub fn surroundings(&self) -> &[Columns; OFFSETS.len() + 1] {
        self.surroundings
            .get_or_init(|| dispatch!(self.level, simd => surroundings(simd, &self.smooth, &self.frames)))
    }
}

#[inline(always)]
fn surroundings<S: Simd>(simd: S, smooth: &[Point], frames: &[[Point; 3]]) -> [Columns; OFFSETS.len() + 1] {
    const LEAD: usize = OFFSETS[OFFSETS.len() - 1] as usize;
    let (len, zero, missing) = (smooth.len(), splat(simd, 0.0), splat(simd, MISSING));
    let padded = |k: usize| smooth.get(k.wrapping_sub(LEAD)).copied().unwrap_or([MISSING; 3]);
    let points = Columns::new((0..len + 2 * LEAD).map(padded), MISSING);
    let axes = [0, 1, 2].map(|axis| Columns::new(frames.iter().map(|frame| frame[axis]), 0.0));
    let mut all: [Columns; OFFSETS.len() + 1] = std::array::from_fn(|_| Columns::filled(len, MISSING));
    for i in (0..len).step_by(S::f32s::LEN) {
        let (here, mut inward) = (points.load(simd, LEAD + i), [zero; 3]);
        // The smoothed trace changes so slowly that every other point is enough.
        for &other in smooth.iter().step_by(2) {
            let towards = point::sub(splat3(simd, other), here);
            let near = dot::<S>(towards, towards).simd_lt(NEIGHBOUR_RADIUS * NEIGHBOUR_RADIUS);
            for axis in 0..3 {
                inward[axis] += near.select(towards[axis], zero);
            }
        }
        inward = point::scale(inward, splat(simd, INWARD_LENGTH) / dot::<S>(inward, inward).sqrt().max(1e-4));
        for (k, columns) in all.iter_mut().enumerate() {
            let (mut vector, mut real) = (inward, !here[0].simd_eq(missing));
            if let Some(&offset) = OFFSETS.get(k) {
                let there = points.load(simd, (LEAD + i).wrapping_add_signed(offset));
                (vector, real) = (point::sub(there, here), real & !there[0].simd_eq(missing));
            }
            for (axis, values) in axes.iter().zip(columns.axes_mut()) {
                store::<S>(real.select(dot::<S>(axis.load(simd, i), vector), missing), values, i);
            }
        }
    }
    all
}
