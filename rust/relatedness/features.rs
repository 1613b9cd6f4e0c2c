//! The features of an alignment of two chains. The first chain is the shorter.

use std::sync::Arc;

use super::residues::{CONTACT, NON_LOCAL, Residues};
use crate::encoder::Encoder;
use crate::encoder::descriptors::likeness;
use crate::geometry::fit::Motion;
use crate::geometry::point::{self, Columns};
use crate::geometry::trace::Polymer;
use crate::geometry::trace::Trace;
use crate::letters;
use crate::optimiser::shape::{MISSING, Shape};
use crate::scores::tm;
use crate::simd::*;

/// Each enters twice: divided by the number of pairs, and by its root.
const SUMS: [&str; PER_PAIR + PER_CONTACT] = [
    "near_1",
    "near_2",
    "near_4",
    "likeness",
    "likeness_near_2",
    "likeness_positive",
    "likeness_in_loops",
    "substitution",
    "substitution_near_2",
    "identity",
    "both_helix",
    "both_strand",
    "helix_with_strand",
    "loops_near_2",
    "along_agrees",
    "outwards_agrees",
    "packing",
    "packing_differs",
    "runs",
    "gap_lengths",
    "contacts",
    "contacts_kept",
    "distant_contacts",
    "distant_contacts_kept",
    "contacts_kept_closely",
];
const PER_PAIR: usize = 20;
const PER_CONTACT: usize = 5;
const WHOLES: [&str; 17] = [
    "log_pairs",
    "best_stretch",
    "best_substitution_stretch",
    "has_sequence",
    "tm_score_shorter",
    "tm_score_longer",
    "log_shorter",
    "log_longer",
    "packing_covered_shorter",
    "packing_covered_longer",
    "span",
    "log_local_score",
    "root_local_score",
    "log_best_stretch",
    "mean_likeness",
    "monotony_shorter",
    "monotony_longer",
];
pub const FEATURES: usize = 2 * SUMS.len() + WHOLES.len();

const DISTANT: f32 = 24.0;

pub fn names() -> Vec<String> {
    let sums = SUMS.iter().flat_map(|name| [format!("{name}_mean"), format!("{name}_by_root")]);
    sums.chain(WHOLES.map(String::from)).collect()
}

pub struct Side<'a> {
    pub trace: &'a Trace,
    pub shape: &'a Shape,
    pub residues: Arc<Residues>,
}

/// The best sum over any stretch of a series.
#[derive(Default)]
struct Stretch {
    running: f32,
    best: f32,
}

impl Stretch {
    #[inline(always)]
    fn add(&mut self, cost: f32, gain: f32) {
        self.running = (self.running - cost).max(0.0) + gain;
        self.best = self.best.max(self.running);
    }
}

