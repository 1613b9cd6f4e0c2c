//! Helices and strands as a graph, and the subgraphs that two chains share in chain order.

use std::f32::consts::{PI, TAU};

use super::assign::{Element, Kind};
use crate::geometry::point::{self, Point};
use crate::interrupt;

/// Elements of the first and of the second graph, both rising.
pub type Matches = Vec<[usize; 2]>;

pub struct Vertex {
    pub element: Element,
    pub centre: Point,
    pub axis: Point,
    /// Of the axis, in Å.
    pub length: f32,
}

#[derive(Clone, Copy)]
struct Edge {
    distance: f32,
    /// Of each axis to the line between the centres, and between the axes.
    angles: [f32; 3],
    dihedral: f32,
    /// The dihedral means little when an axis lies along that line; this is then near 0.
    twistiness: f32,
}

pub struct Graph {
    pub points: Vec<Point>,
    /// Of the element that each point lies in.
    pub kinds: Vec<Option<Kind>>,
    pub vertices: Vec<Vertex>,
    edges: Vec<Edge>,
}

#[derive(Clone, Copy)]
pub struct Tolerances {
    /// The largest ratio of two elements' lengths, once `LENGTH_SLACK` is added to the shorter.
    pub length_ratio: f32,
    /// In Å, and as a share of the distance.
    pub distance: [f32; 2],
    /// In radians.
    pub angle: f32,
    pub dihedral: f32,
    /// The most edges to compare.
    pub steps: usize,
}

const LENGTH_SLACK: usize = 2;

impl Graph {
    /// Only elements of at least the `shortest` lengths, for a helix and a strand, become vertices.
    pub fn new(points: Vec<Point>, mut elements: Vec<Element>, shortest: [usize; 2]) -> Self {
        let mut kinds = vec![None; points.len()];
        elements.iter().for_each(|element| kinds[element.residues.clone()].fill(Some(element.kind)));
        elements.retain(|element| element.residues.len() >= shortest[element.kind as usize]);
        let vertex = |element: Element| {
            let trace_points = &points[element.residues.clone()];
            // One turn of a helix, or one pleat of a strand, averages to a point on the axis.
            let span = if element.kind == Kind::Helix { 4.min(trace_points.len() - 1) } else { 2 };
            let (start, end) = (
                point::centroid(&trace_points[..span]),
                point::centroid(&trace_points[trace_points.len() - span..]),
            );
            Vertex {
                element,
                centre: point::centroid(&[start, end]),
                axis: point::unit(point::sub(end, start)),
                length: point::distance(start, end),
            }
        };
        let vertices: Vec<_> = elements.into_iter().map(vertex).collect();
        let edges =
            vertices.iter().flat_map(|from| vertices.iter().map(move |to| Edge::new(from, to))).collect();
        Self { points, kinds, vertices, edges }
    }

    fn edge(&self, from: usize, to: usize) -> &Edge {
        &self.edges[from * self.vertices.len() + to]
    }
}

impl Edge {
    fn new(from: &Vertex, to: &Vertex) -> Self {
        let line = point::unit(point::sub(to.centre, from.centre));
        let angle = |x, y| point::dot::<f32>(x, y).clamp(-1.0, 1.0).acos();
        let angles = [angle(from.axis, line), angle(to.axis, line), angle(from.axis, to.axis)];
        let (first, second) = (point::cross(from.axis, line), point::cross(to.axis, line));
        let dihedral = point::dot(point::cross(first, second), line).atan2(point::dot(first, second));
        Self {
            distance: point::distance(from.centre, to.centre),
            angles,
            dihedral,
            twistiness: angles[0].sin().min(angles[1].sin()),
        }
    }

    fn agrees(&self, other: &Self, limits: &Tolerances) -> bool {
        let twist = (self.dihedral - other.dihedral).abs();
        (self.distance - other.distance).abs()
            <= limits.distance[0] + limits.distance[1] * self.distance.min(other.distance)
            && (0..3).all(|k| (self.angles[k] - other.angles[k]).abs() <= limits.angle)
            && if twist > PI { TAU - twist } else { twist } * self.twistiness.min(other.twistiness)
                <= limits.dihedral
    }
}

struct Search<'a> {
    graphs: [&'a Graph; 2],
    limits: Tolerances,
    wanted: usize,
    steps_left: usize,
    current: Matches,
    /// Largest first.
    found: Vec<Matches>,
}

