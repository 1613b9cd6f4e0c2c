//! Scores of a given set of pairs.

pub mod bodies;
pub mod diameter;
pub mod lddt;
pub mod tm;
