//! What the sequences add to an alignment of structures.
//!
//! Where they plainly match, they pair what the structures left out, and overrule a register that they contradict.
//! Such a pair is structural after all if its contacts are the same in both chains, as in a domain on a long linker.

use super::gapped::{self, Rectangle};
use super::profile::Profile;
use super::sequence;
use crate::dp::Pairs;
use crate::dp::sparse::{self, Entry};
use crate::geometry::point;
use crate::prepared::Ordered;
use crate::scores::bodies::bodies;

/// In half bits: what an ungapped stretch needs above chance, before the gapped alignment is worth its time.
const SEED_MARGIN: f32 = 4.0;
/// The least mean of the identity around a pair and that of all pairs. Below it, sequences often misplace their gaps.
const PLAIN_IDENTITY: f32 = 0.42;
/// In half bits: by how much the sequences must prefer their own register.
const OVERRULING: f32 = 30.0;
const LONGEST_LOOP: u32 = 25;
const PLACES_BESIDE_A_PAIR: f32 = 9.0;
/// Contacts are at least this far apart along the chain, and keep their length within this, in Å.
const TERTIARY: u32 = 8;
const TOLERANCE: f32 = 1.5;
/// A stretch has a fold if its residues keep more such contacts than this on average, and enough more in all.
const USUAL_CONTACTS: f32 = 2.0;
const LEAST_EXCESS: f32 = 60.0;
/// In Å. Further apart, two disordered residues do not superpose.
const APART: f32 = 4.0;

/// Mends the structural `entries`, and returns the pairs that rest on the sequences alone.
pub fn reconcile(chains: &Ordered, entries: &mut Vec<Entry>) -> Vec<Entry> {
    let (level, profiles) = (chains.level(), chains.profiles());
    if !sequence::has_stretch(level, profiles, SEED_MARGIN) {
        return Vec::new();
    }
    let everything = profiles.map(|profile| 0..profile.letters.len() as u32);
    let plain = plain_part(profiles, gapped::pieces(level, profiles, everything.clone(), [false; 2]));
    if plain.is_empty() {
        return Vec::new();
    }
    let structural = pairs_of(&sparse::best_by_f1(entries));
    let mut pairs = merged(profiles, &structural, &plain);
    let is_loose = loose(chains, &structural);
    let more: Pairs = holes(&pairs, &everything)
        .flat_map(|(hole, anchors)| gapped::pieces(level, profiles, hole, anchors))
        .collect();
    pairs.extend(plain_part(profiles, more));
    pairs.sort_unstable();

    let is_new = |pair: &[u32; 2]| match structural.binary_search(pair) {
        Ok(k) => is_loose[k] && plain.binary_search(pair).is_ok(),
        Err(_) => true,
    };
    let pairs = on_their_own_merit(profiles, &pairs, is_new);
    let (identity, is_folded) = (gapped::local_identity(profiles, &pairs), folded(profiles, &pairs, is_new));
    let (mut rescued, mut by_sequence) = (Vec::new(), Vec::new());
    for (k, &pair) in pairs.iter().enumerate().filter(|(_, pair)| is_new(pair)) {
        let entry = Entry { pair, value: 0.6 + 0.35 * identity[k] };
        if is_folded[k] { rescued.push(entry) } else { by_sequence.push(entry) }
    }
    let was_loose = |pair: &[u32; 2]| structural.binary_search(pair).is_ok() && is_new(pair);
    entries.retain(|entry| !was_loose(&entry.pair));
    entries.retain(|entry| fits(entry.pair, &rescued) && fits(entry.pair, &by_sequence));
    entries.extend(rescued);
    entries.sort_by_key(|entry| entry.pair);
    by_sequence
}

fn pairs_of(entries: &[Entry]) -> Pairs {
    entries.iter().map(|entry| entry.pair).collect()
}

/// Whether one alignment could hold that pair besides the others.
fn fits(pair: [u32; 2], others: &[Entry]) -> bool {
    let next = others.partition_point(|other| other.pair[0] < pair[0]);
    others.get(next).is_none_or(|after| after.pair[0] > pair[0] && after.pair[1] > pair[1])
        && others[..next].last().is_none_or(|before| before.pair[1] < pair[1])
}

fn plain_part(profiles: [&Profile; 2], pairs: Pairs) -> Pairs {
    let identity = gapped::local_identity(profiles, &pairs);
    let overall = identity.iter().sum::<f32>() / pairs.len() as f32;
    let kept = pairs.into_iter().zip(identity).filter(|(_, local)| local + overall >= 2.0 * PLAIN_IDENTITY);
    kept.map(|(pair, _)| pair).collect()
}

