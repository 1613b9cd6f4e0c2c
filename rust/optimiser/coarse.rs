//! Rounds of DP and fitting on thinned-out chains, one candidate per lane.

use super::Candidate;
use crate::dp::free_gaps::LaneTable;
use crate::geometry::fit::{Moments, Motion, SQUARINGS};
use crate::geometry::point::Point;
use crate::simd::*;

const FITS: usize = 2;

#[derive(Default)]
pub struct Coarse {
    pub table: LaneTable,
    partners: Vec<[u32; MAX_LANES]>,
    matched: Scratch,
}

impl Coarse {
    /// Scores each candidate as it stands.
    pub fn score(&mut self, level: Level, points: [&[Point]; 2], d0: f32, candidates: &mut [Candidate]) {
        dispatch!(level, simd => self.run(simd, points, d0, candidates, false));
    }

    /// Aligns, refits and rescores each candidate.
    pub fn improve(&mut self, level: Level, points: [&[Point]; 2], d0: f32, candidates: &mut [Candidate]) {
        dispatch!(level, simd => self.run(simd, points, d0, candidates, true));
    }

    #[inline(always)]
    fn run<S: Simd>(
        &mut self,
        simd: S,
        points: [&[Point]; 2],
        d0: f32,
        candidates: &mut [Candidate],
        refit: bool,
    ) {
        for batch in candidates.chunks_mut(S::f32s::LEN) {
            let mut motion = Motion::IDENTITY.splat(simd);
            for (lane, candidate) in batch.iter().enumerate() {
                candidate.motion.into_lane::<S>(&mut motion, lane);
            }
            let mut sums = self.table.fill(simd, points, &motion, d0, refit);
            if refit {
                sums = self.refit(simd, points, d0, &mut motion, batch.len());
            }
            for (lane, candidate) in batch.iter_mut().enumerate() {
                *candidate = Candidate { motion: Motion::from_lane::<S>(&motion, lane), score: sums[lane] };
            }
        }
    }

    #[inline(always)]
    fn refit<S: Simd>(
        &mut self,
        simd: S,
        [a, b]: [&[Point]; 2],
        d0: f32,
        motion: &mut Motion<S::f32s>,
        used_lanes: usize,
    ) -> S::f32s {
        // An unpaired point gets a partner so far away that it has no weight.
        const FAR: Point = [1e5; 3];
        self.table.trace_back(simd, [a.len(), b.len()], &mut self.partners);
        let (matched, _) = self.matched.vectors(simd, 3 * a.len()).as_chunks_mut::<3>();
        matched.fill(splat3(simd, FAR));
        for (to, partners) in matched.iter_mut().zip(&self.partners) {
            let mut put = |lanes: usize| {
                for lane in 0..lanes {
                    [to[0][lane], to[1][lane], to[2][lane]] = *b.get(partners[lane] as usize).unwrap_or(&FAR);
                }
            };
            if 2 * used_lanes <= S::f32s::LEN { put(S::f32s::LEN / 2) } else { put(S::f32s::LEN) }
        }
        let mut sums = splat(simd, 0.0);
        for _ in 0..FITS {
            let mut moments = Moments::new(simd);
            sums = splat(simd, 0.0);
            for (&from, &to) in a.iter().zip(&*matched) {
                let from = splat3(simd, from);
                let similarity = closeness::<S>(squared_distance::<S>(motion.apply(from), to), d0.powi(-2));
                sums += similarity;
                moments.add(similarity * similarity, from, to);
            }
            *motion = moments.solve(simd, SQUARINGS);
        }
        sums
    }
}
