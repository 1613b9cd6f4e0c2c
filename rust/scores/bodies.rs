//! The sets of aligned pairs that move together.
//!
//! A pair costs ln(1 + d²), so that only ratios of distances matter: loosely similar chains do not fall apart,
//! and neither does a stray loop. Bodies are added while that cost falls enough.

use super::tm::PairedPoints;
use crate::geometry::fit::Motion;
use crate::geometry::point::{self, Point};
use crate::simd::*;

const FEWEST_PAIRS: usize = 12;
const MOST_BODIES: usize = 32;
const MOST_WINDOWS: usize = 96;
/// The cost of passing from one body to another along the chain.
const SWITCH: f32 = 6.0;
/// What a further body must save: in all, and for each of its pairs.
const LEAST_GAIN: [f32; 2] = [22.0, 0.8];
/// Pairs further apart, in Å, count for little in a fit.
const FIT_SCALE: f32 = 2.5;

pub struct Bodies {
    /// The body of each pair. The largest is 0.
    pub labels: Vec<u8>,
    pub motions: Vec<Motion>,
}

pub fn one_body(level: Level, points: [&[Point]; 2], pairs: &[[u32; 2]]) -> Bodies {
    let mut paired = PairedPoints::default();
    paired.gather(points, pairs);
    Bodies { labels: vec![0; pairs.len()], motions: vec![paired.explore(level, FIT_SCALE, 2)] }
}

pub fn bodies(level: Level, points: [&[Point]; 2], pairs: &[[u32; 2]]) -> Bodies {
    let costs = |motion: &Motion| -> Vec<f32> {
        let squared = |&[i, j]: &[u32; 2]| {
            point::squared_distance(motion.apply(points[0][i as usize]), points[1][j as usize])
        };
        pairs.iter().map(|pair| (1.0 + squared(pair)).ln()).collect()
    };
    let mut paired = PairedPoints::default();
    paired.gather(points, pairs);
    let mut best = one_body(level, points, pairs);
    let mut paid = costs(&best.motions[0]);
    let mut total: f32 = paid.iter().sum();
    if pairs.len() < 2 * FEWEST_PAIRS || saving(&paid, &vec![0.0; pairs.len()]).0 < LEAST_GAIN[0] {
        return best;
    }
    let starts =
        (0..=pairs.len() - FEWEST_PAIRS).step_by(pairs.len().div_ceil(MOST_WINDOWS).max(FEWEST_PAIRS / 2));
    let windows: Vec<_> = starts.map(|at| [at, (at + 2 * FEWEST_PAIRS).min(pairs.len())]).collect();
    let mut candidates: Vec<_> = paired
        .climb_from(level, &windows, 1.5)
        .into_iter()
        .map(|(_, motion)| (motion, costs(&motion)))
        .collect();
    while best.motions.len() < MOST_BODIES {
        let savings = candidates.iter().map(|(_, costs)| saving(&paid, costs)).enumerate();
        let Some((chosen, _)) =
            savings.filter(|&(_, saved)| is_worth(saved)).max_by(|x, y| x.1.0.total_cmp(&y.1.0))
        else {
            break;
        };
        let mut motions = [&best.motions[..], &[candidates.swap_remove(chosen).0]].concat();
        let mut table: Vec<_> = motions.iter().map(costs).collect();
        for _ in 0..2 {
            let labels = cheapest_labels(&table).1;
            for (body, motion) in motions.iter_mut().enumerate() {
                let inside = pairs.iter().zip(&labels).filter(|&(_, &label)| usize::from(label) == body);
                paired.gather(points, &inside.map(|(&pair, _)| pair).collect::<Vec<_>>());
                paired.climb(level, motion, [FIT_SCALE, f32::INFINITY], 3, 1e-3);
                table[body] = costs(motion);
            }
        }
        let (lower, labels) = cheapest_labels(&table);
        let smallest = sizes(&labels, motions.len()).into_iter().min().unwrap_or(0);
        if smallest >= FEWEST_PAIRS && total - lower >= LEAST_GAIN[0] {
            paid = labels.iter().enumerate().map(|(k, &label)| table[usize::from(label)][k]).collect();
            (best, total) = (Bodies { labels, motions }, lower);
        }
    }
    largest_first(best)
}

