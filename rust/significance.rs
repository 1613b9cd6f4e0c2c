//! The relatedness of two whole chains.

use std::sync::Arc;

use crate::prepared::{Ordered, Prepared};
use crate::relatedness::chance::{self, Chance};
use crate::relatedness::features::{self, Side};
use crate::relatedness::network::Network;
use crate::search::{Found, Settings};
use crate::simd::dispatch;

pub struct Judge {
    pub descriptors: Arc<Network>,
    pub pairs: Network,
    pub chance: Chance,
}

#[derive(Clone, Copy)]
pub struct Significance {
    pub score: f32,
    pub p_value: f64,
}

/// The sequences count only if both say something.
pub fn sides<'a>(chains: &Ordered<'a>, network: &Arc<Network>, use_sequence: bool) -> [Side<'a>; 2] {
    let with_sequence = use_sequence && chains.chains.iter().all(|chain| chain.has_sequence);
    chains.chains.map(|chain| chain.described(network, with_sequence))
}

impl Judge {
    /// Of one alignment, whatever else the chains hold.
    pub fn of_alignment(&self, chains: &Ordered, found: &Found, use_sequence: bool) -> Significance {
        let sides = sides(chains, &self.descriptors, use_sequence);
        let score = dispatch!(chains.level(), simd => {
            self.pairs.value(simd, &features::features(simd, &sides, &found.motion, &found.pairs))
        });
        Significance { score, p_value: self.chance.p_value(score, &chance::terms(&sides)) }
    }

    /// `whole` is the search's result for the whole chains, if it is at hand.
    pub fn of_chains(&self, chains: &Ordered, whole: Option<&Found>) -> Significance {
        let [a, b] = chains.chains.map(|chain| chain.folded().chain);
        let folded = Ordered::new(a, b);
        let is_whole = |side: usize| std::ptr::eq::<Prepared>(folded.chains[side], chains.chains[side]);
        match whole.filter(|_| is_whole(0) && is_whole(1)) {
            Some(found) => self.of_alignment(&folded, found, true),
            None => self.of_alignment(&folded, &folded.search(Settings::with_effort(1.0))[0], true),
        }
    }
}
