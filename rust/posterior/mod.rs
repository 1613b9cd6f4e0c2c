//! The probability that a curator would pair any two residues: a conditional random field over alignments.
//!
//! Under one superposition, each pair is scored by how near it is, how alike the encoder finds it, and its letters.
//! Summing over all alignments gives each pair's probability, and the superposition is fitted again to the likely pairs.
//! That is done from several starts, which are then mixed by merit, such as the summed weight of all their alignments.

mod by_sequence;
pub mod constants;
pub mod family;
pub mod features;
mod gapped;
pub mod guide;
pub mod profile;
mod region;
mod sequence;
pub mod starts;
#[cfg(test)]
mod tests;
#[cfg(any(test, feature = "training"))]
pub mod training;
pub mod whole;

use std::cell::RefCell;

use crate::dp::Pairs;
use crate::dp::forward_backward::PathTable;
use crate::dp::sparse::{self, Entry};
use crate::encoder::descriptors::Descriptors;
use crate::optimiser::Superposed;
use crate::simd::*;
use constants::Constants;
use features::{FEATURES, ONE_SIDED, PAIR, RUN, Row, START, Weights};
use guide::{Flexible, Guide};
use profile::Profile;
use starts::{Start, overlap};

/// What the weights depend on: 1, the optimiser's TM-score, and the sequence identity.
pub const CONTEXTS: usize = 3;
pub type Model = [[f32; CONTEXTS]; FEATURES];

/// One start after one pass, and its share in the result.
pub struct Estimate {
    pub guide: Guide,
    pub probabilities: Vec<Entry>,
    pub pass: usize,
    /// What decides among starts; see the end of `features::NAMES`.
    pub merits: [f32; START],
    pub share: f32,
}

thread_local! {
    static TABLE: RefCell<PathTable> = RefCell::default();
}

/// The optimiser's distinct superpositions, and perhaps one from the sequences.
pub fn starts(
    level: Level,
    profiles: [&Profile; 2],
    found: &[Superposed],
    stretch: Option<&Pairs>,
    constants: &Constants,
) -> Vec<Start> {
    let mut starts = Vec::<Start>::new();
    for start in found.iter().map(|found| Start::new(profiles, found.motion.into(), &found.pairs, constants))
    {
        // Among unrelated chains there are many equally poor starts, and none is right.
        let enough = [constants.poor_tm_score, constants.unrelated_tm_score]
            .iter()
            .take(starts.len())
            .any(|tm_score| starts[0].rigid_score < tm_score * profiles[0].letters.len() as f32);
        if !enough
            && !starts.iter().any(|other| {
                overlap(&start.alignment, &other.alignment) >= constants.same_start
                    || start.rigid_score < other.rigid_score - constants.hopeless_start
            })
        {
            starts.push(start);
        }
    }
    starts.extend(stretch.and_then(|pairs| starts::from_pairs(level, profiles, &found[0], pairs, constants)));
    starts
}

/// How alike two chains are overall, centred and kept within the range of the training data.
pub fn context(
    [a, b]: [&Profile; 2],
    starts: &[Start],
    with_sequence: bool,
    constants: &Constants,
) -> [f32; CONTEXTS] {
    let same = |entry: &&Entry| a.letters[entry.pair[0] as usize] == b.letters[entry.pair[1] as usize];
    let identity = |start: &Start| {
        start.alignment.iter().filter(same).count() as f32
            / (start.alignment.len() as f32 + constants.identity_pseudocount)
    };
    let identity = starts.iter().map(identity).fold(0.0, f32::max).min(constants.most_identity);
    let tm_score = (starts[0].rigid_score / a.letters.len() as f32)
        .max(constants.least_tm_score)
        .min(constants.most_tm_score);
    let identity =
        if with_sequence { constants.identity_scale * (identity - constants.identity_centre) } else { 0.0 };
    [1.0, constants.tm_score_scale * (tm_score - constants.tm_score_centre), identity]
}