/// Up to `wanted` of the largest common subgraphs, no two of which share most of their matches.
pub fn common_subgraphs(
    graphs: [&Graph; 2],
    excluded: [&[bool]; 2],
    limits: Tolerances,
    wanted: usize,
) -> Vec<Matches> {
    let [firsts, seconds] =
        [0, 1].map(|side| graphs[side].vertices.iter().enumerate().filter(move |(k, _)| !excluded[side][*k]));
    let alike = |x: &Element, y: &Element| {
        let (short, long) = (x.residues.len().min(y.residues.len()), x.residues.len().max(y.residues.len()));
        x.kind == y.kind && long as f32 <= limits.length_ratio * (short + LENGTH_SLACK) as f32
    };
    let mut candidates = Matches::new();
    for (i, x) in firsts {
        candidates
            .extend(seconds.clone().filter(|(_, y)| alike(&x.element, &y.element)).map(|(j, _)| [i, j]));
    }
    let mut search = Search { graphs, limits, wanted, steps_left: 0, current: Vec::new(), found: Vec::new() };
    // Each first match has a share of the steps, so that a repeat cannot use them all in one corner.
    let (share, mut left) =
        ((limits.steps / candidates.len().max(1)).max(20 * candidates.len()), limits.steps);
    for first in 0..candidates.len() {
        search.steps_left = share.min(left);
        left -= search.steps_left;
        search.extend(&candidates[first..]);
        left += search.steps_left;
    }
    search.found
}

impl Search<'_> {
    /// Takes the first candidate, then tries each that agrees with it in turn.
    fn extend(&mut self, candidates: &[[usize; 2]]) {
        let ([i, j], [a, b]) = (candidates[0], self.graphs);
        let room = (a.vertices.len() - i).min(b.vertices.len() - j).min(candidates.len());
        if self.steps_left == 0 || !self.is_promising(self.current.len() + room) {
            return;
        }
        self.steps_left = self.steps_left.saturating_sub(candidates.len());
        interrupt::tick(candidates.len());
        let agrees = |&[k, l]: &[usize; 2]| k > i && l > j && a.edge(i, k).agrees(b.edge(j, l), &self.limits);
        let rest: Matches = candidates[1..].iter().copied().filter(agrees).collect();
        self.current.push([i, j]);
        if rest.is_empty() || self.steps_left == 0 {
            self.record();
        }
        // A subgraph takes at most one match for each element of the first chain.
        let mut elements_left = rest.chunk_by(|x, y| x[0] == y[0]).count();
        for next in 0..rest.len() {
            elements_left -= usize::from(next > 0 && rest[next - 1][0] != rest[next][0]);
            if !self.is_promising(self.current.len() + elements_left) {
                break;
            }
            self.extend(&rest[next..]);
        }
        self.current.pop();
    }

    fn is_promising(&self, size: usize) -> bool {
        let best = self.found.first().map_or(0, Vec::len);
        size + 2 > best && self.found.get(self.wanted - 1).is_none_or(|least| size > least.len())
    }

    fn record(&mut self) {
        let current = &self.current;
        let overlaps = |other: &Matches| {
            2 * current.iter().filter(|pair| other.contains(pair)).count() > current.len().min(other.len())
        };
        if !self.found.iter().any(|other| other.len() >= current.len() && overlaps(other)) {
            self.found.retain(|other| !overlaps(other));
            self.found
                .insert(self.found.partition_point(|other| other.len() >= current.len()), current.clone());
            self.found.truncate(self.wanted);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::*;

    fn random_graph(rng: &mut fastrand::Rng, count: usize) -> Graph {
        let element = |k: usize| Element {
            kind: if rng.bool() { Kind::Helix } else { Kind::Strand },
            residues: 8 * k..8 * k + 6,
        };
        let elements = (0..count).map(element).collect();
        Graph::new(random_walk(rng, 8 * count), elements, [4, 3])
    }

    #[test]
    fn finds_the_largest_subgraph_that_enumeration_finds() {
        let limits =
            Tolerances { length_ratio: 2.0, distance: [6.0, 0.2], angle: 1.2, dihedral: 1.5, steps: 1 << 20 };
        for seed in 0..60 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let (a, b) = (random_graph(&mut rng, 6), random_graph(&mut rng, 7));
            let is_common = |matches: &Matches| {
                matches.iter().enumerate().all(|(k, &[i, j])| {
                    a.vertices[i].element.kind == b.vertices[j].element.kind
                        && matches[k + 1..].iter().all(|&[x, y]| a.edge(i, x).agrees(b.edge(j, y), &limits))
                })
            };
            let all = all_alignments(6, 7)
                .into_iter()
                .map(|pairs| pairs.iter().map(|p| p.map(|x| x as usize)).collect());
            let found = common_subgraphs([&a, &b], [&[false; 6], &[false; 7]], limits, 3);
            assert!(found.iter().all(is_common));
            assert_eq!(
                found.first().map_or(0, Vec::len),
                all.filter(is_common).map(|matches| matches.len()).max().unwrap()
            );
        }
    }
}
