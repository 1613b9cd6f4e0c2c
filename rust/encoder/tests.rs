//! The encoder against plain loops. `tests/training` compares it with the network that is trained.

use fastrand::Rng;

use super::descriptors::{DIMENSIONS, likeness};
use super::graph::{EDGE_INPUTS, Graph, NEIGHBOURS, SHAPE_INPUTS};
use super::layers::{STRIDES, WIDTH};
use super::*;
use crate::geometry::point;
use crate::testing::*;

fn random_tables(rng: &mut Rng) -> Vec<Vec<f32>> {
    let table = |[inputs, outputs]: [usize; 2]| {
        random_numbers(rng, (inputs + 1) * outputs).iter().map(|x| 2.0 * x / (inputs as f32).sqrt()).collect()
    };
    Layers::sizes().into_iter().map(table).collect()
}

fn encoder_of(tables: &[Vec<f32>]) -> Encoder {
    Encoder {
        weights: Weights::Graph(Layers::new(tables).unwrap()),
        floor: -0.6,
        gaps: Gaps { open: 0.7, extend: 0.1 },
    }
}

pub fn random_encoder(rng: &mut Rng) -> Encoder {
    encoder_of(&random_tables(rng))
}

pub fn random_descriptors(rng: &mut Rng, count: usize) -> Descriptors {
    Descriptors::new(random_numbers(rng, count * DIMENSIONS).as_chunks().0.to_vec())
}

/// With a chain break.
fn random_trace(rng: &mut Rng) -> Trace {
    let length = rng.usize(5..70);
    let mut points = random_walk(rng, length);
    let cut = rng.usize(..length);
    points[cut..].iter_mut().for_each(|point| point[0] += 9.0);
    Trace::new(widen(&points))
}

fn graph_and_lanes(level: Level, trace: &Trace) -> (Graph, usize) {
    let graph = dispatch!(level, simd => Graph::new(simd, trace));
    let lanes = graph.neighbours.len() / graph.shape.len();
    (graph, lanes)
}

#[test]
fn the_graph_matches_a_double_loop() {
    each_level_and_seed(8, |level, rng| {
        let trace = random_trace(rng);
        let ((graph, lanes), frames) = (graph_and_lanes(level, &trace), trace.frames());
        let side = |i: usize| {
            std::array::from_fn(|k| trace.points[i][k] + 1.6 * frames[i][1][k] + 1.2 * frames[i][2][k])
        };
        for i in 0..trace.len() {
            let (apart, all) = (|k: usize| point::distance(side(i), side(k)), 0..trace.len());
            let crowd: f32 = all.clone().map(|k| (1.0 - (apart(k) / 18.0).powi(2)).max(0.0)).sum();
            assert_close(graph.shape[i / lanes][25][i % lanes], crowd / 15.0 - 2.0, 1e-4, "crowding");
            let mut near: Vec<_> = all.filter(|&k| k.abs_diff(i) > 1 && apart(k) < 16.0).map(apart).collect();
            near.sort_by(f32::total_cmp);
            for (k, other) in graph.neighbours[i].map(|other| other as usize).into_iter().enumerate() {
                assert_close(apart(other), near.get(k).copied().unwrap_or(0.0), 2e-3, "a neighbour");
                let edge = graph.edges[i / lanes * NEIGHBOURS + k].map(|input| input[i % lanes]);
                let (towards, gap) =
                    (point::sub(trace.points[other], trace.points[i]), other as f32 - i as f32);
                assert_close(edge[2], point::dot(frames[i][2], towards) / 5.0, 1e-4, "its place");
                assert_close(edge[7], point::dot(frames[i][1], frames[other][1]), 1e-4, "its axis");
                assert_close(edge[14], gap / (gap.abs() + 8.0), 1e-4, "its separation");
            }
        }
    });
}

