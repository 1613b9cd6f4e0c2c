//! Conversions between numpy arrays and the kernels' plain types. Shapes and indices are checked here.

use numpy::ndarray::Array2;
use numpy::{Element, IntoPyArray, PyArray2, PyReadonlyArray1, PyReadonlyArray2, PyReadonlyArray3};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::dp::{GAP, Pairs};
use crate::geometry::fit::Motion;
use crate::geometry::point::Point;

pub type Matrix<'py, T> = Bound<'py, PyArray2<T>>;
/// Rotations and translations.
pub type MotionArrays<'py> = (PyReadonlyArray3<'py, f64>, PyReadonlyArray2<'py, f64>);

pub fn require(condition: bool, message: &'static str) -> PyResult<()> {
    if condition { Ok(()) } else { Err(PyValueError::new_err(message)) }
}

pub fn rows<T: Element + Copy, const N: usize>(array: &PyReadonlyArray2<T>) -> PyResult<Vec<[T; N]>> {
    let view = array.as_array();
    require(view.ncols() == N, "an array has the wrong number of columns")?;
    Ok(match view.as_slice() {
        Some(values) => values.as_chunks().0.to_vec(),
        None => view.rows().into_iter().map(|row| std::array::from_fn(|c| row[c])).collect(),
    })
}

pub fn floats(array: &PyReadonlyArray1<f64>) -> Vec<f32> {
    array.as_array().iter().map(|&value| value as f32).collect()
}

pub fn points_in(array: &PyReadonlyArray2<f64>) -> PyResult<Vec<Point>> {
    Ok(rows::<f64, 3>(array)?.into_iter().map(|point| point.map(|value| value as f32)).collect())
}

/// `count` motions from rotations and translations; none moves anything if there are none.
pub fn motions_in(arrays: Option<MotionArrays>, count: usize) -> PyResult<Vec<Motion>> {
    let Some((rotations, translations)) = arrays else { return Ok(vec![Motion::IDENTITY; count]) };
    let (rotations, translations) = (rotations.as_array(), points_in(&translations)?);
    require(rotations.dim() == (count, 3, 3) && translations.len() == count, "each problem has one motion")?;
    let rotation = |k: usize| std::array::from_fn(|r| std::array::from_fn(|c| rotations[[k, r, c]] as f32));
    Ok((0..count).map(|k| Motion { rotation: rotation(k), translation: translations[k] }).collect())
}

pub fn pairs_in(array: &PyReadonlyArray2<i64>, lengths: [usize; 2]) -> PyResult<Pairs> {
    let pairs: Vec<[i64; 2]> = rows(array)?;
    let inside = |pair: &[i64; 2]| (0..2).all(|side| (0..lengths[side] as i64).contains(&pair[side]));
    require(pairs.iter().all(inside), "a pair lies outside the chains")?;
    Ok(pairs.into_iter().map(|pair| pair.map(|index| index as u32)).collect())
}

pub fn matrix<T: Element>(py: Python<'_>, values: Vec<T>, shape: [usize; 2]) -> Matrix<'_, T> {
    Array2::from_shape_vec(shape, values).expect("kernels return whole rows").into_pyarray(py)
}

pub fn pairs_out<'py>(py: Python<'py>, pairs: &Pairs) -> Matrix<'py, i64> {
    matrix(py, pairs.as_flattened().iter().map(|&index| i64::from(index)).collect(), [pairs.len(), 2])
}

/// One row each, with −1 for a gap and past a shorter row's end.
pub fn partner_rows<'py>(py: Python<'py>, rows: &[Vec<u32>]) -> Matrix<'py, i64> {
    let width = rows.iter().map(Vec::len).max().unwrap_or(0);
    let signed = |partner: Option<&u32>| partner.filter(|&&p| p != GAP).map_or(-1, |&p| i64::from(p));
    let values = rows.iter().flat_map(|row| (0..width).map(move |i| signed(row.get(i)))).collect();
    matrix(py, values, [rows.len(), width])
}

/// The twelve numbers of [R | t], row by row.
pub fn motion_rows(motion: &Motion<f64>) -> impl Iterator<Item = f64> {
    (0..3).flat_map(|r| motion.rotation[r].into_iter().chain([motion.translation[r]]))
}
