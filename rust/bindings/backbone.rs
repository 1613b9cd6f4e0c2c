//! One chain as the kernels see it, with the features that they derive from it.

use std::ops::Deref;

use numpy::PyReadonlyArray2;
use pyo3::prelude::*;

use super::arrays::{Matrix, matrix, require, rows};
use super::{detached, level};
use crate::geometry::trace::{Polymer, Trace};
use crate::parts::contacts::{LOOSE, contacts};
use crate::prepared::Prepared;
use crate::sse::assign::{self, Kind};
use crate::sse::local;

#[pyclass(frozen, module = "structalign._native")]
pub struct Backbone(pub Prepared);

impl Deref for Backbone {
    type Target = Prepared;

    fn deref(&self) -> &Prepared {
        &self.0
    }
}

#[pymethods]
impl Backbone {
    #[new]
    #[pyo3(signature = (coord, sequence, is_nucleic = false))]
    fn new(coord: PyReadonlyArray2<f64>, sequence: &str, is_nucleic: bool) -> PyResult<Self> {
        let points = rows(&coord)?;
        require(!points.is_empty(), "a backbone has points")?;
        require(points.len() == sequence.len(), "a backbone has one letter for each point")?;
        require(points.as_flattened().iter().all(|x| x.is_finite()), "coordinates are finite")?;
        let polymer = if is_nucleic { Polymer::Nucleic } else { Polymer::Protein };
        Ok(Self(Prepared::new(level(), Trace::of(polymer, points), sequence.into())))
    }

    /// The points in a pose that does not depend on how they were oriented.
    fn posed<'py>(&self, py: Python<'py>) -> Matrix<'py, f64> {
        matrix(
            py,
            self.trace.points.as_flattened().iter().map(|&x| f64::from(x)).collect(),
            [self.trace.len(), 3],
        )
    }

    /// Unit vectors towards the C-betas that the trace implies, in the standard pose.
    fn side_chains<'py>(&self, py: Python<'py>) -> Matrix<'py, f64> {
        let directions =
            local::guesses(self.level, &self.trace).into_iter().flat_map(|guess| guess.side_chain);
        matrix(py, directions.map(f64::from).collect(), [self.trace.len(), 3])
    }

    /// The number of each point's unbroken stretch, as the index of that stretch's first point.
    fn segments(&self) -> Vec<u32> {
        self.trace.segment.iter().map(|segment| segment.start).collect()
    }

    fn secondary_structure(&self, py: Python<'_>) -> PyResult<String> {
        let mut letters = vec!['C'; self.trace.len()];
        for element in detached(py, || assign::elements(self.level, &self.trace))? {
            letters[element.residues].fill(if element.kind == Kind::Helix { 'H' } else { 'E' });
        }
        Ok(letters.into_iter().collect())
    }

    /// The residues of each domain, in chain order.
    fn domains(&self, py: Python<'_>) -> PyResult<Vec<Vec<u32>>> {
        let mut found: Vec<_> = detached(py, || {
            self.nodes().filter(|node| node.is_domain()).map(|node| node.residues.clone()).collect()
        })?;
        found.sort();
        Ok(found)
    }

    /// For each residue, how many others it touches.
    fn contact_counts(&self, py: Python<'_>) -> PyResult<Vec<u32>> {
        let mut counts = vec![0; self.trace.len()];
        let contacts = detached(py, || contacts(self.level, &self.trace.points, LOOSE))?;
        contacts.iter().flatten().for_each(|&i| counts[i as usize] += 1);
        Ok(counts)
    }

    /// As a binding site is.
    fn is_scattered(&self) -> bool {
        self.trace.is_scattered()
    }

    /// Whether this one comes first in the order by content.
    fn precedes(&self, other: &Self) -> bool {
        self.compare(other).is_le()
    }
}

/// The indices that sort backbones by content.
#[pyfunction]
pub fn content_order(backbones: Vec<Py<Backbone>>) -> Vec<usize> {
    let mut order: Vec<_> = (0..backbones.len()).collect();
    order.sort_by(|&x, &y| backbones[x].get().compare(backbones[y].get()));
    order
}
