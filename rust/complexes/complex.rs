//! Chains in one frame, in an order and a pose that depend on their content alone.

use std::cmp::Ordering;
use std::ops::Range;

use crate::geometry::fit::{Motion, fit_points};
use crate::geometry::point::{self, Point};
use crate::geometry::trace::{Polymer, Trace};
use crate::prepared::Prepared;

pub struct Complex<'a> {
    pub members: Vec<Member<'a>>,
    /// Of all the members in turn.
    pub trace: Trace,
}

pub struct Member<'a> {
    pub chain: &'a Prepared,
    /// Its place among the chains as they were given.
    pub given: usize,
    pub residues: Range<usize>,
    /// From the chain's own standard pose into that of the complex.
    pub placement: Motion,
    pub centre: Point,
    /// No point is further from the centre.
    pub radius: f32,
}

impl<'a> Complex<'a> {
    /// `polymer` decides the TM-score's d0.
    pub fn new(chains: &[&'a Prepared], polymer: Polymer) -> Self {
        let order = content_order(chains);
        let points = order.iter().flat_map(|&k| chains[k].trace.original.iter().copied()).collect();
        let (trace, mut end) = (Trace::of(polymer, points), 0);
        let member = |given: usize| {
            let chain = chains[given];
            let residues = end..end + chain.trace.len();
            end = residues.end;
            let placed = &trace.points[residues.clone()];
            let centre = point::centroid(placed);
            Member {
                chain,
                given,
                residues,
                placement: fit_points(
                    chain.level,
                    chain.trace.points.iter().zip(placed).map(|(&p, &q)| [p, q]),
                ),
                centre,
                radius: placed.iter().map(|&p| point::distance(p, centre)).fold(0.0, f32::max),
            }
        };
        Self { members: order.into_iter().map(member).collect(), trace }
    }

    pub fn points(&self, member: usize) -> &[Point] {
        &self.trace.points[self.members[member].residues.clone()]
    }

    /// Pairs of residues of two members, as pairs of the two wholes.
    pub fn in_wholes<'p>(
        both: [&Self; 2],
        members: [usize; 2],
        pairs: &'p [[u32; 2]],
    ) -> impl Iterator<Item = [u32; 2]> + use<'p> {
        let [a, b] = [0, 1].map(|side| both[side].members[members[side]].residues.start as u32);
        pairs.iter().map(move |&[i, j]| [a + i, b + j])
    }

    /// A total order by content alone, shortest first.
    pub fn compare(&self, other: &Self) -> Ordering {
        self.trace.compare(&other.trace)
    }
}

/// Exact copies are told apart by how far they lie from the other chains, and only then by their coordinates.
fn content_order(chains: &[&Prepared]) -> Vec<usize> {
    let ends = |chain: &Prepared| [0, chain.trace.len() / 2].map(|at| chain.trace.original[at]);
    let remoteness = |chain: &&Prepared| {
        let apart = |other: &&Prepared| point::squared_distance(ends(chain)[0], ends(other)[1]).sqrt();
        (100.0 * chains.iter().map(apart).sum::<f64>()).round() as i64
    };
    let (mut order, remoteness): (Vec<_>, Vec<_>) = chains.iter().map(remoteness).enumerate().unzip();
    order.sort_by(|&x, &y| {
        let by_place = || chains[x].trace.original.partial_cmp(&chains[y].trace.original);
        (chains[x].compare(chains[y]))
            .then(remoteness[x].cmp(&remoteness[y]))
            .then_with(|| by_place().unwrap_or(Ordering::Equal))
    });
    order
}
