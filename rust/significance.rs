//! The relatedness of two whole chains.

use std::cell::OnceCell;
use std::sync::Arc;

use crate::dp::Pairs;
use crate::encoder::descriptors::Descriptors;
use crate::encoder::{Encoder, Weights};
use crate::geometry::fit::Motion;
use crate::matching::{self, Match};
use crate::network::Network;
use crate::optimiser::Superposed;
use crate::prepared::Ordered;
use crate::relatedness::chance::{self, Chance};
use crate::relatedness::features::{self, Side};
use crate::simd::{Level, dispatch};

/// How much of the p-value is spent on the folded parts as they are, where there are domains too.
const SHARE_OF_FOLDED: f32 = 0.5;
/// Below this p-value, the domains are not tried.
const SETTLED: f64 = 1e-12;

pub struct RelatednessModel {
    pub encoder: Arc<Encoder>,
    pub pairs: Network,
    pub chance: Chance,
}

#[derive(Clone, Copy)]
pub struct Significance {
    pub score: f32,
    pub p_value: f64,
}

/// Two chains as the encoder describes them. Any number of their alignments can be judged with it.
pub struct Described<'a> {
    level: Level,
    encoder: &'a Encoder,
    pub sides: [Side<'a>; 2],
    /// Of the encoder's own alignment.
    local_score: OnceCell<f32>,
}

impl<'a> Described<'a> {
    /// The sequences count only if both say something.
    pub fn new(chains: &Ordered<'a>, encoder: &'a Arc<Encoder>, use_sequence: bool) -> Self {
        let with_sequence = use_sequence && chains.chains.iter().all(|chain| chain.has_sequence);
        let sides = chains.chains.map(|chain| chain.described(encoder, with_sequence));
        Self { level: chains.level(), encoder, sides, local_score: OnceCell::new() }
    }

    pub fn descriptors(&self) -> [&Descriptors; 2] {
        self.sides.each_ref().map(|side| &side.residues.descriptors)
    }

    /// By likeness alone, with its score.
    pub fn local_alignment(&self) -> (f32, Pairs) {
        let (score, pairs) = self.encoder.local_alignment(self.level, self.descriptors());
        (*self.local_score.get_or_init(|| score), pairs)
    }

    /// The same, if those pairs were found in another way.
    pub fn with_local_alignment(&self, pairs: Pairs) -> (f32, Pairs) {
        (*self.local_score.get_or_init(|| self.encoder.score_of(self.descriptors(), &pairs)), pairs)
    }

    pub fn features(&self, motion: &Motion, pairs: &Pairs) -> [f32; features::FEATURES] {
        let local_score = *self.local_score.get_or_init(|| {
            self.encoder.local_score(self.level, &self.descriptors()[0].rows, self.descriptors()[1])
        });
        dispatch!(self.level, simd => features::features(simd, &self.sides, motion, pairs, self.encoder, local_score))
    }
}

impl RelatednessModel {
    /// Of one alignment, whatever else the chains hold.
    pub fn of_alignment(&self, chains: &Ordered, found: &Superposed, use_sequence: bool) -> Significance {
        self.of_described(&Described::new(chains, &self.encoder, use_sequence), &found.motion, &found.pairs)
    }

    pub fn of_described(&self, described: &Described, motion: &Motion, pairs: &Pairs) -> Significance {
        let (sides, features) = (&described.sides, described.features(motion, pairs));
        let mut score = dispatch!(described.level, simd => self.pairs.value(simd, &features));
        if let Weights::Graph(_) = self.encoder.weights {
            score -= features::opposition(sides);
            // A decoy may have the same sequence too, so that counts only as far as the structures agree.
            score += features::sequence_evidence(sides, pairs) / (1.0 + (-2.0 * (score + 1.0)).exp());
        }
        Significance { score, p_value: self.chance.p_value(score, &chance::terms(sides)) }
    }

    /// The better of the folded parts as they are, and of any two domains. Each pays for the number of tries.
    pub fn of_chains(&self, chains: &Ordered, whole: Option<&[Superposed]>) -> Significance {
        let of_match = |found: &Match| self.of_alignment(&found.chains, &found.found[0], true);
        let (folded, nodes) = (Match::of_folded(chains, whole, 1.0), matching::further_nodes(chains, false));
        let mut best = of_match(&folded).as_one_of(true, nodes.len());
        if best.p_value > SETTLED {
            for &pair in &nodes {
                let of_pair = of_match(&Match::of_nodes(chains, pair, 1.0)).as_one_of(false, nodes.len());
                best = Significance {
                    score: best.score.max(of_pair.score),
                    p_value: best.p_value.min(of_pair.p_value),
                };
            }
        }
        best
    }
}

impl Significance {
    /// As the match of the folded parts, or as another, where `further` pairs of domains are tried too.
    fn as_one_of(self, is_folded: bool, further: usize) -> Self {
        let tries = match (is_folded, further) {
            (true, 0) => return self,
            (true, _) => 1.0 / SHARE_OF_FOLDED,
            (false, _) => further.max(1) as f32 / (1.0 - SHARE_OF_FOLDED),
        };
        Self {
            score: self.score - tries.ln(),
            p_value: -(f64::from(tries) * (-self.p_value).ln_1p()).exp_m1(),
        }
    }
}
