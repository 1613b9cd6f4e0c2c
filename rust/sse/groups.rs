//! Mapping the C-alphas of superposed chains into groups (Krissinel and Henrick 2005, section 3.2).

use super::assign::Kind;
use crate::dp::GAP;
use crate::geometry::point::{self, Point};
use crate::interrupt;
use crate::scores::diameter::diameter;

/// One residue of every chain.
pub type Group = Vec<u32>;

/// Superposed C-alphas, each with the kind of element that it lies in.
#[derive(Clone, Copy)]
pub struct Atoms<'a> {
    pub points: &'a [Point],
    pub kinds: &'a [Option<Kind>],
}

/// A helix is never mapped onto a strand.
fn are_compatible(x: Option<Kind>, y: Option<Kind>) -> bool {
    x.zip(y).is_none_or(|(x, y)| x == y)
}

/// Equations 2 to 4.
#[derive(Clone, Copy)]
pub enum Measure {
    RootMeanSquare,
    Diameter,
    Radius,
}

#[derive(Clone, Copy)]
pub struct Rules {
    pub measure: Measure,
    /// R₀ of the Q-score.
    pub scale: f32,
    /// Atoms further apart are not mappable.
    pub cutoff: f32,
}

impl Measure {
    pub fn of(self, points: &[Point]) -> f32 {
        let centre = point::centroid(points);
        let squares = points.iter().map(|&p| point::squared_distance(p, centre));
        match self {
            // The mean over pairs follows from the scatter about the centre.
            Self::RootMeanSquare => (2.0 * squares.sum::<f32>() / (points.len() - 1) as f32).sqrt(),
            Self::Diameter => diameter(points),
            Self::Radius => squares.fold(0.0, f32::max).sqrt(),
        }
    }
}

/// Extends the rising `partners` of a in b: nearest pairs first, and never against chain order.
pub fn map_nearest(sides: [Atoms; 2], partners: &mut [u32], cutoff: f32) {
    const BLOCK: usize = 7;
    let [a, b] = sides.map(|side| side.points);
    interrupt::tick(a.len() * b.len());
    let (mut near, mut first_row, mut first_column) = (Vec::new(), 0, 0);
    for end_row in 0..=a.len() {
        let end_column = match partners.get(end_row) {
            Some(&GAP) => continue,
            Some(&partner) => partner as usize,
            None => b.len(),
        };
        near.clear();
        for (first, block) in (first_column..)
            .step_by(BLOCK)
            .zip(b[first_column..end_column].chunks(BLOCK))
            .filter(|_| first_row < end_row)
        {
            // Most blocks of b are out of a point's reach as a whole.
            let middle = block[block.len() / 2];
            let reach =
                cutoff + block.iter().map(|&p| point::squared_distance(p, middle)).fold(0.0, f32::max).sqrt();
            for i in (first_row..end_row).filter(|&i| point::squared_distance(a[i], middle) <= reach * reach)
            {
                let squares =
                    (first as u32..).zip(block).map(|(j, &p)| (point::squared_distance(a[i], p), j));
                near.extend(
                    squares
                        .filter(|&(squared, _)| squared <= cutoff * cutoff)
                        .map(|(squared, j)| (squared.to_bits(), i, j)),
                );
            }
        }
        near.sort_unstable();
        for &(_, i, j) in &near {
            let mapped = |&&partner: &&u32| partner != GAP;
            let (before, after) =
                (partners[first_row..i].iter().rfind(mapped), partners[i..end_row].iter().find(mapped));
            if partners[i] == GAP
                && are_compatible(sides[0].kinds[i], sides[1].kinds[j as usize])
                && before.is_none_or(|&other| other < j)
                && after.is_none_or(|&other| other > j)
            {
                partners[i] = j;
            }
        }
        (first_row, first_column) = (end_row + 1, end_column + 1);
    }
}

/// Step 4: the size of the largest group to keep, and Q then (equations 5 and 6).
pub fn best_cut(mut sizes: Vec<f32>, length_product: f32, scale: f32) -> (f32, f32) {
    sizes.sort_unstable_by(f32::total_cmp);
    let (mut sum, mut best) = (0.0, (-1.0, 0.0));
    for (count, size) in (1..).map(|count| count as f32).zip(sizes) {
        sum += size * size;
        let q = count * count / ((1.0 + sum / count / (scale * scale)) * length_product);
        best = if q >= best.1 { (size, q) } else { best };
    }
    best
}

