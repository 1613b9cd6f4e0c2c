//! The field against plain formulas, and against the sum over every alignment.

use fastrand::Rng;

use super::features::NAMES;
use super::profile::NEIGHBOURS;
use super::*;
use crate::encoder::tests::random_descriptors;
use crate::geometry::fit::fit_points;
use crate::geometry::point::{self, Point};
use crate::letters;
use crate::prepared::Prepared;
use crate::testing::*;

/// Two like chains, and a guide that pairs them residue by residue.
fn problem(level: Level, rng: &mut Rng, length: usize) -> ([Prepared; 2], Guide) {
    let points = random_walk(rng, length);
    let chains = [noisy(rng, &points, 0.5), points].map(|points| prepared(level, rng, &points));
    let [a, b] = chains.each_ref().map(|chain| &chain.trace.points);
    let motion = fit_points(level, (0..length).map(|i| [a[i], b[i]]));
    let alignment: Vec<_> = (0..length as u32).map(|i| Entry { pair: [i, i], value: 0.9 }).collect();
    let value = |name: &str| match name {
        "band_margin" => 8.0,
        "anchor_probability" | "overall_pull" => 0.1,
        _ => 2.0,
    };
    let (constants, profiles) =
        (Constants::by_name(|name| Some(value(name))).unwrap(), chains.each_ref().map(Prepared::profile));
    let descriptors = [0, 1].map(|_| random_descriptors(rng, length));
    let guide = dispatch!(level, simd => Guide::new(simd, profiles, descriptors.each_ref(), &alignment, motion.into(), 1, &constants));
    (chains, guide)
}

fn features_of(
    level: Level,
    profiles: [&Profile; 2],
    guide: &Guide,
    [i, j]: [usize; 2],
) -> [f32; PAIR + RUN] {
    #[inline(always)]
    fn first_lane<S: Simd>(simd: S, row: &Row, j: usize) -> [f32; PAIR + RUN] {
        row.features(simd, j).map(|vector| vector[0])
    }
    dispatch!(level, simd => first_lane(simd, &Row::new(profiles, guide, i), j))
}

fn random_weights(rng: &mut Rng) -> Weights {
    std::array::from_fn(|_| 0.6 * (rng.f32() - 0.5))
}

#[test]
fn burial_and_neighbours_match_a_double_loop() {
    each_level_and_seed(5, |level, rng| {
        let ([chain, _], _) = problem(level, rng, 70);
        let (profile, all) = (chain.profile(), 0..70usize);
        for i in all.clone() {
            let apart = |k: usize| point::distance(profile.beta.get(i), profile.beta.get(k));
            let crowd: f32 = all.clone().map(|k| (1.0 - (apart(k) / 10.0).powi(2)).max(0.0)).sum();
            assert_close(profile.burial[i], (crowd - 3.0) / 8.0, 1e-4, "burial");
            let mut near: Vec<_> =
                all.clone().filter(|&k| k.abs_diff(i) >= 4 && apart(k) < 16.0).map(apart).collect();
            near.sort_by(f32::total_cmp);
            near.resize(NEIGHBOURS, 0.0);
            for (&k, expected) in profile.neighbours[i].iter().zip(near) {
                assert_close(apart(k as usize), expected, 2e-3, "a neighbour");
            }
        }
    });
}

#[test]
fn features_match_their_formulas() {
    each_level_and_seed(5, |level, rng| {
        let (chains, guide) = problem(level, rng, 50);
        let profiles @ [a, b] = chains.each_ref().map(Prepared::profile);
        for i in 0..49 {
            let (j, overall, local) = (i + rng.usize(..2), guide.motion.of(i), guide.local_motions[i]);
            let near = |p: Point, q: Point, scale: f32| {
                1.0 / (1.0 + point::squared_distance(p, q) / (scale * scale))
            };
            let (here, there) = (a.alpha.get(i), b.alpha.get(j));
            let kept = |&k: &u32| {
                let [before, now] = [
                    point::distance(here, a.alpha.get(k as usize)).max(1.0),
                    point::distance(there, b.alpha.get(k as usize)),
                ];
                let change = (now * now - before * before) / (2.0 * before * guide.environment_tolerance);
                if k as usize == i { 0.0 } else { 0.9 / (1.0 + change * change) / NEIGHBOURS as f32 }
            };
            let is_in_place = point::distance(local.apply(here), there) < 10.0;
            let found = features_of(level, profiles, &guide, [i, j]);
            for (name, expected) in [
                ("near_2", near(overall.apply(here), there, 2.0)),
                ("side_chain_near_5", near(overall.apply(a.beta.get(i)), b.beta.get(j), 5.0)),
                (
                    "along_agrees",
                    point::dot(overall.rotate(a.axes[0].get(i)), b.axes[0].get(j))
                        * near(overall.apply(here), there, 8.0),
                ),
                ("locally_near_2", near(local.apply(here), there, 2.0)),
                ("environment", f32::from(is_in_place) * a.neighbours[i].iter().map(kept).sum::<f32>()),
                ("shape_3", (2..4).map(|k| near(a.shape[k].get(i), b.shape[k].get(j), 3.0) / 2.0).sum()),
                ("burial_differs", (a.burial[i] - b.burial[j]).abs()),
                ("substitution", letters::substitution(a.letters[i], b.letters[j]) / 4.0),
            ] {
                assert_close(
                    found[NAMES.iter().position(|&known| known == name).unwrap()],
                    expected,
                    2e-3,
                    name,
                );
            }
        }
    });
}

