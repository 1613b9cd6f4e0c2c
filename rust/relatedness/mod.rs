//! Whether two chains are related.
//!
//! A TM-score says little for small or simple folds. So a small network scores their best alignment by much more: how
//! alike the paired residues' surroundings and letters are, and how many contacts are kept. The p-value is how often chains
//! of different folds, with such lengths and secondary structure, score as well.

pub mod chance;
pub mod features;
pub mod residues;
