//! Numeric kernels of structalign. They know points and numbers; only `bindings` knows Python.

pub mod any_order;
pub mod complexes;
pub mod dp;
pub mod encoder;
pub mod geometry;
pub mod interrupt;
pub mod letters;
pub mod matching;
pub mod network;
pub mod optimiser;
pub mod parts;
pub mod posterior;
pub mod prepared;
pub mod relatedness;
pub mod scores;
pub mod search;
pub mod significance;
pub mod simd;
pub mod sse;

#[cfg(feature = "python")]
mod bindings;
#[cfg(test)]
mod testing;
