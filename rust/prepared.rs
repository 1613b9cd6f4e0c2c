//! One chain, with all that the kernels derive from it. Each piece is worked out when first needed.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::rc::Rc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};

use crate::encoder::Encoder;
use crate::encoder::descriptors::{Descriptor, Descriptors};
use crate::geometry::trace::Trace;
use crate::letters;
use crate::optimiser::shape::Shape;
use crate::optimiser::{self, Settings, Superposed};
use crate::parts::{self, Node};
use crate::posterior::profile::Profile;
use crate::relatedness::features::Side;
use crate::relatedness::residues::Residues;
use crate::simd::Level;

type Described = (Arc<Encoder>, Arc<Residues>);

/// Each takes about a kilobyte.
const RECENT_RESIDUES: usize = 16_000;
static SERIALS: AtomicU64 = AtomicU64::new(0);

/// A chain's serial, some of its residues, and those as a chain.
type Recent = (u64, Vec<u32>, Rc<Prepared>);

thread_local! {
    /// The latest first.
    static RECENT: RefCell<Vec<Recent>> = RefCell::default();
}

pub struct Prepared {
    /// No two have the same.
    serial: u64,
    pub level: Level,
    pub trace: Trace,
    pub sequence: Vec<u8>,
    pub has_sequence: bool,
    /// For a part of a chain: how many residues lie between each and the nearest place where the chain was cut.
    from_cut: Vec<u32>,
    /// What stands for the encoder's descriptors, if it comes from a library.
    stored: Option<Vec<Descriptor>>,
    shape: OnceLock<Shape>,
    profile: OnceLock<Profile>,
    parts: OnceLock<Vec<(Node, OnceLock<Prepared>)>>,
    /// Without and with the sequence, each by the encoder that was last used.
    residues: Mutex<[Option<Described>; 2]>,
}

/// Some residues of a chain, as a chain of their own.
#[derive(Clone, Copy)]
pub struct Part<'a> {
    pub chain: &'a Prepared,
    /// Their indices in the whole.
    pub residues: &'a [u32],
}

impl Prepared {
    pub fn new(level: Level, trace: Trace, sequence: Vec<u8>) -> Self {
        Self {
            serial: SERIALS.fetch_add(1, Relaxed),
            level,
            from_cut: vec![u32::MAX; trace.len()],
            trace,
            has_sequence: letters::says_something(&letters::indices(&sequence)),
            sequence,
            stored: None,
            shape: OnceLock::new(),
            profile: OnceLock::new(),
            parts: OnceLock::new(),
            residues: Mutex::default(),
        }
    }

    /// Without what has been derived from it.
    pub fn copy(&self) -> Self {
        Self::new(self.level, self.trace.clone(), self.sequence.clone())
    }

    pub fn subset(&self, residues: &[u32]) -> Self {
        if residues.len() == self.trace.len() {
            return self.copy();
        }
        let points = residues.iter().map(|&i| self.trace.original[i as usize]).collect();
        let mut from_cut = Vec::with_capacity(residues.len());
        for run in residues.chunk_by(|&i, &next| i + 1 == next) {
            let (first, last) = (run[0], run[run.len() - 1]);
            let [before, after] = [self.trace.step(first as usize, -1), self.trace.step(last as usize, 1)];
            let distance =
                |i: u32| before.map_or(u32::MAX, |_| i - first).min(after.map_or(u32::MAX, |_| last - i));
            from_cut.extend(run.iter().map(|&i| distance(i)));
        }
        Self {
            from_cut,
            ..Self::new(
                self.level,
                Trace::of(self.trace.polymer, points),
                residues.iter().map(|&i| self.sequence[i as usize]).collect(),
            )
        }
    }

    /// The same from a short memory. A family's members meet many others, mostly with the same residues.
    pub fn recent_subset(&self, residues: &[u32]) -> Rc<Self> {
        RECENT.with_borrow_mut(|recent| {
            let known =
                recent.iter().position(|(serial, known, _)| *serial == self.serial && known == residues);
            let new = || (self.serial, residues.to_vec(), Rc::new(self.subset(residues)));
            let entry = known.map_or_else(new, |place| recent.remove(place));
            let (subset, mut held) = (entry.2.clone(), 0);
            recent.insert(0, entry);
            recent.retain(|(_, residues, _)| {
                held += residues.len();
                held <= RECENT_RESIDUES
            });
            subset
        })
    }

