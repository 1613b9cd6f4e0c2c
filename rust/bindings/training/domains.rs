//! What training the splitting into domains needs.

use numpy::PyReadonlyArray2;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::bindings::backbone::Backbone;
use crate::parts::contacts::{LOOSE, contacts};
use crate::parts::cutter::{self, CUT_FEATURES, Weighed};
use crate::parts::tree;

type Candidate = (Vec<u32>, [Vec<u32>; 2], [f32; CUT_FEATURES]);

#[pyclass(frozen, module = "structalign._native")]
pub struct Cutter(cutter::Cutter);

impl Cutter {
    fn weighed<'a>(&self, chain: &'a Backbone) -> Option<Weighed<'a>> {
        let (all, trace) = ((0..chain.trace.len() as u32).collect::<Vec<_>>(), &chain.trace);
        self.0.weigh(chain.level, trace, &all, &contacts(chain.level, &trace.points, LOOSE))
    }
}

#[pymethods]
impl Cutter {
    #[new]
    fn new(tables: Vec<PyReadonlyArray2<f32>>) -> PyResult<Self> {
        let table = |array: &PyReadonlyArray2<f32>| {
            (array.as_array().iter().copied().collect(), array.as_array().ncols())
        };
        let cutter = cutter::Cutter::new(&tables.iter().map(table).collect::<Vec<_>>());
        cutter.map(Self).ok_or_else(|| PyValueError::new_err("its layers do not fit"))
    }

    /// Each contact, with its log-odds of lying between two domains.
    fn contacts(&self, chain: &Backbone) -> Vec<([u32; 2], f32)> {
        self.weighed(chain).map_or(Vec::new(), |weighed| weighed.contacts)
    }

    /// Every cut, whatever its odds, each before those of its halves: its residues, halves and features.
    fn cuts(&self, chain: &Backbone) -> Vec<Candidate> {
        let (mut found, mut open) = (Vec::new(), vec![(0..chain.trace.len() as u32).collect::<Vec<_>>()]);
        let Some(weighed) = self.weighed(chain) else { return found };
        while let Some(residues) = open.pop() {
            if let Some(cut) = self.0.cut(&weighed, &residues) {
                open.extend(cut.halves.clone());
                found.push((residues, cut.halves, cut.features));
            }
        }
        found
    }

    fn domains(&self, chain: &Backbone) -> Vec<Vec<u32>> {
        let nodes = tree(chain.level, &chain.trace, &self.0).into_iter();
        nodes.filter(|node| node.is_domain()).map(|node| node.residues).collect()
    }
}
