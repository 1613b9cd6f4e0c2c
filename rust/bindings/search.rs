//! The stages of a library search.

use std::sync::{Arc, OnceLock};

use numpy::{IntoPyArray, PyArray1, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use super::arrays::{Matrix, matrix, pairs_in, points_in, require, rows};
use super::backbone::Backbone;
use super::bytes::points_of_steps;
use super::relatedness::RelatednessModel;
use super::scores::report;
use super::{detached, level};
use crate::dp::Pairs;
use crate::geometry::point::Columns;
use crate::prepared::Ordered;
use crate::relatedness::features::Side;
use crate::scores::lddt;
use crate::scores::tm::Start;
use crate::search::codes::{CoarseBooks, FINE_BYTES, FineBooks, Tables, couples};
use crate::search::{chain, fragments, hits, scan};

type Bytes<'py> = Bound<'py, PyArray1<u8>>;
type Index<'py> = (Matrix<'py, u32>, Matrix<'py, u32>, [Bytes<'py>; 2]);
/// The score, both TM-scores, the RMSD, the number of pairs, their identity and their lDDT.
type Figures = [f64; 7];
/// With its runs of consecutive pairs: the first residue of the query, that of the target, and their number.
type Hit<'py> = (Figures, Matrix<'py, i64>);

#[pyclass(frozen, module = "structalign._native")]
pub struct Prefilter {
    pub relatedness: Py<RelatednessModel>,
    pub coarse: CoarseBooks,
    pub fine: Arc<FineBooks>,
    scale: f32,
    bonus: f32,
    gap: i8,
}

/// A query or a target.
#[pyclass(frozen, module = "structalign._native")]
pub struct Searchable {
    pub chain: chain::Searchable,
    /// For a query's scans.
    tables: OnceLock<Vec<Vec<Tables>>>,
}

impl From<chain::Searchable> for Searchable {
    fn from(chain: chain::Searchable) -> Self {
        Self { chain, tables: OnceLock::new() }
    }
}

#[pymethods]
impl Searchable {
    #[new]
    fn new(py: Python<'_>, chain: &Backbone) -> PyResult<Self> {
        detached(py, || chain::Searchable::of(chain).into())
    }

    /// The number of units that it would have.
    #[staticmethod]
    fn unit_count(py: Python<'_>, chain: &Backbone) -> PyResult<usize> {
        detached(py, || chain::units_of(chain).len())
    }

    /// Of the `traces` that have a stretch with this chain's shape, within `limit` Å: the number of each, how well its
    /// best stretch fits, and where that starts.
    fn closest_fragments(
        &self,
        py: Python<'_>,
        traces: &Traces,
        limit: f32,
    ) -> PyResult<Vec<(usize, f32, usize)>> {
        detached(py, || fragments::closest(level(), &self.chain.chain.trace.points, &traces.0, limit))
    }
}

/// The points of many chains.
#[pyclass(frozen, module = "structalign._native")]
pub struct Traces(fragments::Traces);

#[pymethods]
impl Traces {
    /// Each is its points, or else a library's steps with their number.
    #[new]
    fn new(chains: Vec<Bound<'_, PyAny>>) -> PyResult<Self> {
        let (mut points, mut ends) = (Vec::new(), Vec::new());
        for chain in chains {
            if chain.is_instance_of::<PyTuple>() {
                let (bytes, count) = chain.extract()?;
                points.extend(points_of_steps(bytes, count)?.map(|point| point.map(|value| value as f32)));
            } else {
                points.extend(points_in(&chain.extract()?)?);
            }
            ends.push(points.len());
        }
        Ok(Self(fragments::Traces { points: Columns::new(points.into_iter(), 0.0), ends }))
    }
}

/// The codes of many units, shortest first. They may be mapped.
#[pyclass(frozen, module = "structalign._native")]
pub struct CodedUnits {
    lengths: Vec<u16>,
    /// Each unit's first residue among the fine codes.
    starts: Vec<usize>,
    coarse: Py<PyArray1<u8>>,
    fine: Py<PyArray1<u8>>,
}

