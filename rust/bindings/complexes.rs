//! The alignment of complexes, and their lDDT chain by chain.

use std::sync::Arc;

use numpy::PyReadonlyArray2;
use pyo3::prelude::*;

use super::arrays::{Matrix, matrix, motion_rows, pairs_in, pairs_out, points_in, require};
use super::backbone::Backbone;
use super::scores::PairFit;
use super::{detached, level};
use crate::complexes::complex::Complex;
use crate::complexes::links::Wanted;
use crate::complexes::{self, Mapping};
use crate::dp::Pairs;
use crate::geometry::trace::Polymer;
use crate::scores::lddt;
use crate::scores::tm::{self, Start};

/// A fixed and a mobile chain, and the place of their residue pairs among the known ones.
type Given = (usize, usize, Option<usize>);
type Match<P> = (usize, usize, P);
type Aligned<'py> = (Vec<Match<Matrix<'py, i64>>>, PairFit);

/// At most `count` distinct mappings, best first: the matched chains with their residue pairs, and the figures.
#[pyfunction]
pub fn align_complexes<'py>(
    py: Python<'py>,
    sides: [Vec<Py<Backbone>>; 2],
    is_nucleic: bool,
    wanted: Option<Vec<Given>>,
    known: Vec<PyReadonlyArray2<i64>>,
    count: usize,
) -> PyResult<Vec<Aligned<'py>>> {
    require(sides.iter().all(|side| !side.is_empty()), "a complex has chains")?;
    let chains = sides.each_ref().map(|side| side.iter().map(|chain| &chain.get().0).collect::<Vec<_>>());
    let polymer = if is_nucleic { Polymer::Nucleic } else { Polymer::Protein };
    let [fixed, mobile] = chains.each_ref().map(|side| Complex::new(side, polymer));
    let swapped = fixed.compare(&mobile).is_gt();
    let reorder =
        |pairs: Pairs| pairs.into_iter().map(|[i, j]| if swapped { [j, i] } else { [i, j] }).collect();
    let mut shared: Vec<Option<Arc<Pairs>>> = vec![None; known.len()];
    let mut link = |(i, j, place): Given| {
        let rank = |complex: &Complex, given| complex.members.iter().position(|member| member.given == given);
        let (Some(x), Some(y)) = (rank(&fixed, i), rank(&mobile, j)) else {
            return require(false, "a wanted chain exists").map(|()| None);
        };
        let lengths = [chains[0][i].trace.len(), chains[1][j].trace.len()];
        let pairs = match place {
            Some(place) => {
                let pairs = pairs_in(&known[place], lengths)?;
                Some(shared[place].get_or_insert_with(|| Arc::new(reorder(pairs))).clone())
            }
            None => None,
        };
        Ok(Some(Wanted { members: if swapped { [y, x] } else { [x, y] }, pairs }))
    };
    let mut wanted: Option<Vec<Wanted>> = match wanted {
        Some(given) => given.into_iter().map(&mut link).collect::<PyResult<_>>()?,
        None => None,
    };
    wanted.iter_mut().for_each(|links| links.sort_by_key(|link| link.members));
    let both = if swapped { [&mobile, &fixed] } else { [&fixed, &mobile] };
    let described = |Mapping { matches, motion, .. }: Mapping| {
        let (traces, pairs) = (both.map(|complex| &complex.trace), complexes::all_pairs(both, &matches));
        let measures = tm::measure(level(), traces, &pairs, Start::Near(motion));
        let measures = if swapped { measures.swapped() } else { measures };
        let as_given = |(members, pairs): ([usize; 2], Pairs)| {
            let [i, j] = [0, 1].map(|side| both[side].members[members[side]].given);
            if swapped { (j, i, reorder(pairs)) } else { (i, j, pairs) }
        };
        let ([by_fixed, by_mobile], back) = (measures.tm_scores, measures.motion.inverse());
        let matches: Vec<Match<Pairs>> = matches.into_iter().map(as_given).collect();
        (matches, (by_fixed, by_mobile, measures.rmsd, motion_rows(&back).collect()))
    };
    let found: Vec<_> = detached(py, || {
        complexes::align(level(), both, wanted).into_iter().take(count).map(described).collect()
    })?;
    let out = |(matches, figures): (Vec<Match<Pairs>>, PairFit)| {
        (matches.iter().map(|(i, j, pairs)| (*i, *j, pairs_out(py, pairs))).collect(), figures)
    };
    Ok(found.into_iter().map(out).collect())
}

/// A row for each two chains of the reference that are near, or one chain twice: their places, how many short
/// distances they have, and how many of those the partners preserve. A missing partner is NaN.
#[pyfunction]
pub fn lddt_by_chains<'py>(
    py: Python<'py>,
    reference: PyReadonlyArray2<f64>,
    partners: PyReadonlyArray2<f64>,
    lengths: Vec<usize>,
) -> PyResult<Matrix<'py, f64>> {
    let (reference, partners) = (points_in(&reference)?, points_in(&partners)?);
    require([partners.len(), lengths.iter().sum()] == [reference.len(); 2], "each point has a partner")?;
    let rows = detached(py, || lddt::by_chains(&reference, &partners, &lengths))?;
    Ok(matrix(py, rows.as_flattened().to_vec(), [rows.len(), 4]))
}
