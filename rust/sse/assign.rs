//! Helices and strands, from C-alphas alone.

use std::ops::Range;

use super::local::{self, Guess};
use crate::geometry::point;
use crate::geometry::trace::Trace;
use crate::simd::Level;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Kind {
    Helix,
    Strand,
}

#[derive(Clone, Debug)]
pub struct Element {
    pub kind: Kind,
    pub residues: Range<usize>,
}

/// How much the window around each residue looks like a helix and like a strand, from 0 to 1.
pub fn character(trace: &Trace) -> Vec<[f32; 2]> {
    let window = |i: usize| {
        let p = &trace.points[trace.step(i, -2)?..=trace.step(i, 2)?];
        let spans = [point::distance(p[0], p[3]), point::distance(p[1], p[4]), point::distance(p[0], p[4])];
        let off_helix = point::squared_distance(spans, [5.2, 5.2, 6.2]) / 2.6;
        let short_of = |span: f32, ideal: f32| (ideal - span).max(0.0).powi(2);
        let off_strand =
            (short_of(spans[0], 10.0) + short_of(spans[1], 10.0) + short_of(spans[2], 13.0)) / 3.0;
        Some([off_helix, off_strand].map(|off| 1.0 / (1.0 + off * off)))
    };
    (0..trace.len()).map(|i| window(i).unwrap_or([0.0; 2])).collect()
}

/// In chain order, without overlap, and never across a break.
pub fn elements(level: Level, trace: &Trace) -> Vec<Element> {
    let kind_of = |Guess { states: [helix, strand, neither], .. }: Guess| {
        (helix.max(strand) > neither).then_some(if helix > strand { Kind::Helix } else { Kind::Strand })
    };
    let states: Vec<_> = local::guesses(level, trace).into_iter().map(kind_of).zip(&trace.segment).collect();
    let (mut found, mut end) = (Vec::new(), 0);
    for run in states.chunk_by(|x, y| x == y) {
        end += run.len();
        let kind = run[0].0.filter(|&kind| run.len() >= if kind == Kind::Helix { 3 } else { 2 });
        found.extend(kind.map(|kind| Element { kind, residues: end - run.len()..end }));
    }
    found
}
