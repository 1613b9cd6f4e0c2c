//! The current guess that features are measured against: a superposition and a soft alignment.

use super::constants::Constants;
use super::profile::{NEIGHBOURS, Profile};
use crate::dp::band::Band;
use crate::dp::sparse::Entry;
use crate::encoder::descriptors::Descriptors;
use crate::geometry::fit::{Moments, Motion, SQUARINGS};
use crate::geometry::point::{self, Point};
use crate::simd::*;

/// A motion for each rigid body of a.
#[derive(Clone)]
pub struct Flexible {
    pub motions: Vec<Motion>,
    /// The body of each residue; empty if there is only one.
    pub bodies: Vec<u8>,
}

impl From<Motion> for Flexible {
    fn from(motion: Motion) -> Self {
        Self { motions: vec![motion], bodies: Vec::new() }
    }
}

impl Flexible {
    #[inline(always)]
    fn body_of(&self, residue: usize) -> usize {
        self.bodies.get(residue).map_or(0, |&body| body.into())
    }

    #[inline(always)]
    pub fn of(&self, residue: usize) -> &Motion {
        &self.motions[self.body_of(residue)]
    }
}

pub struct Guide {
    pub motion: Flexible,
    /// For each residue of a: where its partner is, and how sure that is (0 without one).
    pub partners: Vec<(Point, f32)>,
    /// For each residue of a, the motion that its neighbours and their partners imply.
    pub local_motions: Vec<Motion>,
    pub band: Band,
    /// By the encoder, for each cell of the band.
    pub likeness: Vec<f32>,
    pub environment_tolerance: f32,
}

impl Guide {
    /// `alignment` holds probabilities. `motion` is refitted to it `fits` times.
    #[inline(always)]
    pub fn new<S: Simd>(
        simd: S,
        [a, b]: [&Profile; 2],
        descriptors: [&Descriptors; 2],
        alignment: &[Entry],
        mut motion: Flexible,
        fits: usize,
        constants: &Constants,
    ) -> Self {
        let lengths = [a.letters.len(), b.letters.len()];
        let mut partners = vec![([0.0; 3], 0.0); lengths[0]];
        for &Entry { pair: [i, j], value } in alignment {
            partners[i as usize] = (b.alpha.get(j as usize), value);
        }
        let columns = point::Columns::new(partners.iter().map(|partner| partner.0), 0.0);
        for body in 0..if fits > 0 { motion.motions.len() } else { 0 } {
            let weight_in_body = |(i, partner): (usize, &(Point, f32))| {
                if motion.body_of(i) == body { partner.1 } else { 0.0 }
            };
            let weights: Vec<_> =
                partners.iter().enumerate().map(weight_in_body).chain([0.0; MAX_LANES]).collect();
            for _ in 0..if weights.iter().filter(|&&weight| weight > 0.0).count() >= 3 { fits } else { 0 } {
                let (lanes, mut moments) = (motion.motions[body].splat(simd), Moments::new(simd));
                for i in (0..lengths[0]).step_by(S::f32s::LEN) {
                    let (from, to) = (a.alpha.load(simd, i), columns.load(simd, i));
                    let similarity = closeness::<S>(
                        squared_distance::<S>(lanes.apply(from), to),
                        constants.fit_scale.powi(-2),
                    );
                    moments.add(similarity * similarity * load(simd, &weights, i), from, to);
                }
                motion.motions[body] =
                    Motion::from_lane::<S>(&moments.pooled(simd).solve(simd, SQUARINGS), 0);
            }
        }
        let anchors: Vec<_> = alignment
            .iter()
            .filter(|entry| entry.value > constants.anchor_probability)
            .map(|entry| entry.pair)
            .collect();
        let local_motions = local_motions(simd, a, &partners, &motion, constants.overall_pull);
        let band = Band::around(&anchors, lengths, constants.band_margin as usize);
        let likeness = likeness_in(simd, &band, descriptors);
        Self {
            motion,
            partners,
            local_motions,
            band,
            likeness,
            environment_tolerance: constants.environment_tolerance,
        }
    }
}

#[inline(always)]
fn likeness_in<S: Simd>(simd: S, band: &Band, [a, b]: [&Descriptors; 2]) -> Vec<f32> {
    let (mut cells, mut row) = (vec![0.0; band.cells() + MAX_LANES], vec![0.0; b.rows.len() + MAX_LANES]);
    for (i, columns) in band.rows.iter().enumerate() {
        for j in (columns.start - columns.start % S::f32s::LEN..columns.end).step_by(S::f32s::LEN) {
            store::<S>(b.likeness_from(simd, j, [&a.rows[i]])[0], &mut row, j);
        }
        cells[band.cells_of(i).start..][..columns.len()].copy_from_slice(&row[columns.clone()]);
    }
    cells
}

#[inline(always)]
fn local_motions<S: Simd>(
    simd: S,
    a: &Profile,
    partners: &[(Point, f32)],
    overall: &Flexible,
    pull: f32,
) -> Vec<Motion> {
    // Two pulls on a point are one pull towards their weighted mean.
    let pulled = |(i, &(partner, weight)): (usize, &(Point, f32))| {
        let from = a.alpha.get(i);
        let sum = point::add(point::scale(partner, weight), point::scale(overall.of(i).apply(from), pull));
        (from, point::scale(sum, 1.0 / (weight + pull)), weight + pull)
    };
    let targets: Vec<_> = partners.iter().enumerate().map(pulled).collect();
    let mut motions = Vec::with_capacity(partners.len());
    for batch in a.neighbours.chunks(S::f32s::LEN) {
        let mut gathered = [[[0.0; MAX_LANES]; 7]; NEIGHBOURS];
        for (lane, neighbours) in batch.iter().enumerate() {
            for (slot, &k) in gathered.iter_mut().zip(neighbours) {
                let ([x, y, z], [u, v, w], weight) = targets[k as usize];
                for (values, value) in slot.iter_mut().zip([x, y, z, u, v, w, weight]) {
                    values[lane] = value;
                }
            }
        }
        let mut moments = Moments::new(simd);
        for [x, y, z, u, v, w, weight] in &gathered {
            let from = [load(simd, x, 0), load(simd, y, 0), load(simd, z, 0)];
            moments.add(load(simd, weight, 0), from, [load(simd, u, 0), load(simd, v, 0), load(simd, w, 0)]);
        }
        let solved = moments.solve(simd, 6);
        for (lane, neighbours) in batch.iter().enumerate() {
            let isolated = neighbours[3] as usize == motions.len();
            motions.push(if isolated {
                *overall.of(motions.len())
            } else {
                Motion::from_lane::<S>(&solved, lane)
            });
        }
    }
    motions
}
