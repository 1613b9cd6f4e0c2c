//! A chain's folded part, and the tree of its domains.
//!
//! Residues with few contacts are disordered, and a stretch that touches only itself, as a bare helix does, is set
//! apart. A network then tells of each contact how likely it lies between two domains. The chain is cut in two where the
//! fewest of the others are lost, again and again, until no cut is clean enough. The leaves of that tree are the domains.

pub mod contacts;
pub mod cutter;
mod disorder;
mod split;

use crate::geometry::trace::Trace;
use crate::simd::Level;
use cutter::Cutter;

/// With fewer folded residues than this, a chain is taken whole.
const FEWEST_FOLDED: usize = 12;
/// A shorter bare stretch is no part of its own.
const SHORTEST_BARE: usize = 30;
/// A chain that has domains, or is too long for most, is split down to these odds: domains can also pack tightly.
const SUBDOMAIN_ODDS: f32 = -1.5;
const LONG: usize = 300;

pub struct Node {
    /// Rising indices into the chain.
    pub residues: Vec<u32>,
    /// The log-odds that its children are different domains; None for a leaf.
    pub odds: Option<f32>,
    /// Whether all the cuts above it are between domains.
    pub is_distinct: bool,
    pub kind: Kind,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Packed,
    /// Ordered, but without tertiary contacts.
    Bare,
    /// A whole chain, for want of a fold.
    Unfolded,
}

impl Node {
    fn leaf(residues: Vec<u32>, kind: Kind) -> Self {
        Self { residues, odds: None, is_distinct: true, kind }
    }

    /// A domain, or a bare stretch.
    pub fn is_unit(&self) -> bool {
        self.kind != Kind::Unfolded && self.is_distinct && self.is_leaf(false)
    }

    pub fn is_domain(&self) -> bool {
        self.kind == Kind::Packed && self.is_unit()
    }

    /// Whether it has no children, or with `finely` false, none that are domains.
    pub fn is_leaf(&self, finely: bool) -> bool {
        self.odds.is_none_or(|odds| !finely && odds < 0.0)
    }
}

/// The folded part first, and every node before its children.
pub fn tree(level: Level, trace: &Trace, cutter: &Cutter) -> Vec<Node> {
    let contacts = contacts::contacts(level, &trace.points, contacts::LOOSE);
    let all = || 0..trace.len() as u32;
    let disordered = disorder::disordered(&trace.points, &contacts);
    let folded: Vec<_> = all().filter(|&i| !disordered[i as usize]).collect();
    if folded.len() < FEWEST_FOLDED || trace.is_scattered() {
        return vec![Node::leaf(all().collect(), Kind::Unfolded)];
    }
    let is_bare = disorder::bare(&disordered, &contacts);
    let (bare, packed): (Vec<u32>, Vec<u32>) = folded.iter().partition(|&&i| is_bare[i as usize]);
    if packed.len() < FEWEST_FOLDED {
        return vec![Node::leaf(folded, Kind::Bare)];
    }
    let mut nodes = Vec::new();
    if !bare.is_empty() {
        nodes.push(Node { odds: Some(f32::INFINITY), ..Node::leaf(folded, Kind::Packed) });
        let stretches = bare.chunk_by(|&i, &next| i + 1 == next).filter(|run| run.len() >= SHORTEST_BARE);
        nodes.extend(stretches.map(|run| Node::leaf(run.to_vec(), Kind::Bare)));
    }
    let top = nodes.len();
    let weighed = cutter.weigh(level, trace, &packed, &contacts);
    nodes.push(Node::leaf(packed, Kind::Packed));
    let mut next = top;
    while let (Some(node), Some(weighed)) = (nodes.get_mut(next), &weighed) {
        let least = if next > top || node.residues.len() > LONG { SUBDOMAIN_ODDS } else { 0.0 };
        next += 1;
        if let Some(cut) = cutter.cut(weighed, &node.residues).filter(|cut| cut.odds >= least) {
            let is_distinct = node.is_distinct && cut.odds >= 0.0;
            node.odds = Some(cut.odds);
            nodes.extend(cut.halves.map(|half| Node { is_distinct, ..Node::leaf(half, Kind::Packed) }));
        }
    }
    for node in nodes.iter_mut().filter(|node| node.is_domain()) {
        node.kind = if disorder::is_packed(&node.residues, &contacts) { Kind::Packed } else { Kind::Bare };
    }
    nodes
}
