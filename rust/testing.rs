//! Seeded random inputs and brute-force enumeration for the kernels' tests.

use fastrand::Rng;

use crate::dp::Pairs;
use crate::geometry::fit::Motion;
use crate::geometry::point::{self, Point};
use crate::geometry::trace::Trace;
use crate::letters::LETTERS;
use crate::prepared::Prepared;
use crate::simd::{Level, available_levels};

/// Runs a test body on every SIMD level of this CPU, with the same inputs for each.
pub fn each_level_and_seed(seeds: u64, mut body: impl FnMut(Level, &mut Rng)) {
    for (name, level) in available_levels() {
        for seed in 0..seeds {
            println!("level {name}, seed {seed}");
            body(level, &mut Rng::with_seed(seed));
        }
    }
}

fn random_direction(rng: &mut Rng) -> Point {
    point::unit(std::array::from_fn(|_| rng.f32() - 0.5))
}

pub fn random_walk(rng: &mut Rng, len: usize) -> Vec<Point> {
    let mut here = [0.0; 3];
    let mut step = |_| {
        here = point::add(here, point::scale(random_direction(rng), 3.8));
        here
    };
    (0..len).map(&mut step).collect()
}

/// Each point moved by `distance` in a random direction.
pub fn noisy(rng: &mut Rng, points: &[Point], distance: f32) -> Vec<Point> {
    points.iter().map(|&p| point::add(p, point::scale(random_direction(rng), distance))).collect()
}

/// A chain with a random sequence.
pub fn prepared(level: Level, rng: &mut Rng, points: &[Point]) -> Prepared {
    let sequence = points.iter().map(|_| LETTERS[rng.usize(..LETTERS.len())]).collect();
    Prepared::new(level, Trace::new(widen(points)), sequence)
}

pub fn random_numbers(rng: &mut Rng, count: usize) -> Vec<f32> {
    (0..count).map(|_| rng.f32() - 0.5).collect()
}

#[track_caller]
pub fn assert_close(found: f32, expected: f32, tolerance: f32, what: &str) {
    assert!(
        (found - expected).abs() <= tolerance * (1.0 + expected.abs()),
        "{what}: {found}, not {expected}"
    );
}

pub fn two_walks(rng: &mut Rng, longest: usize) -> [Vec<Point>; 2] {
    [rng.usize(1..=longest), rng.usize(1..=longest)].map(|len| random_walk(rng, len))
}

pub fn random_motion(rng: &mut Rng) -> Motion {
    let rotation = point::frame(random_direction(rng), random_direction(rng));
    Motion { rotation, translation: point::scale(random_direction(rng), 3.0) }
}

pub fn widen(points: &[Point]) -> Vec<[f64; 3]> {
    points.iter().map(|p| p.map(f64::from)).collect()
}

pub fn is_rising(pairs: &Pairs) -> bool {
    pairs.windows(2).all(|w| w[0][0] < w[1][0] && w[0][1] < w[1][1])
}

/// Every alignment of m with n positions, the empty one included.
pub fn all_alignments(m: usize, n: usize) -> Vec<Pairs> {
    let mut found = vec![Pairs::new()];
    let mut next = 0;
    while next < found.len() {
        let [first_i, first_j] = found[next].last().map_or([0, 0], |&[i, j]| [i + 1, j + 1]);
        for i in first_i..m as u32 {
            for j in first_j..n as u32 {
                found.push([found[next].as_slice(), &[[i, j]]].concat());
            }
        }
        next += 1;
    }
    found
}
