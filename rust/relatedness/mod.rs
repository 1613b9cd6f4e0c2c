//! Whether two chains are related.
//!
//! A TM-score says little for small or simple folds. So a small network scores their best alignment by much more: how
//! alike the encoder finds the paired residues, how well their letters match, and how many contacts are kept. The p-value is how often chains
//! of different folds score as well.

pub mod chance;
pub mod features;
pub mod residues;
