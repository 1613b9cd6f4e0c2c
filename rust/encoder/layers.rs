//! The encoder's network. A vector holds some of one residue's units, so that a neighbour's state is one load away.

use super::descriptors::{DIMENSIONS, Descriptor};
use super::graph::{EDGE_INPUTS, Graph, Lanes, NEIGHBOURS, SHAPE_INPUTS};
use crate::geometry::trace::Trace;
use crate::letters::LETTERS;
use crate::simd::*;

pub const WIDTH: usize = 48;
/// Each round also reads the two residues this far along the chain.
pub const STRIDES: [isize; 3] = [1, 2, 4];
/// Three vectors of units for so many residues fill the registers of every level.
const ROWS: usize = 4;

#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Units([f32; WIDTH]);

const ZERO: Units = Units([0.0; WIDTH]);

/// A row of weights for each input, then a row of biases.
type Table = Vec<Units>;

pub struct Layers {
    residue: Table,
    edge: Table,
    /// Receiver, sender, hidden and update.
    rounds: Vec<[Table; 4]>,
    output: Table,
}

impl Layers {
    /// The inputs and outputs of each table, in the order of the fields.
    pub fn sizes() -> Vec<[usize; 2]> {
        let rounds = STRIDES.iter().flat_map(|_| [WIDTH, WIDTH, 4 * WIDTH, WIDTH]);
        let inputs = [SHAPE_INPUTS + LETTERS.len(), EDGE_INPUTS].into_iter().chain(rounds);
        inputs.map(|count| [count, WIDTH]).chain([[WIDTH, DIMENSIONS]]).collect()
    }

    /// None unless the tables have those sizes.
    pub fn new(tables: &[Vec<f32>]) -> Option<Self> {
        let units = |row: &[f32]| Units(std::array::from_fn(|k| row.get(k).copied().unwrap_or(0.0)));
        let table = |(values, [inputs, outputs]): (&Vec<f32>, [usize; 2])| {
            (values.len() == (inputs + 1) * outputs)
                .then(|| values.chunks(outputs).map(units).collect::<Table>())
        };
        let mut tables = tables.iter().zip(Self::sizes()).map_while(table);
        let mut next = || tables.next();
        Some(Self {
            residue: next()?,
            edge: next()?,
            rounds: STRIDES
                .iter()
                .map(|_| Some([next()?, next()?, next()?, next()?]))
                .collect::<Option<_>>()?,
            output: next()?,
        })
    }

    #[inline(always)]
    pub fn apply<S: Simd>(&self, simd: S, trace: &Trace, graph: &Graph, letters: &[u8]) -> Vec<Descriptor> {
        let (len, lanes) = (trace.len(), S::f32s::LEN);
        let (mut state, edges) =
            (of_lanes(simd, &self.residue, &graph.shape), of_lanes(simd, &self.edge, &graph.edges));
        state.truncate(len.next_multiple_of(ROWS));
        for (units, &letter) in state.iter_mut().zip(letters) {
            if usize::from(letter) < LETTERS.len() {
                add(simd, units, &self.residue[SHAPE_INPUTS + usize::from(letter)]);
            }
        }
        let (mut sent, mut next) = (state.clone(), state.clone());
        for ([receiver, sender, hidden, update], stride) in self.rounds.iter().zip(STRIDES) {
            for (rows, sent) in state.as_chunks::<ROWS>().0.iter().zip(sent.as_chunks_mut().0) {
                of_units(simd, sender, &[each(rows)], sent);
            }
            for (block, rows) in state.as_chunks::<ROWS>().0.iter().enumerate() {
                let (mut heard, mut inner) = ([ZERO; ROWS], [ZERO; ROWS]);
                let (mut before, mut after) = (each(rows), each(rows));
                of_units(simd, receiver, &[each(rows)], &mut heard);
                for row in 0..ROWS {
                    let i = (block * ROWS + row).min(len - 1);
                    let first_edge = (i - i % lanes) * NEIGHBOURS + i % lanes;
                    listen(simd, &mut heard[row], &graph.neighbours[i], &sent, &edges[first_edge..]);
                    before[row] = &state[trace.clamped_step(i, -stride)];
                    after[row] = &state[trace.clamped_step(i, stride)];
                }
                of_units(simd, hidden, &[each(rows), each(&heard), before, after], &mut inner);
                for units in &mut inner {
                    for at in (0..WIDTH).step_by(lanes) {
                        store::<S>(load(simd, &units.0, at).max(0.0), &mut units.0, at);
                    }
                }
                let updated = &mut next.as_chunks_mut().0[block];
                of_units(simd, update, &[each(&inner)], updated);
                for row in 0..ROWS {
                    add(simd, &mut updated[row], &rows[row]);
                }
            }
            std::mem::swap(&mut state, &mut next);
        }
        for (rows, outputs) in state.as_chunks::<ROWS>().0.iter().zip(next.as_chunks_mut().0) {
            of_units(simd, &self.output, &[each(rows)], outputs);
        }
        next[..len].iter().map(|units| std::array::from_fn(|k| units.0[k])).collect()
    }
}

