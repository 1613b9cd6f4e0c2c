//! Helices and strands: finding them in a trace, and matching them between traces.
//!
//! A small network tells them from the C-alphas around each residue. Each element then becomes a vector, and a chain a
//! graph of the distances and angles between those. Two chains are alike where their graphs have a part in common.

pub mod assign;
pub mod graph;
pub mod groups;
pub mod local;
pub mod pairs;
