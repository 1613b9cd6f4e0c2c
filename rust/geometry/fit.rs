//! Weighted rigid fits, one per SIMD lane.

use std::ops::Neg;

use super::point::{self, Number, Point};
use crate::simd::*;

/// x' = R x + t. `T` is a number, or a vector holding one motion per lane.
#[derive(Clone, Copy, Debug)]
pub struct Motion<T = f32> {
    pub rotation: [[T; 3]; 3],
    pub translation: [T; 3],
}

impl<T: Number> Motion<T> {
    #[inline(always)]
    pub fn rotate(&self, p: [T; 3]) -> [T; 3] {
        let [x, y, z] = self.rotation;
        [point::dot(x, p), point::dot(y, p), point::dot(z, p)]
    }

    #[inline(always)]
    pub fn apply(&self, p: [T; 3]) -> [T; 3] {
        point::add(self.rotate(p), self.translation)
    }
}

impl<T: Number + Neg<Output = T>> Motion<T> {
    pub fn inverse(&self) -> Self {
        let rotation = std::array::from_fn(|r| std::array::from_fn(|c| self.rotation[c][r]));
        let turned = Self { rotation, ..*self }.rotate(self.translation);
        Self { rotation, translation: turned.map(|x| -x) }
    }

    /// `first`, and then this one.
    pub fn after(&self, first: &Self) -> Self {
        let columns = first.inverse().rotation;
        let rotation = self.rotation.map(|row| columns.map(|column| point::dot(row, column)));
        Self { rotation, translation: self.apply(first.translation) }
    }
}

impl Motion {
    pub const IDENTITY: Self =
        Self { rotation: [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]], translation: [0.0; 3] };

    /// Mean squared displacement between two motions of a round body centred on the origin.
    pub fn separation(&self, other: &Self, squared_radius: f32) -> f32 {
        let turn: f32 = (0..3).map(|r| point::squared_distance(self.rotation[r], other.rotation[r])).sum();
        turn * squared_radius / 3.0 + point::squared_distance(self.translation, other.translation)
    }

    #[inline(always)]
    pub fn splat<S: Simd>(&self, simd: S) -> Motion<S::f32s> {
        let [x, y, z] = self.rotation;
        Motion {
            rotation: [splat3(simd, x), splat3(simd, y), splat3(simd, z)],
            translation: splat3(simd, self.translation),
        }
    }

    #[inline(always)]
    pub fn from_lane<S: Simd>(lanes: &Motion<S::f32s>, lane: usize) -> Self {
        let mut motion = Self::IDENTITY;
        for r in 0..3 {
            for c in 0..3 {
                motion.rotation[r][c] = lanes.rotation[r][c][lane];
            }
            motion.translation[r] = lanes.translation[r][lane];
        }
        motion
    }

    #[inline(always)]
    pub fn into_lane<S: Simd>(self, lanes: &mut Motion<S::f32s>, lane: usize) {
        for r in 0..3 {
            for c in 0..3 {
                lanes.rotation[r][c][lane] = self.rotation[r][c];
            }
            lanes.translation[r][lane] = self.translation[r];
        }
    }
}

/// The weighted sums from which the best motion of `from` points onto `to` points follows.
#[derive(Clone, Copy)]
pub struct Moments<V> {
    weight: V,
    from: [V; 3],
    to: [V; 3],
    products: [[V; 3]; 3],
}

impl<V> Moments<V> {
    /// Empty sums. The small weight keeps a fit to no points finite.
    #[inline(always)]
    pub fn new<S: Simd>(simd: S) -> Self
    where
        V: SimdFloat<S, Element: From<f32>>,
    {
        let zero = V::splat(simd, V::Element::from(0.0));
        Self {
            weight: zero + V::Element::from(1e-18),
            from: [zero; 3],
            to: [zero; 3],
            products: [[zero; 3]; 3],
        }
    }

    #[inline(always)]
    pub fn add<S: Simd>(&mut self, weight: V, from: [V; 3], to: [V; 3])
    where
        V: SimdFloat<S>,
    {
        self.weight += weight;
        for r in 0..3 {
            let weighted = weight * from[r];
            self.from[r] += weighted;
            self.to[r] = weight.mul_add(to[r], self.to[r]);
            for c in 0..3 {
                self.products[r][c] = weighted.mul_add(to[c], self.products[r][c]);
            }
        }
    }

    /// Pools the lanes, for when they hold parts of one problem.
    #[inline(always)]
    pub fn pooled<S: Simd>(mut self, simd: S) -> Self
    where
        V: SimdFloat<S>,
    {
        self.weight = V::splat(simd, self.weight.reduce_sum());
        for r in 0..3 {
            self.from[r] = V::splat(simd, self.from[r].reduce_sum());
            self.to[r] = V::splat(simd, self.to[r].reduce_sum());
            for c in 0..3 {
                self.products[r][c] = V::splat(simd, self.products[r][c].reduce_sum());
            }
        }
        self
    }

