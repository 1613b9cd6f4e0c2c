//! Numeric kernels of structalign. They know points and numbers; only `bindings` knows Python.

pub mod dp;
pub mod geometry;
pub mod posterior;
pub mod scores;
pub mod search;
pub mod simd;
pub mod sse;

#[cfg(feature = "python")]
mod bindings;
#[cfg(test)]
mod testing;
