//! The fitted part of the splitting: what each contact weighs, and whether a cut is between domains.
//!
//! `training/domains.py` fits it.

use std::sync::LazyLock;

use super::contacts::{self, Reach};
use super::split::{self, Contact};
use crate::encoder::descriptors::{DIMENSIONS, Descriptor};
use crate::encoder::graph::Graph;
use crate::encoder::layers::Layers;
use crate::geometry::point::{self, Point};
use crate::geometry::trace::Trace;
use crate::network::{Layer, Network, tables_in};
use crate::simd::*;

pub const WEIGHTS: &str = include_str!("domains.tsv");
pub static BUILT_IN: LazyLock<Cutter> =
    LazyLock::new(|| Cutter::new(&tables_in(WEIGHTS)).expect("the shipped weights fit"));

const WEIGHED: Reach = Reach { radius: 8.5, least_apart: 1 };
/// A contact's inputs begin with the sums of so many of its residues' outputs. Then come the products of the rest.
const SUMMED: usize = 8;
const SEPARATIONS: [f32; 4] = [3.0, 12.0, 50.0, 200.0];
const INPUTS: usize = DIMENSIONS + SEPARATIONS.len() + 2;
/// The network is not run where every plain normalised cut is above this.
const HOPELESS: f32 = 0.26;
/// A contact weighs half at these log-odds of lying between domains, and its weight falls so steeply.
const HALF_WEIGHT: f32 = -2.5;
const STEEPNESS: f32 = 1.5;
pub const CUT_FEATURES: usize = 6;

pub struct Cutter {
    residues: Layers,
    contacts: Network,
    /// A weight for each feature of a cut.
    odds: [f32; CUT_FEATURES],
}

/// A chain's contacts, each with its log-odds of lying between two domains.
pub struct Weighed<'a> {
    points: &'a [Point],
    pub contacts: Vec<([u32; 2], f32)>,
}

pub struct Cut {
    /// The one with the first residue comes first.
    pub halves: [Vec<u32>; 2],
    pub features: [f32; CUT_FEATURES],
    pub odds: f32,
}

impl Cutter {
    /// The tables of `Layers`, two for the contacts, and one for the odds. None unless they fit.
    pub fn new(tables: &[(Vec<f32>, usize)]) -> Option<Self> {
        let (of_residues, [hidden, output, (odds, _)]) = tables.split_last_chunk()?;
        let layers = [hidden, output].map(|(values, outputs)| Layer::new(values, *outputs));
        Some(Self {
            residues: Layers::new(&of_residues.iter().map(|(values, _)| values.clone()).collect::<Vec<_>>())?,
            contacts: Network::new(layers.into(), INPUTS, 1)?,
            odds: odds[..].try_into().ok()?,
        })
    }

