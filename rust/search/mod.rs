//! The stages of a library search, each slower and surer than the last.
//!
//! `scan` aligns a query with the coarse `codes` of every stored unit. What passes is aligned with its fine codes.
//! What passes that is superposed and scored (`hits`). A short query is also looked for by its shape (`fragments`).

pub mod chain;
pub mod codes;
pub mod fragments;
pub mod hits;
pub mod scan;
