//! Which chains may be matched, and what each such pair says about the superposition of the whole.

use std::collections::HashMap;
use std::sync::Arc;

use super::complex::Complex;
use crate::dp::Pairs;
use crate::geometry::fit::{Motion, fit_points};
use crate::geometry::point::Point;
use crate::optimiser::{Settings, Superposed};
use crate::prepared::{Ordered, Prepared};

/// A chain is a copy of another if their TM-score by the longer is at least this.
const COPY: f32 = 0.85;
/// Any one copy can be put onto every chain of the other complex, so a few of them give all the seeds needed.
const SEEDING_COPIES: usize = 8;
/// One aligned pair in so many is an anchor.
const ANCHOR_STRIDE: usize = 12;

/// Two chains that the user wants matched, with their residue pairs if those are known.
pub struct Wanted {
    pub members: [usize; 2],
    pub pairs: Option<Arc<Pairs>>,
}

pub struct Link {
    pub members: [usize; 2],
    pub known: Option<Arc<Pairs>>,
    pub sample: Arc<Sample>,
}

/// A few of two chains' own aligned pairs, which stand for all.
pub struct Sample {
    /// Indices into [`Links::landmarks`].
    pub anchors: Pairs,
    /// How many pairs each stands for.
    pub weight: f32,
    /// Between the representatives' standard poses.
    motions: Vec<Motion>,
}

pub struct Links {
    pub links: Vec<Link>,
    /// For each side and member, its point for each residue of its representative.
    pub landmarks: [Vec<Vec<Point>>; 2],
    pub seeds: Vec<Motion>,
}

/// A member as a copy of an earlier one, or of itself.
struct Likeness {
    representative: usize,
    /// From the representative's standard pose onto this member.
    placement: Motion,
    landmarks: Vec<Point>,
}

impl Links {
    /// Without `wanted`, any two chains of one polymer are linked. Copies share one search.
    pub fn new([a, b]: [&Complex; 2], wanted: Option<Vec<Wanted>>) -> Self {
        let copies = [a, b].map(|complex| likenesses(complex, wanted.is_none()));
        let is_free = wanted.is_none();
        let mut samples = HashMap::new();
        let (mut links, mut seeds) = (Vec::new(), Vec::new());
        let wanted = wanted.unwrap_or_else(|| all_pairs([a, b]));
        // Chains are interchangeable as copies of each other, or as those for which the same partners are wanted.
        let mut kinds: Vec<_> =
            copies[0].iter().map(|copy| if is_free { vec![copy.representative] } else { vec![] }).collect();
        wanted.iter().filter(|_| !is_free).for_each(|link| kinds[link.members[0]].push(link.members[1]));
        let is_seeding: Vec<_> = (0..kinds.len())
            .map(|i| kinds[..i].iter().filter(|&kind| *kind == kinds[i]).count() < SEEDING_COPIES)
            .collect();
        for Wanted { members: [i, j], pairs } in wanted {
            let [x, y] = [&copies[0][i], &copies[1][j]];
            let chains = [a.members[x.representative].chain, b.members[y.representative].chain];
            let sample: &Arc<Sample> = (samples.entry([x.representative, y.representative]))
                .or_insert_with(|| Arc::new(Sample::new(chains, pairs.as_deref())));
            if is_seeding[i] {
                let back = x.placement.inverse();
                seeds.extend(sample.motions.iter().map(|motion| y.placement.after(motion).after(&back)));
            }
            links.push(Link { members: [i, j], known: pairs, sample: sample.clone() });
        }
        let landmarks = copies.map(|side| side.into_iter().map(|copy| copy.landmarks).collect());
        Self { links, landmarks, seeds }
    }
}

impl Sample {
    fn new([a, b]: [&Prepared; 2], known: Option<&Pairs>) -> Self {
        let (pairs, motions) = match known {
            Some(pairs) => {
                let points = |&[i, j]: &[u32; 2]| [a.trace.points[i as usize], b.trace.points[j as usize]];
                (pairs.clone(), vec![fit_points(a.level, pairs.iter().map(points))])
            }
            None => {
                let found = optimise([a, b], 2.0);
                (found[0].pairs.clone(), found.iter().map(|superposed| superposed.motion).collect())
            }
        };
        let stride = (pairs.len() / 4).clamp(1, ANCHOR_STRIDE);
        let anchors: Pairs = pairs.iter().skip(stride / 2).step_by(stride).copied().collect();
        Self { weight: pairs.len() as f32 / anchors.len().max(1) as f32, anchors, motions }
    }
}

/// Of the first chain onto the second.
fn optimise([a, b]: [&Prepared; 2], effort: f32) -> Vec<Superposed> {
    let chains = Ordered::new(a, b);
    let oriented = |Superposed { motion, pairs, score }| Superposed {
        motion: if chains.swapped { motion.inverse() } else { motion },
        pairs: chains.reorder(pairs),
        score,
    };
    chains.optimise(Settings::with_effort(effort)).into_iter().map(oriented).collect()
}

fn all_pairs([a, b]: [&Complex; 2]) -> Vec<Wanted> {
    let polymer = |complex: &Complex, member: usize| complex.members[member].chain.trace.polymer;
    (0..a.members.len())
        .flat_map(|i| (0..b.members.len()).map(move |j| [i, j]))
        .filter(|&[i, j]| polymer(a, i) == polymer(b, j))
        .map(|members| Wanted { members, pairs: None })
        .collect()
}

fn likenesses(complex: &Complex, seek_copies: bool) -> Vec<Likeness> {
    let mut all: Vec<Likeness> = Vec::new();
    for (k, member) in complex.members.iter().enumerate() {
        let (chain, points) = (member.chain, complex.points(k));
        let as_copy_of = |representative: usize| {
            // Members are sorted, so an earlier one is no longer.
            let other = complex.members[representative].chain;
            let share = other.trace.len() as f32 / chain.trace.len() as f32;
            if share < COPY || other.trace.polymer != chain.trace.polymer {
                return None;
            }
            let found = optimise([other, chain], 0.3).swap_remove(0);
            (found.score * share >= COPY).then(|| {
                let placement = member.placement.after(&found.motion);
                let mut landmarks: Vec<_> = other.trace.points.iter().map(|&p| placement.apply(p)).collect();
                found.pairs.iter().for_each(|&[i, j]| landmarks[i as usize] = points[j as usize]);
                Likeness { representative, placement, landmarks }
            })
        };
        let copy = (0..k).rev().filter(|&r| seek_copies && all[r].representative == r).find_map(as_copy_of);
        all.push(copy.unwrap_or_else(|| Likeness {
            representative: k,
            placement: member.placement,
            landmarks: points.to_vec(),
        }));
    }
    all
}
