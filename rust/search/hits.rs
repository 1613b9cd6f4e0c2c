//! The places where a query and one target are related.

use std::cell::Cell;
use std::ops::RangeInclusive;

use super::chain::{Piece, Searchable};
use super::codes::FineBooks;
use super::compared::{Compared, compared};
use crate::dp::Pairs;
use crate::geometry::point;
use crate::matching::closeness;
use crate::optimiser;
use crate::prepared::{Ordered, Prepared};
use crate::significance::RelatednessModel;

/// A domain's border may be this many residues off, so a hit is aligned again with so many more.
const MARGIN: u32 = 10;
/// What is left of a part beside a hit is searched again if it is this long, and half as long as the hit.
const SHORTEST_REST: usize = 30;
/// A target's further hits may fall this far below a sure one.
const FURTHER_HIT: f32 = 3.0;
/// A whole chain seldom scores this much more than its best domain, unless another is a hit too.
const MOST_FROM_THE_REST: f32 = 2.5;
/// So many unaligned residues in a row end a piece, and a piece with fewer pairs than this superposes by chance.
const LONGEST_GAP: u32 = 25;
const FEWEST_PAIRS: usize = 4;
const MOST_REPEATS: usize = 200;

pub struct Hit {
    pub score: f32,
    /// Of the whole chains: the query, then the target.
    pub pairs: Pairs,
}

struct Candidate {
    hit: Hit,
    residues: [Vec<u32>; 2],
}

pub struct Limits {
    /// See [`compared`].
    pub effort: f32,
    pub least_score: f32,
    /// Only a hit with this score is worth looking for its repeats.
    pub sure_score: f32,
}

/// Best first. No two overlap in both chains. `units` are the pairs of them that have passed the earlier stages.
pub fn hits(
    chains: [&Searchable; 2],
    units: &[[usize; 2]],
    relatedness: &RelatednessModel,
    books: &FineBooks,
    limits: &Limits,
) -> Vec<Hit> {
    let best_score = Cell::new(f32::MIN);
    let judged = |pieces: [&Piece; 2]| {
        let Compared { score, pairs, .. } = compared(pieces, relatedness, books, limits.effort);
        best_score.set(best_score.get().max(score));
        (score >= limits.least_score && !pairs.is_empty()).then(|| {
            let residues = pieces.map(|piece| piece.residues.clone());
            Candidate { hit: Hit { score, pairs: in_whole(&residues, pairs) }, residues }
        })
    };
    let of_residues = |residues: &[Vec<u32>; 2]| {
        judged([0, 1].map(|side| chains[side].piece(residues[side].clone())).each_ref())
    };
    let mut open: Vec<_> =
        units.iter().filter_map(|pair| judged([0, 1].map(|side| chains[side].unit(pair[side])))).collect();
    let [m, n] = chains.map(|chain| chain.units.iter().map(Vec::len).sum::<usize>());
    // Several domains may match as one; or one chain's domain may be two in the other.
    let is_promising =
        best_score.get() >= limits.least_score - MOST_FROM_THE_REST && 3 * m.min(n) > 2 * m.max(n);
    if chains.iter().any(|chain| chain.units.len() > 1) && (open.len() > 1 || is_promising) {
        // It must not swallow a domain that lies otherwise against the rest.
        let keeps_the_sure = |whole: &Candidate| {
            let mut sure = open.iter().map(|part| &part.hit).filter(|part| part.score >= limits.sure_score);
            sure.all(|part| {
                is_mostly_in(&part.pairs, &whole.hit.pairs) || !is_same_place(&part.pairs, &whole.hit.pairs)
            })
        };
        let whole = judged(chains.map(Searchable::all_units)).filter(keeps_the_sure);
        open.extend(whole);
    }
    let mut taken = Vec::<Hit>::new();
    while let Some(best) = (0..open.len()).max_by(|&x, &y| open[x].hit.score.total_cmp(&open[y].hit.score)) {
        let Candidate { mut hit, residues } = open.swap_remove(best);
        if !taken.is_empty() && hit.score < limits.sure_score - FURTHER_HIT {
            break;
        }
        if taken.iter().any(|other| is_same_place(&hit.pairs, &other.pairs)) {
            continue;
        }
        if hit.score >= limits.sure_score {
            if taken.len() < MOST_REPEATS {
                open.extend(
                    rests(&residues, &hit.pairs)
                        .iter()
                        .filter_map(of_residues)
                        .filter(|rest| rest.hit.score >= limits.sure_score),
                );
            }
            hit.pairs = widened(chains.map(|chain| &chain.chain), &residues, hit.pairs);
        }
        taken.push(Hit { pairs: without_strays(hit.pairs), ..hit });
    }
    taken.sort_by(|x, y| y.score.total_cmp(&x.score));
    taken
}