#[pymethods]
impl CodedUnits {
    #[new]
    fn new(lengths: PyReadonlyArray1<u16>, coarse: Bytes<'_>, fine: Bytes<'_>) -> PyResult<Self> {
        Self::of(lengths.as_array().to_vec(), coarse, fine)
    }

    fn fine_crc32(&self, py: Python<'_>, units: Vec<usize>) -> PyResult<Vec<u32>> {
        self.with(py, &units, |all| all.iter().map(|codes| crc32fast::hash(codes.as_flattened())).collect())
    }
}

impl CodedUnits {
    pub fn of(lengths: Vec<u16>, coarse: Bytes<'_>, fine: Bytes<'_>) -> PyResult<Self> {
        let mut end = 0;
        let start = |&length: &u16| {
            end += usize::from(length);
            end - usize::from(length)
        };
        let starts = lengths.iter().map(start).collect();
        let fits = scan::bytes_for(&lengths) == coarse.len()? && FINE_BYTES * end == fine.len()?;
        require(fits && lengths.is_sorted() && lengths.first() != Some(&0), "the codes fit their lengths")?;
        Ok(Self { lengths, starts, coarse: coarse.unbind(), fine: fine.unbind() })
    }

    /// Runs a kernel on the fine codes of some units.
    fn with<T: Send>(
        &self,
        py: Python<'_>,
        units: &[usize],
        kernel: impl FnOnce(Vec<&[[u8; FINE_BYTES]]>) -> T + Send,
    ) -> PyResult<T> {
        require(units.iter().all(|&unit| unit < self.lengths.len()), "a unit is among them")?;
        let fine = self.fine.bind(py).readonly();
        let all = fine.as_slice()?.as_chunks().0;
        let codes =
            units.iter().map(|&unit| &all[self.starts[unit]..][..usize::from(self.lengths[unit])]).collect();
        detached(py, || kernel(codes))
    }
}

impl Prefilter {
    pub fn described<'a>(&self, chain: &'a chain::Searchable) -> impl Iterator<Item = Side<'a>> {
        (0..chain.units.len()).map(|number| {
            let unit = &chain.unit(number).chain;
            unit.described(&self.relatedness.get().0.encoder, unit.has_sequence)
        })
    }
}

#[pymethods]
impl Prefilter {
    #[new]
    fn new(
        relatedness: Py<RelatednessModel>,
        coarse: PyReadonlyArray2<f32>,
        fine: PyReadonlyArray2<f32>,
        scan: [f32; 3],
    ) -> PyResult<Self> {
        let books = CoarseBooks::new(&rows(&coarse)?).zip(FineBooks::new(&rows(&fine)?));
        let ((coarse, fine), [scale, bonus, gap]) =
            (books.ok_or_else(|| PyValueError::new_err("a word is missing"))?, scan);
        Ok(Self { relatedness, coarse, fine: Arc::new(fine), scale, bonus, gap: gap as i8 })
    }

