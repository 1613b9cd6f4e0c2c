//! `_native._training`, which only a build with the feature `training` has.

mod domains;
mod posterior;
mod relatedness;

use pyo3::prelude::*;

use super::arrays::{Matrix, matrix};
use super::backbone::Backbone;
use super::search::{Prefilter, Searchable};
use crate::encoder::descriptors::DIMENSIONS;
use crate::sse::local;

/// Each residue's inputs to the network of `sse::local`, and then its three axes.
#[pyfunction]
fn local_features<'py>(py: Python<'py>, chain: &Backbone) -> Matrix<'py, f32> {
    let rows = local::features(&chain.trace).into_iter().zip(chain.trace.frames());
    let values = rows.flat_map(|(inputs, axes)| inputs.into_iter().chain(axes.into_iter().flatten()));
    matrix(py, values.collect(), [chain.trace.len(), local::FEATURES + 9])
}

/// Those of all the chain's domains, for training the prefilter's books.
#[pyfunction]
fn domain_descriptors<'py>(py: Python<'py>, prefilter: &Prefilter, chain: &Searchable) -> Matrix<'py, f32> {
    let values: Vec<_> =
        prefilter.described(&chain.chain).flat_map(|side| side.residues.descriptors.rows.concat()).collect();
    let count = values.len() / DIMENSIONS;
    matrix(py, values, [count, DIMENSIONS])
}

#[pymodule(submodule)]
pub mod _training {
    #[pymodule_export]
    use super::domains::Cutter;
    #[pymodule_export]
    use super::posterior::{Example, regions};
    #[pymodule_export]
    use super::relatedness::Alignments;
    #[pymodule_export]
    use super::{domain_descriptors, local_features};
}
