//! The features of a pair of residues, for a vector of columns at a time.

use super::guide::Guide;
use super::profile::{NEIGHBOURS, Profile, SHAPE_OFFSETS};
use crate::geometry::point::{self, Point};
use crate::simd::*;

/// The rows of the weights file: first those of a pair, those of continuing a run, one for a
/// gap in just one chain, and those of a start.
pub const NAMES: [&str; FEATURES] = [
    "pair",
    "near_1",
    "near_2",
    "near_4",
    "near_8",
    "near_20",
    "side_chain_near_2",
    "side_chain_near_5",
    "along_agrees",
    "outwards_agrees",
    "normal_agrees",
    "locally_near_2",
    "locally_near_5",
    "side_chain_locally_near_3",
    "along_agrees_locally",
    "outwards_agrees_locally",
    "environment",
    "environment_known",
    "shape_2",
    "shape_3",
    "shape_4",
    "burial",
    "burial_differs",
    "both_helix",
    "both_strand",
    "helix",
    "strand",
    "terminal",
    "substitution",
    "substitution_positive",
    "likeness",
    "likeness_positive",
    "likeness_near_2",
    "likeness_near_8",
    "cut",
    "cut_near_2",
    "cut_burial",
    "cut_shape",
    "run",
    "run_helix",
    "run_strand",
    "run_shape",
    "run_near_4",
    "run_burial",
    "run_terminal",
    "run_over_break",
    "run_likeness",
    "one_sided_gap",
    "start_evidence",
    "start_rigid_score",
    "start_substitution",
    "start_relatedness",
];
pub const PAIR: usize = 38;
pub const RUN: usize = 9;
pub const START: usize = 4;
pub const ONE_SIDED: usize = PAIR + RUN;
pub const FEATURES: usize = ONE_SIDED + 1 + START;

/// A residue this far, in Å, from where its neighbours put it keeps none of its distances to them.
const OUT_OF_PLACE: f32 = 10.0;

/// And from this distance on, it is no partner at all.
const REACH: f32 = 15.0;

/// Either way, a likeness counts up to this, and in these units.
const MOST_LIKENESS: f32 = 10.0;
const LIKENESS_UNIT: f32 = 5.0;

pub type Weights = [f32; FEATURES];

/// Residue i of a, in the frame of b.
pub struct Row<'a> {
    /// C-alpha, side chain and three axes, under the overall motion and under the local one.
    overall: [Point; 5],
    local: [Point; 4],
    shape: [Point; SHAPE_OFFSETS.len()],
    /// Of each aligned neighbour: the plane that turns a point of b into a difference in
    /// distance, then the weight.
    environment: [[f32; 6]; NEIGHBOURS],
    known: usize,
    known_weight: f32,
    traits: [f32; 6],
    substitution: &'a [f32],
    /// Of the band's cells, from its first column on.
    likeness: &'a [f32],
    first_column: usize,
    b: &'a Profile,
}

