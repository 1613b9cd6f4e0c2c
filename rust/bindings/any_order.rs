//! Segments in any order.

use pyo3::prelude::*;

use super::backbone::Backbone;
use super::detached;
use super::relatedness::RelatednessModel;
use crate::any_order::rewiring::Rewiring;
use crate::any_order::{Features, proposals};
use crate::prepared::Ordered;

/// The chain that is cut, and the first residue and the end of each piece, in their new order.
type Pieces = (usize, Vec<(u32, u32)>);

#[pyfunction]
pub fn rewirings(
    py: Python<'_>,
    fixed: &Backbone,
    mobile: &Backbone,
    relatedness: Option<&RelatednessModel>,
) -> PyResult<Vec<(Option<Pieces>, Features)>> {
    let chains = Ordered::new(fixed, mobile);
    let pieces = |Rewiring { side, pieces, .. }| {
        (
            side ^ usize::from(chains.swapped),
            pieces.into_iter().map(|piece| (piece.start, piece.end)).collect(),
        )
    };
    let found = detached(py, || proposals(&chains, relatedness.map(|model| &model.0)))?;
    Ok(found.into_iter().map(|(rewiring, features)| (rewiring.map(pieces), features)).collect())
}
