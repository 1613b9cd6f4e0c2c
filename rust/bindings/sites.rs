//! The search for a site among many entries.

use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

use super::arrays::{Matrix, matrix, require, rows};
use super::detached;
use crate::geometry::point;
use crate::search::sites::{MISSING, Residue, Site, matches};

/// Its chain and its place there, 16 bits each; its C-alpha in single precision; two steps from that, in 16-bit thousandths.
const RESIDUE_BYTES: usize = 28;
type Stored = [u8; RESIDUE_BYTES];

fn chain_of(stored: &Stored) -> u32 {
    u16::from_le_bytes([stored[0], stored[1]]).into()
}

fn residue_in(stored: &Stored) -> Residue {
    let (alpha, steps) = (stored[4..16].as_chunks().0, stored[16..].as_chunks().0);
    let alpha = std::array::from_fn(|k| f64::from(f32::from_le_bytes(alpha[k])));
    let after = |first: usize| {
        point::add(alpha, std::array::from_fn(|k| f64::from(i16::from_le_bytes(steps[first + k])) / 1000.0))
    };
    Residue {
        id: chain_of(stored) << 16 | u32::from(u16::from_le_bytes([stored[2], stored[3]])),
        points: [alpha, after(0), after(3)],
    }
}

/// `tables` has each amino acid's residues, by rising chain. `allowed` lists those tables for each position.
///
/// An entry is its first chain and the end. A row of the result is an RMSD, then 65,536 times the chain plus the
/// residue for each position, or −1.
#[pyfunction]
pub fn site_matches<'py>(
    py: Python<'py>,
    site: (PyReadonlyArray2<f64>, usize, f64, usize),
    allowed: Vec<Vec<usize>>,
    tables: Vec<PyReadonlyArray1<u8>>,
    entries: PyReadonlyArray2<u32>,
    most: usize,
) -> PyResult<Matrix<'py, f64>> {
    let ((residues, points, max_rmsd, most_missing), entries) = (site, rows::<u32, 2>(&entries)?);
    let residues: Vec<_> = rows::<f64, 3>(&residues)?.as_chunks().0.to_vec();
    let fits = residues.len() == allowed.len() && allowed.iter().flatten().all(|&table| table < tables.len());
    require(fits && (1..=3).contains(&points) && most_missing + 3 <= residues.len(), "the site is whole")?;
    let site = Site { residues, points, max_rmsd, most_missing };
    let mut tables = tables
        .iter()
        .map(|table| Ok(table.as_slice()?.as_chunks().0))
        .collect::<PyResult<Vec<&[Stored]>>>()?;
    let (width, mut found) = (1 + allowed.len(), Vec::new());
    detached(py, || {
        let mut candidates: Vec<_> = allowed.iter().map(|_| Vec::new()).collect();
        for [first, end] in entries {
            let below = |table: &[Stored], chain: u32| {
                table.iter().take_while(|stored| chain_of(stored) < chain).count()
            };
            tables.iter_mut().for_each(|table| *table = &table[below(table, first)..]);
            for (residues, letters) in candidates.iter_mut().zip(&allowed) {
                residues.clear();
                residues.extend(
                    letters.iter().flat_map(|&k| &tables[k][..below(tables[k], end)]).map(residue_in),
                );
            }
            for one in matches(&site, &candidates, most.saturating_sub(found.len() / width)) {
                found.push(one.rmsd);
                found.extend(one.ids.iter().map(|&id| if id == MISSING { -1.0 } else { f64::from(id) }));
            }
        }
    })?;
    let count = found.len() / width;
    Ok(matrix(py, found, [count, width]))
}
