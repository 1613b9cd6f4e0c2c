//! A chain's folded part, and the tree of its domains.

pub mod contacts;
mod disorder;
mod split;

use crate::geometry::trace::Trace;
use crate::simd::Level;

/// With fewer folded residues than this, a chain is taken whole.
const FEWEST_FOLDED: usize = 25;

pub struct Node {
    /// Rising indices into the chain.
    pub residues: Vec<u32>,
    /// The normalised cut between its two children; None for a domain.
    pub cut: Option<f32>,
}

/// The residues that are not disordered; all of them if hardly any are folded.
pub fn folded(length: usize, contacts: &[[u32; 2]]) -> Vec<u32> {
    let disordered = disorder::disordered(length, contacts);
    let folded: Vec<_> = (0..length as u32).filter(|&i| !disordered[i as usize]).collect();
    if folded.len() < FEWEST_FOLDED { (0..length as u32).collect() } else { folded }
}

/// The folded part first, and every node before its children.
pub fn tree(level: Level, trace: &Trace) -> Vec<Node> {
    let contacts = contacts::contacts(level, &trace.points);
    let mut nodes = vec![Node { residues: folded(trace.len(), &contacts), cut: None }];
    let (mut next, mut place) = (0, vec![None; trace.len()]);
    while let Some(Node { residues, cut }) = nodes.get_mut(next) {
        next += 1;
        place.fill(None);
        (0..).zip(&*residues).for_each(|(k, &residue)| place[residue as usize] = Some(k));
        let inside = contacts.iter().filter_map(|&[i, j]| Some([place[i as usize]?, place[j as usize]?]));
        let Some((sides, least)) = split::split(residues.len(), &inside.collect::<Vec<_>>()) else {
            continue;
        };
        *cut = Some(least);
        let child = |side: bool| Node {
            residues: residues.iter().zip(&sides).filter(|(_, own)| **own == side).map(|(&i, _)| i).collect(),
            cut: None,
        };
        let children = [child(sides[0]), child(!sides[0])];
        nodes.extend(children);
    }
    nodes
}
