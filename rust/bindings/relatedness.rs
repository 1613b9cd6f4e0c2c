//! The relatedness score and its p-value.

use std::sync::Arc;

use numpy::PyReadonlyArray2;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::arrays::{Matrix, matrix, require, rows};
use super::backbone::Backbone;
use super::detached;
use super::optimiser::{Kept, restored};
use crate::dp::local::Gaps;
use crate::encoder::descriptors::DIMENSIONS;
use crate::encoder::layers::Layers;
use crate::encoder::{self, FIRST_VERSION_INPUTS, Weights};
use crate::network::{Layer, Network};
use crate::prepared::Ordered;
use crate::relatedness::chance::{self, Chance, TERMS};
use crate::relatedness::features::{self, FEATURES};
use crate::significance;

fn network(tables: &[PyReadonlyArray2<f32>], inputs: usize, outputs: usize) -> PyResult<Network> {
    let layer = |table: &PyReadonlyArray2<f32>| {
        let view = table.as_array();
        (!view.is_empty()).then(|| Layer::new(&view.iter().copied().collect::<Vec<_>>(), view.ncols()))
    };
    let layers = tables.iter().map(layer).collect::<Option<_>>();
    layers
        .and_then(|layers| Network::new(layers, inputs, outputs))
        .ok_or_else(|| PyValueError::new_err("its layers do not fit"))
}

#[pyclass(frozen, module = "structalign._native")]
pub struct Encoder(pub Arc<encoder::Encoder>);

#[pymethods]
impl Encoder {
    /// `alignment` is the floor of a pair's likeness, and the costs of opening and extending a gap.
    #[new]
    fn new(tables: Vec<PyReadonlyArray2<f32>>, alignment: [f32; 3]) -> PyResult<Self> {
        let values: Vec<Vec<_>> =
            tables.iter().map(|table| table.as_array().iter().copied().collect()).collect();
        let weights = match Layers::new(&values) {
            Some(layers) => Weights::Graph(layers),
            None => Weights::FirstVersion(network(&tables, FIRST_VERSION_INPUTS, DIMENSIONS)?),
        };
        let [floor, open, extend] = alignment;
        require(floor < 0.0 && 0.0 <= extend && extend <= open, "unlike residues and gaps cost something")?;
        Ok(Self(Arc::new(encoder::Encoder { weights, floor, gaps: Gaps { open, extend } })))
    }

    fn descriptors<'py>(&self, py: Python<'py>, chain: &Backbone) -> PyResult<Matrix<'py, f32>> {
        let values =
            detached(py, || chain.described(&self.0, chain.has_sequence).residues.descriptors.rows.concat())?;
        Ok(matrix(py, values, [chain.trace.len(), DIMENSIONS]))
    }
}

#[pyclass(frozen, module = "structalign._native")]
pub struct RelatednessModel(pub significance::RelatednessModel);

#[pymethods]
impl RelatednessModel {
    #[new]
    fn new(
        encoder: &Encoder,
        pairs: Vec<PyReadonlyArray2<f32>>,
        chance: PyReadonlyArray2<f32>,
    ) -> PyResult<Self> {
        let knot = |row: [f32; TERMS + 1]| (row[0], std::array::from_fn(|k| row[k + 1]));
        let chance = Chance::new(rows(&chance)?.into_iter().map(knot).collect());
        Ok(Self(significance::RelatednessModel {
            encoder: encoder.0.clone(),
            pairs: network(&pairs, FEATURES, 1)?,
            chance: chance.ok_or_else(|| PyValueError::new_err("its scores do not rise"))?,
        }))
    }

    /// Of an alignment's features, and of the terms of its chance.
    #[staticmethod]
    fn names() -> (Vec<String>, Vec<&'static str>) {
        (features::names(), chance::NAMES.to_vec())
    }

    fn p_values(&self, scores: Vec<f32>) -> Vec<f64> {
        scores.into_iter().map(|score| self.0.chance.p_value(score, &chance::BASE)).collect()
    }

    /// The score and its p-value. `kept` spares the optimiser.
    fn significance(
        &self,
        py: Python<'_>,
        fixed: &Backbone,
        mobile: &Backbone,
        kept: Option<Kept>,
    ) -> PyResult<(f32, f64)> {
        let chains = Ordered::new(fixed, mobile);
        let whole = kept.map(|kept| restored(&chains, kept)).transpose()?;
        let found = detached(py, || self.0.of_chains(&chains, whole.as_ref().map(std::slice::from_ref)))?;
        Ok((found.score, found.p_value))
    }
}