#[test]
fn the_network_matches_plain_loops() {
    each_level_and_seed(3, |level, rng| {
        let (trace, tables) = (random_trace(rng), random_tables(rng));
        let letters: Vec<_> = (0..trace.len()).map(|_| rng.u8(..=20)).collect();
        let (graph, lanes) = graph_and_lanes(level, &trace);
        let dense = |table: usize, inputs: &[f32]| -> Vec<f32> {
            let outputs = tables[table].len() / (inputs.len() + 1);
            let terms = |o: usize| {
                inputs
                    .iter()
                    .chain(&[1.0])
                    .zip(&mut tables[table][o..].iter().step_by(outputs))
                    .map(|(x, w)| x * w)
                    .sum()
            };
            (0..outputs).map(terms).collect()
        };
        let first = |i: usize| {
            let shape = (0..SHAPE_INPUTS).map(|k| graph.shape[i / lanes][k][i % lanes]);
            dense(0, &shape.chain((0..20).map(|letter| f32::from(letter == letters[i]))).collect::<Vec<_>>())
        };
        let mut state: Vec<_> = (0..trace.len()).map(first).collect();
        for (round, stride) in STRIDES.into_iter().enumerate() {
            let (table, old) = (2 + 4 * round, state.clone());
            for i in 0..trace.len() {
                let (receiver, mut heard) = (dense(table, &old[i]), vec![0.0; WIDTH]);
                for (k, &other) in graph.neighbours[i].iter().enumerate() {
                    let edge: [f32; EDGE_INPUTS] =
                        graph.edges[i / lanes * NEIGHBOURS + k].map(|input| input[i % lanes]);
                    let (sender, edge) = (dense(table + 1, &old[other as usize]), dense(1, &edge));
                    (0..WIDTH).for_each(|u| {
                        heard[u] += (receiver[u] + sender[u] + edge[u]).max(0.0) / NEIGHBOURS as f32
                    });
                }
                let [before, after] = [-stride, stride].map(|offset| &old[trace.clamped_step(i, offset)][..]);
                let hidden = dense(table + 2, &[&old[i][..], &heard, before, after].concat());
                let update = dense(table + 3, &hidden.iter().map(|x| x.max(0.0)).collect::<Vec<_>>());
                (0..WIDTH).for_each(|u| state[i][u] += update[u]);
            }
        }
        for (found, state) in encoder_of(&tables).encode(level, &trace, &letters).rows.iter().zip(&state) {
            found
                .iter()
                .zip(dense(tables.len() - 1, state))
                .for_each(|(&x, y)| assert_close(x, y, 1e-4, "a descriptor"));
        }
    });
}

#[test]
fn the_local_alignment_is_the_best_of_a_cubic_table() {
    each_level_and_seed(20, |level, rng| {
        let (encoder, lengths) = (random_encoder(rng), [rng.usize(1..50), rng.usize(1..50)]);
        let [a, b] = lengths.map(|length| random_descriptors(rng, length));
        let gain = |i: usize, j: usize| likeness(&a.rows[i], &b.rows[j]).max(encoder.floor);
        let cost = |gap: usize| {
            if gap == 0 { 0.0 } else { encoder.gaps.open + encoder.gaps.extend * (gap - 1) as f32 }
        };
        let mut best = vec![vec![0.0f32; lengths[1] + 1]; lengths[0] + 1];
        for (i, j) in (1..=lengths[0]).flat_map(|i| (1..=lengths[1]).map(move |j| (i, j))) {
            let gapped =
                (1..i).map(|k| best[i - k][j] - cost(k)).chain((1..j).map(|k| best[i][j - k] - cost(k)));
            best[i][j] = gapped.fold((best[i - 1][j - 1] + gain(i - 1, j - 1)).max(0.0), f32::max);
        }
        let expected = best.concat().into_iter().fold(0.0, f32::max);
        assert_close(encoder.local_score(level, &a.rows, &b), expected, 1e-4, "the score");
        let (score, pairs) = encoder.local_alignment(level, [&a, &b]);
        let gaps = pairs
            .windows(2)
            .flat_map(|two| [0, 1].map(|side| cost((two[1][side] - two[0][side] - 1) as usize)));
        let total = pairs.iter().map(|&[i, j]| gain(i as usize, j as usize)).sum::<f32>() - gaps.sum::<f32>();
        assert!(is_rising(&pairs));
        [score, total].into_iter().for_each(|found| assert_close(found, expected, 2e-3, "the alignment"));
    });
}
