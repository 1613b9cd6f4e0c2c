//! Whether two chains are related: a small model over their alignment.

pub mod chance;
pub mod features;
pub mod residues;