#[test]
fn probabilities_and_expected_features_are_those_of_all_alignments() {
    const LENGTH: usize = 5;
    each_level_and_seed(5, |level, rng| {
        let ((chains, guide), mut weights) = (problem(level, rng, LENGTH), random_weights(rng));
        weights[ONE_SIDED] = 0.0;
        let profiles = chains.each_ref().map(Prepared::profile);
        let is_near = |&[i, j]: &[u32; 2]| {
            let (here, there) = (profiles[0].alpha.get(i as usize), profiles[1].alpha.get(j as usize));
            [guide.motion.of(0), &guide.local_motions[i as usize]]
                .iter()
                .any(|motion| point::distance(motion.apply(here), there) < 15.0)
        };
        let (mut total, mut by_pair, mut by_feature) = (0.0, [[0.0; LENGTH]; LENGTH], [0.0; PAIR + RUN]);
        for alignment in
            all_alignments(LENGTH, LENGTH).iter().filter(|alignment| alignment.iter().all(is_near))
        {
            let mut sums = [0.0; PAIR + RUN];
            for (k, &[i, j]) in alignment.iter().enumerate() {
                let continues = k > 0 && alignment[k - 1].map(|index| index + 1) == [i, j];
                let features = features_of(level, profiles, &guide, [i as usize, j as usize]);
                (0..PAIR + RUN * usize::from(continues)).for_each(|f| sums[f] += features[f]);
            }
            let weight = sums.iter().zip(&weights).map(|(sum, weight)| sum * weight).sum::<f32>().exp();
            total += weight;
            alignment.iter().for_each(|&[i, j]| by_pair[i as usize][j as usize] += weight);
            by_feature.iter_mut().zip(sums).for_each(|(all, sum)| *all += weight * sum);
        }
        let mut table = PathTable::default();
        let evidence = dispatch!(level, simd => infer(simd, &mut table, profiles, &guide, &weights, None));
        assert_close(evidence as f32, total.ln(), 1e-3, "the evidence");
        let likely = likely_pairs(&table, &guide, 1e-6);
        assert!(likely.len() > LENGTH);
        for Entry { pair: [i, j], value } in likely {
            assert_close(value, by_pair[i as usize][j as usize] / total, 1e-3, "a probability");
        }
        let (_, sums) = training::expected(level, profiles, &guide, &weights, (&[], 1.0));
        (0..PAIR + RUN).for_each(|f| assert_close(sums[f] as f32, by_feature[f] / total, 2e-3, NAMES[f]));
    });
}

#[test]
fn a_family_whose_pairs_agree_gets_their_columns() {
    let mut rng = Rng::with_seed(0);
    for _ in 0..20 {
        let columns: Vec<Vec<u32>> =
            (0..4).map(|member| (0..30).filter(|_| member == 0 || rng.bool()).collect()).collect();
        let shared = |first: usize, second: usize| -> Vec<Entry> {
            let pair = |(i, column): (usize, &u32)| {
                Some([i as u32, columns[second].binary_search(column).ok()? as u32])
            };
            columns[first]
                .iter()
                .enumerate()
                .filter_map(pair)
                .map(|pair| Entry { pair, value: 0.9 })
                .collect()
        };
        let entries: Vec<Vec<_>> =
            (0..4).map(|second| (0..second).map(|first| shared(first, second)).collect()).collect();
        let pairs: Vec<Vec<&[Entry]>> =
            entries.iter().map(|row| row.iter().map(Vec::as_slice).collect()).collect();
        let lengths: Vec<_> = columns.iter().map(Vec::len).collect();
        let block = family::align_family(&lengths, &pairs, &[[0, 1], [4, 2], [5, 3]], 0.05, 1);
        assert!(block.members.iter().all(|(member, found)| *found == columns[*member]));
        assert!(block.confidence(&pairs).iter().all(|&value| value > 0.899));
    }
}

#[test]
fn the_training_gradient_matches_finite_differences() {
    each_level_and_seed(2, |level, rng| {
        let (chains, guide) = problem(level, rng, 20);
        let (profiles, weights) = (chains.each_ref().map(Prepared::profile), random_weights(rng));
        let expected =
            |weights| training::expected(level, profiles, &guide, &weights, (&[[5, 5], [6, 6]], 2.0));
        for (feature, slope) in expected(weights).1.into_iter().enumerate() {
            let [up, down] = [0.01, -0.01].map(|step| {
                let mut changed = weights;
                changed[feature] += step;
                expected(changed).0
            });
            assert!(((up - down) / 0.02 - slope).abs() < 0.05 + 0.01 * slope.abs(), "{}", NAMES[feature]);
        }
    });
}

#[test]
fn the_band_holds_each_pairs_likeness() {
    each_level_and_seed(3, |level, rng| {
        let ((chains, guide), descriptors) =
            (problem(level, rng, 45), [0, 1].map(|_| random_descriptors(rng, 45)));
        let alignment: Vec<_> = (0..45).map(|i| Entry { pair: [i, i], value: 0.9 }).collect();
        let (profiles, constants) = (
            chains.each_ref().map(Prepared::profile),
            Constants::by_name(|name| Some(if name == "band_margin" { 6.0 } else { 0.5 })).unwrap(),
        );
        let [a, b] = descriptors.each_ref();
        let guide = dispatch!(level, simd => Guide::new(simd, profiles, [a, b], &alignment, guide.motion.clone(), 0, &constants));
        for (i, j) in guide.band.rows.iter().enumerate().flat_map(|(i, row)| row.clone().map(move |j| (i, j)))
        {
            let found = features_of(level, profiles, &guide, [i, j])
                [NAMES.iter().position(|&name| name == "likeness").unwrap()];
            assert_close(
                found,
                crate::encoder::descriptors::likeness(&a.rows[i], &b.rows[j]) / 5.0,
                1e-4,
                "likeness",
            );
        }
    });
}