#[inline(always)]
fn each(rows: &[Units; ROWS]) -> [&Units; ROWS] {
    [&rows[0], &rows[1], &rows[2], &rows[3]]
}

#[inline(always)]
fn add<S: Simd>(simd: S, units: &mut Units, more: &Units) {
    for at in (0..WIDTH).step_by(S::f32s::LEN) {
        store::<S>(load(simd, &units.0, at) + load(simd, &more.0, at), &mut units.0, at);
    }
}

/// Replaces the receiver's part of each message by the mean of the whole messages.
#[inline(always)]
fn listen<S: Simd>(
    simd: S,
    receiver: &mut Units,
    neighbours: &[u32; NEIGHBOURS],
    sent: &[Units],
    edges: &[Units],
) {
    let lanes = S::f32s::LEN;
    for first in (0..WIDTH).step_by(3 * lanes) {
        let mut sums = [splat(simd, 0.0); 3];
        for (k, &other) in neighbours.iter().enumerate() {
            let (sender, edge) = (&sent[other as usize].0, &edges[k * lanes].0);
            for v in 0..3 {
                let at = first + v * lanes;
                sums[v] +=
                    (load(simd, &receiver.0, at) + load(simd, sender, at) + load(simd, edge, at)).max(0.0);
            }
        }
        for v in 0..3 {
            store::<S>(sums[v] * (1.0 / NEIGHBOURS as f32), &mut receiver.0, first + v * lanes);
        }
    }
}

/// Three vectors of units for each of a few residues, while their inputs are added up.
struct Sums<S: Simd> {
    values: [[S::f32s; 3]; ROWS],
    first: usize,
}

impl<S: Simd> Sums<S> {
    #[inline(always)]
    fn vectors(simd: S, units: &Units, first: usize) -> [S::f32s; 3] {
        let lanes = S::f32s::LEN;
        [
            load(simd, &units.0, first),
            load(simd, &units.0, first + lanes),
            load(simd, &units.0, first + 2 * lanes),
        ]
    }

    #[inline(always)]
    fn of_biases(simd: S, table: &Table, first: usize) -> Self {
        Self { values: [Self::vectors(simd, &table[table.len() - 1], first); ROWS], first }
    }

    #[inline(always)]
    fn add(&mut self, simd: S, weights: &Units, inputs: [f32; ROWS]) {
        let weights = Self::vectors(simd, weights, self.first);
        for row in 0..ROWS {
            for v in 0..3 {
                self.values[row][v] = weights[v].mul_add(inputs[row], self.values[row][v]);
            }
        }
    }

    #[inline(always)]
    fn store(&self, outputs: &mut [Units; ROWS]) {
        for row in 0..ROWS {
            for v in 0..3 {
                store::<S>(self.values[row][v], &mut outputs[row].0, self.first + v * S::f32s::LEN);
            }
        }
    }
}

/// A residue's inputs are its units in each of the `parts` in turn.
#[inline(always)]
fn of_units<S: Simd>(simd: S, table: &Table, parts: &[[&Units; ROWS]], outputs: &mut [Units; ROWS]) {
    for first in (0..WIDTH).step_by(3 * S::f32s::LEN) {
        let mut sums = Sums::of_biases(simd, table, first);
        for ([a, b, c, d], weights) in parts.iter().zip(table.as_chunks::<WIDTH>().0) {
            for k in 0..WIDTH {
                sums.add(simd, &weights[k], [a.0[k], b.0[k], c.0[k], d.0[k]]);
            }
        }
        sums.store(outputs);
    }
}

/// One result for each lane of each set of inputs.
#[inline(always)]
fn of_lanes<S: Simd, const COUNT: usize>(simd: S, table: &Table, sets: &[[Lanes; COUNT]]) -> Vec<Units> {
    let mut all = Vec::with_capacity(sets.len() * S::f32s::LEN);
    for inputs in sets {
        for block in 0..S::f32s::LEN / ROWS {
            let mut outputs = [ZERO; ROWS];
            for first in (0..WIDTH).step_by(3 * S::f32s::LEN) {
                let mut sums = Sums::of_biases(simd, table, first);
                for (input, weights) in inputs.iter().zip(&table[..COUNT]) {
                    sums.add(simd, weights, input.as_chunks().0[block]);
                }
                sums.store(&mut outputs);
            }
            all.extend(outputs);
        }
    }
    all
}