    /// Among some `residues`; None if they are plainly one domain. `loose` are the chain's loose contacts.
    pub fn weigh<'a>(
        &self,
        level: Level,
        trace: &'a Trace,
        residues: &[u32],
        loose: &[[u32; 2]],
    ) -> Option<Weighed<'a>> {
        let plain = among(residues, trace.len(), loose.iter().map(|&pair| (pair, 1.0)));
        split::rough(residues.len(), &plain).filter(|&cut| cut < HOPELESS)?;
        let subset = (residues.len() < trace.len())
            .then(|| Trace::new(residues.iter().map(|&i| trace.original[i as usize]).collect()));
        let part = subset.as_ref().unwrap_or(trace);
        let pairs = contacts::contacts(level, &part.points, WEIGHED);
        let outputs = dispatch!(level, simd => self.residues.apply(simd, part, &Graph::new(simd, part), &[]));
        let odds = dispatch!(level, simd => self.contact_odds(simd, &part.points, &outputs, &pairs));
        let in_chain = pairs.iter().map(|pair| pair.map(|k| residues[k as usize]));
        Some(Weighed { points: &trace.points, contacts: in_chain.zip(odds).collect() })
    }

    /// The best way to part those residues in two.
    pub fn cut(&self, weighed: &Weighed, residues: &[u32]) -> Option<Cut> {
        let inside = among(residues, weighed.points.len(), weighed.contacts.iter().copied());
        let weight = |&(pair, odds): &Contact| (pair, sigmoid(STEEPNESS * (HALF_WEIGHT - odds)));
        let (sides, cut) = split::split(residues.len(), &inside.iter().map(weight).collect::<Vec<_>>())?;
        let halves: [Vec<u32>; 2] = [sides[0], !sides[0]].map(|side| {
            residues.iter().zip(&sides).filter(|(_, half)| **half == side).map(|(&i, _)| i).collect()
        });
        let (mut doubt, mut kept, mut tertiary) = (0.0, 0.0f32, [0.0; 2]);
        for &([i, j], odds) in inside.iter().filter(|([i, j], _)| sides[*i as usize] == sides[*j as usize]) {
            (doubt, kept) = (doubt + sigmoid(odds), kept + 1.0);
            tertiary[usize::from(sides[i as usize] != sides[0])] += f32::from(j - i >= 6);
        }
        let least = |of: &dyn Fn(usize) -> f32| of(0).min(of(1));
        let features = [
            1.0,
            cut.ln(),
            doubt / kept.max(1.0),
            (sides.windows(2).filter(|two| two[0] != two[1]).count() as f32).ln(),
            least(&|half| girth(weighed.points, &halves[half])),
            least(&|half| tertiary[half] / halves[half].len() as f32),
        ];
        Some(Cut {
            halves,
            features,
            odds: features.iter().zip(self.odds).map(|(x, weight)| x * weight).sum(),
        })
    }

    #[inline(always)]
    fn contact_odds<S: Simd>(
        &self,
        simd: S,
        points: &[Point],
        outputs: &[Descriptor],
        pairs: &[[u32; 2]],
    ) -> Vec<f32> {
        let (mut all, mut values, mut spare) = (Vec::with_capacity(pairs.len()), Vec::new(), Vec::new());
        let mut inputs = [[0.0; MAX_LANES]; INPUTS];
        inputs[INPUTS - 1].fill((points.len() as f32 / 250.0).ln());
        for batch in pairs.chunks(S::f32s::LEN) {
            for (lane, pair) in batch.iter().enumerate() {
                let [i, j] = pair.map(|k| k as usize);
                for k in 0..DIMENSIONS {
                    let (x, y) = (outputs[i][k], outputs[j][k]);
                    inputs[k][lane] = if k < SUMMED { x + y } else { x * y };
                }
                inputs[DIMENSIONS][lane] = point::distance(points[i], points[j]) / 3.0 - 2.5;
                for (input, scale) in inputs[DIMENSIONS + 1..].iter_mut().zip(SEPARATIONS) {
                    input[lane] = scale / ((j - i) as f32 + scale);
                }
            }
            values.clear();
            for input in &inputs {
                values.push(load(simd, input, 0));
            }
            self.contacts.apply(simd, &mut values, &mut spare);
            all.extend((0..batch.len()).map(|lane| values[0][lane]));
        }
        all
    }
}

fn sigmoid(odds: f32) -> f32 {
    1.0 / (1.0 + (-odds).exp())
}

/// The contacts between those residues of a chain, counted along them.
fn among(residues: &[u32], length: usize, contacts: impl Iterator<Item = Contact>) -> Vec<Contact> {
    let mut place = vec![None; length];
    (0..).zip(residues).for_each(|(k, &residue)| place[residue as usize] = Some(k));
    contacts.filter_map(|([i, j], value)| Some(([place[i as usize]?, place[j as usize]?], value))).collect()
}

/// The radius of gyration, over that of a usual domain of this length.
fn girth(points: &[Point], residues: &[u32]) -> f32 {
    let (count, members) = (residues.len() as f32, residues.iter().map(|&i| points[i as usize]));
    let centre = point::scale(members.clone().fold([0.0; 3], point::add), 1.0 / count);
    (members.map(|p| point::squared_distance(p, centre)).sum::<f32>() / count).sqrt()
        / (2.2 * count.powf(0.38))
}
