//! Scores of a given set of pairs.

pub mod diameter;
pub mod lddt;
pub mod tm;