/// Steps 3 and 4: the `core`, and the groups around the unmapped atoms of the `centre` chain.
pub fn map_groups(chains: &[Atoms], centre: usize, core: &[Group], rules: Rules) -> Vec<Group> {
    let size = |group: &Group| {
        rules.measure.of(&chains
            .iter()
            .zip(group)
            .map(|(chain, &k)| chain.points[k as usize])
            .collect::<Vec<_>>())
    };
    let mut mapped: Vec<_> = core.iter().map(|group| (size(group), group.clone())).collect();
    loop {
        let mut mappable: Vec<_> = mappable_groups(chains, centre, &mapped, rules.cutoff)
            .map(|group| (size(&group), group))
            .collect();
        if mappable.is_empty() {
            break;
        }
        mappable.sort_by(|x, y| x.0.total_cmp(&y.0));
        for (own_size, group) in mappable {
            let place = mapped.partition_point(|(_, other)| other[centre] < group[centre]);
            let precedes = |x: &Group, y: &Group| x.iter().zip(y).all(|(i, j)| i < j);
            if mapped[..place].last().is_none_or(|(_, before)| precedes(before, &group))
                && mapped.get(place).is_none_or(|(_, after)| precedes(&group, after))
            {
                mapped.insert(place, (own_size, group));
            }
        }
    }
    let (largest, _) = best_cut(mapped.iter().map(|&(size, _)| size).collect(), 1.0, rules.scale);
    mapped.into_iter().filter(|&(size, _)| size <= largest).map(|(_, group)| group).collect()
}

/// Each unmapped atom of the centre with the nearest compatible atom of every chain, between the groups around it.
fn mappable_groups<'a>(
    chains: &'a [Atoms],
    centre: usize,
    mapped: &'a [(f32, Group)],
    cutoff: f32,
) -> impl Iterator<Item = Group> + 'a {
    (0..=mapped.len()).flat_map(move |next| {
        let free = move |member: usize| {
            let at = |k: usize| mapped.get(k).map(|(_, group)| group[member] as usize);
            at(next.wrapping_sub(1)).map_or(0, |k| k + 1)..at(next).unwrap_or(chains[member].points.len())
        };
        free(centre).filter_map(move |i| {
            let (here, mut kind) = (chains[centre].points[i], chains[centre].kinds[i]);
            let nearest = |(member, chain): (usize, &Atoms)| {
                let compatible = free(member).filter(|&j| are_compatible(kind, chain.kinds[j]));
                let (squared, j) = compatible
                    .map(|j| (point::squared_distance(here, chain.points[j]), j))
                    .min_by(|x, y| x.0.total_cmp(&y.0))?;
                kind = kind.or(chain.kinds[j]);
                (squared <= cutoff * cutoff).then_some(j as u32)
            };
            chains.iter().enumerate().map(nearest).collect()
        })
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::*;

    #[test]
    fn mapping_is_the_plain_greedy_one() {
        for seed in 0..50 {
            let [a, b] = two_walks(&mut fastrand::Rng::with_seed(seed), 25);
            let mut all: Vec<_> = (0..a.len()).flat_map(|i| (0..b.len()).map(move |j| [i, j])).collect();
            all.sort_by(|x, y| {
                point::distance(a[x[0]], b[x[1]]).total_cmp(&point::distance(a[y[0]], b[y[1]]))
            });
            let mut expected: Vec<[usize; 2]> = vec![[a.len() / 2, b.len() / 2]];
            for [i, j] in all.into_iter().filter(|&[i, j]| point::distance(a[i], b[j]) <= 9.0) {
                if expected.iter().all(|&[k, l]| i != k && i.cmp(&k) == j.cmp(&l)) {
                    expected.push([i, j]);
                }
            }
            let mut partners = vec![GAP; a.len()];
            partners[a.len() / 2] = b.len() as u32 / 2;
            map_nearest([&a, &b].map(|points| Atoms { points, kinds: &[None; 25] }), &mut partners, 9.0);
            assert_eq!(partners.iter().filter(|&&j| j != GAP).count(), expected.len());
            assert!(expected.iter().all(|&[i, j]| partners[i] == j as u32));
        }
    }

    fn groups_of(places: [&[f32]; 3], kinds: [&[Option<Kind>]; 3]) -> Vec<Group> {
        let points = places.map(|along| along.iter().map(|&x| [x, 0.0, 0.0]).collect::<Vec<_>>());
        let chains = [0, 1, 2].map(|k| Atoms { points: &points[k], kinds: kinds[k] });
        map_groups(&chains, 0, &[], Rules { measure: Measure::Diameter, scale: 100.0, cutoff: 7.0 })
    }

    #[test]
    fn the_smaller_group_wins_a_conflict() {
        // Each of the two centre atoms is the nearer one for one chain; the second group is the smaller.
        assert_eq!(groups_of([&[0.0, 4.0], &[1.9], &[5.0]], [&[None; 2]; 3]), [[1, 0, 0]]);
    }

    #[test]
    fn no_group_has_a_helix_and_a_strand() {
        let kinds = [&[None][..], &[Some(Kind::Helix)], &[Some(Kind::Strand), None]];
        assert_eq!(groups_of([&[0.0], &[0.0], &[0.0, 3.0]], kinds), [[0, 0, 1]]);
    }

    #[test]
    fn the_measures_of_two_points_are_their_distance_and_its_half() {
        let points = [[0.0; 3], [3.0, 4.0, 0.0]];
        assert_eq!(
            [Measure::RootMeanSquare, Measure::Diameter, Measure::Radius].map(|m| m.of(&points)),
            [5.0, 5.0, 2.5]
        );
    }
}