/// A tail must not ride on its domain's score. So each stretch of new pairs has to beat chance, but for a short loop.
fn on_their_own_merit(profiles: [&Profile; 2], pairs: &Pairs, is_new: impl Fn(&[u32; 2]) -> bool) -> Pairs {
    let (mut kept, mut end) = (Pairs::new(), 0);
    for stretch in pairs.chunk_by(|x, y| is_new(x) == is_new(y)) {
        let before = pairs[..end].last();
        end += stretch.len();
        let is_loop = before
            .zip(pairs.get(end))
            .is_some_and(|(x, y)| (0..2).all(|side| y[side] - x[side] <= LONGEST_LOOP));
        if !is_new(&stretch[0]) || is_loop || gapped::beats_chance(profiles, stretch, PLACES_BESIDE_A_PAIR) {
            kept.extend(stretch);
        }
    }
    kept
}

/// Between two pairs that they share, the structures have their way unless the sequences overrule them.
fn merged(profiles: [&Profile; 2], structural: &Pairs, plain: &Pairs) -> Pairs {
    let is_shared =
        |pair: &[u32; 2]| structural.binary_search(pair).is_ok() && plain.binary_search(pair).is_ok();
    let score =
        |pairs: &[[u32; 2]]| pairs.iter().map(|&pair| gapped::substitution(profiles, pair)).sum::<f32>();
    let mut all: Pairs = structural.iter().copied().filter(is_shared).collect();
    for (by_shape, by_letters) in structural.split(is_shared).zip(plain.split(is_shared)) {
        let held: Vec<_> = by_shape.iter().map(|&pair| Entry { pair, value: 1.0 }).collect();
        let (fitting, clashing): (Pairs, Pairs) = by_letters.iter().partition(|&&pair| fits(pair, &held));
        if score(&clashing) > score(by_shape).max(0.0) + OVERRULING {
            all.extend(by_letters);
        } else {
            all.extend(by_shape.iter().chain(&fitting));
        }
    }
    all.sort_unstable();
    all
}

/// What lies between the pairs, each with whether a pair comes before it, and one after.
fn holes<'a>(
    pairs: &'a Pairs,
    everything: &'a Rectangle,
) -> impl Iterator<Item = (Rectangle, [bool; 2])> + 'a {
    (0..=pairs.len()).map(|k| {
        let (before, after) = (pairs[..k].last(), pairs.get(k));
        let span = |side: usize| {
            before.map_or(0, |pair| pair[side] + 1)..after.map_or(everything[side].end, |pair| pair[side])
        };
        ([span(0), span(1)], [before.is_some(), after.is_some()])
    })
}

/// Whether each structural pair has a disordered residue, and does not superpose.
fn loose(chains: &Ordered, pairs: &Pairs) -> Vec<bool> {
    let is_disordered = |pair: &[u32; 2]| {
        (0..2).any(|side| chains.chains[side].folded().residues.binary_search(&pair[side]).is_err())
    };
    let ordered: Pairs = pairs.iter().copied().filter(|pair| !is_disordered(pair)).collect();
    if ordered.len() == pairs.len() || ordered.len() < 3 {
        return vec![false; pairs.len()];
    }
    let points = chains.traces().map(|trace| &trace.points[..]);
    let motions = bodies(chains.level(), points, &ordered).motions;
    let is_apart = |&[i, j]: &[u32; 2]| {
        let [p, q] = [points[0][i as usize], points[1][j as usize]];
        motions.iter().all(|motion| point::distance(motion.apply(p), q) > APART)
    };
    pairs.iter().map(|pair| is_disordered(pair) && is_apart(pair)).collect()
}

/// Whether each new pair lies in a stretch of them whose contacts both chains have.
fn folded([a, b]: [&Profile; 2], pairs: &Pairs, is_new: impl Fn(&[u32; 2]) -> bool) -> Vec<bool> {
    let mut partners = vec![None; a.letters.len()];
    pairs.iter().for_each(|&[i, j]| partners[i as usize] = Some(j));
    let kept_contacts = |&[i, j]: &[u32; 2]| {
        let is_kept = |&(&k, &length): &(&u32, &f32)| {
            let in_b = |other: u32| point::distance(b.alpha.get(j as usize), b.alpha.get(other as usize));
            k.abs_diff(i) >= TERTIARY
                && partners[k as usize].is_some_and(|other| (in_b(other) - length).abs() < TOLERANCE)
        };
        a.neighbours[i as usize].iter().zip(&a.neighbour_distances[i as usize]).filter(is_kept).count() as f32
    };
    let mut is_folded = vec![false; pairs.len()];
    let mut excess: Vec<_> = pairs
        .iter()
        .map(|pair| if is_new(pair) { kept_contacts(pair) - USUAL_CONTACTS } else { f32::MIN })
        .collect();
    while let Some(stretch) = richest(&excess) {
        is_folded[stretch.clone()].fill(true);
        excess[stretch].fill(f32::MIN);
    }
    is_folded
}

/// The stretch with the highest sum, if that is enough.
fn richest(values: &[f32]) -> Option<std::ops::Range<usize>> {
    let (mut best, mut start, mut sum) = ((LEAST_EXCESS, None), 0, 0.0);
    for (k, value) in values.iter().enumerate() {
        sum += value;
        if sum <= 0.0 {
            (start, sum) = (k + 1, 0.0);
        } else if sum > best.0 {
            best = (sum, Some(start..k + 1));
        }
    }
    best.1
}