impl<'a> Row<'a> {
    #[inline(always)]
    pub fn new([a, b]: [&'a Profile; 2], guide: &'a Guide, i: usize) -> Self {
        let (alpha, beta) = (a.alpha.get(i), a.beta.get(i));
        let [along, outwards, normal] = [a.axes[0].get(i), a.axes[1].get(i), a.axes[2].get(i)];
        let (overall, local) = (guide.motion.of(i), &guide.local_motions[i]);
        let (mut environment, mut known, mut known_weight) = ([[0.0; 6]; NEIGHBOURS], 0, 0.0);
        for (&k, &distance) in a.neighbours[i].iter().zip(&a.neighbour_distances[i]) {
            // d − d₀ ≈ (d² − d₀²) / 2d₀, in units of the tolerance, needs no root.
            let ((to, weight), per) =
                (guide.partners[k as usize], 0.5 / (guide.environment_tolerance * distance));
            let [x, y, z] = point::scale(to, -2.0 * per);
            let weight = if k as usize == i { 0.0 } else { weight / NEIGHBOURS as f32 };
            environment[known] = [x, y, z, per, (point::dot(to, to) - distance * distance) * per, weight];
            known += usize::from(weight > 0.0);
            known_weight += weight;
        }
        let mut shape = [[0.0; 3]; SHAPE_OFFSETS.len()];
        for (point, columns) in shape.iter_mut().zip(&a.shape) {
            *point = columns.get(i);
        }
        Self {
            overall: [
                overall.apply(alpha),
                overall.apply(beta),
                overall.rotate(along),
                overall.rotate(outwards),
                overall.rotate(normal),
            ],
            local: [local.apply(alpha), local.apply(beta), local.rotate(along), local.rotate(outwards)],
            shape,
            environment,
            known,
            known_weight,
            traits: [a.helix[i], a.strand[i], a.burial[i], a.terminal[i], a.after_break[i], a.cut[i]],
            substitution: &b.substitution[usize::from(a.letters[i])],
            likeness: &guide.likeness[guide.band.cells_of(i).start..],
            first_column: guide.band.rows[i].start,
            b,
        }
    }

    /// Which of the columns from j on lie near enough, by either motion, to be this residue's partner at all.
    #[inline(always)]
    pub fn within_reach<S: Simd>(&self, simd: S, j: usize) -> S::mask32s {
        let alpha = self.b.alpha.load(simd, j);
        let overall = squared_distance::<S>(splat3(simd, self.overall[0]), alpha);
        overall.min(squared_distance::<S>(splat3(simd, self.local[0]), alpha)).simd_lt(REACH * REACH)
    }

    /// In the order of `NAMES`, for the columns from j on.
    #[inline(always)]
    pub fn features<S: Simd>(&self, simd: S, j: usize) -> [S::f32s; PAIR + RUN] {
        let b = self.b;
        let (alpha, beta, one) = (b.alpha.load(simd, j), b.beta.load(simd, j), splat(simd, 1.0));
        let (norm, mut environment) = (dot::<S>(alpha, alpha), splat(simd, 0.0));
        let locally_apart = squared_distance::<S>(splat3(simd, self.local[0]), alpha);
        let known =
            if locally_apart.simd_lt(OUT_OF_PLACE * OUT_OF_PLACE).any_true() { self.known } else { 0 };
        for &[x, y, z, per, offset, weight] in &self.environment[..known] {
            let change =
                alpha[0].mul_add(x, alpha[1].mul_add(y, alpha[2].mul_add(z, norm.mul_add(per, offset))));
            environment = quick_recip::<S>(change.mul_add(change, one)).mul_add(weight, environment);
        }
        let mut shape = [one; SHAPE_OFFSETS.len() / 2];
        for k in 0..shape.len() {
            let before = squared_distance::<S>(splat3(simd, self.shape[2 * k]), b.shape[2 * k].load(simd, j));
            let after =
                squared_distance::<S>(splat3(simd, self.shape[2 * k + 1]), b.shape[2 * k + 1].load(simd, j));
            let scale = [2.0f32, 3.0, 4.0][k].powi(-2);
            shape[k] = (closeness::<S>(before, scale) + closeness::<S>(after, scale)) * 0.5;
        }
        let axes = [b.axes[0].load(simd, j), b.axes[1].load(simd, j), b.axes[2].load(simd, j)];
        let apart = squared_distance::<S>(splat3(simd, self.overall[0]), alpha);
        let sides_apart = squared_distance::<S>(splat3(simd, self.overall[1]), beta);
        environment =
            locally_apart.simd_lt(OUT_OF_PLACE * OUT_OF_PLACE).select(environment, splat(simd, 0.0));
        let (near_4, near_8) = (near::<S>(apart, 4.0), near::<S>(apart, 8.0));
        let [helix_in_a, strand_in_a, burial_in_a, terminal_in_a, break_in_a, cut_in_a] = self.traits;
        let cut = load(simd, &b.cut, j).max(cut_in_a);
        let (helix, strand, burial) =
            (load(simd, &b.helix, j), load(simd, &b.strand, j), load(simd, &b.burial, j));
        let (terminal, substitution) =
            (load(simd, &b.terminal, j) + terminal_in_a, load(simd, self.substitution, j) * 0.25);
        let likeness =
            load(simd, self.likeness, j - self.first_column).max(-MOST_LIKENESS).min(MOST_LIKENESS)
                * LIKENESS_UNIT.recip();
        [
            one,
            near::<S>(apart, 1.0),
            near::<S>(apart, 2.0),
            near_4,
            near_8,
            near::<S>(apart, 20.0),
            near::<S>(sides_apart, 2.0),
            near::<S>(sides_apart, 5.0),
            dot::<S>(splat3(simd, self.overall[2]), axes[0]) * near_8,
            dot::<S>(splat3(simd, self.overall[3]), axes[1]) * near_8,
            dot::<S>(splat3(simd, self.overall[4]), axes[2]) * near_8,
            near::<S>(locally_apart, 2.0),
            near::<S>(locally_apart, 5.0),
            near::<S>(squared_distance::<S>(splat3(simd, self.local[1]), beta), 3.0),
            dot::<S>(splat3(simd, self.local[2]), axes[0]),
            dot::<S>(splat3(simd, self.local[3]), axes[1]),
            environment,
            splat(simd, self.known_weight),
            shape[0],
            shape[1],
            shape[2],
            burial + burial_in_a,
            (burial - burial_in_a).abs(),
            helix * helix_in_a,
            strand * strand_in_a,
            helix + helix_in_a,
            strand + strand_in_a,
            terminal,
            substitution,
            substitution.max(0.0),
            likeness,
            likeness.max(0.0),
            likeness * near::<S>(apart, 2.0),
            likeness * near_8,
            cut,
            cut * near::<S>(apart, 2.0),
            cut * (burial + burial_in_a),
            cut * shape[1],
            one,
            helix + helix_in_a,
            strand + strand_in_a,
            shape[0],
            near_4,
            burial + burial_in_a,
            terminal,
            (load(simd, &b.after_break, j) - break_in_a).abs(),
            likeness,
        ]
    }
}

#[inline(always)]
fn near<S: Simd>(squared: S::f32s, scale: f32) -> S::f32s {
    closeness::<S>(squared, 1.0 / (scale * scale))
}
