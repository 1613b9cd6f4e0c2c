//! What fitting `posterior`'s weights needs.

use numpy::PyReadonlyArray2;
use pyo3::prelude::*;

use crate::bindings::arrays::{pairs_in, require};
use crate::bindings::backbone::Backbone;
use crate::bindings::posterior::Model;
use crate::bindings::relatedness::RelatednessModel;
use crate::bindings::{detached, level};
use crate::dp::Pairs;
use crate::matching::Match;
use crate::optimiser::Settings;
use crate::posterior::features::{self, Weights};
use crate::posterior::whole::Inferred;
use crate::posterior::{CONTEXTS, Estimate, training};
use crate::prepared::Ordered;

/// What the model is shown of each chain, and the indices of those residues.
#[pyfunction]
pub fn regions(
    py: Python<'_>,
    model: &Model,
    fixed: &Backbone,
    mobile: &Backbone,
    relatedness: &RelatednessModel,
) -> PyResult<Vec<(Backbone, Vec<u32>)>> {
    let chains = Ordered::new(fixed, mobile);
    let mut residues = detached(py, || {
        model.0.region(&chains, &Match::of_folded(&chains, None, model.0.effort), &relatedness.0).residues
    })?;
    if chains.swapped {
        residues.reverse();
    }
    Ok([fixed, mobile]
        .into_iter()
        .zip(residues)
        .map(|(chain, kept)| (Backbone(chain.subset(&kept)), kept))
        .collect())
}

/// A training pair with its curated alignment, and the estimates that a model arrives at for it.
#[pyclass(frozen, module = "structalign._native")]
pub struct Example {
    backbones: [Py<Backbone>; 2],
    curated: Pairs,
    estimates: Vec<Estimate>,
    #[pyo3(get)]
    context: [f32; CONTEXTS],
}

#[pymethods]
impl Example {
    #[new]
    fn new(
        fixed: Py<Backbone>,
        mobile: Py<Backbone>,
        curated: PyReadonlyArray2<i64>,
        model: &Model,
        relatedness: &RelatednessModel,
    ) -> PyResult<Self> {
        let chains = Ordered::new(fixed.get(), mobile.get());
        let curated =
            chains.reorder(pairs_in(&curated, [fixed.get().trace.len(), mobile.get().trace.len()])?);
        let found = chains.optimise(Settings::with_effort(model.0.effort));
        let Inferred { estimates, context, .. } = model.0.infer(&chains, &found, &[], &relatedness.0);
        Ok(Self { backbones: [fixed, mobile], curated, estimates, context })
    }

    /// For each estimate: its pass, its merits, and its expected F1 against the curated alignment.
    fn estimates(&self) -> Vec<(usize, [f32; features::START], f32)> {
        let describe = |estimate: &Estimate| {
            let right =
                estimate.probabilities.iter().filter(|entry| self.curated.binary_search(&entry.pair).is_ok());
            let claimed: f32 = estimate.probabilities.iter().map(|entry| entry.value).sum();
            (
                estimate.pass,
                estimate.merits,
                2.0 * right.map(|entry| entry.value).sum::<f32>() / (claimed + self.curated.len() as f32),
            )
        };
        self.estimates.iter().map(describe).collect()
    }

    /// Under one estimate's guide, with the curated pairs' gains multiplied by `favour`: the log
    /// evidence, and the expected sums of the features.
    fn expected(
        &self,
        py: Python<'_>,
        estimate: usize,
        weights: Weights,
        favour: f32,
    ) -> PyResult<(f64, training::Sums)> {
        require(estimate < self.estimates.len(), "there is no such estimate")?;
        let profiles = Ordered::new(self.backbones[0].get(), self.backbones[1].get()).profiles();
        detached(py, || {
            training::expected(
                level(),
                profiles,
                &self.estimates[estimate].guide,
                &weights,
                (&self.curated, favour),
            )
        })
    }
}
