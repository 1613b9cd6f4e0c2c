//! Tails and linkers that have no fold, and helices that pack against nothing.

use crate::geometry::point::{Point, squared_distance};

/// A contact within this distance, in Å, is one of a helix, a sheet or a turn, and counts so many times.
const TIGHT: f32 = 6.8;
const TIGHT_COUNTS: f32 = 2.5;
/// A residue with fewer contacts than this speaks for disorder, and one with more against.
const USUAL_CONTACTS: f32 = 6.0;
/// No residue counts for more against, since a tail may brush past the fold or itself.
const MOST_AGAINST: f32 = 7.0;
/// The evidence that each change of state needs: about ten residues of coil.
const SWITCH: f32 = 40.0;

/// A tertiary contact spans at least this much of the chain: more than two turns of a helix.
const TERTIARY: u32 = 9;
/// The same three as above, for tertiary contacts. A change of state takes a bare helix of about thirty residues.
const USUAL_TERTIARY: f32 = 1.0;
const MOST_TERTIARY: f32 = 3.0;
const BARE_SWITCH: f32 = 30.0;
/// Tertiary contacts for each residue of a domain. Most have over three.
const LEAST_PACKING: f32 = 0.8;

/// Whether each residue is disordered.
pub fn disordered(points: &[Point], contacts: &[[u32; 2]]) -> Vec<bool> {
    let mut evidence = vec![USUAL_CONTACTS; points.len()];
    for contact in contacts {
        let [i, j] = contact.map(|residue| residue as usize);
        let count = if squared_distance(points[i], points[j]) < TIGHT * TIGHT { TIGHT_COUNTS } else { 1.0 };
        evidence[i] -= count;
        evidence[j] -= count;
    }
    evidence.iter_mut().for_each(|evidence| *evidence = evidence.max(-MOST_AGAINST));
    best_states(&evidence, SWITCH)
}

/// Whether each residue lies in a stretch with next to no tertiary contacts. What is disordered does not count.
pub fn bare(disordered: &[bool], contacts: &[[u32; 2]]) -> Vec<bool> {
    let mut evidence = vec![USUAL_TERTIARY; disordered.len()];
    let is_tertiary =
        |&&[i, j]: &&[u32; 2]| j - i >= TERTIARY && !disordered[i as usize] && !disordered[j as usize];
    contacts.iter().filter(is_tertiary).flatten().for_each(|&i| evidence[i as usize] -= 1.0);
    evidence.iter_mut().for_each(|evidence| *evidence = evidence.max(-MOST_TERTIARY));
    let mut states = Vec::with_capacity(disordered.len());
    for run in disordered.chunk_by(|x, y| x == y) {
        states.extend(best_states(&evidence[states.len()..][..run.len()], BARE_SWITCH));
    }
    states
}

pub fn is_packed(residues: &[u32], contacts: &[[u32; 2]]) -> bool {
    let mut is_inside = vec![false; residues[residues.len() - 1] as usize + 1];
    residues.iter().for_each(|&i| is_inside[i as usize] = true);
    let counts = |&&[i, j]: &&[u32; 2]| {
        j - i >= TERTIARY && is_inside.get(j as usize) == Some(&true) && is_inside[i as usize]
    };
    contacts.iter().filter(counts).count() as f32 >= LEAST_PACKING * residues.len() as f32
}

/// The best path through two states, where `evidence` speaks for true.
fn best_states(evidence: &[f32], switch: f32) -> Vec<bool> {
    // By how much the best path that ends in true leads the best that ends in false.
    let mut lead = 0.0f32;
    let step = |evidence: &f32| {
        lead = lead.clamp(-switch, switch) + evidence;
        lead
    };
    let leads: Vec<_> = evidence.iter().map(step).collect();
    let (mut states, mut state) = (vec![false; evidence.len()], lead > 0.0);
    for (to, lead) in states.iter_mut().zip(leads).rev() {
        state = if lead.abs() > switch { lead > 0.0 } else { state };
        *to = state;
    }
    states
}
