//! Secondary-structure elements: finding them in a trace, and matching them between traces.

pub mod assign;
pub mod graph;
pub mod groups;
pub mod local;
pub mod pairs;
