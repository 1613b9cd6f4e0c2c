//! Fixed-width fields of a table of bytes. numpy converts text too slowly for the quick reader.

use numpy::PyReadonlyArray2;
use pyo3::prelude::*;

use super::arrays::{Matrix, matrix, require};

fn each_field<'a>(
    table: &'a PyReadonlyArray2<u8>,
    [start, stop, width]: [usize; 3],
) -> PyResult<impl Iterator<Item = &'a [u8]>> {
    let line = table.as_array().ncols();
    require(
        start < stop && stop <= line && width > 0 && (stop - start) % width == 0,
        "fields lie within a line",
    )?;
    let lines = table.as_slice()?.chunks_exact(line);
    Ok(lines.flat_map(move |bytes| bytes[start..stop].chunks_exact(width)).map(<[u8]>::trim_ascii))
}

/// Plain decimals such as -12.345. Dividing two exact integers rounds just as the general parser does.
fn plain_decimal(field: &[u8]) -> Option<f64> {
    let digits = field.strip_prefix(b"-").unwrap_or(field);
    let (mut value, mut divisor) = (0u32, 0u32);
    if digits.len() > 9 || !digits.first()?.is_ascii_digit() {
        return None;
    }
    for &byte in digits {
        match byte {
            b'0'..=b'9' => (value, divisor) = (10 * value + u32::from(byte - b'0'), 10 * divisor),
            b'.' if divisor == 0 => divisor = 1,
            _ => return None,
        }
    }
    Some(f64::from(value) / f64::from(divisor.max(1)) * if digits.len() < field.len() { -1.0 } else { 1.0 })
}

/// The numbers in columns `start..stop`, each `width` wide; NaN for anything else.
#[pyfunction]
pub fn number_fields<'py>(
    table: PyReadonlyArray2<'py, u8>,
    start: usize,
    stop: usize,
    width: usize,
) -> PyResult<Matrix<'py, f64>> {
    let parse = |field: &[u8]| {
        plain_decimal(field).or_else(|| str::from_utf8(field).ok()?.parse().ok()).unwrap_or(f64::NAN)
    };
    let values = each_field(&table, [start, stop, width])?.map(parse).collect();
    Ok(matrix(table.py(), values, [table.as_array().nrows(), (stop - start) / width]))
}

/// Columns `start..stop` without their spaces, as Latin-1 code points padded with zeros.
#[pyfunction]
pub fn text_field<'py>(
    table: PyReadonlyArray2<'py, u8>,
    start: usize,
    stop: usize,
) -> PyResult<Matrix<'py, u32>> {
    let (count, width) = (table.as_array().nrows(), stop.saturating_sub(start));
    let fields = each_field(&table, [start, stop, width])?;
    let mut points = vec![0; count * width];
    for (field, row) in fields.zip(points.chunks_exact_mut(width)) {
        row.iter_mut().zip(field).for_each(|(point, &byte)| *point = byte.into());
    }
    Ok(matrix(table.py(), points, [count, width]))
}
