//! Fuzzy alignment paths (Blankenbecler et al. 2003, equations 7 to 13), one motion per lane.
//!
//! A node's soft minimum is a long chain of dependent steps, so nodes are visited along
//! anti-diagonals, where neighbours do not wait for each other.

use std::ops::Range;

use crate::geometry::fit::Motion;
use crate::geometry::point::Point;
use crate::interrupt;
use crate::simd::*;

/// The cost of a node that no path may visit.
const CLOSED: f32 = 1e25;
/// Smaller probabilities become 0 before they can become denormal numbers, which are slow.
const TINY: f32 = 1e-12;

pub struct Side {
    pub points: Vec<Point>,
    /// Unit vectors along the side chains.
    pub directions: Vec<Point>,
    /// The cost of a gap that starts by skipping this point.
    pub opening: Vec<f32>,
}

pub struct Lattice {
    /// The chain of the rows, which moves, and that of the columns.
    pub sides: [Side; 2],
    pub extension: f32,
    /// β of equation 13.
    pub side_chain_weight: f32,
    /// Added to each pair's distance, row by row; may be empty.
    pub extra: Vec<f32>,
    /// The columns of the nodes that each row of nodes leaves open.
    pub open: Vec<Range<usize>>,
}

#[derive(Clone, Copy)]
pub struct Heat {
    pub temperature: f32,
    /// Multiplies every gap cost.
    pub gap_scale: f32,
}

pub struct Paths {
    /// D at the last node.
    pub cost: f32,
    /// P at the first node, which is 1 by construction.
    pub origin: f32,
    /// For each row: Σ W·y over the columns, then Σ W. A weighted fit needs no more.
    pub pulls: Vec<[f32; 4]>,
}

impl Lattice {
    /// Leaves just the nodes from which every forced pair can be reached. They must rise.
    pub fn open_nodes([m, n]: [usize; 2], forced: &[[u32; 2]]) -> Vec<Range<usize>> {
        let open = |i: usize| {
            let passed = forced.partition_point(|pair| (pair[0] as usize) < i);
            let after = |k: usize| forced.get(k).map(|pair| pair[1] as usize + 1);
            after(passed.wrapping_sub(1)).unwrap_or(0)..after(passed).unwrap_or(n + 1)
        };
        (0..=m).map(open).collect()
    }

    /// With `assignments`, also fills in W for the first motion, row by row.
    pub fn paths(
        &self,
        level: Level,
        motions: &[Motion],
        heat: Heat,
        table: &mut Scratch,
        mut assignments: Option<&mut [f32]>,
    ) -> Vec<Paths> {
        let mut all = Vec::with_capacity(motions.len());
        while all.len() < motions.len() {
            let (batch, assignments) = (&motions[all.len()..], assignments.take());
            let level = narrowed(level, batch.len());
            all.extend(dispatch!(level, simd => self.batch(simd, batch, heat, table, assignments)));
        }
        all
    }

    #[inline(always)]
    fn batch<S: Simd>(
        &self,
        simd: S,
        motions: &[Motion],
        heat: Heat,
        table: &mut Scratch,
        assignments: Option<&mut [f32]>,
    ) -> Vec<Paths> {
        let (count, mut motion) = (motions.len().min(S::f32s::LEN), motions[0].splat(simd));
        for lane in 0..count {
            motions[lane].into_lane::<S>(&mut motion, lane);
        }
        let (choices, _) =
            table.vectors(simd, 2 * self.open.len() * (self.sides[1].points.len() + 1)).as_chunks_mut::<2>();
        let cost = self.forward(simd, &motion, heat, choices);
        let (origin, pulls) = self.backward(simd, choices, assignments);
        let of_lane = |lane: usize| Paths {
            cost: cost[lane],
            origin: origin[lane],
            pulls: pulls[1..].iter().map(|p| p.map(|v| v[lane])).collect(),
        };
        (0..count).map(of_lane).collect()
    }

    fn rows_of(&self, diagonal: usize) -> Range<usize> {
        diagonal.saturating_sub(self.sides[1].points.len())..self.open.len().min(diagonal + 1)
    }

