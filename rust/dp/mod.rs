//! Dynamic programming: the best way to pair two chains' residues in order, given a score for every pair.
//!
//! The variants differ in what a gap costs (`free_gaps`, `gotoh`, `local`), and in whether they find the best alignment or sum over
//! all of them, which gives each pair a probability (`forward_backward`, `fuzzy`). `sparse` looks only at listed pairs.

pub mod band;
pub mod forward_backward;
pub mod free_gaps;
pub mod fuzzy;
pub mod gotoh;
pub mod local;
pub mod sparse;

/// The partner of a position that is left unaligned.
pub const GAP: u32 = u32::MAX;

/// Positions in the first and in the second chain, both rising.
pub type Pairs = Vec<[u32; 2]>;
