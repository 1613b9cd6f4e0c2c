//! The search of a library: a quick scan of every domain, and then local hits for those that pass.

pub mod codes;
pub mod hits;
pub mod scan;
