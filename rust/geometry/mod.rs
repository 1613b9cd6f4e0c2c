//! Points, rigid motions and weighted fits.
//!
//! The best rotation of one set of points onto another is found as a quaternion, in closed form, for many sets at once.
//! Each chain is first put in a pose of its own, so that no result depends on how its file was oriented.

pub mod fit;
pub mod neighbours;
pub mod point;
pub mod trace;
