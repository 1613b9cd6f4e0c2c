//! Which parts of two chains are compared with each other.

use crate::dp::sparse::Entry;
use crate::geometry::point;
use crate::optimiser::{Settings, Superposed};
use crate::parts::Node;
use crate::prepared::{Ordered, Part};

/// Several domains are compared as one only with a part of about their size; otherwise one of them will do.
const LARGEST_RATIO: f32 = 1.6;
/// And only up to this many residues: a larger domain is seldom split by mistake.
const LARGEST_GROUP: usize = 320;
/// Of the optimiser, where it only has to tell which parts match.
const EFFORT: f32 = 0.5;
/// A pair at this distance, in Å, counts for half.
const CLOSE: f32 = 3.0;

/// The optimiser's result for a part of either chain.
pub struct Match<'a> {
    pub parts: [Part<'a>; 2],
    pub chains: Ordered<'a>,
    pub found: Vec<Superposed>,
}

impl<'a> Match<'a> {
    /// Of the two folded parts. `whole` is the result for the whole chains, and serves if nothing is disordered.
    pub fn of_folded(chains: &Ordered<'a>, whole: Option<&[Superposed]>, effort: f32) -> Self {
        let parts = chains.chains.map(|chain| chain.folded());
        let is_whole = (0..2).all(|side| parts[side].residues.len() == chains.chains[side].trace.len());
        Self::new(parts, whole.filter(|_| is_whole), effort)
    }

    /// Of the nodes from [`further_nodes`].
    pub fn of_nodes(chains: &Ordered<'a>, nodes: [usize; 2], effort: f32) -> Self {
        Self::new([0, 1].map(|side| chains.chains[side].part(nodes[side])), None, EFFORT * effort)
    }

    pub fn new(parts: [Part<'a>; 2], known: Option<&[Superposed]>, effort: f32) -> Self {
        let chains = Ordered::new(parts[0].chain, parts[1].chain);
        let found =
            known.map_or_else(|| chains.optimise(Settings::with_effort(effort)), <[Superposed]>::to_vec);
        Self { parts, chains, found }
    }

    /// A pair of the parts in content order, as one of the whole chains.
    pub fn in_whole(&self, [i, j]: [u32; 2]) -> [u32; 2] {
        let pair = if self.chains.swapped { [j, i] } else { [i, j] };
        [0, 1].map(|side| self.parts[side].residues[pair[side] as usize])
    }

    /// The best alignment in the whole chains' indices, with how close each pair is.
    pub fn close_pairs(&self) -> Vec<Entry> {
        let ([a, b], Superposed { motion, pairs, .. }) = (self.chains.traces(), &self.found[0]);
        let entry = |&[i, j]: &[u32; 2]| Entry {
            pair: self.in_whole([i, j]),
            value: closeness(point::squared_distance(
                motion.apply(a.points[i as usize]),
                b.points[j as usize],
            )),
        };
        pairs.iter().map(entry).collect()
    }

    /// Whether it holds one of its parts so well that no other match can add to it.
    pub fn is_complete(&self) -> bool {
        let close = self.close_pairs();
        (0..2).any(|side| {
            let residues = self.parts[side].residues;
            let held = close
                .iter()
                .filter(|entry| entry.value > 0.4)
                .map(|entry| residues.partition_point(|&residue| residue < entry.pair[side]));
            let bounds: Vec<_> = [0].into_iter().chain(held).chain([residues.len()]).collect();
            5 * bounds.len() > 3 * residues.len() && bounds.windows(2).all(|two| two[1] - two[0] < 30)
        })
    }
}

pub fn closeness(squared: f32) -> f32 {
    CLOSE * CLOSE / (CLOSE * CLOSE + squared)
}

/// The summed value of the entries that lie in a node of one side.
pub fn weight_in(node: &Node, entries: &[Entry], side: usize) -> f32 {
    entries
        .iter()
        .filter(|entry| node.residues.binary_search(&entry.pair[side]).is_ok())
        .map(|entry| entry.value)
        .sum()
}

/// The pairs of nodes that are worth a search, besides the two folded parts. `finely` takes subdomains too.
pub fn further_nodes(chains: &Ordered, finely: bool) -> Vec<[usize; 2]> {
    let suits = |node: &Node, other: &Node| {
        let size = node.residues.len();
        node.is_leaf(finely)
            || (size <= LARGEST_GROUP && size as f32 <= LARGEST_RATIO * other.residues.len() as f32)
    };
    let [a, b] = chains
        .chains
        .map(|chain| chain.nodes().enumerate().filter(move |(_, node)| finely || node.is_distinct));
    let all = a.flat_map(|first| b.clone().map(move |second| (first, second)));
    all.skip(1).filter(|((_, x), (_, y))| suits(x, y) && suits(y, x)).map(|((x, _), (y, _))| [x, y]).collect()
}