    /// Stores v₁ and v₂ of every node.
    #[inline(always)]
    fn forward<S: Simd>(
        &self,
        simd: S,
        motion: &Motion<S::f32s>,
        heat: Heat,
        choices: &mut [[S::f32s; 2]],
    ) -> S::f32s {
        let ([a, b], zero, closed) = (&self.sides, splat(simd, 0.0), splat(simd, CLOSED));
        let (m, n) = (a.points.len(), b.points.len());
        let mut moved = Vec::with_capacity(m);
        for (&point, &direction) in a.points.iter().zip(&a.directions) {
            moved.push([motion.apply(splat3(simd, point)), motion.rotate(splat3(simd, direction))]);
        }
        let (extension, per_degree) =
            (self.extension * heat.gap_scale, std::f32::consts::LOG2_E / heat.temperature);
        // D, v₁ and v₃ on the last three anti-diagonals; row i is at i + 1.
        let [mut older, mut old, mut new] = [(); 3].map(|()| vec![[closed, zero, zero]; m + 2]);
        old[1][0] = zero;
        let (mut excesses, mut weights) = (vec![[zero; 3]; m + 1], vec![[zero; 3]; m + 1]);
        let (first, mut choices) = choices.split_first_mut().expect("there is a first node");
        *first = [zero; 2];
        // Three short loops overlap far better than one long one.
        for diagonal in 1..=m + n {
            let rows = self.rows_of(diagonal);
            interrupt::tick(8 * rows.len());
            for (i, excess) in rows.clone().zip(&mut excesses) {
                // On the first row and column any point will do: the node before is closed.
                let (row, column) = (i.saturating_sub(1), (diagonal - i).saturating_sub(1));
                let turned = splat(simd, 1.0) - dot::<S>(moved[row][1], splat3(simd, b.directions[column]));
                let distance = squared_distance::<S>(moved[row][0], splat3(simd, b.points[column]));
                let extra = self.extra.get(row * n + column).copied().unwrap_or(0.0);
                let distance = (turned * self.side_chain_weight).mul_add(turned, distance); // 13
                let (left, up) = (old[i + 1], old[i]);
                let [open_b, open_a] = [b.opening[column] * heat.gap_scale, a.opening[row] * heat.gap_scale];
                let costs = [
                    left[1].mul_add(extension - open_b, left[0] + open_b),
                    older[i][0] + extra + distance,
                    up[2].mul_add(extension - open_a, up[0] + open_a),
                ]; // 9
                let least = costs[0].min(costs[2]).min(costs[1]);
                (new[i + 1][0], *excess) = (least, [costs[0] - least, costs[1] - least, costs[2] - least]);
            }
            for (weight, &excess) in
                weights.as_flattened_mut().iter_mut().zip(excesses[..rows.len()].as_flattened())
            {
                *weight = decay::<S>(excess * per_degree);
            }
            let taken;
            (taken, choices) = choices.split_at_mut(rows.len());
            let nodes = new[rows.start + 1..].iter_mut().zip(taken).zip(&weights).zip(&excesses);
            for (i, (((node, choice), weight), &excess)) in rows.zip(nodes) {
                let per_total = splat(simd, 1.0) / (weight[0] + weight[1] + weight[2]);
                let v = [weight[0] * per_total, weight[1] * per_total, weight[2] * per_total]; // 7
                (*node, *choice) = match self.open[i].contains(&(diagonal - i)) {
                    true => ([node[0] + dot::<S>(v, excess), v[0], v[2]], [v[0], v[1]]), // 10
                    false => ([closed, zero, zero], [zero; 2]),
                };
            }
            (older, old, new) = (old, new, older);
        }
        old[m + 1][0]
    }

