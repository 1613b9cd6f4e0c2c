//! A chain's folded part, and the tree of its domains.
//!
//! Residues with few contacts to the rest are disordered. What is left is cut in two where the fewest contacts are lost
//! for the size of the halves, again and again, until no cut is clean enough. The leaves of that tree are the domains.

pub mod contacts;
mod disorder;
mod split;

use crate::geometry::trace::Trace;
use crate::simd::Level;

/// With fewer folded residues than this, a chain is taken whole.
const FEWEST_FOLDED: usize = 12;
/// The largest normalised cut between two domains.
const DOMAIN_CUT: f32 = 0.12;
/// A chain that has domains, or is too long for most, is split further: domains can also pack tightly.
const SUBDOMAIN_CUT: f32 = 0.2;
const LONG: usize = 300;

pub struct Node {
    /// Rising indices into the chain.
    pub residues: Vec<u32>,
    /// The normalised cut between its two children; None for a leaf.
    pub cut: Option<f32>,
    /// Whether all the cuts above it are between domains.
    pub is_distinct: bool,
    /// Not so for a chain that is taken whole, for want of a fold.
    pub is_folded: bool,
}

impl Node {
    pub fn is_domain(&self) -> bool {
        self.is_folded && self.is_distinct && self.is_leaf(false)
    }

    /// Whether it has no children, or with `finely` false, none that are domains.
    pub fn is_leaf(&self, finely: bool) -> bool {
        self.cut.is_none_or(|cut| !finely && cut > DOMAIN_CUT)
    }
}

/// The folded part first, and every node before its children.
pub fn tree(level: Level, trace: &Trace) -> Vec<Node> {
    let contacts = contacts::contacts(level, &trace.points);
    let disordered = disorder::disordered(&trace.points, &contacts);
    let folded: Vec<_> = (0..trace.len() as u32).filter(|&i| !disordered[i as usize]).collect();
    if folded.len() < FEWEST_FOLDED || trace.is_scattered() {
        return vec![Node {
            residues: (0..trace.len() as u32).collect(),
            cut: None,
            is_distinct: true,
            is_folded: false,
        }];
    }
    let mut nodes = vec![Node { residues: folded, cut: None, is_distinct: true, is_folded: true }];
    let (mut next, mut place) = (0, vec![None; trace.len()]);
    while let Some(Node { residues, cut, is_distinct, .. }) = nodes.get_mut(next) {
        next += 1;
        let loosest = if next > 1 || residues.len() > LONG { SUBDOMAIN_CUT } else { DOMAIN_CUT };
        place.fill(None);
        (0..).zip(&*residues).for_each(|(k, &residue)| place[residue as usize] = Some(k));
        let inside = contacts.iter().filter_map(|&[i, j]| Some([place[i as usize]?, place[j as usize]?]));
        let Some((sides, least)) = split::split(residues.len(), &inside.collect::<Vec<_>>(), loosest) else {
            continue;
        };
        *cut = Some(least);
        let child = |side: bool| Node {
            residues: residues
                .iter()
                .zip(&sides)
                .filter(|(_, half)| **half == side)
                .map(|(&i, _)| i)
                .collect(),
            cut: None,
            is_folded: true,
            is_distinct: *is_distinct && least <= DOMAIN_CUT,
        };
        let children = [child(sides[0]), child(!sides[0])];
        nodes.extend(children);
    }
    nodes
}
