//! Points, rigid motions and weighted fits.

pub mod fit;
pub mod point;
pub mod trace;
