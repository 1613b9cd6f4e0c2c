//! The optimiser of the TM-score.

use numpy::PyReadonlyArray2;
use pyo3::prelude::*;

use super::arrays::{Matrix, matrix, pairs_in, pairs_out};
use super::backbone::Backbone;
use super::detached;
use super::scores::{PairFit, report};
use crate::dp::Pairs;
use crate::geometry::fit::Motion;
use crate::optimiser::{Settings, Superposed, cutoff};
use crate::prepared::Ordered;
use crate::scores::tm::{Start, d0_of};

/// The optimiser's pairs, and their motion between the standard poses in content order.
pub type Kept<'py> = (PyReadonlyArray2<'py, i64>, [f32; 12]);
/// The same, then the pairs' figures.
pub type Optimised<'py> = (Matrix<'py, i64>, [f32; 12], PairFit);

pub fn restored(chains: &Ordered, (pairs, motion): Kept) -> PyResult<Superposed> {
    let [a, b] = chains.traces().map(|trace| trace.len());
    let pairs = chains.reorder(pairs_in(&pairs, if chains.swapped { [b, a] } else { [a, b] })?);
    let (rows, _) = motion.as_chunks::<3>();
    Ok(Superposed {
        motion: Motion { rotation: [rows[0], rows[1], rows[2]], translation: rows[3] },
        pairs,
        score: 0.0,
    })
}

/// With its pairs in the callers' order.
pub struct Best(Pairs, Motion, PairFit);

impl Best {
    pub fn new(chains: &Ordered, found: Superposed) -> Self {
        let figures = report(chains, &found.pairs, Start::Near(found.motion));
        Self(chains.reorder(found.pairs), found.motion, figures)
    }

    pub fn out<'py>(&self, py: Python<'py>) -> Optimised<'py> {
        let Self(pairs, Motion { rotation, translation }, figures) = self;
        let motion = std::array::from_fn(|k| rotation.get(k / 3).unwrap_or(translation)[k % 3]);
        (pairs_out(py, pairs), motion, figures.clone())
    }
}

fn best(fixed: &Backbone, mobile: &Backbone, settings: Settings) -> Option<Best> {
    let chains = Ordered::new(fixed, mobile);
    Some(Best::new(&chains, chains.optimise(settings).into_iter().next()?))
}

#[pyfunction]
pub fn optimise<'py>(
    py: Python<'py>,
    fixed: &Backbone,
    mobile: &Backbone,
    effort: f32,
) -> PyResult<Optimised<'py>> {
    let found = detached(py, || best(fixed, mobile, Settings::with_effort(effort)))?;
    Ok(found.expect("the optimiser without a threshold never gives up").out(py))
}

/// The d0 of the optimiser, and the distance beyond which it reports no pair.
#[pyfunction]
pub fn optimiser_scales(shorter: &Backbone) -> (f32, f32) {
    (d0_of(&shorter.trace), cutoff(shorter.trace.len()))
}

/// One row per mobile chain: both TM-scores, RMSD, aligned length, identity, then [R | t].
/// A row is NaN if the TM-scores by the fixed and the mobile chain were both going to miss their `thresholds`.
#[pyfunction]
pub fn optimise_many<'py>(
    py: Python<'py>,
    fixed: &Backbone,
    mobiles: Vec<Py<Backbone>>,
    effort: f32,
    thresholds: (f32, f32),
) -> PyResult<Matrix<'py, f64>> {
    const COLUMNS: usize = 17;
    let row = |mobile: &Backbone| {
        let shorter = fixed.trace.len().min(mobile.trace.len());
        let threshold = (thresholds.0 * fixed.trace.len() as f32)
            .min(thresholds.1 * mobile.trace.len() as f32)
            / shorter as f32;
        let reachable =
            if threshold <= 1.0 { best(fixed, mobile, Settings { effort, threshold }) } else { None };
        let Some(Best(pairs, _, (by_fixed, by_mobile, rmsd, motion))) = reachable else {
            return vec![f64::NAN; COLUMNS];
        };
        let letters = pairs.iter().map(|&[i, j]| (fixed.sequence[i as usize], mobile.sequence[j as usize]));
        let identical = letters.filter(|&(x, y)| x == y && x != b'X').count();
        let identity = identical as f64 / pairs.len().max(1) as f64;
        [vec![by_fixed, by_mobile, rmsd, pairs.len() as f64, identity], motion].concat()
    };
    let values = detached(py, || mobiles.iter().flat_map(|mobile| row(mobile.get())).collect())?;
    Ok(matrix(py, values, [mobiles.len(), COLUMNS]))
}