    /// The weights that split chains into units. An index serves only those that made it.
    #[staticmethod]
    fn splitting_weights() -> &'static [u8] {
        crate::parts::cutter::WEIGHTS.as_bytes()
    }

    /// For each unit, shortest first: its chain, its number there, its length and its number of runs of residues.
    /// Then each run's first residue and end, and the coarse and fine codes.
    fn index<'py>(&self, py: Python<'py>, chains: Vec<Py<Backbone>>) -> PyResult<Index<'py>> {
        let (units, runs, codes) = detached(py, || {
            let mut all = Vec::new();
            for (number, chain) in (0..).zip(&chains) {
                let chain = chain::Searchable::of(chain.get());
                for (unit, residues) in (0..).zip(&chain.units) {
                    let runs = residues
                        .chunk_by(|&i, &next| i + 1 == next)
                        .map(|run| [run[0], run[run.len() - 1] + 1]);
                    let rows =
                        &chain.unit(unit as usize).chain.descriptors(&self.relatedness.get().0.encoder);
                    let codes = (
                        self.coarse.encode(level(), couples(rows, 2)),
                        self.fine.encode(level(), rows.clone()),
                    );
                    all.push(([number, unit, rows.len() as u32], runs.collect::<Vec<_>>(), codes));
                }
            }
            all.sort_by_key(|([.., length], ..)| *length);
            let units: Vec<_> =
                all.iter().flat_map(|([a, b, c], runs, _)| [*a, *b, *c, runs.len() as u32]).collect();
            let runs: Vec<_> = all.iter().flat_map(|(_, runs, _)| runs.concat()).collect();
            let coarse = scan::pack(&all.iter().map(|(.., codes)| &codes.0[..]).collect::<Vec<_>>());
            (units, runs, [coarse, all.iter().flat_map(|(.., codes)| codes.1.concat()).collect()])
        })?;
        let shapes = ([units.len() / 4, 4], [runs.len() / 2, 2]);
        Ok((
            matrix(py, units, shapes.0),
            matrix(py, runs, shapes.1),
            codes.map(|bytes| bytes.into_pyarray(py)),
        ))
    }

    /// For each unit: its length, and its mean helix and strand character.
    fn traits(&self, py: Python<'_>, query: &Searchable) -> PyResult<Vec<[f32; 3]>> {
        let traits = |side: Side| {
            [side.trace.len() as f32, side.residues.mean_character[0], side.residues.mean_character[1]]
        };
        detached(py, || self.described(&query.chain).map(traits).collect())
    }

    /// The query's units x the index's, by the coarse codes; or x those from the first to the end of `among`.
    #[pyo3(signature = (query, index, among = None))]
    fn scan<'py>(
        &self,
        py: Python<'py>,
        query: &Searchable,
        index: &CodedUnits,
        among: Option<(usize, usize)>,
    ) -> PyResult<Matrix<'py, u8>> {
        let (first, end) = among.unwrap_or((0, index.lengths.len()));
        require(first <= end && end <= index.lengths.len(), "the units are among them")?;
        let (start, stop) =
            (first - first % scan::BLOCK, end.next_multiple_of(scan::BLOCK).min(index.lengths.len()));
        let coarse = index.coarse.bind(py).readonly();
        let coarse = &coarse.as_slice()?[scan::bytes_for(&index.lengths[..start])..];
        let scores = detached(py, || {
            let tables = |side: Side| {
                self.coarse.tables(level(), &side.residues.descriptors.rows, self.scale, self.bonus)
            };
            let tables = query.tables.get_or_init(|| self.described(&query.chain).map(tables).collect());
            tables
                .iter()
                .flat_map(|unit| {
                    scan::scan(level(), unit, coarse, &index.lengths[start..stop], self.gap)
                        .into_iter()
                        .skip(first - start)
                        .take(end - first)
                })
                .collect()
        })?;
        Ok(matrix(py, scores, [query.chain.units.len(), end - first]))
    }

    /// The score of the encoder's alignment of each of the query's `own` units with one of the `others`, by its fine codes.
    fn local_scores<'py>(
        &self,
        py: Python<'py>,
        query: &Searchable,
        own: Vec<usize>,
        index: &CodedUnits,
        others: Vec<usize>,
    ) -> PyResult<Bound<'py, PyArray1<f32>>> {
        require(own.iter().all(|&unit| unit < query.chain.units.len()), "the query has those units")?;
        let scores = index.with(py, &others, |codes| {
            let encoder = &self.relatedness.get().0.encoder;
            let score = |(&unit, codes)| query.chain.unit(unit).striped(&self.fine, encoder).score(codes);
            own.iter().zip(codes).map(score).collect::<Vec<_>>()
        })?;
        Ok(scores.into_pyarray(py))
    }

    /// A chain whose `units` are those of the index, each with its `runs` of residues.
    fn target(
        &self,
        py: Python<'_>,
        chain: &Backbone,
        index: &CodedUnits,
        units: Vec<usize>,
        runs: Vec<Vec<[u32; 2]>>,
    ) -> PyResult<Searchable> {
        let residues = runs.iter().map(|runs| residues_in(runs, chain)).collect::<PyResult<Vec<_>>>()?;
        let chain = index.with(py, &units, |codes| {
            chain::Searchable::stored(chain.copy(), residues.into_iter().zip(codes).collect(), &self.fine)
        })?;
        Ok(chain.into())
    }

    /// `limits` are the effort, and the least and the sure score.
    fn hits<'py>(
        &self,
        py: Python<'py>,
        query: &Searchable,
        target: &Searchable,
        mut units: Vec<[usize; 2]>,
        limits: [f32; 3],
    ) -> PyResult<Vec<Hit<'py>>> {
        let chains = [&query.chain, &target.chain];
        // On another CPU, rounding may have split the query otherwise.
        units.retain(|pair| (0..2).all(|side| pair[side] < chains[side].units.len()));
        let found: Vec<_> = detached(py, || {
            let [effort, least_score, sure_score] = limits;
            let limits = hits::Limits { effort, least_score, sure_score };
            let found = hits::hits(chains, &units, &self.relatedness.get().0, &self.fine, &limits);
            let whole = Ordered::new(&chains[0].chain, &chains[1].chain);
            found.into_iter().map(|hit| (figures(&whole, hit.score, &hit.pairs), hit.pairs)).collect()
        })?;
        Ok(found.into_iter().map(|(figures, pairs)| (figures, runs_of(py, &pairs))).collect())
    }
}

