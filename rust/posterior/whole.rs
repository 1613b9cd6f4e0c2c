//! From two whole proteins to the probabilities of their pairs.

use std::cell::OnceCell;

use super::constants::Constants;
use super::features::Weights;
use super::region::{self, Region};
use super::sequence;
use super::starts::{self, Start};
use super::{CONTEXTS, Estimate, Model, by_sequence};
use crate::dp::local::MOST_LOCAL_CELLS;
use crate::dp::sparse::Entry;
use crate::geometry::point;
use crate::matching::{self, Match};
use crate::optimiser::{Settings, Superposed};
use crate::prepared::{Ordered, Part};
use crate::significance::{Described, RelatednessModel};

/// A chain in pieces, of up to so many residues, that fits with this TM-score has found its own place.
const LARGEST_SITE: usize = 100;
const EXACT: f32 = 0.9;
const MOST_RETRIES: usize = 8;

pub struct Options {
    pub with_sequence: Option<Model>,
    pub without_sequence: Model,
    pub constants: Constants,
    pub starts: usize,
    pub passes: usize,
    pub effort: f32,
}

pub struct Inferred {
    pub estimates: Vec<Estimate>,
    pub context: [f32; CONTEXTS],
    pub trust: f32,
    /// Of the best start, by the shorter chain.
    pub tm_score: f32,
}

pub struct Probabilities {
    /// In rising rows.
    pub entries: Vec<Entry>,
    /// Further pairs, which rest on the sequences alone. No entry contradicts them.
    pub by_sequence: Vec<Entry>,
    /// The TM-score of the parts that match.
    pub likeness: f32,
    /// The optimiser's best for the whole chains, if it was needed.
    pub whole: Option<Superposed>,
}

impl Options {
    pub fn probabilities(&self, chains: &Ordered, relatedness: &RelatednessModel) -> Probabilities {
        let mut found = self.of_structures(chains, relatedness);
        if self.model_with_sequence(chains).is_some()
            && !chains.traces().iter().any(|trace| trace.is_scattered())
        {
            found.by_sequence = by_sequence::reconcile(chains, &mut found.entries);
        }
        found
    }

    fn model_with_sequence(&self, chains: &Ordered) -> Option<&Model> {
        self.with_sequence.as_ref().filter(|_| chains.chains.iter().all(|chain| chain.has_sequence))
    }

    fn of_structures(&self, chains: &Ordered, relatedness: &RelatednessModel) -> Probabilities {
        let (shorter, is_scattered) =
            (chains.traces()[0], chains.traces().iter().any(|trace| trace.is_scattered()));
        let may_be_site =
            is_scattered || (shorter.len() <= LARGEST_SITE && shorter.segment[0].len() < shorter.len());
        let found = may_be_site.then(|| chains.optimise(Settings::with_effort(self.effort)));
        if let Some(found) = found.as_ref().filter(|found| is_scattered || found[0].score > EXACT) {
            return of_site(chains, found[0].clone());
        }
        let folded = Match::of_folded(chains, found.as_deref(), self.effort);
        let is_whole = |side: usize| folded.parts[side].residues.len() == chains.chains[side].trace.len();
        let whole = (is_whole(0) && is_whole(1)).then(|| folded.found[0].clone());
        if whole.is_some() && region::further_nodes(chains).is_empty() {
            return Probabilities { whole, ..self.of_match(&folded, &[], relatedness) };
        }
        let Region { residues, anchors } = self.region(chains, &folded, relatedness);
        let is_nearly_whole = |side: usize| 10 * residues[side].len() >= 9 * chains.chains[side].trace.len();
        if whole.is_some() && is_nearly_whole(0) && is_nearly_whole(1) {
            return Probabilities { whole, ..self.of_match(&folded, &anchors, relatedness) };
        }
        let subsets = [0, 1].map(|side| chains.chains[side].recent_subset(&residues[side]));
        let parts = [0, 1].map(|side| Part { chain: &subsets[side], residues: &residues[side] });
        Probabilities { whole, ..self.of_match(&Match::new(parts, None, self.effort), &anchors, relatedness) }
    }

    pub fn region(&self, chains: &Ordered, folded: &Match, relatedness: &RelatednessModel) -> Region {
        Region::new(chains, folded, relatedness, self.with_sequence.is_some(), self.effort, &self.constants)
    }

    /// `anchors` and the result are in the whole chains' indices.
    fn of_match(&self, found: &Match, anchors: &[Entry], relatedness: &RelatednessModel) -> Probabilities {
        let inside = |&Entry { pair, value }: &Entry| {
            let [i, j] = [0, 1].map(|side| {
                found.parts[side].residues.partition_point(|&residue| residue < pair[side]) as u32
            });
            Entry { pair: if found.chains.swapped { [j, i] } else { [i, j] }, value }
        };
        let inferred = self.infer(
            &found.chains,
            &found.found,
            &anchors.iter().map(inside).collect::<Vec<_>>(),
            relatedness,
        );
        let mut entries = super::mixture(&inferred.estimates, inferred.trust, &self.constants);
        entries.iter_mut().for_each(|entry| entry.pair = found.in_whole(entry.pair));
        if found.chains.swapped {
            entries.sort_unstable_by_key(|entry| entry.pair);
        }
        Probabilities { entries, by_sequence: Vec::new(), likeness: inferred.tm_score, whole: None }
    }

