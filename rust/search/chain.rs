//! A query or a target, in the units that a search compares: its domains and its bare stretches.

use std::sync::OnceLock;

use crate::encoder::descriptors::{DIMENSIONS, Descriptor};
use crate::parts::Kind;
use crate::prepared::Prepared;

/// A chain without a fold stands for itself up to this length, as a loop or a peptide does.
const LONGEST_UNFOLDED: usize = 60;

/// Some residues of a chain, as a chain of their own.
pub struct Piece {
    pub residues: Vec<u32>,
    pub chain: Prepared,
}

pub struct Searchable {
    pub chain: Prepared,
    pub units: Vec<Vec<u32>>,
    /// For each residue, if a library has them. They spare the encoder.
    stored: Option<Vec<Descriptor>>,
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

    /// Each unit has its residues, and their descriptors.
    pub fn stored(chain: Prepared, units: Vec<(Vec<u32>, Vec<Descriptor>)>) -> Self {
        let mut all = vec![[0.0; DIMENSIONS]; chain.trace.len()];
        for (residues, descriptors) in &units {
            residues.iter().zip(descriptors).for_each(|(&i, descriptor)| all[i as usize] = *descriptor);
        }
        Self::new(chain, units.into_iter().map(|unit| unit.0).collect(), Some(all))
    }

    fn new(chain: Prepared, units: Vec<Vec<u32>>, stored: Option<Vec<Descriptor>>) -> Self {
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
        let descriptors = self.stored.as_ref().map(|all| residues.iter().map(|&i| all[i as usize]).collect());
        Piece { chain: self.chain.subset(&residues).with_descriptors(descriptors), residues }
    }
}