fn is_worth((gain, count): (f32, usize)) -> bool {
    count >= FEWEST_PAIRS && gain >= LEAST_GAIN[0].max(LEAST_GAIN[1] * count as f32)
}

/// What is saved if the pairs that gain by it pay `offered` in place of `paid`, and how many do.
fn saving(paid: &[f32], offered: &[f32]) -> (f32, usize) {
    let (mut outside, mut inside) = ((0.0, 0), (0.0, 0));
    let better = |stay: (f32, usize), (gain, count): (f32, usize)| {
        if stay.0 >= gain - SWITCH { stay } else { (gain - SWITCH, count) }
    };
    for (paid, offered) in paid.iter().zip(offered) {
        (outside, inside) = (better(outside, inside), better(inside, outside));
        inside = (inside.0 + paid - offered, inside.1 + 1);
    }
    if inside.0 > outside.0 { inside } else { outside }
}

/// Viterbi's path through a table of bodies x pairs, with its cost.
fn cheapest_labels(table: &[Vec<f32>]) -> (f32, Vec<u8>) {
    let cheapest = |sums: &[f32]| (0..sums.len()).min_by(|&x, &y| sums[x].total_cmp(&sums[y])).unwrap_or(0);
    let (mut sums, mut steps) = (vec![0.0; table.len()], Vec::new());
    for k in 0..table[0].len() {
        let (from, mut switched) = (cheapest(&sums), 0u32);
        let entry = sums[from] + SWITCH;
        for (body, sum) in sums.iter_mut().enumerate() {
            switched |= u32::from(entry < *sum) << body;
            *sum = sum.min(entry) + table[body][k];
        }
        steps.push((from, switched));
    }
    let mut body = cheapest(&sums);
    let (total, mut labels) = (sums[body], vec![0; steps.len()]);
    for (label, (from, switched)) in labels.iter_mut().zip(steps).rev() {
        *label = body as u8;
        body = if switched >> body & 1 == 1 { from } else { body };
    }
    (total, labels)
}

fn sizes(labels: &[u8], count: usize) -> Vec<usize> {
    (0..count).map(|body| labels.iter().filter(|&&label| usize::from(label) == body).count()).collect()
}

fn largest_first(Bodies { labels, motions }: Bodies) -> Bodies {
    let (sizes, mut order) = (sizes(&labels, motions.len()), (0..motions.len()).collect::<Vec<_>>());
    order.sort_by_key(|&body| std::cmp::Reverse(sizes[body]));
    let rank = |label: u8| order.iter().position(|&body| body == usize::from(label)).unwrap_or(0) as u8;
    Bodies {
        labels: labels.into_iter().map(rank).collect(),
        motions: order.iter().map(|&body| motions[body]).collect(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::*;

    #[test]
    fn labels_are_the_cheapest_of_all() {
        each_level_and_seed(20, |_, rng| {
            let table: Vec<Vec<f32>> = (0..3).map(|_| (0..6).map(|_| 12.0 * rng.f32()).collect()).collect();
            let cost = |labels: &[u8]| {
                let switches = labels.windows(2).filter(|w| w[0] != w[1]).count() as f32;
                labels.iter().enumerate().map(|(k, &body)| table[usize::from(body)][k]).sum::<f32>()
                    + SWITCH * switches
            };
            let all =
                (0..729u32).map(|code| cost(&[1, 3, 9, 27, 81, 243].map(|unit| (code / unit % 3) as u8)));
            let (total, labels) = cheapest_labels(&table);
            assert!(
                (total - all.fold(f32::MAX, f32::min)).abs() < 1e-3 && (cost(&labels) - total).abs() < 1e-3
            );
        });
    }

    #[test]
    fn a_moved_middle_is_the_second_body() {
        each_level_and_seed(5, |level, rng| {
            let (a, motion) = (random_walk(rng, 120), random_motion(rng));
            let moves = |i: usize| (40..80).contains(&i);
            let b: Vec<_> = (0..120)
                .map(|i| if moves(i) { point::add(motion.apply(a[i]), [90.0; 3]) } else { a[i] })
                .collect();
            let found = bodies(level, [&a, &b], &(0..120).map(|i| [i, i]).collect::<Vec<_>>());
            assert_eq!(found.labels, (0..120).map(|i| u8::from(moves(i))).collect::<Vec<_>>());
        });
    }
}
