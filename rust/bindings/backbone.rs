//! One chain as the kernels see it, with the features that they derive from it.

use std::cmp::Ordering;
use std::sync::OnceLock;

use numpy::PyReadonlyArray2;
use pyo3::prelude::*;

use super::arrays::{Matrix, matrix, require, rows};
use super::level;
use crate::dp::Pairs;
use crate::geometry::trace::Trace;
use crate::posterior::profile::{self, Profile};
use crate::search::shape::Shape;
use crate::sse::assign::{self, Kind};

/// Seeds keep a row number in 14 bits.
const LONGEST: usize = 1 << 14;

#[pyclass(frozen, module = "structalign._native")]
pub struct Backbone {
    pub trace: Trace,
    pub sequence: Vec<u8>,
    shape: OnceLock<Shape>,
    profile: OnceLock<Profile>,
}

#[pymethods]
impl Backbone {
    #[new]
    fn new(coord: PyReadonlyArray2<f64>, sequence: &str) -> PyResult<Self> {
        let points = rows(&coord)?;
        require((1..=LONGEST).contains(&points.len()), "a backbone has 1 to 16384 points")?;
        require(points.len() == sequence.len(), "a backbone has one letter for each point")?;
        require(points.as_flattened().iter().all(|x| x.is_finite()), "coordinates are finite")?;
        Ok(Self {
            trace: Trace::new(points),
            sequence: sequence.into(),
            shape: OnceLock::new(),
            profile: OnceLock::new(),
        })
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
            profile::frames(&self.trace).into_iter().flat_map(|frame| profile::side_chain(&frame, 1.0));
        matrix(py, directions.map(f64::from).collect(), [self.trace.len(), 3])
    }

    /// The number of each point's unbroken stretch, as the index of that stretch's first point.
    fn segments(&self) -> Vec<u32> {
        self.trace.segment.iter().map(|segment| segment.start).collect()
    }

    fn secondary_structure(&self) -> String {
        let mut letters = vec!['C'; self.trace.len()];
        for element in assign::elements(&self.trace) {
            letters[element.residues].fill(if element.kind == Kind::Helix { 'H' } else { 'E' });
        }
        letters.into_iter().collect()
    }

    /// Whether this one comes first in the order by content.
    fn precedes(&self, other: &Self) -> bool {
        self.compare(other).is_le()
    }
}

impl Backbone {
    pub fn shape(&self) -> &Shape {
        self.shape.get_or_init(|| Shape::new(level(), &self.trace))
    }

    pub fn profile(&self) -> &Profile {
        self.profile.get_or_init(|| Profile::new(level(), &self.trace, &self.sequence))
    }

    fn compare(&self, other: &Self) -> Ordering {
        self.trace.compare(&other.trace).then_with(|| self.sequence.cmp(&other.sequence))
    }
}

/// Two backbones in content order, so that swapping the arguments only transposes a result.
pub struct Ordered<'a> {
    pub backbones: [&'a Backbone; 2],
    pub swapped: bool,
}

impl<'a> Ordered<'a> {
    pub fn new(first: &'a Backbone, second: &'a Backbone) -> Self {
        let swapped = !first.precedes(second);
        Self { backbones: if swapped { [second, first] } else { [first, second] }, swapped }
    }

    pub fn traces(&self) -> [&'a Trace; 2] {
        self.backbones.map(|backbone| &backbone.trace)
    }

    pub fn shapes(&self) -> [&'a Shape; 2] {
        self.backbones.map(Backbone::shape)
    }

    pub fn profiles(&self) -> [&'a Profile; 2] {
        self.backbones.map(Backbone::profile)
    }

    /// Takes pairs from the callers' order to content order, or back.
    pub fn reorder(&self, mut pairs: Pairs) -> Pairs {
        if self.swapped {
            pairs.iter_mut().for_each(|pair| pair.reverse());
        }
        pairs
    }
}

/// The indices that sort backbones by content.
#[pyfunction]
pub fn content_order(backbones: Vec<Py<Backbone>>) -> Vec<usize> {
    let mut order: Vec<_> = (0..backbones.len()).collect();
    order.sort_by(|&x, &y| backbones[x].get().compare(backbones[y].get()));
    order
}
