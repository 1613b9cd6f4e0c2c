//! Chains whose folded residues are one unit, as a clustering compares them.

use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use super::arrays::{Matrix, matrix, require};
use super::backbone::Backbone;
use super::scores::report;
use super::search::{CodedUnits, Prefilter, Searchable, identity, residues_in};
use super::{detached, level};
use crate::prepared::Ordered;
use crate::scores::tm::Start;
use crate::search::codes::couples;
use crate::search::links::Run;
use crate::search::striped::FineCode;
use crate::search::{chain, links, scan};

#[pyfunction]
pub fn as_one_unit(
    prefilter: &Prefilter,
    chain: &Backbone,
    runs: Vec<Run>,
    codes: &[u8],
) -> PyResult<Searchable> {
    let runs: Vec<_> = runs.iter().map(|&[first, end, _]| [first, end]).collect();
    let (residues, codes) = (residues_in(&runs, chain)?, codes.as_chunks().0);
    require(residues.len() == codes.len(), "each residue has a code")?;
    Ok(chain::Searchable::stored(chain.copy(), vec![(residues, codes)], &prefilter.fine).into())
}

/// From their fine codes, shortest first.
#[pyfunction]
pub fn coded_units(py: Python<'_>, prefilter: &Prefilter, units: Vec<PyBackedBytes>) -> PyResult<CodedUnits> {
    let units: Vec<&[FineCode]> = units.iter().map(|codes| codes.as_chunks().0).collect();
    let coarse = detached(py, || {
        let coarse = |codes: &&[FineCode]| {
            prefilter.coarse.encode(level(), couples(&prefilter.fine.decode(level(), codes), 2))
        };
        let all: Vec<_> = units.iter().map(coarse).collect();
        scan::pack(&all.iter().map(Vec::as_slice).collect::<Vec<_>>())
    })?;
    let lengths: Vec<_> = units.iter().map(|codes| codes.len() as u16).collect();
    let fine = units.concat().into_flattened();
    CodedUnits::of(lengths, coarse.into_pyarray(py), fine.into_pyarray(py))
}

#[pyfunction]
pub fn shape_keys<'py>(
    py: Python<'py>,
    prefilter: &Prefilter,
    units: Vec<PyBackedBytes>,
) -> PyResult<Matrix<'py, i8>> {
    let key = |codes: &PyBackedBytes| links::key(&prefilter.fine.decode(level(), codes.as_chunks().0));
    let keys = detached(py, || units.iter().flat_map(key).collect())?;
    Ok(matrix(py, keys, [units.len(), links::KEY_LENGTH]))
}

/// The score, its p-value, the identity and the longest domain left over; then the coverage of each, and the TM-score by each.
#[pyfunction]
pub fn link_figures(
    py: Python<'_>,
    prefilter: &Prefilter,
    first: &Searchable,
    second: &Searchable,
    runs: [Vec<Run>; 2],
    effort: f32,
) -> PyResult<[f64; 8]> {
    detached(py, || {
        let (chains, runs) = ([&first.chain, &second.chain], runs.each_ref().map(Vec::as_slice));
        let link = links::link(chains, runs, &prefilter.relatedness.get().0, &prefilter.fine, effort);
        let whole = Ordered::new(&first.chain.chain, &second.chain.chain);
        let pairs = whole.reorder(link.pairs);
        let (by_first, by_second, ..) = report(&whole, &pairs, Start::Windows { halvings: 0 });
        let [of_first, of_second] = link.coverage.map(f64::from);
        [
            link.score.into(),
            link.p_value,
            identity(&whole, &pairs),
            link.left_over.into(),
            of_first,
            of_second,
            by_first,
            by_second,
        ]
    })
}
