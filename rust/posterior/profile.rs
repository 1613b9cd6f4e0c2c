//! What the model needs to know about one chain, worked out once.

use crate::geometry::neighbours::Nearest;
use crate::geometry::point::{self, Columns, Point};
use crate::geometry::trace::Trace;
use crate::letters::{self, BLOSUM62, LETTERS};
use crate::simd::*;
use crate::sse::assign;

pub const NEIGHBOURS: usize = 16;
/// Neighbours are at least this far along the chain: nearer ones only repeat the local shape.
const NON_LOCAL: usize = 4;
pub const SHAPE_OFFSETS: [isize; 6] = [-2, 2, -3, 3, -4, 4];
const BURIAL_RADIUS: f32 = 10.0;
const CUT_REACH: f32 = 10.0;
const FAR: f32 = 1e4;

/// Every array is padded, so that a vector can be loaded from any residue.
pub struct Profile {
    pub alpha: Columns,
    /// The middle of a side chain, guessed from the trace.
    pub beta: Columns,
    /// Along the chain, outwards from its bend, and normal to both.
    pub axes: [Columns; 3],
    /// The residues at `SHAPE_OFFSETS`, in those axes.
    pub shape: [Columns; SHAPE_OFFSETS.len()],
    pub helix: Vec<f32>,
    pub strand: Vec<f32>,
    /// The crowding around `beta`: about 0 when exposed, and 1 when buried.
    pub burial: Vec<f32>,
    /// 1 at the end of an unbroken stretch, falling off inwards.
    pub terminal: Vec<f32>,
    /// 1 where the chain goes on but is not shown, falling off inwards.
    pub cut: Vec<f32>,
    /// 1 just after a chain break.
    pub after_break: Vec<f32>,
    /// An index into `LETTERS`, or its length for any other letter.
    pub letters: Vec<u8>,
    /// For each such index, its substitution score with every residue.
    pub substitution: Vec<Vec<f32>>,
    /// Whether the sequence says anything; not so for an unknown one, or a backbone of one residue type.
    pub has_sequence: bool,
    pub neighbours: Vec<[u32; NEIGHBOURS]>,
    pub neighbour_distances: Vec<[f32; NEIGHBOURS]>,
}

impl Profile {
    pub fn new(level: Level, trace: &Trace, sequence: &[u8], from_cut: &[u32]) -> Self {
        let (len, points) = (trace.len(), &trace.points);
        let frames = trace.frames();
        let betas: Vec<_> = (0..len).map(|i| point::add(points[i], side_chain(&frames[i], 2.2))).collect();
        let per_residue =
            |value: &dyn Fn(usize) -> f32| (0..len).map(value).chain([0.0; MAX_LANES]).collect::<Vec<_>>();
        let seen_from = |i: usize, offset| {
            frames[i]
                .map(|axis| point::dot(axis, point::sub(points[trace.clamped_step(i, offset)], points[i])))
        };
        let to_end =
            |i: usize| (i - trace.segment[i].start as usize).min(trace.segment[i].end as usize - 1 - i);
        let letters = letters::indices(sequence);
        let substitution = |row: usize| {
            let mut scores = [0.0; 256];
            scores
                .iter_mut()
                .zip(BLOSUM62.get(row).unwrap_or(&[0; 20]))
                .for_each(|(to, &from)| *to = from.into());
            letters.iter().map(|&letter| scores[usize::from(letter)]).chain([0.0; MAX_LANES]).collect()
        };
        let (character, beta) = (assign::character(trace), Columns::new(betas.iter().copied(), FAR));
        let (burial, neighbours) = dispatch!(level, simd => surroundings(simd, &betas, &beta));
        let distances = |(&p, near): (&Point, &[u32; NEIGHBOURS])| {
            near.map(|k| point::distance(p, points[k as usize]).max(1.0))
        };
        Self {
            alpha: Columns::new(points.iter().copied(), FAR),
            beta,
            axes: std::array::from_fn(|k| Columns::new(frames.iter().map(|frame| frame[k]), 0.0)),
            shape: SHAPE_OFFSETS.map(|offset| Columns::new((0..len).map(|i| seen_from(i, offset)), 0.0)),
            helix: per_residue(&|i| character[i][0]),
            strand: per_residue(&|i| character[i][1]),
            burial: per_residue(&|i| burial[i]),
            terminal: per_residue(&|i| {
                [1.0, 0.5, 0.25].get(to_end(i)).filter(|_| from_cut[i] > 2).copied().unwrap_or(0.0)
            }),
            cut: per_residue(&|i| (1.0 - from_cut[i] as f32 / CUT_REACH).max(0.0)),
            after_break: per_residue(&|i| f32::from(i > 0 && trace.segment[i].start as usize == i)),
            substitution: (0..=LETTERS.len()).map(substitution).collect(),
            has_sequence: letters::says_something(&letters),
            letters,
            neighbour_distances: points.iter().zip(&neighbours).map(distances).collect(),
            neighbours,
        }
    }
}

/// From a C-alpha towards its C-beta, in the mean direction that real L-amino acids have.
fn side_chain([_, outwards, normal]: &[Point; 3], length: f32) -> Point {
    point::add(point::scale(*outwards, 0.8 * length), point::scale(*normal, 0.6 * length))
}

/// Each residue's burial and nearest non-local neighbours. Too few are filled up with itself.
#[inline(always)]
fn surroundings<S: Simd>(simd: S, points: &[Point], columns: &Columns) -> (Vec<f32>, Vec<[u32; NEIGHBOURS]>) {
    let (mut burial, mut neighbours) = (Vec::new(), Vec::new());
    for first in (0..points.len()).step_by(S::f32s::LEN) {
        let (here, mut crowd) = (columns.load(simd, first), splat(simd, 0.0));
        let indices = S::f32s::from_fn(simd, |lane| (first + lane) as f32);
        let mut nearest = Nearest::<S, NEIGHBOURS>::new(simd);
        for (k, &other) in points.iter().enumerate() {
            let squared = squared_distance::<S>(splat3(simd, other), here);
            crowd += (splat(simd, 1.0) - squared * BURIAL_RADIUS.powi(-2)).max(0.0);
            let counts = (indices - k as f32).abs().simd_ge(NON_LOCAL as f32) & squared.simd_lt(16.0 * 16.0);
            nearest.offer(simd, k, squared, counts);
        }
        for lane in 0..S::f32s::LEN.min(points.len() - first) {
            neighbours.push(nearest.of_lane(lane, first + lane));
            burial.push((crowd[lane] - 3.0) / 8.0);
        }
    }
    (burial, neighbours)
}
