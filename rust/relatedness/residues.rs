//! What the relatedness score needs to know about one chain, worked out once.

use crate::encoder::descriptors::Descriptors;
use crate::geometry::point::{self, Columns, Point};
use crate::geometry::trace::Trace;
use crate::letters::{self, LETTERS};
use crate::optimiser::shape::MISSING;
use crate::simd::*;
use crate::sse::assign;

/// Residues are in contact within this distance, in Å, unless they are near in the chain.
pub const CONTACT: f32 = 13.0;
pub const NON_LOCAL: f32 = 5.0;

pub struct Residues {
    pub descriptors: Descriptors,
    /// Helix and strand character.
    pub character: Vec<[f32; 2]>,
    pub mean_character: [f32; 2],
    /// About 0.05 in a protein, and as far below 0 in its mirror image or if it is read backwards.
    pub handedness: f32,
    /// The summed weight of each residue's contacts.
    pub packing: Vec<f32>,
    /// Indices into `LETTERS`; all unknown if the sequence is ignored or says nothing.
    pub letters: Vec<u8>,
    pub has_sequence: bool,
}

impl Residues {
    pub fn new(
        level: Level,
        trace: &Trace,
        sequence: Option<&[u8]>,
        describe: impl FnOnce(&[u8]) -> Descriptors,
    ) -> Self {
        let known = sequence.map(letters::indices).filter(|indices| letters::says_something(indices));
        let (has_sequence, character) = (known.is_some(), assign::character(trace));
        let letters = known.unwrap_or_else(|| vec![LETTERS.len() as u8; trace.len()]);
        Self {
            descriptors: describe(&letters),
            mean_character: [0, 1]
                .map(|kind| character.iter().map(|residue| residue[kind]).sum::<f32>() / trace.len() as f32),
            character,
            handedness: handedness(&trace.points),
            packing: packing_of(level, &trace.points),
            letters,
            has_sequence,
        }
    }
}

/// L-amino acids tie the twist about each bond to the change in bend across it. Short chains say little.
fn handedness(points: &[Point]) -> f32 {
    let bonds: Vec<_> = points.windows(2).map(|two| point::unit(point::sub(two[1], two[0]))).collect();
    let term = |three: &[Point]| {
        let [a, b, c] = [three[0], three[1], three[2]];
        (point::dot(b, c) - point::dot(a, b)) * point::dot(point::cross(a, b), c)
    };
    bonds.windows(3).map(term).sum::<f32>() / (points.len() + 20) as f32
}

pub fn packing_of(level: Level, points: &[Point]) -> Vec<f32> {
    dispatch!(level, simd => packing(simd, points))
}

#[inline(always)]
fn packing<S: Simd>(simd: S, points: &[Point]) -> Vec<f32> {
    let (columns, mut sums) =
        (Columns::new(points.iter().copied(), MISSING), vec![0.0; points.len() + MAX_LANES]);
    for first in (0..points.len()).step_by(S::f32s::LEN) {
        let (here, mut sum) = (columns.load(simd, first), splat(simd, 0.0));
        let indices = S::f32s::from_fn(simd, |lane| (first + lane) as f32);
        for (k, &other) in points.iter().enumerate() {
            let nearness =
                squared_distance::<S>(splat3(simd, other), here).mul_add(-CONTACT.powi(-2), 1.0).max(0.0);
            sum +=
                (indices - k as f32).abs().simd_ge(NON_LOCAL).select(nearness * nearness, splat(simd, 0.0));
        }
        store::<S>(sum, &mut sums, first);
    }
    sums.truncate(points.len());
    sums
}