#[inline(always)]
pub fn features<S: Simd>(
    simd: S,
    [a, b]: &[Side; 2],
    motion: &Motion,
    pairs: &[[u32; 2]],
    encoder: &Encoder,
    local_score: f32,
) -> [f32; FEATURES] {
    let (mut sums, mut tm_sums, mut covered) = ([0.0; SUMS.len()], [0.0; 2], [0.0; 2]);
    let (mut by_likeness, mut by_substitution) = (Stretch::default(), Stretch::default());
    let lengths = [a.trace.len(), b.trace.len()];
    let d0s = lengths.map(|length| tm::d0(Polymer::Protein, length));
    let mut previous = pairs.first().map_or([0; 2], |pair| pair.map(|k| k.wrapping_sub(1)));
    for &pair in pairs {
        let [i, j] = pair.map(|k| k as usize);
        let squared = point::squared_distance(motion.apply(a.trace.points[i]), b.trace.points[j]);
        let near = |scale: f32| scale * scale / (scale * scale + squared);
        let like =
            likeness(&a.residues.descriptors.rows[i], &b.residues.descriptors.rows[j]).max(encoder.floor);
        let (x, y) = (a.residues.letters[i], b.residues.letters[j]);
        let substitution = letters::substitution(x, y);
        let ([helix_a, strand_a], [helix_b, strand_b]) = (a.residues.character[i], b.residues.character[j]);
        let in_loops = (1.0 - helix_a.max(strand_a)) * (1.0 - helix_b.max(strand_b));
        let agrees =
            |axis: usize| point::dot(motion.rotate(a.shape.frames[i][axis]), b.shape.frames[j][axis]);
        let packing = [a.residues.packing[i], b.residues.packing[j]];
        let skipped = (pair[0].wrapping_sub(previous[0]) + pair[1].wrapping_sub(previous[1]) - 2) as f32;
        let gap_length = if skipped > 0.0 { skipped.sqrt() } else { 0.0 };
        let terms: [f32; PER_PAIR] = [
            near(1.0),
            near(2.0),
            near(4.0),
            like,
            like * near(2.0),
            like.max(0.0),
            like * in_loops,
            substitution,
            substitution * near(2.0),
            f32::from(x == y && a.residues.has_sequence),
            helix_a * helix_b,
            strand_a * strand_b,
            helix_a * strand_b + strand_a * helix_b,
            in_loops * near(2.0),
            agrees(0),
            agrees(1),
            packing[0] + packing[1],
            (packing[0] - packing[1]).abs(),
            skipped.min(1.0),
            gap_length,
        ];
        for (sum, term) in sums.iter_mut().zip(terms) {
            *sum += term;
        }
        for side in 0..2 {
            tm_sums[side] += near(d0s[side]);
            covered[side] += packing[side] * near(4.0);
        }
        by_likeness.add(2.0 * gap_length, like);
        by_substitution.add(2.0 * gap_length, substitution + 0.5 * like);
        previous = pair;
    }
    sums[PER_PAIR..].copy_from_slice(&contact_sums(simd, [a.trace, b.trace], pairs));
    let count = pairs.len().max(1) as f32;
    let share =
        |side: usize, chain: &Side| covered[side] / (chain.residues.packing.iter().sum::<f32>() + 1.0);
    let span = pairs.first().map_or(1, |first| previous[0] - first[0] + previous[1] - first[1] + 2) as f32;
    let means = [&a.residues.descriptors.mean, &b.residues.descriptors.mean];
    let wholes: [f32; WHOLES.len()] = [
        count.ln(),
        by_likeness.best.sqrt(),
        by_substitution.best.sqrt(),
        f32::from(a.residues.has_sequence),
        tm_sums[0] / lengths[0] as f32,
        tm_sums[1] / lengths[1] as f32,
        (lengths[0] as f32).ln(),
        (lengths[1] as f32).ln(),
        share(0, a),
        share(1, b),
        (span / count).ln(),
        (local_score + 5.0).ln(),
        local_score.sqrt(),
        (by_likeness.best + 5.0).ln(),
        likeness(means[0], means[1]),
        likeness(means[0], means[0]),
        likeness(means[1], means[1]),
    ];
    let mut all = [0.0; FEATURES];
    for (k, sum) in sums.into_iter().enumerate() {
        (all[2 * k], all[2 * k + 1]) = (sum / count, sum / count.sqrt());
    }
    all[2 * SUMS.len()..].copy_from_slice(&wholes);
    all
}

/// By how much, in natural log-odds, the letters of the pairs match better than chance ever makes them.
///
/// It grows without bound, as Karlin and Altschul's statistics have it, where the network has seen no such examples.
pub fn sequence_evidence([a, b]: &[Side; 2], pairs: &[[u32; 2]]) -> f32 {
    // Out of register by three heptads, a coiled coil, collagen or a biased sequence still matches.
    const SHIFT: usize = 21;
    let score = |i: u32, j: u32| {
        letters::substitution(a.residues.letters[i as usize], b.residues.letters[j as usize])
    };
    let shifted = pairs.iter().zip(pairs.iter().cycle().skip(SHIFT)).map(|(x, y)| score(x[0], y[1]));
    let bias = (shifted.sum::<f32>() / pairs.len().max(1) as f32 + 0.6).max(0.0);
    let mut stretch = Stretch::default();
    for (before, &[i, j]) in pairs.first().into_iter().chain(pairs).zip(pairs) {
        let skipped = (i - before[0] + j - before[1]).saturating_sub(2) as f32;
        stretch.add(4.0 * skipped.sqrt(), score(i, j) - bias);
    }
    (0.3 * stretch.best - ((a.trace.len().max(40) * b.trace.len().max(40)) as f32).ln()).max(0.0)
}

/// What the score loses if one chain is clearly mirrored or backwards. Its barrels and bundles would still superpose.
pub fn opposition(sides: &[Side; 2]) -> f32 {
    let [a, b] = sides.each_ref().map(|side| side.residues.handedness);
    if a * b < 0.0 { 8.0 * (a.abs().min(b.abs()) / 0.02 - 1.0).clamp(0.0, 1.0) } else { 0.0 }
}

