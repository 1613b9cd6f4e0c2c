//! Tails and linkers that have no fold.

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

/// Whether each residue is disordered, by the best path through two states.
pub fn disordered(points: &[Point], contacts: &[[u32; 2]]) -> Vec<bool> {
    let mut evidence = vec![USUAL_CONTACTS; points.len()];
    for contact in contacts {
        let [i, j] = contact.map(|residue| residue as usize);
        let count = if squared_distance(points[i], points[j]) < TIGHT * TIGHT { TIGHT_COUNTS } else { 1.0 };
        evidence[i] -= count;
        evidence[j] -= count;
    }
    // By how much the best path that ends disordered leads the best that ends folded.
    let mut lead = 0.0f32;
    let step = |evidence: &f32| {
        lead = lead.clamp(-SWITCH, SWITCH) + evidence.max(-MOST_AGAINST);
        lead
    };
    let leads: Vec<_> = evidence.iter().map(step).collect();
    let (mut states, mut state) = (vec![false; points.len()], lead > 0.0);
    for (to, lead) in states.iter_mut().zip(leads).rev() {
        state = if lead.abs() > SWITCH { lead > 0.0 } else { state };
        *to = state;
    }
    states
}