    pub fn with_descriptors(self, descriptors: Option<Vec<Descriptor>>) -> Self {
        Self { stored: descriptors, ..self }
    }

    pub fn shape(&self) -> &Shape {
        self.shape.get_or_init(|| Shape::new(self.level, &self.trace))
    }

    pub fn profile(&self) -> &Profile {
        self.profile.get_or_init(|| Profile::new(self.level, &self.trace, &self.sequence, &self.from_cut))
    }

    fn parts(&self) -> &[(Node, OnceLock<Prepared>)] {
        let unprepared = |node| (node, OnceLock::new());
        self.parts.get_or_init(|| {
            parts::tree(self.level, &self.trace, &parts::cutter::BUILT_IN)
                .into_iter()
                .map(unprepared)
                .collect()
        })
    }

    /// See [`parts::tree`].
    pub fn nodes(&self) -> impl ExactSizeIterator<Item = &Node> + Clone {
        self.parts().iter().map(|(node, _)| node)
    }

    pub fn part(&self, node: usize) -> Part<'_> {
        let (Node { residues, .. }, prepared) = &self.parts()[node];
        let is_whole = residues.len() == self.trace.len();
        Part { chain: if is_whole { self } else { prepared.get_or_init(|| self.subset(residues)) }, residues }
    }

    pub fn folded(&self) -> Part<'_> {
        self.part(0)
    }

    /// As `described` has them with the sequence, where nothing else is needed.
    pub fn descriptors(&self, encoder: &Encoder) -> Vec<Descriptor> {
        let letters = if self.has_sequence {
            letters::indices(&self.sequence)
        } else {
            vec![letters::LETTERS.len() as u8; self.trace.len()]
        };
        encoder.rows(self.level, &self.trace, &letters)
    }

    pub fn described(&self, encoder: &Arc<Encoder>, with_sequence: bool) -> Side<'_> {
        let mut slots = self.residues.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        let slot = &mut slots[usize::from(with_sequence)];
        slot.take_if(|(used, _)| !Arc::ptr_eq(used, encoder));
        let describe = || {
            let sequence = with_sequence.then_some(&self.sequence[..]);
            let descriptors = |letters: &[u8]| {
                self.stored
                    .clone()
                    .map_or_else(|| encoder.encode(self.level, &self.trace, letters), Descriptors::new)
            };
            (encoder.clone(), Arc::new(Residues::new(self.level, &self.trace, sequence, descriptors)))
        };
        Side {
            trace: &self.trace,
            shape: self.shape(),
            residues: slot.get_or_insert_with(describe).1.clone(),
        }
    }

    /// A total order by content alone, shortest first.
    pub fn compare(&self, other: &Self) -> Ordering {
        self.trace.compare(&other.trace).then_with(|| self.sequence.cmp(&other.sequence))
    }
}

/// Two chains in content order, so that swapping the arguments only transposes a result.
#[derive(Clone, Copy)]
pub struct Ordered<'a> {
    pub chains: [&'a Prepared; 2],
    pub swapped: bool,
}

impl<'a> Ordered<'a> {
    pub fn new(first: &'a Prepared, second: &'a Prepared) -> Self {
        let swapped = first.compare(second).is_gt();
        Self { chains: if swapped { [second, first] } else { [first, second] }, swapped }
    }

    pub fn level(&self) -> Level {
        self.chains[0].level
    }

    pub fn traces(&self) -> [&'a Trace; 2] {
        self.chains.map(|chain| &chain.trace)
    }

    pub fn profiles(&self) -> [&'a Profile; 2] {
        self.chains.map(Prepared::profile)
    }

    pub fn optimise(&self, settings: Settings) -> Vec<Superposed> {
        optimiser::optimise(self.level(), self.traces(), self.chains.map(Prepared::shape), settings)
    }

    /// Takes pairs from the callers' order to content order, or back.
    pub fn reorder(&self, mut pairs: Vec<[u32; 2]>) -> Vec<[u32; 2]> {
        if self.swapped {
            pairs.iter_mut().for_each(|pair| pair.reverse());
        }
        pairs
    }
}
