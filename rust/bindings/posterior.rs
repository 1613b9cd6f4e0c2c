//! The posterior alignment of pairs and families.

use std::collections::HashMap;

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::arrays::{Matrix, matrix, pairs_out, partner_rows, require, rows};
use super::backbone::Backbone;
use super::detached;
use super::optimiser::{Best, Optimised};
use super::relatedness::RelatednessModel;
use crate::dp::sparse::{self, Entry};
use crate::dp::{GAP, Pairs};
use crate::posterior::constants::Constants;
use crate::posterior::whole::{Options, Probabilities};
use crate::posterior::{CONTEXTS, family, features};
use crate::prepared::Ordered;

type Vector<'py> = Bound<'py, PyArray1<f32>>;
type Decoded<'py> = (Matrix<'py, i64>, Bound<'py, PyArray1<bool>>, [Vector<'py>; 2]);

/// The weights with and without the sequence, and how to search with them.
#[pyclass(frozen, module = "structalign._native")]
pub struct Model(pub Options);

#[pymethods]
impl Model {
    #[new]
    fn new(
        with_sequence: Option<PyReadonlyArray2<f32>>,
        without_sequence: PyReadonlyArray2<f32>,
        constants: HashMap<String, f32>,
        starts: usize,
        passes: usize,
        effort: f32,
    ) -> PyResult<Self> {
        let table = |array: &PyReadonlyArray2<f32>| {
            let table = rows::<f32, CONTEXTS>(array)?;
            require(
                table.len() == features::NAMES.len() && starts > 0,
                "a model has a row for each feature",
            )?;
            PyResult::Ok(std::array::from_fn(|k| table[k]))
        };
        let with_sequence = with_sequence.as_ref().map(table).transpose()?;
        let constants = Constants::by_name(|name| constants.get(name).copied())
            .ok_or_else(|| PyValueError::new_err("a model has every constant"))?;
        Ok(Self(Options {
            with_sequence,
            without_sequence: table(&without_sequence)?,
            constants,
            starts,
            passes,
            effort,
        }))
    }

    #[staticmethod]
    fn features() -> Vec<&'static str> {
        features::NAMES.to_vec()
    }
}

/// The probabilities of the pairs of two chains.
#[pyclass(frozen, module = "structalign._native")]
pub struct Posterior {
    entries: Vec<Entry>,
    by_sequence: Vec<Entry>,
    lengths: [usize; 2],
    search: Option<Best>,
    /// The TM-score of the parts that match.
    #[pyo3(get)]
    likeness: f32,
}

#[pymethods]
impl Posterior {
    #[new]
    fn new(
        py: Python<'_>,
        fixed: &Backbone,
        mobile: &Backbone,
        model: &Model,
        relatedness: &RelatednessModel,
    ) -> PyResult<Self> {
        detached(py, || {
            let chains = Ordered::new(fixed, mobile);
            let Probabilities { mut entries, mut by_sequence, likeness, whole } =
                model.0.probabilities(&chains, &relatedness.0);
            if chains.swapped {
                entries.iter_mut().chain(&mut by_sequence).for_each(|entry| entry.pair.reverse());
                entries.sort_unstable_by_key(|entry| entry.pair);
            }
            Self {
                entries,
                by_sequence,
                lengths: [fixed.trace.len(), mobile.trace.len()],
                likeness,
                search: whole.map(|found| Best::new(&chains, found)),
            }
        })
    }

    /// The optimiser's result for the whole chains, if it was needed.
    fn optimum<'py>(&self, py: Python<'py>) -> Option<Optimised<'py>> {
        self.search.as_ref().map(|best| best.out(py))
    }

    fn entries<'py>(&self, py: Python<'py>) -> (Matrix<'py, i64>, Vector<'py>) {
        entries_out(py, &sparse::merged([&self.entries[..], &self.by_sequence].concat()))
    }

    /// The best pairs, whether each rests on the sequences alone, and for each residue the probability of its column.
    fn decode<'py>(&self, py: Python<'py>, threshold: Option<f32>) -> Decoded<'py> {
        let mut alignment = threshold
            .map_or_else(|| sparse::best_by_f1(&self.entries), |t| sparse::best_alignment(&self.entries, t));
        alignment.extend(self.by_sequence.iter().filter(|entry| entry.value > threshold.unwrap_or(0.0)));
        alignment.sort_by_key(|entry| entry.pair);
        let is_by_sequence =
            |entry: &Entry| self.by_sequence.binary_search_by_key(&entry.pair, |other| other.pair).is_ok();
        let confidence = [0, 1].map(|side| {
            let mut values = vec![1.0; self.lengths[side]];
            self.entries
                .iter()
                .chain(&self.by_sequence)
                .for_each(|entry| values[entry.pair[side] as usize] -= entry.value);
            alignment.iter().for_each(|entry| values[entry.pair[side] as usize] = entry.value);
            values.into_pyarray(py)
        });
        (
            entries_out(py, &alignment).0,
            PyArray1::from_iter(py, alignment.iter().map(is_by_sequence)),
            confidence,
        )
    }
}

