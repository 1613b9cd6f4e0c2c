//! The two stages of the search with E-values.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::arrays::{Matrix, matrix, pairs_out, require, rows};
use super::backbone::Backbone;
use super::relatedness::RelatednessModel;
use super::scores::{PairFit, report};
use super::{detached, level};
use crate::geometry::trace::Trace;
use crate::prefilter::codes::{Codebook, Tables};
use crate::prefilter::{hits, scan};
use crate::prepared::{Ordered, Prepared};
use crate::relatedness::features::Side;
use crate::scores::tm::Start;

type Bytes<'py> = Bound<'py, PyArray1<u8>>;

#[pyclass(frozen, module = "structalign._native")]
pub struct Prefilter {
    relatedness: Py<RelatednessModel>,
    codebook: Codebook,
    scale: f32,
    offset: f32,
    gaps: [i8; 2],
}

/// A query, ready for any number of scans.
#[pyclass(frozen, module = "structalign._native")]
pub struct Query {
    tables: Vec<Vec<Tables>>,
    /// For each domain: its node, length, and mean helix and strand character.
    #[pyo3(get)]
    domains: Vec<(usize, usize, f32, f32)>,
}

impl Prefilter {
    /// Each domain's node and description. A site has no domain, and stands for itself.
    pub fn domains<'a>(&self, chain: &'a Prepared) -> impl Iterator<Item = (usize, Side<'a>)> {
        let nodes =
            chain.nodes().enumerate().filter(|(_, node)| node.is_unit() || chain.trace.is_scattered());
        nodes.map(|(node, _)| {
            let part = chain.part(node).chain;
            (node, part.described(&self.relatedness.get().0.encoder, part.has_sequence))
        })
    }
}

#[pymethods]
impl Prefilter {
    #[new]
    fn new(
        relatedness: Py<RelatednessModel>,
        words: PyReadonlyArray2<f32>,
        scale: f32,
        offset: f32,
        gaps: [i8; 2],
    ) -> PyResult<Self> {
        let codebook =
            Codebook::new(&rows(&words)?).ok_or_else(|| PyValueError::new_err("a word is missing"))?;
        Ok(Self { relatedness, codebook, scale, offset, gaps })
    }

    /// For each domain, shortest first: its chain, node and length. Then their codes.
    fn index<'py>(
        &self,
        py: Python<'py>,
        chains: Vec<Py<Backbone>>,
    ) -> PyResult<(Matrix<'py, u32>, Bytes<'py>)> {
        let (entries, codes) = detached(py, || {
            let mut all = Vec::new();
            for (number, chain) in (0..).zip(&chains) {
                // A copy, so that what is derived from it does not stay in memory.
                let chain = Prepared::new(
                    level(),
                    Trace::new(chain.get().trace.original.clone()),
                    chain.get().sequence.clone(),
                );
                let encoded = |(node, side): (usize, Side)| {
                    (number, node as u32, self.codebook.encode(level(), &side.residues.descriptors.rows))
                };
                all.extend(self.domains(&chain).map(encoded));
            }
            all.sort_by_key(|(_, _, codes)| codes.len());
            let entries: Vec<_> =
                all.iter().flat_map(|(chain, node, codes)| [*chain, *node, codes.len() as u32]).collect();
            (entries, scan::pack(&all.iter().map(|(_, _, codes)| &codes[..]).collect::<Vec<_>>()))
        })?;
        let count = entries.len() / 3;
        Ok((matrix(py, entries, [count, 3]), codes.into_pyarray(py)))
    }

    fn query(&self, py: Python<'_>, chain: &Backbone) -> PyResult<Query> {
        let prepared = |(node, side): (usize, Side)| {
            let [helix, strand] = side.residues.mean_character;
            let tables =
                self.codebook.tables(level(), &side.residues.descriptors.rows, self.scale, self.offset);
            (tables, (node, side.trace.len(), helix, strand))
        };
        let (tables, domains) = detached(py, || self.domains(chain).map(prepared).unzip())?;
        Ok(Query { tables, domains })
    }

    /// The query's domains x the index's.
    fn scan<'py>(
        &self,
        py: Python<'py>,
        query: &Query,
        lengths: PyReadonlyArray1<u16>,
        codes: PyReadonlyArray1<u8>,
    ) -> PyResult<Matrix<'py, u8>> {
        let (lengths, codes) = (lengths.as_slice()?, codes.as_slice()?);
        require(
            lengths.is_sorted() && scan::bytes_for(lengths) == codes.len(),
            "the codes fit their lengths",
        )?;
        let scores = detached(py, || {
            query
                .tables
                .iter()
                .flat_map(|domain| scan::scan(level(), domain, codes, lengths, self.gaps))
                .collect()
        })?;
        Ok(matrix(py, scores, [query.tables.len(), lengths.len()]))
    }

    /// Each hit's score, pairs and figures. `limits` are the effort, and the least and the sure score.
    fn hits<'py>(
        &self,
        py: Python<'py>,
        query: &Backbone,
        target: &Backbone,
        mut domains: Vec<[usize; 2]>,
        limits: [f32; 3],
    ) -> PyResult<Vec<(f32, Matrix<'py, i64>, PairFit)>> {
        let (chains, [effort, least_score, sure_score]) = (Ordered::new(query, target), limits);
        let found: Vec<_> = detached(py, || {
            // On another CPU, rounding may have split a stored chain otherwise.
            domains.retain(|&[x, y]| x < query.nodes().len() && y < target.nodes().len());
            if chains.swapped {
                domains.iter_mut().for_each(|nodes| nodes.reverse());
            }
            let limits = hits::Limits { effort, least_score, sure_score };
            let measured = |hit: hits::Hit| {
                let figures = report(&chains, &hit.pairs, Start::Windows { halvings: 0 });
                (hit.score, chains.reorder(hit.pairs), figures)
            };
            hits::hits(&chains, &domains, &self.relatedness.get().0, &limits)
                .into_iter()
                .map(measured)
                .collect()
        })?;
        Ok(found.into_iter().map(|(score, pairs, figures)| (score, pairs_out(py, &pairs), figures)).collect())
    }
}
