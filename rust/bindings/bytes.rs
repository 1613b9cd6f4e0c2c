//! Work on plain bytes that Python and numpy do too slowly for the readers.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use zlib_rs::{Inflate, InflateFlush, Status};

use super::arrays::{Matrix, matrix, require};

/// zlib's checksum, many times faster.
#[pyfunction]
pub fn crc32(data: PyReadonlyArray1<u8>) -> PyResult<u32> {
    Ok(crc32fast::hash(data.as_slice()?))
}

/// None unless it is one whole gzip member of at most `most` bytes.
#[pyfunction]
pub fn gunzip(py: Python<'_>, packed: &[u8], most: usize) -> Option<Vec<u8>> {
    const GZIP_HEADER: u8 = 16;
    let size = Some(u32::from_le_bytes(*packed.last_chunk()?) as usize).filter(|&size| size <= most)?;
    py.detach(|| {
        let (mut plain, mut inflater) = (vec![0; size], Inflate::new(true, 15 + GZIP_HEADER));
        let status = inflater.decompress(packed, &mut plain, InflateFlush::Finish).ok()?;
        (status == Status::StreamEnd && inflater.total_in() == packed.len() as u64).then_some(plain)
    })
}

#[pyfunction]
pub fn occurrences(text: &[u8], word: &[u8]) -> usize {
    memchr::memmem::find_iter(text, word).count()
}

/// Whether each of `count` rows differs from the one before it in any of the `columns`.
#[pyfunction]
pub fn run_starts<'py>(
    py: Python<'py>,
    columns: Vec<Bound<'py, PyBytes>>,
    count: usize,
) -> Bound<'py, PyArray1<bool>> {
    fn mark<const WIDTH: usize>(starts: &mut [bool], bytes: &[u8]) {
        let rows = bytes.as_chunks::<WIDTH>().0;
        starts[1..].iter_mut().zip(rows.iter().zip(&rows[1..])).for_each(|(start, (x, y))| *start |= x != y);
    }
    let mut starts: Vec<_> = (0..count).map(|row| row == 0).collect();
    for bytes in
        columns.iter().map(|column| column.as_bytes()).filter(|bytes| bytes.len() >= count && count > 0)
    {
        match bytes.len() / count {
            4 => mark::<4>(&mut starts, bytes),
            8 => mark::<8>(&mut starts, bytes),
            16 => mark::<16>(&mut starts, bytes),
            width => {
                let rows = bytes.chunks_exact(width).zip(bytes[width..].chunks_exact(width));
                starts[1..].iter_mut().zip(rows).for_each(|(start, (x, y))| *start |= x != y);
            }
        }
    }
    starts.into_pyarray(py)
}

/// Words of up to four ASCII signs, each with a value from 1 to 255.
#[pyclass(frozen, module = "structalign._native")]
pub struct Vocabulary(Vec<(u32, u8)>);

#[pymethods]
impl Vocabulary {
    #[new]
    fn new(words: Vec<(String, u8)>) -> PyResult<Self> {
        require(
            words.iter().all(|(word, _)| word.len() <= 4 && word.is_ascii()),
            "a word has four signs at most",
        )?;
        let key = |word: &str| word.bytes().rfold(0, |key, sign| key << 8 | u32::from(sign));
        let mut keys: Vec<_> = words.iter().map(|(word, value)| (key(word), *value)).collect();
        keys.sort_unstable();
        Ok(Self(keys))
    }

    /// For each row of `width` bytes of a numpy column of text; 0 if it is none of the words.
    fn values<'py>(&self, py: Python<'py>, text: &[u8], width: usize) -> Bound<'py, PyArray1<u8>> {
        let value = |row: &[u8]| {
            let points = row.as_chunks().0.iter().map(|&point| u32::from_ne_bytes(point));
            let key = points
                .rev()
                .try_fold(0u32, |key, point| key.checked_mul(256)?.checked_add(point.min(255)))?;
            self.0.binary_search_by_key(&key, |word| word.0).ok().map(|place| self.0[place].1)
        };
        text.chunks_exact(width.max(1))
            .map(|row| value(row).unwrap_or(0))
            .collect::<Vec<_>>()
            .into_pyarray(py)
    }
}

/// The points that a library keeps as steps, in thousandths: 16 bits each, or after an escape 32 at the end.
pub fn points_of_steps(bytes: &[u8], count: usize) -> PyResult<impl Iterator<Item = [f64; 3]>> {
    require(bytes.len() >= 6 * count, "there is a step for each point")?;
    let (short, long) = bytes.split_at(6 * count);
    let (mut long, mut sums) = (long.as_chunks().0.iter(), [0i64; 3]);
    Ok(short.as_chunks::<2>().0.as_chunks::<3>().0.iter().map(move |steps| {
        for (sum, &step) in sums.iter_mut().zip(steps) {
            *sum += match i16::from_le_bytes(step) {
                i16::MIN => long.next().map_or(0, |&step| i32::from_le_bytes(step).into()),
                step => i64::from(step),
            };
        }
        sums.map(|sum| sum as f64 / 1000.0)
    }))
}

#[pyfunction]
pub fn summed_steps<'py>(py: Python<'py>, bytes: &[u8], count: usize) -> PyResult<Matrix<'py, f64>> {
    Ok(matrix(py, points_of_steps(bytes, count)?.collect::<Vec<_>>().into_flattened(), [count, 3]))
}
