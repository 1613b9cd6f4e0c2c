//! Scores of a given set of pairs.
//!
//! The TM-score sums how close the pairs are under the best superposition, which is sought from fits to short stretches.
//! lDDT needs no superposition: it counts the short distances within one chain that the other preserves. Rigid bodies
//! are the sets of pairs that each need a superposition of their own.

pub mod atoms;
pub mod bodies;
pub mod diameter;
pub mod gdt;
pub mod lddt;
pub mod tm;