    /// The least-squares motion. Its quaternion is the leading eigenvector of Horn's 4 x 4 matrix,
    /// found by repeated squaring: no branches, and a proper rotation even for degenerate points.
    #[inline(always)]
    pub fn solve<S: Simd>(&self, simd: S, squarings: usize) -> Motion<V>
    where
        V: SimdFloat<S, Element: From<f32>>,
    {
        let one = V::splat(simd, V::Element::from(1.0));
        let per_weight = one / self.weight;
        let (from, to) = (point::scale(self.from, per_weight), point::scale(self.to, per_weight));
        let mut h = self.products;
        let mut norm = one * V::Element::from(1e-12);
        for r in 0..3 {
            for c in 0..3 {
                h[r][c] = h[r][c] * per_weight - from[r] * to[c];
                norm = h[r][c].mul_add(h[r][c], norm);
            }
        }
        // This shift leaves no negative eigenvalue, so the largest is also the dominant one.
        let shift = (norm * V::Element::from(3.0)).sqrt();
        let [[xx, xy, xz], [yx, yy, yz], [zx, zy, zz]] = h;
        let mut k = [
            [shift + xx + yy + zz, yz - zy, zx - xz, xy - yx],
            [yz - zy, shift + xx - yy - zz, xy + yx, zx + xz],
            [zx - xz, xy + yx, shift - xx + yy - zz, yz + zy],
            [xy - yx, zx + xz, yz + zy, shift - xx - yy + zz],
        ];
        for _ in 0..squarings.div_ceil(3) {
            let per_trace = one / (k[0][0] + k[1][1] + k[2][2] + k[3][3]);
            for r in 0..4 {
                for c in 0..4 {
                    k[r][c] *= per_trace;
                }
            }
            k = square(square(square(k)));
        }
        let (mut q, mut largest) = (k[0], k[0][0]);
        for r in 1..4 {
            let better = k[r][r].simd_gt(largest);
            largest = largest.max(k[r][r]);
            for c in 0..4 {
                q[c] = better.select(k[r][c], q[c]);
            }
        }
        let [w, x, y, z] = q;
        let s = (one + one) / (w * w + x * x + y * y + z * z);
        let rotation = [
            [one - s * (y * y + z * z), s * (x * y - w * z), s * (x * z + w * y)],
            [s * (x * y + w * z), one - s * (x * x + z * z), s * (y * z - w * x)],
            [s * (x * z - w * y), s * (y * z + w * x), one - s * (x * x + y * y)],
        ];
        let turned = Motion { rotation, translation: to }.rotate(from);
        Motion { rotation, translation: point::sub(to, turned) }
    }
}

/// Enough squarings for single precision, even on a lone helix.
pub const SQUARINGS: usize = 9;

#[inline(always)]
fn square<S: Simd, V: SimdFloat<S>>(k: [[V; 4]; 4]) -> [[V; 4]; 4] {
    let mut product = k;
    for r in 0..4 {
        for c in r..4 {
            let half = k[r][0].mul_add(k[c][0], k[r][1] * k[c][1]);
            product[r][c] = k[r][2].mul_add(k[c][2], k[r][3].mul_add(k[c][3], half));
            product[c][r] = product[r][c];
        }
    }
    product
}

/// The least-squares motion of the first of each two points onto the second.
pub fn fit_points(level: Level, pairs: impl Iterator<Item = [Point; 2]>) -> Motion {
    let (from, to): (Vec<_>, Vec<_>) = pairs.map(|[p, q]| (p.map(f64::from), q.map(f64::from))).unzip();
    let Motion { rotation, translation } =
        dispatch!(level, simd => precise_fit(simd, &from, &to, &vec![1.0; from.len()]));
    let narrow = |row: [f64; 3]| row.map(|value| value as f32);
    Motion { rotation: rotation.map(narrow), translation: narrow(translation) }
}

/// One fit in double precision, for the figures that are reported.
#[inline(always)]
pub fn precise_fit<S: Simd>(simd: S, from: &[[f64; 3]], to: &[[f64; 3]], weights: &[f64]) -> Motion<f64> {
    let mut moments = Moments::<S::f64s>::new(simd);
    let zero = S::f64s::splat(simd, 0.0);
    let lanes = S::f64s::LEN;
    for start in (0..from.len()).step_by(lanes) {
        let (mut weight, mut a, mut b) = (zero, [zero; 3], [zero; 3]);
        for lane in 0..lanes.min(from.len() - start) {
            weight[lane] = weights[start + lane];
            for axis in 0..3 {
                a[axis][lane] = from[start + lane][axis];
                b[axis][lane] = to[start + lane][axis];
            }
        }
        moments.add(weight, a, b);
    }
    let solved = moments.pooled(simd).solve(simd, 24);
    Motion {
        rotation: solved.rotation.map(|row| row.map(|v| v[0])),
        translation: solved.translation.map(|v| v[0]),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::*;

    fn fit(level: Level, from: &[[f32; 3]], to: &[[f32; 3]]) -> Motion<f64> {
        let weights = vec![1.0; from.len()];
        dispatch!(level, simd => precise_fit(simd, &widen(from), &widen(to), &weights))
    }

    #[test]
    fn recovers_a_known_motion() {
        each_level_and_seed(20, |level, rng| {
            let (from, motion) = (random_walk(rng, 23), random_motion(rng));
            let to: Vec<_> = from.iter().map(|&p| motion.apply(p)).collect();
            let found = fit(level, &from, &to);
            for (a, b) in widen(&from).into_iter().zip(widen(&to)) {
                assert!(point::squared_distance(found.apply(a), b) < 1e-8);
            }
        });
    }

    #[test]
    fn degenerate_and_mirrored_points_give_a_proper_rotation() {
        each_level_and_seed(3, |level, rng| {
            let walk = random_walk(rng, 9);
            let mirrored: Vec<_> = walk.iter().map(|p| [-p[0], p[1], p[2]]).collect();
            let line: Vec<_> = (0..9).map(|i| [i as f32, 0.0, 0.0]).collect();
            for (from, to) in
                [(&walk, &mirrored), (&line, &walk), (&vec![[1.0; 3]; 9], &walk), (&vec![], &vec![])]
            {
                let [x, y, z] = fit(level, from, to).rotation;
                assert!((point::dot(point::cross(x, y), z) - 1.0).abs() < 1e-9);
            }
        });
    }
}
