//! Cutting one chain into pieces, and joining those in the order of the other.

use std::ops::Range;

use super::runs::{Run, jumps};
use crate::dp::Pairs;
use crate::geometry::trace::Trace;
use crate::prepared::Prepared;

/// A cut goes to a chain break that lies this far within the aligned residues.
const REACH: u32 = 3;

pub struct Rewiring {
    pub side: usize,
    /// All its residues, in their new order.
    pub pieces: Vec<Range<u32>>,
    bonds_cut: usize,
}

impl Rewiring {
    /// None if the runs need none. It takes the chain in which fewer bonds are cut, or else b.
    pub fn of(traces: [&Trace; 2], runs: &[Run]) -> Option<Self> {
        let borders: Vec<_> = [0].into_iter().chain(jumps(runs)).chain([runs.len()]).collect();
        let span = |two: &[usize]| {
            let (first, last) = (runs[two[0]], runs[two[1] - 1]);
            [0, 1].map(|side| first.starts[side]..last.starts[side] + last.length)
        };
        let segments: Vec<_> = (borders.len() > 2).then(|| borders.windows(2).map(span).collect())?;
        [1, 0]
            .map(|side| Self::of_side(side, traces[side], &segments))
            .into_iter()
            .min_by_key(|option| option.bonds_cut)
    }

    fn of_side(side: usize, trace: &Trace, segments: &[[Range<u32>; 2]]) -> Self {
        let mut along: Vec<_> = segments.iter().collect();
        along.sort_by_key(|segment| segment[side].start);
        let is_break = |at: &u32| trace.segment[*at as usize].start == *at;
        let mut cuts = vec![0];
        for two in along.windows(2) {
            let (before, after) = (&two[0][side], &two[1][side]);
            let middle = (before.end + after.start) / 2;
            let first = before.end.saturating_sub(REACH).max(before.start.max(cuts[cuts.len() - 1]) + 1);
            let breaks = (first..=(after.start + REACH).min(after.end - 1)).filter(is_break);
            cuts.push(breaks.min_by_key(|at| at.abs_diff(middle)).unwrap_or(middle.max(first)));
        }
        let bonds_cut = cuts.iter().filter(|at| !is_break(at)).count();
        cuts.push(trace.len() as u32);
        let mut pieces: Vec<_> = along
            .iter()
            .zip(cuts.windows(2))
            .map(|(segment, ends)| (segment[1 - side].start, ends[0]..ends[1]))
            .collect();
        pieces.sort_by_key(|piece| piece.0);
        Self { side, pieces: pieces.into_iter().map(|piece| piece.1).collect(), bonds_cut }
    }

    /// Every joint is a break, even where two ends happen to meet.
    pub fn apply(&self, chain: &Prepared) -> Prepared {
        let residues = || self.pieces.iter().cloned().flatten().map(|i| i as usize);
        let mut trace = Trace::of(chain.trace.polymer, residues().map(|i| chain.trace.original[i]).collect());
        let mut start = 0;
        for end in self
            .pieces
            .iter()
            .scan(0, |end, piece| Some(*end + piece.len() as u32).inspect(|next| *end = *next))
        {
            for segment in &mut trace.segment[start as usize..end as usize] {
                *segment = segment.start.max(start)..segment.end.min(end);
            }
            start = end;
        }
        Prepared::new(chain.level, trace, residues().map(|i| chain.sequence[i]).collect())
    }

    /// By the rewired chain's indices.
    pub fn renumbered(&self, pairs: &Pairs) -> Pairs {
        let mut places = vec![0; self.pieces.iter().map(|piece| piece.len()).sum()];
        self.pieces.iter().cloned().flatten().zip(0..).for_each(|(i, place)| places[i as usize] = place);
        let mut pairs = pairs.clone();
        pairs.iter_mut().for_each(|pair| pair[self.side] = places[pair[self.side] as usize]);
        pairs.sort_unstable();
        pairs
    }
}
