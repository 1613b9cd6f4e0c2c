//! The pair search.

use pyo3::prelude::*;

use super::arrays::{Matrix, matrix, pairs_out};
use super::backbone::{Backbone, Ordered};
use super::level;
use super::scores::{Reported, report};
use crate::dp::Pairs;
use crate::scores::tm::{Start, d0};
use crate::search::{Settings, cutoff};

fn best(fixed: &Backbone, mobile: &Backbone, settings: Settings) -> Option<(Pairs, Reported)> {
    let chains = Ordered::new(fixed, mobile);
    let found =
        crate::search::search(level(), chains.traces(), chains.shapes(), settings).into_iter().next()?;
    let figures = report(&chains, &found.pairs, Start::Near(found.motion));
    Some((chains.reorder(found.pairs), figures))
}

/// The pairs, their figures, and the d0 and cutoff used.
#[pyfunction]
pub fn search<'py>(
    py: Python<'py>,
    fixed: &Backbone,
    mobile: &Backbone,
    effort: f32,
) -> (Matrix<'py, i64>, Reported, (f32, f32)) {
    let found = py.detach(|| best(fixed, mobile, Settings::with_effort(effort)));
    let (pairs, figures) = found.expect("a search without a threshold never gives up");
    let shorter = fixed.trace.len().min(mobile.trace.len());
    (pairs_out(py, &pairs), figures, (d0(shorter), cutoff(shorter)))
}

/// One row per mobile chain: both TM-scores, RMSD, aligned length, identity, then [R | t].
/// A row is NaN if the TM-score by the fixed chain was not going to reach `threshold`.
#[pyfunction]
pub fn search_scores<'py>(
    py: Python<'py>,
    fixed: &Backbone,
    mobiles: Vec<Py<Backbone>>,
    effort: f32,
    threshold: f32,
) -> Matrix<'py, f64> {
    const COLUMNS: usize = 17;
    let row = |mobile: &Backbone| {
        let shorter = fixed.trace.len().min(mobile.trace.len());
        let threshold = threshold * fixed.trace.len() as f32 / shorter as f32;
        let reachable =
            if threshold <= 1.0 { best(fixed, mobile, Settings { effort, threshold }) } else { None };
        let Some((pairs, (by_fixed, by_mobile, rmsd, motion))) = reachable else {
            return vec![f64::NAN; COLUMNS];
        };
        let letters = pairs.iter().map(|&[i, j]| (fixed.sequence[i as usize], mobile.sequence[j as usize]));
        let identical = letters.filter(|&(x, y)| x == y && x != b'X').count();
        let identity = identical as f64 / pairs.len().max(1) as f64;
        [vec![by_fixed, by_mobile, rmsd, pairs.len() as f64, identity], motion].concat()
    };
    let values = py.detach(|| mobiles.iter().flat_map(|mobile| row(mobile.get())).collect());
    matrix(py, values, [mobiles.len(), COLUMNS])
}
