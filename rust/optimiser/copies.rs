//! Motions that put a piece of a onto its own copy in b. The stages favour large, loose fits, and can lose those.

use crate::geometry::fit::{Motion, fit_points};
use crate::geometry::point::{Point, distance};
use crate::geometry::trace::Trace;
use crate::simd::*;

/// Distances that differ by more, in Å, are not those of a copy.
const TOLERANCE: f32 = 0.8;
/// How many triangles of b are tried for each of a site's.
const TRIANGLES: usize = 48;

pub fn motions(level: Level, [a, b]: [&Trace; 2]) -> Vec<Motion> {
    let mut matches = stretches(&a.points, &b.points);
    if a.is_scattered() {
        matches.extend(triangles(&a.points, &b.points));
    }
    let fit =
        |pairs: &Vec<[usize; 2]>| fit_points(level, pairs.iter().map(|&[i, j]| [a.points[i], b.points[j]]));
    matches.iter().map(fit).collect()
}

/// Probes of four evenly spaced points, so that one lies within any half of a, and the best place of each in b.
fn stretches(a: &[Point], b: &[Point]) -> Vec<Vec<[usize; 2]>> {
    const EDGES: [[usize; 2]; 6] = [[0, 1], [1, 1], [2, 1], [0, 2], [1, 2], [0, 3]];
    let step = (a.len() / 12).clamp(1, 16);
    if a.len() <= 3 * step {
        return Vec::new();
    }
    let spans =
        [1, 2, 3].map(|k| b.iter().zip(&b[k * step..]).map(|(&p, &q)| distance(p, q)).collect::<Vec<_>>());
    let (mut found, mut errors) = (Vec::<Vec<[usize; 2]>>::new(), vec![0.0; b.len() - 3 * step]);
    for i in (0..a.len() - 3 * step).step_by((a.len() / 5).max(1)) {
        errors.fill(0.0);
        for [from, steps] in EDGES {
            let expected = distance(a[i + from * step], a[i + (from + steps) * step]);
            errors
                .iter_mut()
                .zip(&spans[steps - 1][from * step..])
                .for_each(|(sum, span)| *sum += (span - expected).abs());
        }
        // None is negative, so they rank as their bits do, and those are compared many at once.
        let least =
            errors.iter().map(|error: &f32| error.to_bits()).min().map_or(f32::INFINITY, f32::from_bits);
        if least < 2.0 * TOLERANCE {
            let j = errors.iter().position(|&error| error == least).unwrap_or(0);
            if found.iter().all(|pairs| pairs[0][0] + j != pairs[0][1] + i) {
                found.push((0..=3 * step).map(|k| [i + k, j + k]).collect());
            }
        }
    }
    found
}

/// For three triangles of a, those of b whose sides agree best, with their corners in the same order.
fn triangles(a: &[Point], b: &[Point]) -> Vec<Vec<[usize; 2]>> {
    let mut found = Vec::new();
    for first in 0..3 {
        let corners = [0, 3, 6].map(|ninth| (first + ninth) * a.len() / 9);
        let sides = [[0, 1], [0, 2], [1, 2]].map(|[x, y]| distance(a[corners[x]], a[corners[y]]));
        let mut ranked = Vec::new();
        for j in 0..b.len() {
            let at = |side: usize| {
                let errors = (j + 1..b.len()).map(|k| (k, (distance(b[j], b[k]) - sides[side]).abs()));
                errors.filter(|&(_, error)| error < TOLERANCE).collect::<Vec<_>>()
            };
            let thirds = at(1);
            for (k, first_error) in at(0) {
                for &(l, second_error) in thirds.iter().filter(|&&(l, _)| l > k) {
                    let error = (distance(b[k], b[l]) - sides[2]).abs();
                    ranked.extend(
                        (error < TOLERANCE).then_some((first_error + second_error + error, [j, k, l])),
                    );
                }
            }
            if ranked.len() > 16 * TRIANGLES || j + 1 == b.len() {
                ranked.sort_by(|x, y| x.0.total_cmp(&y.0));
                ranked.truncate(TRIANGLES);
            }
        }
        found.extend(ranked.into_iter().map(|(_, copy)| (0..3).map(|k| [corners[k], copy[k]]).collect()));
    }
    found
}
