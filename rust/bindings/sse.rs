//! Graph matching and group mapping.

use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

use super::arrays::{Matrix, MotionArrays, matrix, motions_in, partner_rows, points_in, require};
use super::backbone::Backbone;
use super::detached;
use crate::dp::GAP;
use crate::sse::assign::{self, Element, Kind};
use crate::sse::graph::{self, Matches, Tolerances};
use crate::sse::groups::{self, Atoms, Group, Measure, Rules};
use crate::sse::pairs;

/// The elements of a backbone, in its standard pose.
#[pyclass(frozen, module = "structalign._native")]
pub struct Graph(graph::Graph);

#[pymethods]
impl Graph {
    #[new]
    fn new(backbone: &Backbone, shortest_helix: usize, shortest_strand: usize) -> Self {
        let elements = assign::elements(backbone.level, &backbone.trace);
        Self(graph::Graph::new(backbone.trace.points.clone(), elements, [shortest_helix, shortest_strand]))
    }

    /// Each element's letter, first residue and the residue after its last.
    fn elements(&self) -> Vec<(char, usize, usize)> {
        let describe =
            |e: &Element| (if e.kind == Kind::Helix { 'H' } else { 'E' }, e.residues.start, e.residues.end);
        self.0.vertices.iter().map(|vertex| describe(&vertex.element)).collect()
    }

    /// Each subgraph's matches, and the sums that superpose its axes. `tolerances` are those of the
    /// length ratio, the distance in Å and as a share, the angles and the dihedral.
    fn common_subgraphs(
        &self,
        py: Python<'_>,
        other: &Self,
        excluded: [Vec<bool>; 2],
        tolerances: [f32; 5],
        steps: usize,
        wanted: usize,
    ) -> PyResult<Vec<(Matches, pairs::Sums)>> {
        let (graphs, excluded) = self.with(other, &excluded)?;
        let [length_ratio, absolute, relative, angle, dihedral] = tolerances;
        let limits = Tolerances { length_ratio, distance: [absolute, relative], angle, dihedral, steps };
        let found = detached(py, || graph::common_subgraphs(graphs, excluded, limits, wanted.max(1)))?;
        Ok(found.into_iter().map(|matches| (matches.clone(), pairs::axis_sums(graphs, &matches))).collect())
    }

    fn aligned_elements(
        &self,
        other: &Self,
        excluded: [Vec<bool>; 2],
        partners: PyReadonlyArray1<i64>,
        motion: MotionArrays,
        scale: f32,
    ) -> PyResult<Vec<(usize, usize, f32)>> {
        let (graphs, excluded) = self.with(other, &excluded)?;
        let partners: Vec<_> = partners.as_array().iter().map(|&j| u32::try_from(j).unwrap_or(GAP)).collect();
        require(partners.len() >= self.0.points.len(), "each residue has a partner or a gap")?;
        Ok(pairs::aligned_elements(graphs, excluded, &partners, &motions_in(Some(motion), 1)?[0], scale))
    }
}

impl Graph {
    fn with<'a>(
        &'a self,
        other: &'a Self,
        excluded: &'a [Vec<bool>; 2],
    ) -> PyResult<([&'a graph::Graph; 2], [&'a [bool]; 2])> {
        require(
            excluded[0].len() == self.0.vertices.len() && excluded[1].len() == other.0.vertices.len(),
            "each element has a flag",
        )?;
        Ok(([&self.0, &other.0], [&excluded[0], &excluded[1]]))
    }
}

/// For each problem: partners, and a row of its Q-score and the sums that superpose its pairs.
#[pyfunction]
pub fn map_pairs<'py>(
    py: Python<'py>,
    problems: Vec<(Py<Graph>, Py<Graph>, Matches)>,
    motions: MotionArrays,
    scale: f32,
    cutoff: f32,
) -> PyResult<(Matrix<'py, i64>, Matrix<'py, f64>)> {
    let (motions, rules) =
        (motions_in(Some(motions), problems.len())?, Rules { measure: Measure::Diameter, scale, cutoff });
    let mappings: Vec<_> = detached(py, || {
        problems
            .iter()
            .zip(&motions)
            .map(|((a, b, matches), motion)| {
                pairs::map_pair([&a.get().0, &b.get().0], matches, motion, rules)
            })
            .collect()
    })?;
    let figures = mappings
        .iter()
        .flat_map(|mapping| [f64::from(mapping.q_score)].into_iter().chain(mapping.sums))
        .collect();
    let partners: Vec<_> = mappings.into_iter().map(|mapping| mapping.partners).collect();
    Ok((partner_rows(py, &partners), matrix(py, figures, [problems.len(), 16])))
}

/// Groups x chains. A chain is its graph and its superposed points. `measure` counts equations 2 to 4 from 0.
#[pyfunction]
pub fn map_groups<'py>(
    py: Python<'py>,
    chains: Vec<(Py<Graph>, PyReadonlyArray2<f64>)>,
    centre: usize,
    core: Vec<Group>,
    measure: usize,
    scale: f32,
    cutoff: f32,
) -> PyResult<Matrix<'py, i64>> {
    let moved = chains.iter().map(|(_, points)| points_in(points)).collect::<PyResult<Vec<_>>>()?;
    let chains: Vec<_> = chains
        .iter()
        .zip(&moved)
        .map(|((graph, _), points)| Atoms { points, kinds: &graph.get().0.kinds })
        .collect();
    require(centre < chains.len() && measure < 3, "there is no such centre or measure")?;
    let rules = Rules {
        measure: [Measure::RootMeanSquare, Measure::Diameter, Measure::Radius][measure],
        scale,
        cutoff,
    };
    Ok(partner_rows(py, &detached(py, || groups::map_groups(&chains, centre, &core, rules))?))
}
