//! A query or a target, in the units that a search compares: its domains and its bare stretches.

use std::sync::{Arc, OnceLock};

use super::codes::FineBooks;
use super::striped::{FineCode, StripedQuery};
use crate::encoder::Encoder;
use crate::parts::Kind;
use crate::prepared::Prepared;

/// A chain without a fold stands for itself up to this length, as a loop or a peptide does.
const LONGEST_UNFOLDED: usize = 60;

/// Some residues of a chain, as a chain of their own.
pub struct Piece {
    pub residues: Vec<u32>,
    pub chain: Prepared,
    /// If it is from a library.
    pub codes: Option<Vec<FineCode>>,
    striped: OnceLock<StripedQuery>,
}

impl Piece {
    /// As a query.
    pub fn striped(&self, books: &FineBooks, encoder: &Arc<Encoder>) -> &StripedQuery {
        self.striped.get_or_init(|| {
            let side = self.chain.described(encoder, self.chain.has_sequence);
            StripedQuery::new(self.chain.level, &side.residues.descriptors, books, encoder)
        })
    }
}

pub struct Searchable {
    pub chain: Prepared,
    pub units: Vec<Vec<u32>>,
    /// For each residue, if a library has them. They spare the encoder.
    stored: Option<(Vec<FineCode>, Arc<FineBooks>)>,
    /// Of each unit, and then of all together.
    pieces: Vec<OnceLock<Piece>>,
}

/// In the order of their first residues.
pub fn units_of(chain: &Prepared) -> Vec<Vec<u32>> {
    let stands_for_itself = chain.trace.is_scattered() || chain.trace.len() <= LONGEST_UNFOLDED;
    let nodes =
        chain.nodes().filter(|node| node.is_unit() || (node.kind == Kind::Unfolded && stands_for_itself));
    let mut units: Vec<_> = nodes.map(|node| node.residues.clone()).collect();
    units.sort();
    units
}

impl Searchable {
    /// A copy, so that what is derived from it does not stay with the original.
    pub fn of(chain: &Prepared) -> Self {
        Self::new(chain.copy(), units_of(chain), None)
    }

    /// Each unit has its residues, and their codes.
    pub fn stored(chain: Prepared, units: Vec<(Vec<u32>, &[FineCode])>, books: &Arc<FineBooks>) -> Self {
        let mut all = vec![FineCode::default(); chain.trace.len()];
        for (residues, codes) in &units {
            residues.iter().zip(*codes).for_each(|(&i, code)| all[i as usize] = *code);
        }
        Self::new(chain, units.into_iter().map(|unit| unit.0).collect(), Some((all, books.clone())))
    }

    fn new(chain: Prepared, units: Vec<Vec<u32>>, stored: Option<(Vec<FineCode>, Arc<FineBooks>)>) -> Self {
        Self { chain, pieces: (0..=units.len()).map(|_| OnceLock::new()).collect(), units, stored }
    }

    pub fn unit(&self, number: usize) -> &Piece {
        self.pieces[number].get_or_init(|| self.piece(self.units[number].clone()))
    }

    pub fn all_units(&self) -> &Piece {
        let joined = || {
            let mut residues = self.units.concat();
            residues.sort_unstable();
            self.piece(residues)
        };
        if self.units.len() == 1 { self.unit(0) } else { self.pieces[self.units.len()].get_or_init(joined) }
    }

    pub fn piece(&self, residues: Vec<u32>) -> Piece {
        let coded = |(all, books): &(Vec<FineCode>, Arc<FineBooks>)| {
            let codes: Vec<_> = residues.iter().map(|&i| all[i as usize]).collect();
            (books.decode(self.chain.level, &codes), codes)
        };
        let (descriptors, codes) = self.stored.as_ref().map(coded).unzip();
        let chain = self.chain.subset(&residues).with_descriptors(descriptors);
        Piece { chain, residues, codes, striped: OnceLock::new() }
    }
}
