//! Fuzzy alignment paths.

use std::sync::Mutex;

use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

use super::arrays::{Matrix, MotionArrays, floats, matrix, motions_in, pairs_in, points_in, require};
use super::{detached, level};
use crate::dp::fuzzy::{self, Heat, Paths, Side};
use crate::simd::Scratch;

type SideArrays<'py> = (PyReadonlyArray2<'py, f64>, PyReadonlyArray2<'py, f64>, PyReadonlyArray1<'py, f64>);

#[pyclass(frozen, module = "structalign._native")]
pub struct Lattice {
    lattice: fuzzy::Lattice,
    table: Mutex<Scratch>,
}

#[pymethods]
impl Lattice {
    /// A side is its points, side-chain directions and opening costs. The first one moves.
    #[new]
    fn new(
        sides: [SideArrays; 2],
        extension: f32,
        side_chain_weight: f32,
        extra: Option<PyReadonlyArray2<f64>>,
        forced: PyReadonlyArray2<i64>,
    ) -> PyResult<Self> {
        let side = |(points, directions, opening): &SideArrays| {
            let side = Side {
                points: points_in(points)?,
                directions: points_in(directions)?,
                opening: floats(opening),
            };
            let count = side.points.len();
            require(
                count > 0 && side.directions.len() == count && side.opening.len() == count,
                "a side's arrays are of one length",
            )?;
            PyResult::Ok(side)
        };
        let sides = [side(&sides[0])?, side(&sides[1])?];
        let lengths = sides.each_ref().map(|side| side.points.len());
        let extra =
            extra.map_or(Vec::new(), |table| table.as_array().iter().map(|&cost| cost as f32).collect());
        let open = fuzzy::Lattice::open_nodes(lengths, &pairs_in(&forced, lengths)?);
        Ok(Self {
            lattice: fuzzy::Lattice { sides, extension, side_chain_weight, extra, open },
            table: Mutex::default(),
        })
    }

    /// For each motion the cost, and for each motion and moving point Σ W·y and Σ W.
    fn pulls<'py>(
        &self,
        py: Python<'py>,
        motions: MotionArrays,
        temperature: f32,
        gap_scale: f32,
    ) -> PyResult<(Vec<f32>, Matrix<'py, f64>)> {
        let paths = self.paths(py, motions, Heat { temperature, gap_scale }, None)?;
        let pulls: Vec<_> =
            paths.iter().flat_map(|paths| paths.pulls.as_flattened()).map(|&x| f64::from(x)).collect();
        let rows = pulls.len() / 4;
        Ok((paths.iter().map(|paths| paths.cost).collect(), matrix(py, pulls, [rows, 4])))
    }

    /// W under the first motion, and the cost.
    fn assignments<'py>(
        &self,
        py: Python<'py>,
        motions: MotionArrays,
        temperature: f32,
        gap_scale: f32,
    ) -> PyResult<(Matrix<'py, f32>, f32)> {
        let shape = self.lattice.sides.each_ref().map(|side| side.points.len());
        let mut table = vec![0.0; shape[0] * shape[1]];
        let paths = self.paths(py, motions, Heat { temperature, gap_scale }, Some(&mut table))?;
        Ok((matrix(py, table, shape), paths[0].cost))
    }
}

impl Lattice {
    fn paths(
        &self,
        py: Python<'_>,
        motions: MotionArrays,
        heat: Heat,
        assignments: Option<&mut [f32]>,
    ) -> PyResult<Vec<Paths>> {
        let count = motions.1.as_array().nrows();
        let motions = motions_in(Some(motions), count.max(1))?;
        detached(py, || {
            self.lattice.paths(
                level(),
                &motions,
                heat,
                &mut self.table.lock().unwrap_or_else(|stopped| stopped.into_inner()),
                assignments,
            )
        })
    }
}
