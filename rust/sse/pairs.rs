//! Two chains with matched elements: their first superposition, and their C-alpha mapping.

use super::graph::{Graph, Matches};
use super::groups::{Atoms, Rules, best_cut, map_nearest};
use crate::dp::GAP;
use crate::geometry::fit::Motion;
use crate::geometry::point::{self, Point};

/// Of corresponding points: their covariance row by row, then the first side's centre and the second's.
pub type Sums = [f64; 15];

pub struct Mapping {
    /// For each residue of the first chain.
    pub partners: Vec<u32>,
    pub q_score: f32,
    pub sums: Sums,
}

/// For superposing matched axes. A lone axis leaves a rotation open, so then its residues stand in.
pub fn axis_sums([a, b]: [&Graph; 2], matches: &Matches) -> Sums {
    if let [[i, j]] = matches[..] {
        let [x, y] = [
            &a.points[a.vertices[i].element.residues.clone()],
            &b.points[b.vertices[j].element.residues.clone()],
        ];
        let common = x.len().min(y.len());
        return sums(
            x[(x.len() - common) / 2..]
                .iter()
                .zip(&y[(y.len() - common) / 2..])
                .take(common)
                .map(|(&p, &q)| [p, q]),
        );
    }
    sums(matches.iter().flat_map(|&[i, j]| {
        let vertices = [&a.vertices[i], &b.vertices[j]];
        let half = vertices[0].length.min(vertices[1].length) / 2.0;
        [-half, half]
            .map(|along| vertices.map(|vertex| point::add(vertex.centre, point::scale(vertex.axis, along))))
    }))
}

/// Maps within the matched elements, then the nearest atoms, and unmaps the furthest while Q rises.
/// `motion` takes the second chain onto the first.
pub fn map_pair([a, b]: [&Graph; 2], matches: &Matches, motion: &Motion, rules: Rules) -> Mapping {
    let moved: Vec<_> = b.points.iter().map(|&p| motion.apply(p)).collect();
    let squared = |i: usize, j: usize| point::squared_distance(a.points[i], moved[j]);
    let mut partners = vec![GAP; a.points.len()];
    for &[x, y] in matches {
        let (rows, columns) = (&a.vertices[x].element.residues, &b.vertices[y].element.residues);
        let diagonals =
            rows.clone().map(|i| [i, columns.start]).chain(columns.clone().skip(1).map(|j| [rows.start, j]));
        let near = |[i, j]: [usize; 2]| {
            (i..rows.end).zip(j..columns.end).filter(|&(i, j)| squared(i, j) <= rules.cutoff.powi(2))
        };
        let merit = |[i, j]: [usize; 2]| {
            let pairs = a.points[i..rows.end].iter().zip(&moved[j..columns.end]);
            pairs
                .map(|(&p, &q)| (rules.cutoff.powi(2) - point::squared_distance(p, q)).max(0.0).powi(4))
                .sum::<f32>()
        };
        let best = diagonals.map(|start| (merit(start), start)).max_by(|x, y| x.0.total_cmp(&y.0));
        best.into_iter().flat_map(|(_, start)| near(start)).for_each(|(i, j)| partners[i] = j as u32);
    }
    let sides = [Atoms { points: &a.points, kinds: &a.kinds }, Atoms { points: &moved, kinds: &b.kinds }];
    map_nearest(sides, &mut partners, rules.cutoff);
    let distance = |(i, j): (usize, usize)| squared(i, j).sqrt();
    let (largest, q_score) = best_cut(
        mapped(&partners).map(distance).collect(),
        (a.points.len() * moved.len()) as f32,
        rules.scale,
    );
    for (i, partner) in partners.iter_mut().enumerate() {
        if *partner != GAP && distance((i, *partner as usize)) > largest {
            *partner = GAP;
        }
    }
    Mapping { sums: sums(mapped(&partners).map(|(i, j)| [a.points[i], b.points[j]])), partners, q_score }
}

/// The elements that a mapping aligns one to one, each with its term of equation 1.
pub fn aligned_elements(
    [a, b]: [&Graph; 2],
    excluded: [&[bool]; 2],
    partners: &[u32],
    motion: &Motion,
    scale: f32,
) -> Vec<(usize, usize, f32)> {
    let mut terms = Vec::new();
    for (x, first) in
        a.vertices.iter().map(|vertex| &vertex.element).enumerate().filter(|(x, _)| !excluded[0][*x])
    {
        for (y, second) in b.vertices.iter().map(|vertex| &vertex.element).enumerate() {
            if first.kind != second.kind || excluded[1][y] {
                continue;
            }
            let shared =
                first.residues.clone().filter(|&i| second.residues.contains(&(partners[i] as usize)));
            let squared =
                |i: usize| point::squared_distance(a.points[i], motion.apply(b.points[partners[i] as usize]));
            let (count, sum) = shared.fold((0.0, 0.0), |(count, sum), i| (count + 1.0, sum + squared(i)));
            if count >= 2.0 {
                let lengths = (first.residues.len() * second.residues.len()) as f32;
                terms.push((x, y, count * count / ((1.0 + sum / count / (scale * scale)) * lengths)));
            }
        }
    }
    terms.sort_by(|x, y| y.2.total_cmp(&x.2));
    let mut kept: Vec<(usize, usize, f32)> = Vec::new();
    for term in terms {
        if kept.iter().all(|other| other.0 != term.0 && other.1 != term.1) {
            kept.push(term);
        }
    }
    kept.sort_by_key(|term| term.0);
    kept
}

fn mapped(partners: &[u32]) -> impl Iterator<Item = (usize, usize)> {
    partners.iter().enumerate().filter(|&(_, &j)| j != GAP).map(|(i, &j)| (i, j as usize))
}

fn sums(pairs: impl Iterator<Item = [Point; 2]>) -> Sums {
    let (mut totals, mut count) = ([0.0; 15], 0.0f64);
    for [p, q] in pairs.map(|pair| pair.map(|point| point.map(f64::from))) {
        count += 1.0;
        for r in 0..3 {
            (totals[9 + r], totals[12 + r]) = (totals[9 + r] + p[r], totals[12 + r] + q[r]);
            (0..3).for_each(|c| totals[3 * r + c] += p[r] * q[c]);
        }
    }
    let means = totals.map(|total| total / count.max(1.0));
    std::array::from_fn(|k| if k < 9 { means[k] - means[9 + k / 3] * means[12 + k % 3] } else { means[k] })
}
