//! The residues of two whole proteins that have anything to do with each other.
//!
//! The model has learnt from bare domains, so it is shown only those: the domains that match, and as much of any
//! disordered stretch as really superposes.

use super::constants::Constants;
use super::sequence::{self, Stretch};
use super::starts::overlap;
use crate::dp::sparse::{self, Entry};
use crate::geometry::point;
use crate::matching::{self, Match};
use crate::parts::Node;
use crate::prepared::Ordered;
use crate::scores::bodies::{bodies, one_body};
use crate::significance::{RelatednessModel, Significance};

pub struct Region {
    pub residues: [Vec<u32>; 2],
    /// The matches' close pairs, in one chain order; none if one superposition holds them all.
    pub anchors: Vec<Entry>,
}

/// One match, in the whole chains' indices.
struct Proposal {
    residues: [Vec<u32>; 2],
    close: Vec<Entry>,
    significance: Significance,
    /// How much of its two parts superposes, from 0 to 1.
    coverage: f32,
}

impl Proposal {
    /// The sequences can tell what no shape does: a lone helix or a peptide between large domains.
    fn of_stretch(folded: &Match, stretch: &Stretch, constants: &Constants) -> Self {
        let close: Vec<_> =
            stretch.pairs.iter().map(|&pair| Entry { pair: folded.in_whole(pair), value: 0.8 }).collect();
        let residues = [0, 1].map(|side| close.iter().map(|entry| entry.pair[side]).collect());
        // The p-value of the relatedness score falls by about e with each unit, and is 1 in 1,000 at 0.
        let log_p_value = (constants.stretch_caution - stretch.excess) * std::f32::consts::LN_2 / 2.0;
        Self {
            residues,
            close,
            // As is usual for a match of two domains.
            coverage: 0.4,
            significance: Significance {
                score: -log_p_value - 1000f32.ln(),
                p_value: log_p_value.exp().into(),
            },
        }
    }
}

impl Region {
    pub fn new(
        chains: &Ordered,
        folded: &Match,
        relatedness: &RelatednessModel,
        use_sequence: bool,
        effort: f32,
        constants: &Constants,
    ) -> Self {
        let mut inside = chains.traces().map(|trace| vec![false; trace.len()]);
        let mut include =
            |side: usize, residues: &[u32]| residues.iter().for_each(|&i| inside[side][i as usize] = true);
        let nodes = further_nodes(chains);
        let (mut anchors, mut is_rigid) = (folded.close_pairs(), true);
        // A loose fit can cover some of any domain, but a complete one leaves no room for that.
        let is_settled = nodes.is_empty() || folded.is_complete();
        let matched_share = constants.matched_share / if is_settled { 3.0 } else { 1.0 };
        if !is_settled {
            let propose = |found: &Match| {
                let (residues, close) = (found.parts.map(|part| part.residues.to_vec()), found.close_pairs());
                let size = ((residues[0].len() * residues[1].len()) as f32).sqrt();
                Proposal {
                    coverage: close.iter().map(|entry| entry.value).sum::<f32>() / size,
                    residues,
                    close,
                    significance: relatedness.of_alignment(&found.chains, &found.found[0], use_sequence),
                }
            };
            let mut proposals = vec![propose(folded)];
            proposals.extend(nodes.into_iter().map(|pair| propose(&Match::of_nodes(chains, pair, effort))));
            if use_sequence && chains.chains.iter().all(|chain| chain.has_sequence) {
                let stretches =
                    sequence::stretches(chains.level(), folded.chains.profiles(), constants.stretch_caution);
                proposals
                    .extend(stretches.iter().map(|stretch| Proposal::of_stretch(folded, stretch, constants)));
            }
            // The score looks for homologues, but the best match may be an analogue.
            let merit = |k: &usize| {
                proposals[*k].significance.score + constants.coverage_preference * proposals[*k].coverage
            };
            let best = (0..proposals.len()).max_by(|x, y| merit(x).total_cmp(&merit(y))).unwrap_or(0);
            if best > 0 {
                (0..2).for_each(|side| include(side, &proposals[best].residues[side]));
            }
            anchors = chained(&proposals, best, constants);
            is_rigid = proposals[best].significance.p_value >= f64::from(constants.agreeing_p_value);
        }
        let total: f32 = anchors.iter().map(|entry| entry.value).sum();
        for (side, chain) in chains.chains.iter().enumerate() {
            let domains = chain.nodes().filter(|node| node.is_leaf(true));
            let share = |domain: &Node| {
                matching::weight_in(domain, &anchors, side)
                    / (total.min(domain.residues.len() as f32)).max(1.0)
            };
            let least = domains.clone().map(share).fold(0.0, f32::max).min(matched_share);
            domains
                .filter(|&domain| share(domain) >= least)
                .for_each(|domain| include(side, &domain.residues));
        }
        anchors.retain(|entry| (0..2).all(|side| inside[side][entry.pair[side] as usize]));
        if inside.iter().flatten().any(|inside| !inside) {
            extend(chains, &anchors, is_rigid, &mut inside, constants);
        }
        if is_rigid {
            anchors.clear();
        }
        Self { residues: inside.map(|inside| padded(&inside, constants)), anchors }
    }
}

