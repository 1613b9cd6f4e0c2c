//! The DP with gap costs, for the drivers of the published methods.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

use super::arrays::{Matrix, MotionArrays, floats, motions_in, partner_rows, points_in, require};
use super::{detached, level};
use crate::dp::gotoh::{self, Problem, Score};

#[pyclass(frozen, module = "structalign._native")]
pub struct Track(pub gotoh::Track);

#[pymethods]
impl Track {
    #[new]
    fn new(
        points: PyReadonlyArray2<f64>,
        open: PyReadonlyArray1<f64>,
        extend: PyReadonlyArray1<f64>,
    ) -> PyResult<Self> {
        let track =
            gotoh::Track { points: points_in(&points)?, open: floats(&open), extend: floats(&extend) };
        let places = track.points.len() + 1;
        require(track.open.len() == places && track.extend.len() == places, "n points have n + 1 gap costs")?;
        Ok(Self(track))
    }
}

/// Aligns each of `firsts` with the moved track of `seconds` beside it. With `similarity` (top, d0)
/// pairs score top / (1 + d²/d0²); without, −min(d², `cap`). Returns partners and scores.
#[pyfunction]
#[pyo3(signature = (firsts, seconds, motions=None, *, similarity=None, cap=1e20, noise=0.0, seeds=None))]
pub fn align_tracks<'py>(
    firsts: Vec<Bound<'py, Track>>,
    seconds: Vec<Bound<'py, Track>>,
    motions: Option<MotionArrays>,
    similarity: Option<(f32, f32)>,
    cap: f32,
    noise: f32,
    seeds: Option<Vec<u32>>,
) -> PyResult<(Matrix<'py, i64>, Bound<'py, PyArray1<f32>>)> {
    let count = firsts.len();
    let (motions, seeds) = (motions_in(motions, count)?, seeds.unwrap_or(vec![0; count]));
    require(count > 0 && seconds.len() == count && seeds.len() == count, "the lists are of one length")?;
    let problem = |k: usize| Problem {
        a: &firsts[k].get().0,
        b: &seconds[k].get().0,
        motion: motions[k],
        seed: seeds[k],
    };
    let problems: Vec<_> = (0..count).map(problem).collect();
    let score = similarity.map_or(Score::Distance { cap }, |(top, d0)| Score::Similarity { top, d0 });
    let py = firsts[0].py();
    let solutions = detached(py, || gotoh::align(level(), &problems, score, noise))?;
    let (scores, partners): (Vec<_>, Vec<_>) = solutions.into_iter().map(|s| (s.score, s.partners)).unzip();
    Ok((partner_rows(py, &partners), scores.into_pyarray(py)))
}
