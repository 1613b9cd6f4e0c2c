//! A chain of points in a pose of its own, so that results do not depend on how it was oriented.

use std::cmp::Ordering;
use std::ops::Range;

use super::point::{self, Point};

/// What the points are: C-alphas, or the C3' atoms of nucleotides.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Polymer {
    Protein,
    Nucleic,
}

impl Polymer {
    /// Consecutive points further apart than this lie on either side of a chain break.
    fn longest_step(self) -> f32 {
        match self {
            Self::Protein => 5.0,
            Self::Nucleic => 8.0,
        }
    }
}

#[derive(Clone)]
pub struct Trace {
    pub polymer: Polymer,
    /// The points as given.
    pub original: Vec<[f64; 3]>,
    /// The points centred and turned into the standard pose.
    pub points: Vec<Point>,
    /// The unbroken stretch that each point belongs to.
    pub segment: Vec<Range<u32>>,
    /// Squared radius of gyration.
    pub squared_radius: f32,
}

impl Trace {
    pub fn new(original: Vec<[f64; 3]>) -> Self {
        Self::of(Polymer::Protein, original)
    }

    pub fn of(polymer: Polymer, original: Vec<[f64; 3]>) -> Self {
        let points = standard_pose(&original);
        let squared_radius = points.iter().map(|&p| point::dot(p, p)).sum::<f32>() / points.len() as f32;
        let mut segment = Vec::with_capacity(points.len());
        for run in points.chunk_by(|&a, &b| point::squared_distance(a, b) <= polymer.longest_step().powi(2)) {
            let (start, end) = (segment.len(), segment.len() + run.len());
            segment.resize(end, start as u32..end as u32);
        }
        Self { polymer, original, points, segment, squared_radius }
    }

    pub fn len(&self) -> usize {
        self.points.len()
    }

    pub fn is_empty(&self) -> bool {
        self.points.is_empty()
    }

    /// As a binding site is: in pieces too short to have a shape of their own.
    pub fn is_scattered(&self) -> bool {
        let in_short_pieces = self.segment.iter().filter(|segment| segment.len() < 10).count();
        self.len() <= 300 && self.segment[0].len() < self.len() && 2 * in_short_pieces >= self.len()
    }

    /// The index `offset` along from `i`, unless a break or an end is in the way.
    pub fn step(&self, i: usize, offset: isize) -> Option<usize> {
        i.checked_add_signed(offset).filter(|&k| self.segment[i].contains(&(k as u32)))
    }

    /// The index `offset` along from `i`, stopping at a break or an end.
    pub fn clamped_step(&self, i: usize, offset: isize) -> usize {
        let segment = &self.segment[i];
        (i as isize + offset).clamp(segment.start as isize, segment.end as isize - 1) as usize
    }

    /// Along the chain, outwards from its bend, and normal to both.
    /// The end of a stretch has no bend of its own, and borrows its neighbour's axes.
    pub fn frames(&self) -> Vec<[Point; 3]> {
        let frame = |i: usize| {
            let i = self.clamped_step(self.clamped_step(self.clamped_step(i, 1), -2), 1);
            let [before, here, after] = [-1, 0, 1].map(|offset| self.points[self.clamped_step(i, offset)]);
            point::frame(
                point::sub(after, before),
                point::sub(point::scale(here, 2.0), point::add(before, after)),
            )
        };
        (0..self.len()).map(frame).collect()
    }

    /// Each point averaged with its two neighbours, which all but straightens helices and strands.
    pub fn smoothed(&self) -> Vec<Point> {
        let around = |i| [-1, 0, 1].map(|offset| self.points[self.clamped_step(i, offset)]);
        (0..self.len()).map(|i| point::centroid(&around(i))).collect()
    }

    /// A total order by content alone, shortest first. It makes pair methods symmetric.
    pub fn compare(&self, other: &Self) -> Ordering {
        let rank = |trace: &Self| (trace.len(), trace.squared_radius);
        let by_points = || self.points.partial_cmp(&other.points).unwrap_or(Ordering::Equal);
        rank(self).partial_cmp(&rank(other)).unwrap_or(Ordering::Equal).then_with(by_points)
    }
}

/// Axes come from the chain's first two moments along its length. Rounding to a fine grid gives
/// a rotated copy the very same single-precision numbers.
fn standard_pose(points: &[[f64; 3]]) -> Vec<Point> {
    const GRID: f64 = 1024.0;
    let count = points.len() as f64;
    let centre = point::scale(points.iter().fold([0.0; 3], |sum, &p| point::add(sum, p)), 1.0 / count);
    let (mut along, mut bend) = ([0.0; 3], [0.0; 3]);
    for (i, &p) in points.iter().enumerate() {
        let position = (i as f64 + 0.5) / count - 0.5;
        along = point::add(along, point::scale(point::sub(p, centre), position));
        bend = point::add(bend, point::scale(point::sub(p, centre), position * position));
    }
    let unit =
        |v: [f64; 3]| Some(point::dot(v, v).sqrt()).filter(|&l| l > 1e-6).map(|l| point::scale(v, 1.0 / l));
    let axes = match (unit(along), unit(point::cross(along, bend))) {
        (Some(first), Some(third)) => [first, point::cross(third, first), third],
        _ => [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]],
    };
    // Adding and removing 1.5·2⁵² rounds to an integer without a library call.
    let snap = |x: f64| (((x * GRID + 6755399441055744.0) - 6755399441055744.0) / GRID) as f32;
    points.iter().map(|&p| axes.map(|axis| snap(point::dot(axis, point::sub(p, centre))))).collect()
}