/// Subdomains are tried only where both chains have some, which spares bare domains their cost.
pub fn further_nodes(chains: &Ordered) -> Vec<[usize; 2]> {
    matching::further_nodes(chains, chains.chains.iter().all(|chain| chain.nodes().len() > 1))
}

/// The close pairs of the best match, and of all that are significant or agree with it, as far as they fit one order.
fn chained(proposals: &[Proposal], best: usize, constants: &Constants) -> Vec<Entry> {
    let admitted = proposals.iter().enumerate().filter(|&(k, proposal)| {
        k == best
            || proposal.significance.p_value < f64::from(constants.further_p_value)
            || (proposal.significance.p_value < f64::from(constants.agreeing_p_value)
                && overlap(&proposals[best].close, &proposal.close) >= constants.agreeing_overlap)
    });
    // Among repeats that fit equally well, the higher score then wins.
    let weighted = admitted.flat_map(|(_, proposal)| {
        let weight = (constants.score_preference * proposal.significance.score.clamp(-10.0, 20.0)).exp();
        proposal.close.iter().map(move |&entry| (Entry { value: entry.value * weight, ..entry }, entry.value))
    });
    let mut weighted: Vec<_> = weighted.collect();
    weighted.sort_by(|x, y| x.0.pair.cmp(&y.0.pair).then(y.0.value.total_cmp(&x.0.value)));
    let mut chained = sparse::best_alignment(&weighted.iter().map(|item| item.0).collect::<Vec<_>>(), 0.0);
    for entry in &mut chained {
        entry.value = weighted[weighted.partition_point(|item| item.0.pair < entry.pair)].1;
    }
    chained
}

/// Follows each run of anchors outwards, for as long as its body's motion keeps the chains together.
fn extend(
    chains: &Ordered,
    anchors: &[Entry],
    is_rigid: bool,
    inside: &mut [Vec<bool>; 2],
    constants: &Constants,
) {
    let points = chains.traces().map(|trace| &trace.points[..]);
    let pairs: Vec<_> = anchors.iter().map(|entry| entry.pair).collect();
    let bodies = (if is_rigid { one_body } else { bodies })(chains.level(), points, &pairs);
    for (k, pair) in pairs.iter().enumerate() {
        let motion = bodies.motions[usize::from(bodies.labels[k])];
        for step in [-1, 1] {
            let at = |count: isize| pair.map(|index| (index as usize).wrapping_add_signed(step * count));
            if pairs
                .get(k.wrapping_add_signed(step))
                .is_some_and(|next| next.map(|index| index as usize) == at(1))
            {
                continue;
            }
            let (mut sum, mut best, mut reach) = (0.0, 0.0, 0);
            for count in 1.. {
                let [i, j] = at(count);
                let (Some(&p), Some(&q)) = (points[0].get(i), points[1].get(j)) else { break };
                sum += matching::closeness(point::squared_distance(motion.apply(p), q))
                    - constants.extension_closeness;
                if sum > best {
                    (best, reach) = (sum, count);
                } else if sum < best - 2.0 {
                    break;
                }
            }
            (1..=reach).for_each(|count| (0..2).for_each(|side| inside[side][at(count)[side]] = true));
        }
    }
}

/// With a margin around each stretch, and without short holes.
fn padded(inside: &[bool], constants: &Constants) -> Vec<u32> {
    let (mut residues, mut start) = (Vec::new(), 0);
    for run in inside.chunk_by(|x, y| x == y) {
        let (end, margin) = (start + run.len(), constants.region_margin as usize);
        let [after, before] = [start > 0, end < inside.len()];
        let is_kept = run[0] || (after && before && run.len() as f32 <= constants.longest_hole);
        let kept = (start..end)
            .filter(|&i| is_kept || (after && i < start + margin) || (before && i + margin >= end));
        residues.extend(kept.map(|i| i as u32));
        start = end;
    }
    residues
}
