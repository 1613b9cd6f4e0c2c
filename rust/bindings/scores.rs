//! The scores of given pairs and columns.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray2, PyReadonlyArray3};
use pyo3::prelude::*;

use super::arrays::{motion_rows, pairs_in, require};
use super::backbone::Backbone;
use super::{detached, level};
use crate::dp::Pairs;
use crate::prepared::Ordered;
use crate::scores::diameter::diameter;
use crate::scores::tm::{self, Start};

/// TM-scores by the fixed and the mobile chain, RMSD, and [R | t] of mobile onto fixed.
pub type PairFit = (f64, f64, f64, Vec<f64>);

/// `pairs` are in content order; the figures are in the caller's.
pub fn report(chains: &Ordered, pairs: &Pairs, start: Start) -> PairFit {
    let measures = tm::measure(level(), chains.traces(), pairs, start);
    let measures = if chains.swapped { measures.swapped() } else { measures };
    let [by_fixed, by_mobile] = measures.tm_scores;
    (by_fixed, by_mobile, measures.rmsd, motion_rows(&measures.motion.inverse()).collect())
}

#[pyfunction]
pub fn measure(
    py: Python<'_>,
    fixed: &Backbone,
    mobile: &Backbone,
    pairs: PyReadonlyArray2<i64>,
    halvings: u32,
) -> PyResult<PairFit> {
    let chains = Ordered::new(fixed, mobile);
    let pairs = chains.reorder(pairs_in(&pairs, [fixed.trace.len(), mobile.trace.len()])?);
    detached(py, || report(&chains, &pairs, Start::Windows { halvings: halvings.min(16) }))
}

/// The rigid body of each pair; the largest is 0.
#[pyfunction]
pub fn bodies(
    py: Python<'_>,
    fixed: &Backbone,
    mobile: &Backbone,
    pairs: PyReadonlyArray2<i64>,
) -> PyResult<Vec<u8>> {
    let chains = Ordered::new(fixed, mobile);
    let pairs = chains.reorder(pairs_in(&pairs, [fixed.trace.len(), mobile.trace.len()])?);
    let points = chains.traces().map(|trace| &trace.points[..]);
    detached(py, || crate::scores::bodies::bodies(level(), points, &pairs).labels)
}

/// The distance scale of the TM-score by this chain's length.
#[pyfunction]
pub fn d0(chain: &Backbone) -> f32 {
    tm::d0_of(&chain.trace)
}

#[pyfunction]
pub fn lddt(py: Python<'_>, a: &Backbone, b: &Backbone, pairs: PyReadonlyArray2<i64>) -> PyResult<f64> {
    let pairs = pairs_in(&pairs, [a.trace.len(), b.trace.len()])?;
    detached(py, || crate::scores::lddt::lddt(level(), &a.trace.points, &b.trace.points, &pairs))
}

#[pyfunction]
pub fn residue_lddt<'py>(
    py: Python<'py>,
    a: &Backbone,
    b: &Backbone,
    pairs: PyReadonlyArray2<i64>,
) -> PyResult<[Bound<'py, PyArray1<f64>>; 2]> {
    let pairs = pairs_in(&pairs, [a.trace.len(), b.trace.len()])?;
    let shares =
        detached(py, || crate::scores::lddt::by_residue(level(), &a.trace.points, &b.trace.points, &pairs))?;
    Ok(shares.map(|side| side.into_pyarray(py)))
}

/// The largest distance within each column of members x columns x 3 points.
#[pyfunction]
pub fn diameters<'py>(points: PyReadonlyArray3<'py, f64>) -> PyResult<Bound<'py, PyArray1<f32>>> {
    let view = points.as_array();
    let (members, columns, axes) = view.dim();
    require(axes == 3, "points have three coordinates")?;
    let column =
        |c: usize| (0..members).map(|m| std::array::from_fn(|k| view[[m, c, k]] as f32)).collect::<Vec<_>>();
    Ok((0..columns).map(|c| diameter(&column(c))).collect::<Vec<_>>().into_pyarray(points.py()))
}
