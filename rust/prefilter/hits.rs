//! The places where a query and one target are related.

use std::ops::RangeInclusive;

use crate::dp::Pairs;
use crate::matching::{self, Match};
use crate::prepared::{Ordered, Part};
use crate::significance::{RelatednessModel, Significance};

/// A domain's border may be this many residues off, so a hit is aligned again with so many more.
const MARGIN: u32 = 10;
/// What is left of a part beside a hit is searched again if it is this long, and half as long as the hit.
const SHORTEST_REST: usize = 30;
/// A target's further hits may fall this far below a sure one.
const FURTHER_HIT: f32 = 3.0;
const MOST_REPEATS: usize = 200;

pub struct Hit {
    pub score: f32,
    /// Of the whole chains, in content order.
    pub pairs: Pairs,
}

struct Candidate {
    hit: Hit,
    residues: [Vec<u32>; 2],
}

pub struct Limits {
    pub effort: f32,
    pub least_score: f32,
    /// Only a hit with this score is worth looking for its repeats.
    pub sure_score: f32,
}

/// Best first. No two overlap in both chains. `domains` are the pairs of nodes that the scan has passed.
pub fn hits(
    chains: &Ordered,
    domains: &[[usize; 2]],
    relatedness: &RelatednessModel,
    limits: &Limits,
) -> Vec<Hit> {
    let judged = |found: &Match| {
        let Significance { score, .. } = relatedness.of_alignment(&found.chains, &found.found[0], true);
        (score >= limits.least_score && !found.found[0].pairs.is_empty()).then(|| Candidate {
            hit: Hit {
                score,
                pairs: found.found[0].pairs.iter().map(|&pair| found.in_whole(pair)).collect(),
            },
            residues: found.parts.map(|part| part.residues.to_vec()),
        })
    };
    let of_nodes = |nodes: [usize; 2]| {
        let parts = [0, 1].map(|side| chains.chains[side].part(nodes[side]));
        judged(&Match::new(parts, None, limits.effort))
    };
    let of_residues = |residues: &[Vec<u32>; 2]| {
        let subsets = [0, 1].map(|side| chains.chains[side].subset(&residues[side]));
        let parts = [0, 1].map(|side| Part { chain: &subsets[side], residues: &residues[side] });
        judged(&Match::new(parts, None, limits.effort))
    };
    let mut open: Vec<_> = domains.iter().filter_map(|&nodes| of_nodes(nodes)).collect();
    let [shorter, longer] = chains.chains.map(|chain| chain.folded().residues.len());
    // Several domains may match as one; or one chain's domain may be two in the other.
    if !matching::further_nodes(chains, false).is_empty()
        && (open.len() > 1 || 3 * shorter.min(longer) > 2 * shorter.max(longer))
    {
        open.extend(of_nodes([0, 0]));
    }
    let mut taken = Vec::<Hit>::new();
    while let Some(best) = (0..open.len()).max_by(|&x, &y| open[x].hit.score.total_cmp(&open[y].hit.score)) {
        let Candidate { mut hit, residues } = open.swap_remove(best);
        if !taken.is_empty() && hit.score < limits.sure_score - FURTHER_HIT {
            break;
        }
        if taken.iter().any(|other| (0..2).all(|side| overlaps(&hit.pairs, &other.pairs, side))) {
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
            hit.pairs = widened(chains, &residues, hit.pairs, limits.effort);
        }
        taken.push(hit);
    }
    taken.sort_by(|x, y| y.score.total_cmp(&x.score));
    taken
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
fn widened(chains: &Ordered, residues: &[Vec<u32>; 2], pairs: Pairs, effort: f32) -> Pairs {
    let wider = [0, 1].map(|side| {
        let last = chains.chains[side].trace.len() as u32 - 1;
        let mut wider: Vec<u32> = Vec::new();
        for &i in &residues[side] {
            wider.extend(
                i.saturating_sub(MARGIN).max(wider.last().map_or(0, |last| last + 1))
                    ..=(i + MARGIN).min(last),
            );
        }
        wider
    });
    if wider == *residues {
        return pairs;
    }
    let subsets = [0, 1].map(|side| chains.chains[side].subset(&wider[side]));
    let found =
        Match::new([0, 1].map(|side| Part { chain: &subsets[side], residues: &wider[side] }), None, effort);
    let is_inside = |pair: [u32; 2]| (0..2).all(|side| residues[side].binary_search(&pair[side]).is_ok());
    // Beyond the parts, only what superposes closely is the same domain.
    let close = found.close_pairs().into_iter().filter(|entry| entry.value > 0.7 || is_inside(entry.pair));
    let again: Pairs = close.map(|entry| entry.pair).collect();
    let kept = again.iter().filter(|pair| pairs.binary_search(pair).is_ok()).count();
    if 2 * kept > pairs.len() { again } else { pairs }
}
