//! The fields of tables in text. numpy converts text too slowly for the readers and writers.

use numpy::{PyReadonlyArray1, PyReadonlyArray2};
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

fn number(field: &[u8]) -> Option<f64> {
    plain_decimal(field).or_else(|| str::from_utf8(field).ok()?.parse().ok())
}

/// The numbers of tab-separated lines, each of which starts with a name.
#[pyfunction]
pub fn named_rows<'py>(py: Python<'py>, text: &str) -> PyResult<Matrix<'py, f32>> {
    let fields = text.lines().flat_map(|line| line.as_bytes().split(|&byte| byte == b'\t').skip(1));
    let values: Vec<_> = fields.map(|field| number(field).map_or(f32::NAN, |value| value as f32)).collect();
    let rows = text.lines().count();
    require(!values.iter().any(|value| value.is_nan()), "every field is a number")?;
    require(rows > 0 && values.len() % rows == 0, "rows have one length")?;
    let columns = values.len() / rows;
    Ok(matrix(py, values, [rows, columns]))
}

/// The numbers in columns `start..stop`, each `width` wide; NaN for anything else.
#[pyfunction]
pub fn number_fields<'py>(
    table: PyReadonlyArray2<'py, u8>,
    start: usize,
    stop: usize,
    width: usize,
) -> PyResult<Matrix<'py, f64>> {
    let values =
        each_field(&table, [start, stop, width])?.map(|field| number(field).unwrap_or(f64::NAN)).collect();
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

/// A row of `width` bytes for each value: right-justified, with so many decimals. One that does not fit is stars.
#[pyfunction]
pub fn number_text<'py>(
    values: PyReadonlyArray1<'py, f64>,
    width: usize,
    decimals: usize,
) -> PyResult<Matrix<'py, u8>> {
    require(decimals + 2 <= width && width <= 20, "a number has room for its digits")?;
    let view = values.as_array();
    let (mut text, scale) = (vec![b' '; view.len() * width], 10f64.powi(decimals as i32));
    for (&value, field) in view.iter().zip(text.chunks_exact_mut(width)) {
        let scaled = (value.abs() * scale + 0.5) as u64;
        let (mut rest, mut places) = (scaled, field.iter_mut().rev().enumerate());
        let is_whole = places.any(|(place, byte)| {
            if place == decimals && decimals > 0 {
                *byte = b'.';
                return false;
            }
            (*byte, rest) = (b'0' + (rest % 10) as u8, rest / 10);
            rest == 0 && place >= decimals
        });
        if !is_whole || (value < 0.0 && scaled > 0 && places.next().map(|(_, byte)| *byte = b'-').is_none()) {
            field.fill(b'*');
        }
    }
    Ok(matrix(values.py(), text, [view.len(), width]))
}

/// The rows of some tables side by side as lines, with a space between. A table of one row stands for all.
#[pyfunction]
pub fn joined_fields(tables: Vec<PyReadonlyArray2<u8>>, count: usize) -> PyResult<String> {
    let line: usize = tables.iter().map(|table| table.as_array().ncols() + 1).sum();
    let (mut text, mut at) = (vec![b' '; count * line], 0);
    for table in &tables {
        let (bytes, width) = (table.as_slice()?, table.as_array().ncols());
        for (row, field) in text.chunks_exact_mut(line).zip(bytes.chunks_exact(width.max(1)).cycle()) {
            row[at..at + width].copy_from_slice(field);
        }
        at += width + 1;
    }
    text.chunks_exact_mut(line.max(1)).for_each(|row| row[line - 1] = b'\n');
    Ok(String::from_utf8(text)?)
}

/// Rows of code points as bytes, padded with spaces, if they are just letters and digits. An empty one is `blank`.
#[pyfunction]
pub fn plain_words<'py>(codes: PyReadonlyArray2<'py, u32>, blank: u8) -> PyResult<Option<Matrix<'py, u8>>> {
    let (points, (count, room)) = (codes.as_slice()?, codes.as_array().dim());
    let words = || points.chunks_exact(room.max(1));
    let width = (1..room).rfind(|&k| words().any(|word| word[k] != 0)).map_or(1, |k| k + 1);
    let mut text = Vec::with_capacity(count * width);
    for word in words() {
        text.extend(word[..width].iter().map(|&point| if point == 0 { b' ' } else { point.min(128) as u8 }));
        if word[0] == 0 {
            let start = text.len() - width;
            text[start] = blank;
        }
    }
    let is_plain = |all, &point: &u32| all & ((point == 0) | (point.min(128) as u8).is_ascii_alphanumeric());
    Ok(points.iter().fold(true, is_plain).then(|| matrix(codes.py(), text, [count, width])))
}

/// The lines of PDB text that hold atoms or mark their models and chains, as rows of 80 printable bytes.
/// With `guides_only`, the atoms are just those named CA or C3', and one of each residue that has neither although
/// its name is among the `polymer_names`, which stand between spaces.
#[pyfunction]
pub fn pdb_table<'py>(
    py: Python<'py>,
    text: &[u8],
    guides_only: bool,
    polymer_names: &[u8],
) -> Matrix<'py, u8> {
    const WIDTH: usize = 80;
    let (mut table, mut start) = (Vec::new(), 0);
    let mut add = |line: &[u8]| {
        table.extend(line.iter().take(WIDTH).map(|&byte| byte.max(b' ')));
        table.resize(table.len().next_multiple_of(WIDTH), b' ');
    };
    let is_polymer = |line: &&[u8]| {
        let name = line.get(17..21).unwrap_or_default().trim_ascii();
        line[0] == b'A'
            && line.get(34) == Some(&b'.')
            && !matches!(name, b"HOH" | b"SOL" | b"WAT" | b"TIP3")
            && memchr::memmem::find(polymer_names, &[b" ", name, b" "].concat()).is_some()
    };
    // The current residue's columns, and its first line for as long as it has shown no guide atom.
    let (mut residue, mut unguided): (Option<&[u8]>, Option<&[u8]>) = (None, None);
    for end in memchr::memchr_iter(b'\n', text).chain([text.len()]) {
        let line = &text[std::mem::replace(&mut start, end + 1)..end];
        let is_mark = match line {
            [b'A', b'T', b'O', b'M', b' ' | b'*' | b'0'..=b'9', ..]
            | [b'H', b'E', b'T', b'A', b'T', b'M', ..] => {
                if guides_only && line.get(17..27) != residue {
                    unguided.replace(line).filter(is_polymer).map(&mut add);
                    residue = line.get(17..27);
                }
                if !guides_only
                    || matches!(line.get(12..16).unwrap_or_default().trim_ascii(), b"CA" | b"C3'" | b"C3*")
                {
                    unguided = None;
                    add(line);
                }
                continue;
            }
            // PDBQT has ENDROOT and ENDBRANCH.
            [b'E', b'N', b'D', rest @ ..] => !matches!(rest, [b'R' | b'B' | b'_', ..]),
            _ if line.starts_with(b"TER") || line.starts_with(b"MODEL") => true,
            _ => !guides_only && (line.starts_with(b"ANISOU") || line.starts_with(b"CONECT")),
        };
        if is_mark {
            unguided.take().filter(is_polymer).map(&mut add);
            add(line);
        }
    }
    unguided.filter(is_polymer).map(&mut add);
    let count = table.len() / WIDTH;
    matrix(py, table, [count, WIDTH])
}
