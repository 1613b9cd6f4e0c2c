//! What the encoder sees of a chain. `training/graph.py` computes the same.

use crate::geometry::neighbours::Nearest;
use crate::geometry::point::{self, Columns, Point};
use crate::geometry::trace::Trace;
use crate::interrupt;
use crate::simd::*;

pub const NEIGHBOURS: usize = 10;
pub const SHAPE_INPUTS: usize = 34;
pub const EDGE_INPUTS: usize = 19;
const OFFSETS: [isize; 8] = [-1, 1, -2, 2, -3, 3, -4, 4];
const REACH: f32 = 16.0;

/// One input of a vector's worth of consecutive residues.
pub type Lanes = [f32; MAX_LANES];

/// A residue's C-alpha, its first two axes, and the point that stands for its side chain.
type Pose = [Point; 4];

/// The last residue is repeated to fill the last vector.
#[derive(Default)]
pub struct Graph {
    /// For each vector of residues.
    pub shape: Vec<[Lanes; SHAPE_INPUTS]>,
    /// For each vector of residues, and each of their neighbours in turn.
    pub edges: Vec<[Lanes; EDGE_INPUTS]>,
    /// The nearest by side chain, but for the next along the chain. Too few are filled up with itself.
    pub neighbours: Vec<[u32; NEIGHBOURS]>,
}

impl Graph {
    #[inline(always)]
    pub fn new<S: Simd>(simd: S, trace: &Trace) -> Self {
        let (len, lanes, frames) = (trace.len(), S::f32s::LEN, trace.frames());
        let pose = |(&alpha, &[along, outwards, normal]): (&Point, &[Point; 3])| {
            let side = point::add(alpha, point::add(point::scale(outwards, 1.6), point::scale(normal, 1.2)));
            [alpha, along, outwards, side]
        };
        let poses: Vec<Pose> = trace.points.iter().zip(&frames).map(pose).collect();
        let normals = Columns::new(frames.iter().map(|frame| frame[2]), 0.0);
        let vectors = len.div_ceil(lanes);
        let mut graph = Self {
            shape: Vec::with_capacity(vectors),
            edges: Vec::with_capacity(vectors * NEIGHBOURS),
            neighbours: Vec::with_capacity(vectors * lanes),
        };
        for first in (0..len).step_by(lanes) {
            interrupt::tick(len * lanes);
            let rows: [usize; MAX_LANES] = std::array::from_fn(|lane| (first + lane).min(len - 1));
            let [alpha, along, outwards, side] = gathered(simd, &poses, &rows);
            let frame = [along, outwards, normals.load(simd, first)];
            let indices = S::f32s::from_fn(simd, |lane| rows[lane] as f32);

            let mut shape = Inputs::<SHAPE_INPUTS>::new();
            for offset in OFFSETS {
                let mut other = [[0.0; MAX_LANES]; 3];
                for lane in 0..lanes {
                    [other[0][lane], other[1][lane], other[2][lane]] =
                        trace.points[trace.clamped_step(rows[lane], offset)];
                }
                shape.push_in_frame::<S>(&frame, point::sub(loaded(simd, &other), alpha), 0.2);
            }
            let crowd = Crowd::around(simd, &poses, side, indices);
            shape.push::<S>(crowd.near[0] * 0.25 - 1.5);
            shape.push::<S>(crowd.far[0] / 15.0 - 2.0);
            shape.push::<S>(crowd.near[1] / 3.0);
            shape.push::<S>(crowd.far[1] / 15.0);
            shape.push_in_frame::<S>(&frame, point::scale(crowd.towards, crowd.far[0].recip()), 1.0 / 3.0);
            for (lane, &i) in rows[..lanes].iter().enumerate() {
                let (start, last) = (trace.segment[i].start as usize, trace.segment[i].end as usize - 1);
                let [.., begins, ends, is_at_break] = &mut shape.values;
                begins[lane] = (1.0 - (i - start) as f32 / 5.0).max(0.0);
                ends[lane] = (1.0 - (last - i) as f32 / 5.0).max(0.0);
                is_at_break[lane] = f32::from((i == start && i > 0) || (i == last && i < len - 1));
                graph.neighbours.push(crowd.nearest.of_lane(lane, i));
            }
            graph.shape.push(shape.values);

            for k in 0..NEIGHBOURS {
                let mut others = [0; MAX_LANES];
                for lane in 0..lanes {
                    others[lane] = graph.neighbours[first + lane][k] as usize;
                }
                let (other, mut edge) = (gathered(simd, &poses, &others), Inputs::<EDGE_INPUTS>::new());
                edge.push_in_frame::<S>(&frame, point::sub(other[0], alpha), 0.2);
                edge.push_in_frame::<S>(&frame, other[1], 1.0);
                edge.push_in_frame::<S>(&frame, other[2], 1.0);
                let distance = squared_distance::<S>(other[3], side).sqrt();
                for centre in [4.0, 6.5, 9.0, 11.5] {
                    edge.push::<S>((distance - centre).abs().mul_add(-0.4, 1.0).max(0.0));
                }
                let gap = S::f32s::from_fn(simd, |lane| others[lane] as f32) - indices;
                for scale in [1.0, 8.0, 50.0] {
                    edge.push::<S>(gap / (gap.abs() + scale));
                }
                for scale in [3.0, 12.0, 50.0] {
                    edge.push::<S>(splat(simd, scale) / (gap.abs() + scale));
                }
                graph.edges.push(edge.values);
            }
        }
        graph
    }
}