    #[inline(always)]
    fn backward<S: Simd>(
        &self,
        simd: S,
        choices: &[[S::f32s; 2]],
        mut assignments: Option<&mut [f32]>,
    ) -> (S::f32s, Vec<[S::f32s; 4]>) {
        let (m, b, zero) = (self.sides[0].points.len(), &self.sides[1].points, splat(simd, 0.0));
        // What each node passes back in the three directions, on the next anti-diagonals.
        let [mut older, mut old, mut new] = [(); 3].map(|()| vec![[zero; 3]; m + 2]);
        old[m][0] = splat(simd, 1.0);
        let (mut pulls, mut choices, mut on_path) = (vec![[zero; 4]; m + 1], choices.iter().rev(), zero);
        for diagonal in (0..=m + b.len()).rev() {
            interrupt::tick(m);
            for (i, &[v1, v2]) in self.rows_of(diagonal).rev().zip(&mut choices) {
                on_path = flushed::<S>(simd, old[i][0] + older[i + 1][1] + old[i + 1][2]); // 11
                let (left, assigned) = (on_path * v1, on_path * v2); // 12
                new[i] = [left, assigned, (on_path - left - assigned).max(zero)];
                let column = (diagonal - i).saturating_sub(1);
                for (pull, value) in pulls[i].iter_mut().zip([b[column][0], b[column][1], b[column][2], 1.0])
                {
                    *pull = assigned.mul_add(value, *pull);
                }
                if let Some(table) = &mut assignments
                    && i > 0
                    && diagonal > i
                {
                    table[(i - 1) * b.len() + column] = assigned[0];
                }
            }
            (older, old, new) = (old, new, older);
            if diagonal == m + b.len() {
                older[m][0] = zero;
            }
        }
        (on_path, pulls)
    }
}

/// 2⁻ˣ for x ≥ 0 to about 1e-5, and exactly 0 from 40 on. Cheaper than a general exponential.
#[inline(always)]
fn decay<S: Simd>(x: S::f32s) -> S::f32s {
    const ROUNDING: f32 = 12_582_912.0;
    let x = x.min(40.0);
    let rounded = x + ROUNDING;
    let f = (rounded - ROUNDING) - x;
    let series =
        f.mul_add(0.009_666_4, 0.055_838_3).mul_add(f, 0.240_221_1).mul_add(f, 0.693_136_7).mul_add(f, 1.0);
    (series.bitcast::<S::u32s>() - (rounded.bitcast::<S::u32s>() << 23)).bitcast::<S::f32s>()
        - 0.5f32.powi(40)
}