/// Over every two aligned pairs: their weight as a contact in either chain, and how well its length is kept.
#[inline(always)]
fn contact_sums<S: Simd>(simd: S, traces: [&Trace; 2], pairs: &[[u32; 2]]) -> [f32; PER_CONTACT] {
    let points =
        [0, 1].map(|side| Columns::new(pairs.iter().map(|p| traces[side].points[p[side] as usize]), MISSING));
    let places: Vec<_> = pairs.iter().map(|&[i, j]| (i + j) as f32 / 2.0).chain([0.0; MAX_LANES]).collect();
    let (zero, one) = (splat(simd, 0.0), splat(simd, 1.0));
    let mut sums = [zero; PER_CONTACT];
    for k in 0..pairs.len() {
        let here = [splat3(simd, points[0].get(k)), splat3(simd, points[1].get(k))];
        for other in (k + 1..pairs.len()).step_by(S::f32s::LEN) {
            let in_a = squared_distance::<S>(here[0], points[0].load(simd, other));
            let in_b = squared_distance::<S>(here[1], points[1].load(simd, other));
            let apart = load(simd, &places, other) - places[k];
            let nearness = (one - in_a.min(in_b) * CONTACT.powi(-2)).max(0.0);
            let weight = apart.simd_ge(NON_LOCAL).select(nearness, zero);
            // (d − d')² ≈ (d² − d'²)² / 2(d² + d'²) needs no root.
            let change = (in_a - in_b) * (in_a - in_b) * quick_recip::<S>((in_a + in_b).mul_add(2.0, 1e-3));
            let (kept, distant) = (closeness::<S>(change, 0.25), apart.simd_ge(DISTANT).select(weight, zero));
            let terms =
                [weight, weight * kept, distant, distant * kept, weight * closeness::<S>(change, 4.0)];
            for (sum, term) in sums.iter_mut().zip(terms) {
                *sum += term;
            }
        }
    }
    let mut totals = [0.0; PER_CONTACT];
    for (total, sum) in totals.iter_mut().zip(sums) {
        *total = sum.reduce_sum();
    }
    totals
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::encoder::descriptors::DIMENSIONS;
    use crate::encoder::tests::random_encoder;
    use crate::geometry::fit::fit_points;
    use crate::testing::*;

    #[test]
    fn features_match_plain_sums() {
        each_level_and_seed(5, |level, rng| {
            let length = rng.usize(30..90);
            let points = random_walk(rng, length);
            let chains = [noisy(rng, &points, 0.5), points].map(|points| prepared(level, rng, &points));
            let encoder = Arc::new(random_encoder(rng));
            let sides = chains.each_ref().map(|chain| chain.described(&encoder, true));
            let kept: Vec<usize> = (0..length).filter(|_| rng.f32() < 0.8).collect();
            let [a, b] = chains.each_ref().map(|chain| &chain.trace.points);
            let motion = fit_points(level, kept.iter().map(|&i| [a[i], b[i]]));
            let pairs: Vec<_> = kept.iter().map(|&i| [i as u32; 2]).collect();
            let found = dispatch!(level, simd => features(simd, &sides, &motion, &pairs, &encoder, 0.0));

            let over_pairs = |term: &dyn Fn(usize) -> f32| kept.iter().map(|&i| term(i)).sum::<f32>();
            let over_contacts = |least_apart: usize, tolerance: f32| {
                let term = |i: usize, k: usize| {
                    let [x, y] = [a, b].map(|points| point::distance(points[i], points[k]));
                    let change = (x * x - y * y).powi(2) / (2.0 * (x * x + y * y));
                    (1.0 - (x.min(y) / CONTACT).powi(2)).max(0.0) / (1.0 + change / tolerance.powi(2))
                };
                over_pairs(&|i| over_pairs(&|k| if k >= i + least_apart { term(i, k) } else { 0.0 }))
            };
            let [x, y] = sides.each_ref().map(|side| &side.residues);
            let dot = |i: usize| {
                (0..DIMENSIONS - 1).map(|k| x.descriptors.rows[i][k] * y.descriptors.rows[i][k]).sum::<f32>()
            };
            let packing = |points: &[point::Point], i: usize| {
                let others = (0..length).filter(|k| k.abs_diff(i) >= 5);
                others
                    .map(|k| (1.0 - point::squared_distance(points[i], points[k]) / 169.0).max(0.0).powi(2))
                    .sum::<f32>()
            };
            for (name, expected) in [
                (
                    "near_2",
                    over_pairs(&|i| 1.0 / (1.0 + point::squared_distance(motion.apply(a[i]), b[i]) / 4.0)),
                ),
                (
                    "likeness",
                    over_pairs(&|i| {
                        (dot(i)
                            + x.descriptors.rows[i][DIMENSIONS - 1]
                            + y.descriptors.rows[i][DIMENSIONS - 1])
                            .max(encoder.floor)
                    }),
                ),
                ("identity", over_pairs(&|i| f32::from(chains[0].sequence[i] == chains[1].sequence[i]))),
                ("packing", over_pairs(&|i| packing(a, i) + packing(b, i))),
                ("runs", kept.windows(2).filter(|two| two[1] > two[0] + 1).count() as f32),
                ("contacts", over_contacts(5, f32::MAX)),
                ("contacts_kept", over_contacts(5, 2.0)),
                ("distant_contacts_kept", over_contacts(24, 2.0)),
                ("contacts_kept_closely", over_contacts(5, 0.5)),
            ] {
                let place = names().iter().position(|known| *known == format!("{name}_mean")).unwrap();
                assert_close(found[place], expected / kept.len() as f32, 2e-3, name);
                assert_close(found[place + 1], expected / (kept.len() as f32).sqrt(), 2e-3, name);
            }
        });
    }
}