/// The figures of a hit with those pairs.
#[pyfunction]
pub fn hit_figures<'py>(
    py: Python<'py>,
    query: &Backbone,
    target: &Backbone,
    score: f32,
    pairs: PyReadonlyArray2<i64>,
) -> PyResult<Hit<'py>> {
    let pairs = pairs_in(&pairs, [query.trace.len(), target.trace.len()])?;
    Ok((detached(py, || figures(&Ordered::new(query, target), score, &pairs))?, runs_of(py, &pairs)))
}

/// `pairs` are in the callers' order.
fn figures(chains: &Ordered, score: f32, pairs: &Pairs) -> Figures {
    let ordered = chains.reorder(pairs.clone());
    let (by_query, by_target, rmsd, _) = report(chains, &ordered, Start::Windows { halvings: 0 });
    let [a, b]: [Vec<_>; 2] = [0, 1]
        .map(|side| ordered.iter().map(|pair| chains.traces()[side].points[pair[side] as usize]).collect());
    let among_pairs = lddt::among_pairs(level(), &a, &b);
    [score.into(), by_query, by_target, rmsd, pairs.len() as f64, identity(chains, &ordered), among_pairs]
}

/// Among `pairs`, which are in content order.
pub fn identity(chains: &Ordered, pairs: &Pairs) -> f64 {
    let letters =
        pairs.iter().map(|pair| [0, 1].map(|side| chains.chains[side].sequence[pair[side] as usize]));
    letters.filter(|&[x, y]| x == y && x != b'X').count() as f64 / pairs.len().max(1) as f64
}

pub fn residues_in(runs: &[[u32; 2]], chain: &Backbone) -> PyResult<Vec<u32>> {
    let residues: Vec<_> = runs.iter().flat_map(|&[first, end]| first..end).collect();
    let fits =
        residues.is_sorted() && residues.last().is_some_and(|&last| (last as usize) < chain.trace.len());
    require(fits, "the units lie within their chain").map(|()| residues)
}

fn runs_of<'py>(py: Python<'py>, pairs: &Pairs) -> Matrix<'py, i64> {
    let runs = pairs.chunk_by(|[i, j], next| [i + 1, j + 1] == *next);
    let values: Vec<_> =
        runs.flat_map(|run| [run[0][0], run[0][1], run.len() as u32].map(i64::from)).collect();
    let count = values.len() / 3;
    matrix(py, values, [count, 3])
}
