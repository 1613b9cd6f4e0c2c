//! Helices and strands from the distances among five consecutive C-alphas.

use std::ops::Range;

use crate::geometry::point;
use crate::geometry::trace::Trace;

/// Paired strands bring C-alphas at least this near, in Å.
const STRAND_PAIRING: f32 = 5.8;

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
pub fn elements(trace: &Trace) -> Vec<Element> {
    let kind_of = |&[helix, strand]: &[f32; 2]| match (helix > 0.5, strand > 0.5) {
        (true, _) => Some(Kind::Helix),
        (_, true) => Some(Kind::Strand),
        _ => None,
    };
    let kinds: Vec<_> = character(trace).iter().map(kind_of).collect();
    let (mut found, mut end) = (Vec::<Element>::new(), 0);
    for run in kinds.chunk_by(|x, y| x == y) {
        end += run.len();
        let Some(kind) = run[0] else { continue };
        // A window speaks for its three middle residues.
        let residues = (end - run.len() - 1).max(found.last().map_or(0, |last| last.residues.end))..end + 1;
        let real = match kind {
            Kind::Helix => residues.len() >= 4,
            Kind::Strand => residues.len() >= 3 && is_paired(trace, &residues),
        };
        if real {
            found.push(Element { kind, residues });
        }
    }
    found
}

fn is_paired(trace: &Trace, residues: &Range<usize>) -> bool {
    let has_partner = |&i: &usize| {
        let near =
            |k: usize| point::squared_distance(trace.points[i], trace.points[k]) < STRAND_PAIRING.powi(2);
        (0..residues.start.min(i.saturating_sub(2))).chain(residues.end.max(i + 3)..trace.len()).any(near)
    };
    residues.clone().filter(has_partner).nth(1).is_some()
}
