//! What the search needs to know about one chain, worked out once.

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
    pub surroundings: [Columns; OFFSETS.len() + 1],
}

impl Shape {
    pub fn new(level: Level, trace: &Trace) -> Self {
        let smooth = trace.smoothed();
        let inward = dispatch!(level, simd => towards_neighbours(simd, &smooth));
        let frame = |i| {
            let along = point::sub(smooth[trace.clamped_step(i, 2)], smooth[trace.clamped_step(i, -2)]);
            point::frame(along, point::sub(trace.points[i], smooth[i]))
        };
        let frames: Vec<_> = (0..trace.len()).map(frame).collect();
        let in_frame = |i: usize, v: Point| frames[i].map(|axis| point::dot(axis, v));
        let surroundings = std::array::from_fn(|k| {
            let describe = |i: usize| match OFFSETS.get(k) {
                Some(&offset) => match smooth.get(i.wrapping_add_signed(offset)) {
                    Some(&other) => in_frame(i, point::sub(other, smooth[i])),
                    None => [MISSING; 3],
                },
                None => in_frame(i, point::scale(inward[i], INWARD_LENGTH)),
            };
            Columns::new((0..trace.len()).map(describe), MISSING)
        });
        Self { smooth, frames, surroundings }
    }
}

/// The direction from each point to the centroid of the points near it.
#[inline(always)]
fn towards_neighbours<S: Simd>(simd: S, points: &[Point]) -> Vec<Point> {
    let columns = Columns::new(points.iter().copied(), MISSING);
    let (zero, mut directions) = (splat(simd, 0.0), Vec::with_capacity(points.len()));
    for first in (0..points.len()).step_by(S::f32s::LEN) {
        let (here, mut sum) = (columns.load(simd, first), [zero; 3]);
        for &other in points {
            let towards = point::sub(splat3(simd, other), here);
            let near = dot::<S>(towards, towards).simd_lt(NEIGHBOUR_RADIUS * NEIGHBOUR_RADIUS);
            for axis in 0..3 {
                sum[axis] += near.select(towards[axis], zero);
            }
        }
        for lane in 0..S::f32s::LEN.min(points.len() - first) {
            directions.push(point::unit([sum[0][lane], sum[1][lane], sum[2][lane]]));
        }
    }
    directions
}
