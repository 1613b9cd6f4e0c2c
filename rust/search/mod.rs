//! The stages of a library search, each slower and surer than the last.
//!
//! `scan` aligns a query with the coarse `codes` of every stored unit. What passes is aligned with its fine codes (`striped`).
//! What passes that is superposed and scored (`hits`). A short query is also looked for by its shape (`fragments`).
//! A clustering takes the same stages, but ends with `links`. A few residues in any order are found by `sites`.

pub mod chain;
pub mod codes;
pub mod compared;
pub mod fragments;
pub mod hits;
pub mod links;
pub mod scan;
pub mod sites;
pub mod striped;
