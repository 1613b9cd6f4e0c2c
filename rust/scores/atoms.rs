//! The local distance difference test on any atoms, in time proportional to their number.

use super::lddt::{RADIUS, TOLERANCES};
use crate::geometry::point::{self, Columns, Point};
use crate::interrupt;
use crate::simd::*;

/// Consecutive atoms lie near each other. So many share a bounding sphere, and so many of those a larger one.
const BLOCK: usize = MAX_LANES;
const GROUP: usize = 32 * BLOCK;
/// Stands for an atom that the model lacks, and for none at all.
const FAR: f32 = 1e9;

/// Its place in the reference, and in the model or NaN; then the numbers of its residue and its chain.
#[derive(Clone, Copy)]
pub struct Atom {
    pub points: [Point; 2],
    pub owners: [f32; 2],
}

/// For each probe: its short distances to the `atoms` of other residues, and the tolerances that those meet.
/// Then the same for other chains alone.
pub fn counts(level: Level, probes: &[Atom], atoms: &[Atom]) -> Vec<[f32; 4]> {
    let placed = |p: Point, far: f32| if p.iter().all(|x| x.is_finite()) { p } else { [far; 3] };
    let columns = [
        Columns::new(atoms.iter().map(|atom| atom.points[0]), FAR),
        Columns::new(atoms.iter().map(|atom| placed(atom.points[1], FAR)), FAR),
        Columns::new(atoms.iter().map(|atom| [atom.owners[0], atom.owners[1], 0.0]), 0.0),
    ];
    let [groups, blocks] = [GROUP, BLOCK].map(|size| atoms.chunks(size).map(sphere).collect::<Vec<_>>());
    let mut all = Vec::with_capacity(probes.len());
    for some in probes.chunks(BLOCK) {
        let (centre, radius) = sphere(some);
        let is_near = |&(other, reach): &(Point, f32)| {
            point::squared_distance(centre, other) <= (radius + reach + RADIUS).powi(2)
        };
        let within = |group: usize| group * GROUP / BLOCK..((group + 1) * GROUP / BLOCK).min(blocks.len());
        let near: Vec<_> = (0..groups.len())
            .filter(|&k| is_near(&groups[k]))
            .flat_map(within)
            .filter(|&k| is_near(&blocks[k]))
            .collect();
        interrupt::tick(near.len() * BLOCK * BLOCK);
        for probe in some {
            let probe = Atom { points: [probe.points[0], placed(probe.points[1], -FAR)], ..*probe };
            all.push(dispatch!(level, simd => around(simd, &probe, &columns, &near)));
        }
    }
    all
}

fn sphere(atoms: &[Atom]) -> (Point, f32) {
    let centre = atoms[atoms.len() / 2].points[0];
    (
        centre,
        atoms.iter().map(|atom| point::squared_distance(atom.points[0], centre)).fold(0.0, f32::max).sqrt(),
    )
}

#[inline(always)]
fn around<S: Simd>(
    simd: S,
    probe: &Atom,
    [reference, model, owners]: &[Columns; 3],
    blocks: &[usize],
) -> [f32; 4] {
    let (zero, one) = (splat(simd, 0.0), splat(simd, 1.0));
    let (here, there, mut sums) = (splat3(simd, probe.points[0]), splat3(simd, probe.points[1]), [zero; 4]);
    for block in blocks {
        for at in (block * BLOCK..(block + 1) * BLOCK).step_by(S::f32s::LEN) {
            let (squared, [residue, chain, _]) =
                (squared_distance::<S>(here, reference.load(simd, at)), owners.load(simd, at));
            let is_near = squared.simd_lt(RADIUS * RADIUS) & !residue.simd_eq(probe.owners[0]);
            if !is_near.any_true() {
                continue;
            }
            let (change, mut kept) =
                ((squared_distance::<S>(there, model.load(simd, at)).sqrt() - squared.sqrt()).abs(), zero);
            for tolerance in TOLERANCES {
                kept += change.simd_lt(tolerance).select(one, zero);
            }
            for (k, counts) in [is_near, is_near & !chain.simd_eq(probe.owners[1])].into_iter().enumerate() {
                sums[2 * k] += counts.select(one, zero);
                sums[2 * k + 1] += counts.select(kept, zero);
            }
        }
    }
    let share = 1.0 / TOLERANCES.len() as f32;
    [sums[0].reduce_sum(), sums[1].reduce_sum() * share, sums[2].reduce_sum(), sums[3].reduce_sum() * share]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::*;

    #[test]
    fn matches_plain_loops() {
        each_level_and_seed(3, |level, rng| {
            let length = rng.usize(1..1200);
            let points = random_walk(rng, length);
            let atom = |(k, (&p, q)): (usize, (&Point, Point))| Atom {
                points: [p, if k % 11 == 3 { [f32::NAN; 3] } else { q }],
                owners: [(k / 5) as f32, (k / 300) as f32],
            };
            let atoms: Vec<_> = points.iter().zip(noisy(rng, &points, 1.0)).enumerate().map(atom).collect();
            for (probe, found) in atoms.iter().zip(counts(level, &atoms, &atoms)) {
                let mut expected = [0.0; 4];
                for other in atoms.iter().filter(|other| other.owners[0] != probe.owners[0]) {
                    let [d, e] = [0, 1].map(|side| point::distance(probe.points[side], other.points[side]));
                    let kept = TOLERANCES.iter().filter(|&&tolerance| (d - e).abs() < tolerance).count()
                        as f32
                        / 4.0;
                    for k in (0..1 + usize::from(other.owners[1] != probe.owners[1])).filter(|_| d < RADIUS) {
                        (expected[2 * k], expected[2 * k + 1]) =
                            (expected[2 * k] + 1.0, expected[2 * k + 1] + kept);
                    }
                }
                assert!((0..4).all(|k| (found[k] - expected[k]).abs() <= 0.25), "{found:?} {expected:?}");
            }
        });
    }
}
