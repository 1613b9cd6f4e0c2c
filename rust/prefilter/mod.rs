//! The search of a library.
//!
//! Each residue's surroundings are stored as a short code. The query is aligned with every domain's codes as two sequences
//! would be, 64 domains at once and with no superposition. Only the few that do well are superposed and scored.

pub mod codes;
pub mod hits;
pub mod scan;
