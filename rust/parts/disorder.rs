//! Tails and linkers that have no fold.

/// A residue with fewer contacts than this speaks for disorder, and one with more against.
const USUAL_CONTACTS: f32 = 5.5;
/// No residue counts for more against, since a tail may brush past the fold or itself.
const MOST_AGAINST: f32 = 4.0;
/// The evidence that each change of state needs: about ten residues of coil.
const SWITCH: f32 = 36.0;

/// Whether each residue is disordered, by the best path through two states.
pub fn disordered(length: usize, contacts: &[[u32; 2]]) -> Vec<bool> {
    let mut evidence = vec![USUAL_CONTACTS; length];
    contacts.as_flattened().iter().for_each(|&residue| evidence[residue as usize] -= 1.0);
    // By how much the best path that ends disordered leads the best that ends folded.
    let mut lead = 0.0f32;
    let step = |evidence: &f32| {
        lead = lead.clamp(-SWITCH, SWITCH) + evidence.max(-MOST_AGAINST);
        lead
    };
    let leads: Vec<_> = evidence.iter().map(step).collect();
    let (mut states, mut state) = (vec![false; length], lead > 0.0);
    for (to, lead) in states.iter_mut().zip(leads).rev() {
        state = if lead.abs() > SWITCH { lead > 0.0 } else { state };
        *to = state;
    }
    states
}