fn in_whole(residues: &[Vec<u32>; 2], pairs: Pairs) -> Pairs {
    pairs.into_iter().map(|pair| [0, 1].map(|side| residues[side][pair[side] as usize])).collect()
}

/// A site is all such pieces, and stays as it is.
fn without_strays(pairs: Pairs) -> Pairs {
    let pieces = pairs.chunk_by(|x, y| (0..2).all(|side| y[side] - x[side] <= LONGEST_GAP));
    let kept: Pairs = pieces.filter(|piece| piece.len() >= FEWEST_PAIRS).flatten().copied().collect();
    if 10 * kept.len() >= 9 * pairs.len() && kept.len() >= SHORTEST_REST { kept } else { pairs }
}

fn is_mostly_in(pairs: &Pairs, others: &Pairs) -> bool {
    2 * pairs.iter().filter(|pair| others.binary_search(pair).is_ok()).count() > pairs.len()
}

fn is_same_place(first: &Pairs, second: &Pairs) -> bool {
    (0..2).all(|side| overlaps(first, second, side))
}

fn span(pairs: &Pairs, side: usize) -> RangeInclusive<u32> {
    pairs[0][side]..=pairs[pairs.len() - 1][side]
}

/// Whether more than a third of the shorter alignment lies within the other's range.
fn overlaps(first: &Pairs, second: &Pairs, side: usize) -> bool {
    let (shorter, longer) = if first.len() < second.len() { (first, second) } else { (second, first) };
    // A range can hold a whole inserted domain, so only what is near an aligned residue counts.
    let is_near = |pair: &&[u32; 2]| {
        let next = longer.partition_point(|other| other[side] + MARGIN < pair[side]);
        longer.get(next).is_some_and(|other| other[side] <= pair[side] + MARGIN)
            && span(longer, side).contains(&pair[side])
    };
    3 * shorter.iter().filter(is_near).count() > shorter.len()
}

/// The stretches of either part before and after a hit, each with the other part.
fn rests(residues: &[Vec<u32>; 2], pairs: &Pairs) -> Vec<[Vec<u32>; 2]> {
    let mut found = Vec::new();
    for side in 0..2 {
        let (part, span) = (&residues[side], span(pairs, side));
        for rest in [
            &part[..part.partition_point(|i| i < span.start())],
            &part[part.partition_point(|i| i <= span.end())..],
        ] {
            if rest.len() >= SHORTEST_REST.max(pairs.len() / 2) {
                found.push(std::array::from_fn(
                    |k| if k == side { rest.to_vec() } else { residues[k].clone() },
                ));
            }
        }
    }
    found
}

/// The same alignment, continued across the parts' borders.
fn widened(chains: [&Prepared; 2], residues: &[Vec<u32>; 2], pairs: Pairs) -> Pairs {
    let wider = [0, 1].map(|side| {
        let last = chains[side].trace.len() as u32 - 1;
        let mut wider: Vec<u32> = Vec::new();
        for &i in &residues[side] {
            wider.extend(
                i.saturating_sub(MARGIN).max(wider.last().map_or(0, |last| last + 1))
                    ..=(i + MARGIN).min(last),
            );
        }
        wider
    });
    if wider == *residues || pairs.len() < 3 {
        return pairs;
    }
    let subsets = [0, 1].map(|side| chains[side].subset(&wider[side]));
    let ordered = Ordered::new(&subsets[0], &subsets[1]);
    let place = |pair: &[u32; 2]| [0, 1].map(|side| wider[side].partition_point(|&i| i < pair[side]) as u32);
    let found = optimiser::refine(
        ordered.level(),
        ordered.traces(),
        &ordered.reorder(pairs.iter().map(place).collect()),
    );
    let [a, b] = ordered.traces().map(|trace| &trace.points);
    let is_close = |&[i, j]: &[u32; 2]| {
        closeness(point::squared_distance(found.motion.apply(a[i as usize]), b[j as usize])) > 0.7
    };
    let is_inside = |pair: [u32; 2]| (0..2).all(|side| residues[side].binary_search(&pair[side]).is_ok());
    // Beyond the parts, only what superposes closely is the same domain.
    let all = in_whole(&wider, ordered.reorder(found.pairs.clone()))
        .into_iter()
        .zip(found.pairs.iter().map(is_close));
    let again: Pairs =
        all.filter(|&(pair, is_close)| is_close || is_inside(pair)).map(|(pair, _)| pair).collect();
    if is_mostly_in(&pairs, &again) { again } else { pairs }
}
