//! Global alignment with affine gap costs that depend on position, one problem per lane.
//!
//! ```text
//! X = max(H(i, j−1) − open_a(i), X(i, j−1) − extend_a(i))     skips a point of b
//! Y = max(H(i−1, j) − open_b(j), Y(i−1, j) − extend_b(j))     skips a point of a
//! H = max(H(i−1, j−1) + s(i, j), X, Y)
//! ```

use super::GAP;
use crate::geometry::fit::Motion;
use crate::geometry::point::Point;
use crate::interrupt;
use crate::simd::*;

const IMPOSSIBLE: f32 = -1e30;

/// Points, and the cost of a gap in each of the `len + 1` places before, between and after them.
pub struct Track {
    pub points: Vec<Point>,
    /// For the first point that the gap skips.
    pub open: Vec<f32>,
    /// For each further one.
    pub extend: Vec<f32>,
}

#[derive(Clone, Copy)]
pub enum Score {
    /// top / (1 + d²/d0²)
    Similarity { top: f32, d0: f32 },
    /// −d², but no lower than −`cap`. Letters as points on a line make this a match or a mismatch.
    Distance { cap: f32 },
}

pub struct Problem<'a> {
    pub a: &'a Track,
    pub b: &'a Track,
    /// Moves b before it is compared.
    pub motion: Motion,
    pub seed: u32,
}

pub struct Solution {
    pub score: f32,
    /// For each point of a, its partner in b or `GAP`.
    pub partners: Vec<u32>,
}

/// Uniform noise of ±`noise` is added to every score and gap cost.
pub fn align(level: Level, problems: &[Problem], score: Score, noise: f32) -> Vec<Solution> {
    dispatch!(level, simd => match (score, noise > 0.0) {
        // Separate calls with constant arguments give each case a loop without branches.
        (Score::Similarity { top, d0 }, false) => solve(simd, problems, Score::Similarity { top, d0 }, None),
        (Score::Distance { cap }, false) => solve(simd, problems, Score::Distance { cap }, None),
        (_, true) => solve(simd, problems, score, Some(noise)),
    })
}

/// One bit per lane for each choice made in a cell.
#[derive(Clone, Copy, Default)]
struct Choices {
    x_best: u16,
    y_best: u16,
    x_extends: u16,
    y_extends: u16,
}

#[derive(Clone, Copy)]
struct Position<V> {
    point: [V; 3],
    open: V,
    extend: V,
}

/// A linear congruential generator in each lane.
struct Noise<S: Simd> {
    state: S::u32s,
    amplitude: Option<f32>,
}

impl<S: Simd> Noise<S> {
    #[inline(always)]
    fn add(&mut self, value: S::f32s) -> S::f32s {
        let Some(amplitude) = self.amplitude else { return value };
        self.state = self.state * 747_796_405 + 2_891_336_453;
        let two_to_four: S::f32s = (self.state >> 9 | 2f32.to_bits()).bitcast();
        (two_to_four - 3.0).mul_add(amplitude, value)
    }
}

/// Entry k holds place k and the point before it.
#[inline(always)]
fn positions<S: Simd>(simd: S, tracks: &[(&Track, Motion)], noise: &mut Noise<S>) -> Vec<Position<S::f32s>> {
    let (zero, longest) = (splat(simd, 0.0), tracks.iter().map(|(track, _)| track.open.len()).max());
    let mut all = vec![Position { point: [zero; 3], open: zero, extend: zero }; longest.unwrap_or(1)];
    let mut motion = Motion::IDENTITY.splat(simd);
    for (lane, (track, own_motion)) in tracks.iter().enumerate() {
        own_motion.into_lane::<S>(&mut motion, lane);
        for ((position, &open), &extend) in all.iter_mut().zip(&track.open).zip(&track.extend) {
            (position.open[lane], position.extend[lane]) = (open, extend);
        }
        for (position, point) in all[1..].iter_mut().zip(&track.points) {
            [position.point[0][lane], position.point[1][lane], position.point[2][lane]] = *point;
        }
    }
    for position in &mut all {
        position.point = motion.apply(position.point);
        (position.open, position.extend) =
            (noise.add(position.open).max(zero), noise.add(position.extend).max(zero));
    }
    all
}