    /// For chains that are taken as they are. `anchors` may need several superpositions.
    pub fn infer(
        &self,
        chains: &Ordered,
        found: &[Superposed],
        anchors: &[Entry],
        relatedness: &RelatednessModel,
    ) -> Inferred {
        let (profiles, constants, with_sequence) =
            (chains.profiles(), &self.constants, self.model_with_sequence(chains));
        let described = Described::new(chains, &relatedness.encoder, with_sequence.is_some());
        let starts = self.all_starts(chains, &described, &found[..self.starts.min(found.len())], anchors);
        let context = super::context(profiles, &starts, with_sequence.is_some(), constants);
        // The score knows rigid alignments alone.
        let is_rigid =
            starts.iter().all(|start| start.motion.motions.len() == 1 && start.alignment.len() >= 3);
        let scores = vec![OnceCell::new(); starts.len()];
        let score_of = |k: usize| {
            let Start { motion, alignment, .. } = &starts[k];
            let pairs = || alignment.iter().map(|entry| entry.pair).collect();
            let judge = || relatedness.of_described(&described, &motion.motions[0], &pairs()).score;
            if is_rigid { *scores[k].get_or_init(judge) } else { 0.0 }
        };
        let (estimates, doubt) = with_some_pairs(
            super::weights_in(with_sequence.unwrap_or(&self.without_sequence), context),
            constants.fewest_pairs.min(0.6 * profiles[0].letters.len() as f32),
            |weights| {
                let compared = (profiles, described.descriptors());
                super::estimates(chains.level(), compared, &starts, weights, self.passes, score_of, constants)
            },
        );
        Inferred {
            estimates,
            context,
            trust: super::trust(profiles[0], &starts, context, constants) / doubt,
            tm_score: starts[0].rigid_score / profiles[0].letters.len() as f32,
        }
    }

    /// The optimiser's, the sequences', the encoder's, and a flexible one.
    fn all_starts(
        &self,
        chains: &Ordered,
        described: &Described,
        found: &[Superposed],
        anchors: &[Entry],
    ) -> Vec<Start> {
        let (level, profiles, constants) = (chains.level(), chains.profiles(), &self.constants);
        let stretches = self
            .model_with_sequence(chains)
            .map_or(Vec::new(), |_| sequence::stretches(level, profiles, constants.sequence_start_margin));
        let stretch = stretches.first().map(|stretch| &stretch.pairs);
        let mut starts = super::starts(level, profiles, found, stretch, constants);
        if profiles[0].letters.len() * profiles[1].letters.len() <= MOST_LOCAL_CELLS {
            let (score, pairs) = described.local_alignment();
            let is_new = |start: &Start| {
                starts
                    .iter()
                    .all(|other| starts::overlap(&start.alignment, &other.alignment) < constants.same_start)
            };
            let start = (score >= constants.encoder_start_score && pairs.len() >= 3)
                .then(|| starts::from_pairs(level, profiles, &found[0], &pairs, constants));
            starts.extend(start.flatten().filter(is_new));
        }
        let rigid = if anchors.is_empty() { &starts[0].alignment } else { anchors };
        let fuller = sequence::with_stretches(rigid, &stretches, constants);
        match Start::flexible(chains, fuller.as_deref().unwrap_or(anchors), constants) {
            Some(start) if start.rigid_score > starts[0].rigid_score + constants.hopeless_start => {
                starts = vec![start]
            }
            other => starts.extend(other.filter(|_| !stretches.is_empty())),
        }
        starts
    }
}

/// It is taken for granted that the chains are alike somewhere, so strangers' pairs are made likelier until `fewest`
/// are expected. Also returns the factor by which their confidence must be lowered again.
fn with_some_pairs(
    mut weights: Weights,
    fewest: f32,
    estimate: impl Fn(&Weights) -> Vec<Estimate>,
) -> (Vec<Estimate>, f32) {
    let expected_pairs =
        |one: &Estimate| one.share * one.probabilities.iter().map(|entry| entry.value).sum::<f32>();
    let (mut estimates, mut doubt) = (estimate(&weights), 1.0f32);
    for _ in 0..MOST_RETRIES {
        if estimates.iter().map(expected_pairs).sum::<f32>() >= fewest {
            break;
        }
        (weights[0], doubt) = (weights[0] + std::f32::consts::LN_2, (2.0 * doubt).min(8.0));
        estimates = estimate(&weights);
    }
    (estimates, doubt)
}

/// Scattered residues have neither the runs nor the local shape that the model relies on, so only distance counts.
fn of_site(chains: &Ordered, best: Superposed) -> Probabilities {
    let [a, b] = chains.traces();
    let entry = |&[i, j]: &[u32; 2]| {
        let squared = point::squared_distance(best.motion.apply(a.points[i as usize]), b.points[j as usize]);
        Entry { pair: [i, j], value: matching::closeness(squared) * best.score.sqrt().min(1.0) }
    };
    Probabilities {
        entries: best.pairs.iter().map(entry).collect(),
        by_sequence: Vec::new(),
        likeness: best.score,
        whole: Some(best),
    }
}
