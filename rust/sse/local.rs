//! What the missing atoms would say of each residue: its DSSP state, and where its C-beta points.
//!
//! One small network reads both from the C-alphas around it. `training/local_geometry.py` fits it.

use std::sync::LazyLock;

use crate::geometry::point::{self, Point};
use crate::geometry::trace::Trace;
use crate::interrupt;
use crate::network::{Layer, Network, tables_in};
use crate::simd::*;

const OWN: usize = 11;
/// A residue is described with this many on either side.
const REACH: isize = 3;
pub const FEATURES: usize = OWN * (2 * REACH as usize + 1);
/// C-alphas further apart than this, in Å, are no partners in a sheet.
const PARTNER_REACH: f32 = 7.0;

static NETWORK: LazyLock<Network> = LazyLock::new(|| {
    let layers = tables_in(include_str!("local.tsv"))
        .into_iter()
        .map(|(values, outputs)| Layer::new(&values, outputs));
    Network::new(layers.collect(), FEATURES, 6).expect("the shipped weights fit")
});

pub struct Guess {
    /// Logits of helix, strand and neither.
    pub states: [f32; 3],
    /// A unit vector from the C-alpha.
    pub side_chain: Point,
}

pub fn guesses(level: Level, trace: &Trace) -> Vec<Guess> {
    let features = features(trace);
    let outputs = dispatch!(level, simd => outputs(simd, &features));
    let guess = |([helix, strand, neither, x, y, z], axes): ([f32; 6], [Point; 3])| Guess {
        states: [helix, strand, neither],
        side_chain: point::unit(std::array::from_fn(|k| x * axes[0][k] + y * axes[1][k] + z * axes[2][k])),
    };
    outputs.into_iter().zip(trace.frames()).map(guess).collect()
}

#[inline(always)]
fn outputs<S: Simd>(simd: S, features: &[[f32; FEATURES]]) -> Vec<[f32; 6]> {
    let (mut all, mut values, mut spare) = (Vec::with_capacity(features.len()), Vec::new(), Vec::new());
    for batch in features.chunks(S::f32s::LEN) {
        values.clear();
        for k in 0..FEATURES {
            values.push(S::f32s::from_fn(simd, |lane| batch.get(lane).map_or(0.0, |row| row[k])));
        }
        NETWORK.apply(simd, &mut values, &mut spare);
        all.extend((0..batch.len()).map(|lane| std::array::from_fn(|k| values[k][lane])));
    }
    all
}

/// Zeros stand for residues beyond an end or a break.
pub fn features(trace: &Trace) -> Vec<[f32; FEATURES]> {
    let described: Vec<_> =
        trace.frames().iter().enumerate().map(|(i, axes)| describe(trace, i, axes)).collect();
    let window = |i: usize| {
        std::array::from_fn(|k| {
            trace.step(i, (k / OWN) as isize - REACH).map_or(0.0, |j| described[j][k % OWN])
        })
    };
    (0..trace.len()).map(window).collect()
}

/// The bend and twist of the chain, and how well a ladder fits on either side of that bend.
fn describe(trace: &Trace, i: usize, [_, _, normal]: &[Point; 3]) -> [f32; OWN] {
    let at = |i: usize, offset: isize| trace.points[trace.clamped_step(i, offset)];
    let span = |from: isize, to: isize| point::distance(at(i, from), at(i, to)) / 10.0;
    let nearness = |p: Point, q: Point| (1.0 - point::distance(p, q) / PARTNER_REACH).max(0.0);
    let (here, mut ladders) = (trace.points[i], [[0.0; 3]; 2]);
    interrupt::tick(trace.len());
    for (j, &other) in trace.points.iter().enumerate() {
        if point::squared_distance(here, other) > PARTNER_REACH.powi(2) || i.abs_diff(j) < 3 {
            continue;
        }
        let rails = |way: isize| nearness(at(i, -1), at(j, -way)) + nearness(at(i, 1), at(j, way));
        let across = point::dot(*normal, point::unit(point::sub(other, here)));
        let ladder = [nearness(here, other) * across.abs(), rails(1), rails(-1)];
        let merit = |[rung, parallel, antiparallel]: [f32; 3]| rung * (0.2 + parallel.max(antiparallel));
        let best = &mut ladders[usize::from(across > 0.0)];
        *best = if merit(ladder) > merit(*best) { ladder } else { *best };
    }
    let (twist, [[a, b, c], [d, e, f]]) =
        (point::dot(*normal, point::sub(at(i, 2), at(i, 1))) / 3.8, ladders);
    [1.0, span(-1, 1), span(-1, 2), span(-2, 2), twist, a, b, c, d, e, f]
}