fn entries_out<'py>(py: Python<'py>, entries: &[Entry]) -> (Matrix<'py, i64>, Vector<'py>) {
    let (pairs, values): (Pairs, Vec<_>) = entries.iter().map(|entry| (entry.pair, entry.value)).unzip();
    (pairs_out(py, &pairs), values.into_pyarray(py))
}

/// BLOSUM62 for every pair of residues.
#[pyfunction]
pub fn substitution_scores<'py>(py: Python<'py>, a: &Backbone, b: &Backbone) -> Matrix<'py, f32> {
    let rows = a
        .profile()
        .letters
        .iter()
        .flat_map(|&letter| &b.profile().substitution[usize::from(letter)][..b.trace.len()]);
    matrix(py, rows.copied().collect(), [a.trace.len(), b.trace.len()])
}

/// `posteriors[second][first]` for each first < second. Returns each member's columns, and their confidence.
#[pyfunction]
pub fn merge_family<'py>(
    py: Python<'py>,
    lengths: Vec<usize>,
    posteriors: Vec<Vec<Py<Posterior>>>,
    joins: Vec<[usize; 2]>,
    threshold: f32,
    refinements: usize,
) -> PyResult<(Matrix<'py, i64>, Vector<'py>)> {
    require(
        posteriors.len() == lengths.len() && joins.len() + 1 == lengths.len(),
        "a tree joins all members",
    )?;
    let pairs: Vec<Vec<_>> =
        posteriors.iter().map(|row| row.iter().map(|p| &p.get().entries[..]).collect()).collect();
    let block = detached(py, || family::align_family(&lengths, &pairs, &joins, threshold, refinements))?;
    let mut rows = vec![vec![GAP; block.width]; lengths.len()];
    for (row, (_, columns)) in rows.iter_mut().zip(&block.members) {
        (0..).zip(columns).for_each(|(residue, &column)| row[column as usize] = residue);
    }
    Ok((partner_rows(py, &rows), block.confidence(&pairs).into_pyarray(py)))
}

/// Aligns a newcomer to columns, given posteriors of members (fixed) with it (mobile) and the
/// column of each of their residues. Returns pairs of column and residue, with their mean probability.
/// `held` is an earlier such result, which counts as one more member.
#[pyfunction]
pub fn attach<'py>(
    py: Python<'py>,
    posteriors: Vec<(Py<Posterior>, Vec<u32>)>,
    threshold: f32,
    held: Vec<([u32; 2], f32)>,
) -> PyResult<(Matrix<'py, i64>, Vector<'py>)> {
    require(
        posteriors.iter().all(|(p, columns)| p.get().lengths[0] == columns.len()),
        "each residue has a column",
    )?;
    let in_columns = posteriors.iter().flat_map(|(posterior, columns)| {
        posterior
            .get()
            .entries
            .iter()
            .map(|&Entry { pair: [i, j], value }| Entry { pair: [columns[i as usize], j], value })
    });
    let present = |column: u32| {
        let is_held = held.binary_search_by_key(&column, |(pair, _)| pair[0]).is_ok();
        (usize::from(is_held)
            + posteriors.iter().filter(|(_, columns)| columns.binary_search(&column).is_ok()).count())
            as f32
    };
    let mut gains =
        sparse::merged(in_columns.chain(held.iter().map(|&(pair, value)| Entry { pair, value })).collect());
    gains.iter_mut().for_each(|entry| entry.value -= threshold * present(entry.pair[0]));
    let mut alignment = sparse::best_alignment(&gains, 0.0);
    alignment.iter_mut().for_each(|entry| entry.value = entry.value / present(entry.pair[0]) + threshold);
    Ok(entries_out(py, &alignment))
}