pub fn weights_in(model: &Model, context: [f32; CONTEXTS]) -> Weights {
    model.map(|row| row.iter().zip(context).map(|(weight, value)| weight * value).sum())
}

/// `relatedness` is asked only where it may decide among the starts.
pub fn estimates(
    level: Level,
    (profiles, descriptors): ([&Profile; 2], [&Descriptors; 2]),
    starts: &[Start],
    weights: &Weights,
    passes: usize,
    relatedness: impl Fn(usize) -> f32,
    constants: &Constants,
) -> Vec<Estimate> {
    TABLE.with_borrow_mut(|table| {
        let mut run = |alignment: &[Entry], motion: &Flexible, pass: usize| {
            let fits = if pass == 0 { 0 } else { 2 };
            dispatch!(level, simd => {
                let guide = Guide::new(simd, profiles, descriptors, alignment, motion.clone(), fits, constants);
                let log_evidence = infer(simd, table, profiles, &guide, weights, None) as f32;
                Estimate { probabilities: likely_pairs(table, &guide, constants.negligible), guide, pass, merits: [log_evidence / 10.0, 0.0, 0.0, 0.0], share: 0.0 }
            })
        };
        let first_pass = |start: &Start| {
            let mut estimate = run(&start.alignment, &start.motion, 0);
            let substitution = sequence_evidence(profiles, &estimate.probabilities, constants);
            estimate.merits[1..3].copy_from_slice(&[start.rigid_score, substitution]);
            estimate
        };
        let mut estimates: Vec<_> = starts.iter().map(first_pass).collect();
        let merits_of = |estimates: &[Estimate]| {
            let sum = |estimate: &Estimate| estimate.merits.iter().zip(&weights[FEATURES - START..]).map(|(x, w)| x * w).sum();
            let merits: Vec<f32> = estimates.iter().map(sum).collect();
            (merits.iter().copied().fold(f32::MIN, f32::max), merits)
        };
        let (best, merits) = merits_of(&estimates);
        if merits.iter().filter(|&&merit| merit > best - constants.contested_merit).count() > 1 {
            estimates.iter_mut().enumerate().for_each(|(start, estimate)| estimate.merits[3] = relatedness(start));
        }
        let (best, merits) = merits_of(&estimates);
        let total: f32 = merits.iter().map(|merit| (merit - best).exp()).sum();
        for (estimate, merit) in estimates.iter_mut().zip(merits) {
            estimate.share = (merit - best).exp() / total;
        }
        for (first, start) in starts.iter().enumerate() {
            let (mut last, mut guess) = (first, start.alignment.clone());
            for pass in 1..passes {
                let is_poor = start.rigid_score < constants.poor_tm_score * profiles[0].letters.len() as f32;
                if estimates[last].share < constants.refined_share || is_poor && starts.len() == 1 {
                    break;
                }
                // Another pass pays only if this one moved well away from its guide.
                let alignment = sparse::best_alignment(&estimates[last].probabilities, constants.guide_probability);
                if overlap(&alignment, &guess) >= constants.settled_overlap {
                    break;
                }
                estimates[last].share /= 2.0;
                let later = run(&alignment, &estimates[last].guide.motion, pass);
                estimates.push(Estimate { share: estimates[last].share, ..later });
                (last, guess) = (estimates.len() - 1, alignment);
            }
        }
        estimates
    })
}

/// The probability that the right alignment lies near any of the starts. The model takes that for
/// granted, but it fails more often the less alike two chains are.
pub fn trust(a: &Profile, starts: &[Start], context: [f32; CONTEXTS], constants: &Constants) -> f32 {
    let tm_score = starts[0].rigid_score / a.letters.len() as f32;
    let doubt = (constants.distrust * (constants.trusted_tm_score - tm_score)).max(0.0);
    1.0 - doubt * (1.0 - constants.trust_by_identity * context[2]).clamp(0.0, 1.0)
}

