//! The relatedness score and its p-value.

use std::sync::Arc;

use numpy::PyReadonlyArray2;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::arrays::rows;
use super::backbone::Backbone;
use super::detached;
use super::optimiser::{Kept, restored};
use crate::network::{Layer, Network};
use crate::prepared::Ordered;
use crate::relatedness::chance::{self, Chance, TERMS};
use crate::relatedness::features::{self, FEATURES};
use crate::relatedness::residues::{self, DIMENSIONS, INPUTS};
use crate::significance;

pub fn network(tables: &[PyReadonlyArray2<f32>], inputs: usize, outputs: usize) -> PyResult<Network> {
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
pub struct RelatednessModel(pub significance::RelatednessModel);

#[pymethods]
impl RelatednessModel {
    #[new]
    fn new(
        descriptors: Vec<PyReadonlyArray2<f32>>,
        pairs: Vec<PyReadonlyArray2<f32>>,
        chance: PyReadonlyArray2<f32>,
    ) -> PyResult<Self> {
        let knot = |row: [f32; TERMS + 1]| (row[0], std::array::from_fn(|k| row[k + 1]));
        let chance = Chance::new(rows(&chance)?.into_iter().map(knot).collect());
        Ok(Self(significance::RelatednessModel {
            descriptors: Arc::new(network(&descriptors, INPUTS, DIMENSIONS)?),
            pairs: network(&pairs, FEATURES, 1)?,
            chance: chance.ok_or_else(|| PyValueError::new_err("its scores do not rise"))?,
        }))
    }

    /// Of the descriptors' inputs, of an alignment's features, and of the terms of its chance.
    #[staticmethod]
    fn names() -> (Vec<String>, Vec<String>, Vec<&'static str>) {
        (residues::input_names(), features::names(), chance::NAMES.to_vec())
    }

    fn p_values(&self, scores: Vec<f32>, terms: PyReadonlyArray2<f32>) -> PyResult<Vec<f64>> {
        Ok(scores
            .into_iter()
            .zip(rows(&terms)?)
            .map(|(score, terms)| self.0.chance.p_value(score, &terms))
            .collect())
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
