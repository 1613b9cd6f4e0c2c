//! Dynamic programming in all its variants.

pub mod band;
pub mod forward_backward;
pub mod free_gaps;
pub mod fuzzy;
pub mod gotoh;
pub mod sparse;

/// The partner of a position that is left unaligned.
pub const GAP: u32 = u32::MAX;

/// Positions in the first and in the second chain, both rising.
pub type Pairs = Vec<[u32; 2]>;
