//! The Python module `structalign._native`. Every call releases the GIL while it computes.

mod any_order;
mod arrays;
mod backbone;
mod bytes;
mod clustering;
mod complexes;
mod fields;
mod fuzzy;
mod gotoh;
mod optimiser;
mod posterior;
mod relatedness;
mod scores;
mod search;
mod sites;
mod sse;
#[cfg(feature = "training")]
mod training;

use std::sync::OnceLock;

use pyo3::prelude::*;

use crate::simd::{Level, available_levels};

const LEVEL_VARIABLE: &str = "STRUCTALIGN_SIMD";

/// The level named in the environment if this CPU has it, and otherwise the best.
fn chosen() -> (&'static str, Level) {
    static CHOSEN: OnceLock<(&'static str, Level)> = OnceLock::new();
    *CHOSEN.get_or_init(|| {
        let (levels, wanted) = (available_levels(), std::env::var(LEVEL_VARIABLE).unwrap_or_default());
        *levels.iter().find(|(name, _)| wanted.eq_ignore_ascii_case(name)).unwrap_or(&levels[0])
    })
}

fn level() -> Level {
    chosen().1
}

/// Runs a kernel without the GIL. Signal handlers still get their turn, and what one raises ends the kernel.
fn detached<T: Send>(py: Python<'_>, kernel: impl FnOnce() -> T + Send) -> PyResult<T> {
    fn should_stop() -> bool {
        Python::try_attach(|py| py.check_signals().map_err(|error| error.restore(py)).is_err()) == Some(true)
    }
    py.detach(|| crate::interrupt::stoppable(should_stop, kernel)).ok_or_else(|| PyErr::fetch(py))
}

#[pyfunction]
fn simd_level() -> &'static str {
    chosen().0
}

#[pyfunction]
fn simd_levels() -> Vec<&'static str> {
    available_levels().into_iter().map(|(name, _)| name).collect()
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::any_order::rewirings;
    #[pymodule_export]
    use super::backbone::{Backbone, content_order};
    #[pymodule_export]
    use super::bytes::{Vocabulary, crc32, gunzip, occurrences, run_starts, summed_steps};
    #[pymodule_export]
    use super::clustering::{as_one_unit, coded_units, link_figures, shape_keys};
    #[pymodule_export]
    use super::complexes::{align_complexes, lddt_by_chains};
    #[pymodule_export]
    use super::fields::{
        joined_fields, named_rows, number_fields, number_text, pdb_table, plain_words, text_field,
    };
    #[pymodule_export]
    use super::fuzzy::Lattice;
    #[pymodule_export]
    use super::gotoh::{Track, align_tracks};
    #[pymodule_export]
    use super::optimiser::{optimise, optimise_many, optimiser_scales};
    #[pymodule_export]
    use super::posterior::{Model, Posterior, attach, merge_family, substitution_scores};
    #[pymodule_export]
    use super::relatedness::{Encoder, RelatednessModel};
    #[pymodule_export]
    use super::scores::{
        atom_counts, bodies, d0, d0_at, diameters, gdt_counts, lddt, measure, residue_lddt, tm_sum,
    };
    #[pymodule_export]
    use super::search::{CodedUnits, Prefilter, Searchable, Traces, hit_figures};
    #[pymodule_export]
    use super::sites::site_matches;
    #[pymodule_export]
    use super::sse::{Graph, map_groups, map_pairs};
    #[cfg(feature = "training")]
    #[pymodule_export]
    use super::training::_training;
    #[pymodule_export]
    use super::{simd_level, simd_levels};

    #[pymodule_export]
    const FINE_BYTES: usize = crate::search::codes::FINE_BYTES;
    #[pymodule_export]
    #[allow(non_upper_case_globals)]
    const __version__: &str = env!("CARGO_PKG_VERSION");
}
