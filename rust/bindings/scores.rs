//! The scores of given pairs and columns.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray2, PyReadonlyArray3};
use pyo3::prelude::*;

use super::arrays::{Matrix, matrix, motion_rows, pairs_in, require, rows};
use super::backbone::Backbone;
use super::{detached, level};
use crate::dp::Pairs;
use crate::geometry::trace::Polymer;
use crate::prepared::Ordered;
use crate::scores::diameter::diameter;
use crate::scores::tm::{self, PairedPoints, Start};
use crate::scores::{atoms, gdt};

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

#[pyfunction]
pub fn d0_at(length: f32, is_nucleic: bool) -> f32 {
    tm::d0_at(if is_nucleic { Polymer::Nucleic } else { Polymer::Protein }, length)
}

/// The highest TM-score of those pairs under any `d0`, before it is divided by a length.
#[pyfunction]
pub fn tm_sum(
    py: Python<'_>,
    a: &Backbone,
    b: &Backbone,
    pairs: PyReadonlyArray2<i64>,
    d0: f32,
) -> PyResult<f32> {
    let (pairs, mut paired) = (pairs_in(&pairs, [a.trace.len(), b.trace.len()])?, PairedPoints::default());
    paired.gather([&a.trace.points, &b.trace.points], &pairs);
    detached(py, || paired.climb(level(), &mut paired.explore(level(), d0, 3), [d0, f32::INFINITY], 30, 1e-6))
}

/// The most pairs within 0.5, 1, 2, 4 and 8 Å.
#[pyfunction]
pub fn gdt_counts(
    py: Python<'_>,
    a: &Backbone,
    b: &Backbone,
    pairs: PyReadonlyArray2<i64>,
) -> PyResult<[f32; gdt::CUTOFFS.len()]> {
    let pairs = pairs_in(&pairs, [a.trace.len(), b.trace.len()])?;
    let points: Vec<_> =
        pairs.iter().map(|&[i, j]| [b.trace.points[j as usize], a.trace.points[i as usize]]).collect();
    detached(py, || gdt::most_within(level(), &points, &tm::windows(points.len(), 5)))
}

/// A row is an atom's place in the reference and in the model, its residue and its chain. See [`atoms::counts`].
#[pyfunction]
pub fn atom_counts<'py>(
    py: Python<'py>,
    probes: PyReadonlyArray2<f64>,
    others: PyReadonlyArray2<f64>,
) -> PyResult<Matrix<'py, f32>> {
    let atom = |row: [f64; 8]| {
        let [x, y, z, u, v, w, residue, chain] = row.map(|value| value as f32);
        atoms::Atom { points: [[x, y, z], [u, v, w]], owners: [residue, chain] }
    };
    let [probes, others]: [Vec<_>; 2] =
        [rows(&probes)?, rows(&others)?].map(|all| all.into_iter().map(atom).collect());
    Ok(matrix(
        py,
        detached(py, || atoms::counts(level(), &probes, &others))?.into_flattened(),
        [probes.len(), 4],
    ))
}
