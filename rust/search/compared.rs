//! The superposition and the score of one piece of a query with one of a target.

use super::chain::Piece;
use super::codes::FineBooks;
use crate::dp::Pairs;
use crate::dp::local::MOST_LOCAL_CELLS;
use crate::optimiser::{self, Settings, Superposed};
use crate::prepared::Ordered;
use crate::significance::{Described, RelatednessModel};

/// The encoder's alignment is clear if it has this score, and the superposition keeps this share of its pairs.
const CLEAR_SCORE: f32 = 40.0;
const CLEAR_SHARE: f32 = 0.6;
/// A shorter piece has too few neighbours for the encoder, and so is always searched, with at least this effort.
const SHORT: usize = 46;
const EFFORT_IF_SHORT: f32 = 0.3;

/// Pairs are of the query's piece, then the target's.
pub struct Compared {
    pub score: f32,
    pub p_value: f64,
    pub pairs: Pairs,
    /// The encoder's alignment, which no hinge breaks. Empty if it was not made.
    pub by_likeness: Pairs,
}

/// `effort` is that of the search where the encoder's alignment is not clear. At 0 there is none, and at 1 it runs alone.
pub fn compared(
    pieces: [&Piece; 2],
    relatedness: &RelatednessModel,
    books: &FineBooks,
    effort: f32,
) -> Compared {
    let ordered = Ordered::new(&pieces[0].chain, &pieces[1].chain);
    let described = Described::new(&ordered, &relatedness.encoder, true);
    let by_codes = || {
        let is_as_striped = pieces[0].chain.has_sequence == described.sides[0].residues.has_sequence;
        let codes = pieces[1].codes.as_ref().filter(|_| is_as_striped)?;
        let pairs = pieces[0].striped(books, &relatedness.encoder).alignment(codes)?;
        Some(described.with_local_alignment(ordered.reorder(pairs)))
    };
    let is_aligned = effort < 1.0 && pieces[0].residues.len() * pieces[1].residues.len() <= MOST_LOCAL_CELLS;
    let (local_score, by_likeness) = if is_aligned {
        by_codes().unwrap_or_else(|| described.local_alignment())
    } else {
        Default::default()
    };
    let Superposed { motion, pairs, .. } = superposed(&ordered, local_score, &by_likeness, effort);
    let found = relatedness.of_described(&described, &motion, &pairs);
    let [pairs, by_likeness] = [pairs, by_likeness].map(|pairs| ordered.reorder(pairs));
    Compared { score: found.score, p_value: found.p_value, pairs, by_likeness }
}

/// From the encoder's alignment, or by a search if that does better.
fn superposed(chains: &Ordered, score: f32, pairs: &Pairs, effort: f32) -> Superposed {
    let [a, b] = chains.traces();
    let is_short = a.len() < SHORT;
    let searched = || chains.optimise(Settings::with_effort(effort.max(EFFORT_IF_SHORT))).swap_remove(0);
    if pairs.len() < 3 {
        return searched();
    }
    let near = optimiser::refine(chains.level(), [a, b], pairs);
    let kept = || pairs.iter().filter(|pair| near.pairs.binary_search(pair).is_ok()).count() as f32;
    if !is_short && (effort == 0.0 || (score >= CLEAR_SCORE && kept() >= CLEAR_SHARE * pairs.len() as f32)) {
        return near;
    }
    Some(searched()).filter(|other| other.score > near.score).unwrap_or(near)
}