#[inline(always)]
fn flushed<S: Simd>(simd: S, probability: S::f32s) -> S::f32s {
    probability.simd_gt(TINY).select(probability, splat(simd, 0.0))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::point;
    use crate::testing::*;

    fn random_lattice(rng: &mut fastrand::Rng, longest: usize) -> Lattice {
        let sides = two_walks(rng, longest).map(|points| Side {
            directions: random_walk(rng, points.len()).into_iter().map(point::unit).collect(),
            opening: points.iter().map(|_| 10.0 + 20.0 * rng.f32()).collect(),
            points,
        });
        let (m, n) = (sides[0].points.len(), sides[1].points.len());
        let extra = (0..m * n).map(|_| 10.0 * rng.f32()).collect();
        Lattice {
            sides,
            extension: 8.0,
            side_chain_weight: 3.0,
            extra,
            open: Lattice::open_nodes([m, n], &[]),
        }
    }

    fn distance(lattice: &Lattice, motion: &Motion, i: usize, j: usize) -> f64 {
        let [a, b] = &lattice.sides;
        let turned = 1.0 - point::dot(motion.rotate(a.directions[i]), b.directions[j]);
        let apart = point::squared_distance(motion.apply(a.points[i]), b.points[j]);
        (apart + lattice.side_chain_weight * turned * turned + lattice.extra[i * b.points.len() + j]).into()
    }

    /// The equations as printed, row by row in double precision.
    fn oracle(lattice: &Lattice, motion: &Motion, temperature: f64) -> (f64, Vec<f64>) {
        let [a, b] = &lattice.sides;
        let (m, n, extension) = (a.points.len(), b.points.len(), f64::from(lattice.extension));
        let (mut d, mut v) = (vec![vec![0.0; n + 1]; m + 1], vec![vec![[0.0; 3]; n + 2]; m + 2]);
        for (i, j) in (0..=m).flat_map(|i| (0..=n).map(move |j| (i, j))).skip(1) {
            let gap = |opening: f32, extends: f64| f64::from(opening) * (1.0 - extends) + extension * extends;
            let costs = [
                if j > 0 { d[i][j - 1] + gap(b.opening[j - 1], v[i][j - 1][0]) } else { 1e20 },
                if i > 0 && j > 0 { d[i - 1][j - 1] + distance(lattice, motion, i - 1, j - 1) } else { 1e20 },
                if i > 0 { d[i - 1][j] + gap(a.opening[i - 1], v[i - 1][j][2]) } else { 1e20 },
            ];
            v[i][j] = costs.map(|cost| {
                1.0 / costs.iter().map(|other| ((cost - other) / temperature).exp()).sum::<f64>()
            });
            d[i][j] = (0..3).map(|k| v[i][j][k] * costs[k]).sum();
        }
        let mut p = vec![vec![0.0; n + 2]; m + 2];
        p[m][n] = 1.0;
        for (i, j) in (0..=m).rev().flat_map(|i| (0..=n).rev().map(move |j| (i, j))).skip(1) {
            p[i][j] = v[i][j + 1][0] * p[i][j + 1]
                + v[i + 1][j + 1][1] * p[i + 1][j + 1]
                + v[i + 1][j][2] * p[i + 1][j];
        }
        (d[m][n], (0..m * n).map(|k| p[k / n + 1][k % n + 1] * v[k / n + 1][k % n + 1][1]).collect())
    }

    fn run(level: Level, lattice: &Lattice, motions: &[Motion], temperature: f32) -> (Vec<Paths>, Vec<f32>) {
        let (mut assignments, heat) = (vec![0.0; lattice.extra.len()], Heat { temperature, gap_scale: 1.0 });
        (lattice.paths(level, motions, heat, &mut Scratch::default(), Some(&mut assignments)), assignments)
    }

    #[test]
    fn every_lane_follows_the_printed_equations() {
        each_level_and_seed(12, |level, rng| {
            let (lattice, temperature) = (random_lattice(rng, 12), [3.0, 30.0, 1e4][rng.usize(..3)]);
            let motions: Vec<_> = (0..19).map(|_| random_motion(rng)).collect();
            let (paths, assignments) = run(level, &lattice, &motions, temperature);
            for (lane, (found, motion)) in paths.iter().zip(&motions).enumerate() {
                let (cost, expected) = oracle(&lattice, motion, temperature.into());
                assert!(
                    (f64::from(found.cost) / cost - 1.0).abs() < 1e-4 && (found.origin - 1.0).abs() < 1e-4
                );
                for (pull, row) in found.pulls.iter().zip(expected.chunks(lattice.sides[1].points.len())) {
                    assert!((f64::from(pull[3]) - row.iter().sum::<f64>()).abs() < 1e-3 && pull[3] < 1.0001);
                }
                assert!(
                    lane > 0
                        || assignments.iter().zip(&expected).all(|(&x, y)| (f64::from(x) - y).abs() < 1e-3)
                );
            }
        });
    }

    #[test]
    fn freezing_gives_the_cheapest_alignment_with_the_forced_pairs() {
        each_level_and_seed(40, |level, rng| {
            let (mut lattice, motion) = (random_lattice(rng, 5), random_motion(rng));
            // Equation 9 is exact only for linear gap costs.
            lattice.sides.iter_mut().for_each(|side| side.opening.fill(25.0));
            lattice.extension = 25.0;
            let [m, n] = lattice.sides.each_ref().map(|side| side.points.len());
            let mut alignments = all_alignments(m, n);
            let forced = if rng.bool() { vec![] } else { alignments[rng.usize(..alignments.len())].clone() };
            lattice.open = Lattice::open_nodes([m, n], &forced);
            alignments.retain(|pairs| forced.iter().all(|pair| pairs.contains(pair)));
            let cost = |pairs: &[[u32; 2]]| {
                pairs
                    .iter()
                    .map(|&[i, j]| distance(&lattice, &motion, i as usize, j as usize) - 50.0)
                    .sum::<f64>()
            };
            let best = alignments.iter().min_by(|x, y| cost(x).total_cmp(&cost(y))).unwrap();
            let (paths, assignments) = run(level, &lattice, &[motion], 1e-6);
            assert!((f64::from(paths[0].cost) - cost(best) - 25.0 * (m + n) as f64).abs() < 1e-2);
            for (k, value) in assignments.into_iter().enumerate() {
                assert!((value - f32::from(best.contains(&[(k / n) as u32, (k % n) as u32]))).abs() < 1e-4);
            }
        });
    }
}
