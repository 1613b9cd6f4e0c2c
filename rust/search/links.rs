//! What a clustering needs to know of two chains, each with all its folded residues as one unit.

use super::chain::Searchable;
use super::codes::FineBooks;
use super::compared::compared;
use crate::dp::Pairs;
use crate::encoder::descriptors::{DIMENSIONS, Descriptor};
use crate::optimiser;
use crate::prepared::Ordered;
use crate::significance::RelatednessModel;

/// So many unaligned residues in a row are still covered, as a loop of another length is.
const LONGEST_LOOP: u32 = 25;
const KEY_PARTS: usize = 4;
pub const KEY_LENGTH: usize = KEY_PARTS * DIMENSIONS;
const KEY_SCALE: f32 = 30.0;
/// A domain is left over if less than this share of it is covered. A bare helix, which is packed less than this, never is.
const LEAST_OF_A_DOMAIN: f32 = 0.25;
const LEAST_PACKING: f32 = 2.5;

/// The first residue and the end of a folded stretch, and a number for its domain.
pub type Run = [u32; 3];

pub struct Link {
    pub score: f32,
    pub p_value: f64,
    /// The share of either's folded residues that the encoder's alignment covers.
    pub coverage: [f32; 2],
    /// The length of the longest domain that it leaves out.
    pub left_over: u32,
    /// Of the whole chains, superposed.
    pub pairs: Pairs,
}

pub fn link(
    chains: [&Searchable; 2],
    runs: [&[Run]; 2],
    relatedness: &RelatednessModel,
    books: &FineBooks,
    effort: f32,
) -> Link {
    let pieces = chains.map(Searchable::all_units);
    let found = compared(pieces, relatedness, books, effort);
    let aligned = if found.by_likeness.is_empty() { &found.pairs } else { &found.by_likeness };
    let covered =
        [0, 1].map(|side| covered(aligned.iter().map(|pair| pair[side]), pieces[side].residues.len()));
    let coverage =
        covered.each_ref().map(|all| all.iter().filter(|&&is| is).count() as f32 / all.len() as f32);
    let left_over = |side: usize| {
        let described = pieces[side]
            .chain
            .described(&relatedness.encoder, pieces.iter().all(|piece| piece.chain.has_sequence));
        left_over(runs[side], &covered[side], &described.residues.packing)
    };
    let left_over = left_over(0).max(left_over(1));
    let mut pairs: Pairs = found
        .pairs
        .iter()
        .map(|pair| [0, 1].map(|side| pieces[side].residues[pair[side] as usize]))
        .collect();
    // A TM-score is of the whole chains, so tails that happen to agree count.
    if pairs.len() >= 3 && (0..2).all(|side| pieces[side].residues.len() < chains[side].chain.trace.len()) {
        let whole = Ordered::new(&chains[0].chain, &chains[1].chain);
        pairs = whole.reorder(optimiser::refine(whole.level(), whole.traces(), &whole.reorder(pairs)).pairs);
    }
    Link { score: found.score, p_value: found.p_value, coverage, left_over, pairs }
}

fn covered(aligned: impl Iterator<Item = u32>, length: usize) -> Vec<bool> {
    let (mut all, mut last) = (vec![false; length], None);
    for i in aligned {
        let first = last.replace(i).filter(|last| i - last <= LONGEST_LOOP + 1).unwrap_or(i);
        all[first as usize..=i as usize].fill(true);
    }
    all
}

fn left_over(runs: &[Run], covered: &[bool], packing: &[f32]) -> u32 {
    let domains = || runs.iter().flat_map(|&[first, end, domain]| (first..end).map(move |_| domain));
    let length_if_left = |&[.., domain]: &Run| {
        let own = domains().zip(covered.iter().zip(packing)).filter(|(other, _)| *other == domain);
        let [length, covered, packing] = own.fold([0.0; 3], |[a, b, c], (_, (&covered, packing))| {
            [a + 1.0, b + f32::from(covered), c + packing]
        });
        (covered < LEAST_OF_A_DOMAIN * length && packing >= LEAST_PACKING * length).then_some(length as u32)
    };
    runs.iter().filter_map(length_if_left).max().unwrap_or(0)
}

/// The mean descriptor along each quarter of a chain. The quarters overlap, so that a shift changes it little.
pub fn key(descriptors: &[Descriptor]) -> [i8; KEY_LENGTH] {
    let (mut sums, mut weights) = ([[0.0; DIMENSIONS]; KEY_PARTS], [1e-6; KEY_PARTS]);
    for (i, descriptor) in descriptors.iter().enumerate() {
        let place = ((i as f32 + 0.5) * KEY_PARTS as f32 / descriptors.len() as f32 - 0.5)
            .clamp(0.0, KEY_PARTS as f32 - 1.001);
        let (part, share) = (place as usize, place - (place as usize) as f32);
        for (part, weight) in [(part, 1.0 - share), (part + 1, share)] {
            weights[part] += weight;
            sums[part].iter_mut().zip(descriptor).for_each(|(sum, value)| *sum += weight * value);
        }
    }
    std::array::from_fn(|k| {
        (KEY_SCALE * sums[k / DIMENSIONS][k % DIMENSIONS] / weights[k / DIMENSIONS]) as i8
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_loop_is_covered_and_an_inserted_domain_is_not() {
        let covered = covered([3, 4, 30, 31, 58].into_iter(), 60);
        let expected: Vec<_> = (0..60).map(|i| (3..=31).contains(&i) || i == 58).collect();
        assert_eq!(covered, expected);
        let runs = [[10, 42, 7], [50, 75, 9], [80, 83, 7]];
        assert_eq!([4.0, 1.2].map(|packing| left_over(&runs, &covered, &[packing; 60])), [25, 0]);
    }
}