/// The probability of each pair, in rising rows.
pub fn mixture(estimates: &[Estimate], trust: f32, constants: &Constants) -> Vec<Entry> {
    let weighted = estimates.iter().flat_map(|Estimate { probabilities, share, .. }| {
        probabilities.iter().map(move |&entry| Entry { value: entry.value * share, ..entry })
    });
    let mut entries =
        sparse::merged(weighted.filter(|entry| entry.value > constants.negligible / 4.0).collect());
    // On held-out cases the model is too sure around 0.8.
    entries.iter_mut().for_each(|Entry { value: p, .. }| {
        *p = trust * (*p - constants.overconfidence * p.powi(5) * (1.0 - *p))
    });
    entries
}

/// How far the expected substitution score lies above what a wrong register reaches, which grows
/// with length in repeats and in chains of biased composition.
fn sequence_evidence([a, b]: [&Profile; 2], probabilities: &[Entry], constants: &Constants) -> f32 {
    let score = |[i, j]: [u32; 2]| b.substitution[usize::from(a.letters[i as usize])][j as usize];
    let (total, pairs) = probabilities.iter().fold((0.0, 0.0), |(total, pairs), entry| {
        (total + entry.value * score(entry.pair), pairs + entry.value)
    });
    let by_chance = constants.sequence_chance + constants.sequence_chance_per_pair * pairs;
    constants.sequence_evidence_scale * (total / by_chance).max(1.0).ln()
}

/// Scores the band, and leaves its probabilities in `table`. Returns the log evidence.
#[inline(always)]
fn infer<S: Simd>(
    simd: S,
    table: &mut PathTable,
    profiles: [&Profile; 2],
    guide: &Guide,
    weights: &Weights,
    favour: Option<(&[[u32; 2]], f32)>,
) -> f64 {
    table.resize(&guide.band);
    for (i, columns) in guide.band.rows.iter().enumerate() {
        let row = Row::new(profiles, guide, i);
        for (j, cell) in columns.clone().zip(guide.band.cells_of(i)).step_by(S::f32s::LEN) {
            let (near, zero) = (row.within_reach(simd, j), splat(simd, 0.0));
            if !near.any_true() {
                store::<S>(zero, &mut table.gain, cell);
                store::<S>(zero, &mut table.bonus, cell);
                continue;
            }
            let features = row.features(simd, j);
            // Two sums for the pair halve the chain of dependent additions.
            let mut sums = [splat(simd, 0.0); 3];
            for k in 0..PAIR / 2 {
                sums[0] = features[2 * k].mul_add(weights[2 * k], sums[0]);
                sums[1] = features[2 * k + 1].mul_add(weights[2 * k + 1], sums[1]);
            }
            for k in PAIR..PAIR + RUN {
                sums[2] = features[k].mul_add(weights[k], sums[2]);
            }
            store::<S>(near.select(exp::<S>(sums[0] + sums[1]), zero), &mut table.gain, cell);
            store::<S>(exp::<S>(sums[2]) - 1.0, &mut table.bonus, cell);
        }
    }
    table.one_sided = weights[ONE_SIDED].exp_m1();
    if let Some((pairs, factor)) = favour {
        pairs.iter().filter_map(|&pair| guide.band.cell(pair)).for_each(|cell| table.gain[cell] *= factor);
    }
    let log_evidence = table.forward(&guide.band, favour.is_some());
    table.backward(&guide.band, log_evidence);
    log_evidence
}

fn likely_pairs(table: &PathTable, guide: &Guide, negligible: f32) -> Vec<Entry> {
    let mut entries = Vec::with_capacity(4 * guide.band.rows.len());
    for (i, columns) in guide.band.rows.iter().enumerate() {
        let row = columns.clone().zip(&table.probability[guide.band.cells_of(i)]);
        let likely = row.filter(|&(_, &value)| value > negligible);
        entries.extend(likely.map(|(j, &value)| Entry { pair: [i as u32, j as u32], value: value.min(1.0) }));
    }
    entries
}