struct Crowd<S: Simd> {
    /// The residues within 10 and 18 Å, counted by nearness; then the later ones less the earlier.
    near: [S::f32s; 2],
    far: [S::f32s; 2],
    towards: [S::f32s; 3],
    nearest: Nearest<S, NEIGHBOURS>,
}

impl<S: Simd> Crowd<S> {
    #[inline(always)]
    fn around(simd: S, poses: &[Pose], side: [S::f32s; 3], indices: S::f32s) -> Self {
        let zero = splat(simd, 0.0);
        let mut crowd =
            Self { near: [zero; 2], far: [zero; 2], towards: [zero; 3], nearest: Nearest::new(simd) };
        for (k, pose) in poses.iter().enumerate() {
            let (towards, gap) = (point::sub(splat3(simd, pose[3]), side), splat(simd, k as f32) - indices);
            let (squared, order) = (dot::<S>(towards, towards), gap.max(-1.0).min(1.0));
            let near = squared.mul_add(-1.0 / 100.0, 1.0).max(0.0);
            let far = squared.mul_add(-1.0 / 324.0, 1.0).max(0.0);
            crowd.near = [crowd.near[0] + near, near.mul_add(order, crowd.near[1])];
            crowd.far = [crowd.far[0] + far, far.mul_add(order, crowd.far[1])];
            for axis in 0..3 {
                crowd.towards[axis] = far.mul_add(towards[axis], crowd.towards[axis]);
            }
            let counts = gap.abs().simd_gt(1.5) & squared.simd_lt(REACH * REACH);
            crowd.nearest.offer(simd, k, squared, counts);
        }
        crowd
    }
}

struct Inputs<const COUNT: usize> {
    values: [Lanes; COUNT],
    filled: usize,
}

impl<const COUNT: usize> Inputs<COUNT> {
    #[inline(always)]
    fn new() -> Self {
        Self { values: [[0.0; MAX_LANES]; COUNT], filled: 0 }
    }

    #[inline(always)]
    fn push<S: Simd>(&mut self, value: S::f32s) {
        store::<S>(value, &mut self.values[self.filled], 0);
        self.filled += 1;
    }

    #[inline(always)]
    fn push_in_frame<S: Simd>(&mut self, frame: &[[S::f32s; 3]; 3], vector: [S::f32s; 3], scale: f32) {
        for &axis in frame {
            self.push::<S>(dot::<S>(axis, vector) * scale);
        }
    }
}

#[inline(always)]
fn loaded<S: Simd>(simd: S, axes: &[Lanes; 3]) -> [S::f32s; 3] {
    [load(simd, &axes[0], 0), load(simd, &axes[1], 0), load(simd, &axes[2], 0)]
}

#[inline(always)]
fn gathered<S: Simd>(simd: S, poses: &[Pose], rows: &[usize; MAX_LANES]) -> [[S::f32s; 3]; 4] {
    let mut values = [[[0.0; MAX_LANES]; 3]; 4];
    for lane in 0..S::f32s::LEN {
        for (column, &value) in values.as_flattened_mut().iter_mut().zip(poses[rows[lane]].as_flattened()) {
            column[lane] = value;
        }
    }
    [loaded(simd, &values[0]), loaded(simd, &values[1]), loaded(simd, &values[2]), loaded(simd, &values[3])]
}
