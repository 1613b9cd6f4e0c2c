//! Each residue's surroundings as 32 numbers, which need no superposition to be compared.
//!
//! A small graph network passes messages three times between residues that touch or follow each other, so a descriptor
//! comes to tell of a whole corner of the fold. It has learnt to make residues alike that are aligned in relatives.

pub mod descriptors;
mod first_version;
pub mod graph;
pub mod layers;
#[cfg(test)]
pub mod tests;

use crate::dp::local::Gaps;
use crate::geometry::trace::Trace;
use crate::network::Network;
use crate::simd::*;
use descriptors::{Descriptor, Descriptors};
pub use first_version::INPUTS as FIRST_VERSION_INPUTS;
use layers::Layers;

pub enum Weights {
    Graph(Layers),
    /// From a weights file of version 1.
    FirstVersion(Network),
}

pub struct Encoder {
    pub weights: Weights,
    /// In an alignment, no pair of residues counts for less than this.
    pub floor: f32,
    pub gaps: Gaps,
}

impl Encoder {
    /// `letters` are indices into `LETTERS`.
    pub fn encode(&self, level: Level, trace: &Trace, letters: &[u8]) -> Descriptors {
        Descriptors::new(self.rows(level, trace, letters))
    }

    /// The same, but not laid out for alignment.
    pub fn rows(&self, level: Level, trace: &Trace, letters: &[u8]) -> Vec<Descriptor> {
        match &self.weights {
            Weights::Graph(layers) => {
                dispatch!(level, simd => layers.apply(simd, trace, &graph::Graph::new(simd, trace), letters))
            }
            Weights::FirstVersion(network) => first_version::descriptors(level, trace, letters, network),
        }
    }
}
