//! What training the relatedness score needs.

use numpy::PyReadonlyArray2;
use pyo3::prelude::*;

use crate::bindings::arrays::{Matrix, matrix, pairs_in};
use crate::bindings::backbone::Backbone;
use crate::bindings::relatedness::Encoder;
use crate::dp::Pairs;
use crate::geometry::fit::Motion;
use crate::geometry::point;
use crate::geometry::trace::Polymer;
use crate::optimiser::Settings;
use crate::prepared::Ordered;
use crate::relatedness::chance::{self, TERMS};
use crate::relatedness::features::{self, FEATURES};
use crate::scores::tm;
use crate::significance::Described;

/// The optimiser's alignments of many pairs of chains, kept so that training can score them again and again.
#[pyclass(frozen, module = "structalign._native")]
pub struct Alignments {
    chains: Vec<Py<Backbone>>,
    /// Each with its chains in content order.
    found: Vec<([usize; 2], Motion, Vec<[u16; 2]>)>,
}

#[pymethods]
impl Alignments {
    #[new]
    fn new(py: Python<'_>, chains: Vec<Py<Backbone>>, pairs: PyReadonlyArray2<i64>) -> PyResult<Self> {
        let align = |pair: [u32; 2]| {
            let [x, y] = pair.map(|k| k as usize);
            let both = Ordered::new(chains[x].get().folded().chain, chains[y].get().folded().chain);
            let found = both.optimise(Settings::with_effort(1.0)).swap_remove(0);
            (
                if both.swapped { [y, x] } else { [x, y] },
                found.motion,
                found.pairs.iter().map(|pair| pair.map(|k| k as u16)).collect(),
            )
        };
        let pairs = pairs_in(&pairs, [chains.len(); 2])?;
        let found = py.detach(|| pairs.into_iter().map(align).collect());
        Ok(Self { chains, found })
    }

    /// The geometric mean of each alignment's two TM-scores, under its one motion.
    fn tm_scores(&self) -> Vec<f32> {
        let of = |(chains, motion, pairs): &([usize; 2], Motion, Vec<[u16; 2]>)| {
            let [a, b] = chains.map(|k| &self.chains[k].get().folded().chain.trace.points);
            let by = |length: usize| {
                let squared = |&[i, j]: &[u16; 2]| {
                    point::squared_distance(motion.apply(a[usize::from(i)]), b[usize::from(j)])
                };
                let scale = tm::d0(Polymer::Protein, length).powi(-2);
                pairs.iter().map(|pair| 1.0 / (1.0 + squared(pair) * scale)).sum::<f32>() / length as f32
            };
            (by(a.len()) * by(b.len())).sqrt()
        };
        self.found.iter().map(of).collect()
    }

    /// For each of the `wanted` alignments: its features, its sequence evidence, then the terms of its chance.
    fn features<'py>(
        &self,
        py: Python<'py>,
        encoder: &Encoder,
        wanted: Vec<usize>,
        use_sequence: bool,
    ) -> Matrix<'py, f32> {
        let row = |&index: &usize| {
            let (chains, motion, pairs) = &self.found[index];
            let chains =
                Ordered { chains: chains.map(|k| self.chains[k].get().folded().chain), swapped: false };
            let (described, pairs) = (Described::new(&chains, &encoder.0, use_sequence), widened(pairs));
            described
                .features(motion, &pairs)
                .into_iter()
                .chain([features::sequence_evidence(&described.sides, &pairs)])
                .chain(chance::terms(&described.sides))
        };
        let values = py.detach(|| wanted.iter().flat_map(row).collect());
        matrix(py, values, [wanted.len(), FEATURES + 1 + TERMS])
    }
}

fn widened(pairs: &[[u16; 2]]) -> Pairs {
    pairs.iter().map(|pair| pair.map(u32::from)).collect()
}