#[inline(always)]
fn solve<S: Simd>(simd: S, problems: &[Problem], score: Score, amplitude: Option<f32>) -> Vec<Solution> {
    let (impossible, mut solutions, mut choices) = (splat(simd, IMPOSSIBLE), Vec::new(), Vec::new());
    for batch in problems.chunks(S::f32s::LEN) {
        let mut noise = Noise::<S> { state: S::u32s::splat(simd, 0), amplitude };
        for (lane, problem) in batch.iter().enumerate() {
            noise.state[lane] = problem.seed;
        }
        let rows =
            positions(simd, &batch.iter().map(|p| (p.a, Motion::IDENTITY)).collect::<Vec<_>>(), &mut noise);
        let columns = positions(simd, &batch.iter().map(|p| (p.b, p.motion)).collect::<Vec<_>>(), &mut noise);
        interrupt::resize(&mut choices, rows.len() * columns.len(), Choices::default());
        let (mut above, mut totals) = (vec![[impossible; 2]; columns.len()], [0.0; MAX_LANES]);
        for (i, (row, choices)) in rows.iter().zip(choices.chunks_exact_mut(columns.len())).enumerate() {
            let (mut left, mut x, mut diagonal) = (impossible, impossible, impossible);
            let mut cells = columns.iter().zip(&mut above).zip(choices);
            interrupt::tick(columns.len());
            if i == 0
                && let Some(((_, corner), _)) = cells.next()
            {
                left = splat(simd, 0.0);
                corner[0] = left;
            }
            for ((column, [h, y]), choice) in cells {
                let squared = squared_distance::<S>(row.point, column.point);
                let matched = diagonal
                    + noise.add(match score {
                        Score::Similarity { top, d0 } => splat(simd, top) / squared.mul_add(d0.powi(-2), 1.0),
                        Score::Distance { cap } => -squared.min(cap),
                    });
                let (x_opened, x_extended) = (left - row.open, x - row.extend);
                let (y_opened, y_extended) = (*h - column.open, *y - column.extend);
                (x, *y, diagonal) = (x_opened.max(x_extended), y_opened.max(y_extended), *h);
                let without_x = matched.max(*y);
                left = without_x.max(x);
                *h = left;
                *choice = Choices {
                    x_best: x.simd_gt(without_x).to_bitmask() as u16,
                    y_best: y.simd_gt(matched).to_bitmask() as u16,
                    x_extends: x_extended.simd_gt(x_opened).to_bitmask() as u16,
                    y_extends: y_extended.simd_gt(y_opened).to_bitmask() as u16,
                };
            }
            for (lane, problem) in batch.iter().enumerate() {
                if problem.a.points.len() == i {
                    totals[lane] = above[problem.b.points.len()][0][lane];
                }
            }
        }
        for (lane, problem) in batch.iter().enumerate() {
            let partners =
                trace_back(&choices, columns.len(), lane, [problem.a.points.len(), problem.b.points.len()]);
            solutions.push(Solution { score: totals[lane], partners });
        }
    }
    solutions
}

fn trace_back(choices: &[Choices], width: usize, lane: usize, [mut i, mut j]: [usize; 2]) -> Vec<u32> {
    let (mut partners, has) = (vec![GAP; i], |bits: u16| bits >> lane & 1 == 1);
    let (mut in_x, mut in_y) = (false, false);
    while i > 0 && j > 0 {
        let choice = choices[i * width + j];
        if in_x || !in_y && has(choice.x_best) {
            (in_x, j) = (has(choice.x_extends), j - 1);
        } else if in_y || has(choice.y_best) {
            (in_y, i) = (has(choice.y_extends), i - 1);
        } else {
            (i, j) = (i - 1, j - 1);
            partners[i] = j as u32;
        }
    }
    partners
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::point;
    use crate::testing::*;

    fn random_track(rng: &mut fastrand::Rng) -> Track {
        let len = rng.usize(1..=5);
        let extend: Vec<_> = (0..=len).map(|_| 4.0 * rng.f32()).collect();
        let open = extend.iter().map(|cost| cost + 6.0 * rng.f32()).collect();
        Track { points: random_walk(rng, len), open, extend }
    }

    /// The best score of every path from (i, j) on, by plain enumeration; `only` restricts its pairs.
    fn best_path(p: &Problem, score: Score, [i, j]: [usize; 2], last: char, only: Option<&[u32]>) -> f32 {
        let (more_a, more_b) = (i < p.a.points.len(), j < p.b.points.len());
        let mut best = if more_a || more_b { f32::NEG_INFINITY } else { 0.0 };
        if more_b {
            let cost = if last == 'x' { p.a.extend[i] } else { p.a.open[i] };
            best = best.max(best_path(p, score, [i, j + 1], 'x', only) - cost);
        }
        if more_a && only.is_none_or(|partners| partners[i] == GAP) {
            let cost = if last == 'y' { p.b.extend[j] } else { p.b.open[j] };
            best = best.max(best_path(p, score, [i + 1, j], 'y', only) - cost);
        }
        if more_a && more_b && only.is_none_or(|partners| partners[i] == j as u32) {
            let squared = point::squared_distance(p.a.points[i], p.motion.apply(p.b.points[j]));
            let gain = match score {
                Score::Similarity { top, d0 } => top / (1.0 + squared / (d0 * d0)),
                Score::Distance { cap } => -squared.min(cap),
            };
            best = best.max(best_path(p, score, [i + 1, j + 1], 'm', only) + gain);
        }
        best
    }

    #[test]
    fn every_lane_matches_brute_force() {
        each_level_and_seed(6, |level, rng| {
            let tracks: Vec<_> = (0..20).map(|_| random_track(rng)).collect();
            let problem =
                |k: usize| Problem { a: &tracks[k], b: &tracks[k + 1], motion: random_motion(rng), seed: 0 };
            let problems: Vec<_> = (0..19).map(problem).collect();
            for score in [Score::Similarity { top: 20.0, d0: 5.0 }, Score::Distance { cap: 30.0 }] {
                for (problem, found) in problems.iter().zip(align(level, &problems, score, 0.0)) {
                    let best = best_path(problem, score, [0, 0], 'm', None);
                    let traced = best_path(problem, score, [0, 0], 'm', Some(&found.partners));
                    assert!((found.score - best).abs() < 1e-3 && (traced - best).abs() < 1e-3);
                }
            }
        });
    }

    #[test]
    fn noise_depends_on_the_seed_alone_and_is_bounded() {
        each_level_and_seed(4, |level, rng| {
            let (a, b, score) =
                (random_track(rng), random_track(rng), Score::Similarity { top: 20.0, d0: 5.0 });
            let problems: Vec<_> =
                [1, 2, 1].map(|seed| Problem { a: &a, b: &b, motion: Motion::IDENTITY, seed }).into();
            let (plain, noisy) = (align(level, &problems, score, 0.0), align(level, &problems, score, 0.5));
            assert!(noisy[0].score == noisy[2].score && noisy[0].score != noisy[1].score);
            assert!((noisy[0].score - plain[0].score).abs() <= 0.5 * 10.0);
        });
    }
}
