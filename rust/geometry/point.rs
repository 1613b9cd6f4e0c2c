//! Arithmetic on single points, and point sets laid out for vector loads.

use std::ops::{Add, Mul, Sub};

use crate::simd::{MAX_LANES, Simd, load};

pub type Point = [f32; 3];

pub trait Number: Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> {}
impl<T: Copy + Add<Output = T> + Sub<Output = T> + Mul<Output = T>> Number for T {}

#[inline(always)]
pub fn add<T: Number>(a: [T; 3], b: [T; 3]) -> [T; 3] {
    [a[0] + b[0], a[1] + b[1], a[2] + b[2]]
}

#[inline(always)]
pub fn sub<T: Number>(a: [T; 3], b: [T; 3]) -> [T; 3] {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

#[inline(always)]
pub fn scale<T: Number>(a: [T; 3], factor: T) -> [T; 3] {
    [a[0] * factor, a[1] * factor, a[2] * factor]
}

#[inline(always)]
pub fn dot<T: Number>(a: [T; 3], b: [T; 3]) -> T {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[inline(always)]
pub fn cross<T: Number>(a: [T; 3], b: [T; 3]) -> [T; 3] {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

#[inline(always)]
pub fn squared_distance<T: Number>(a: [T; 3], b: [T; 3]) -> T {
    dot(sub(a, b), sub(a, b))
}

pub fn distance(a: Point, b: Point) -> f32 {
    squared_distance(a, b).sqrt()
}

/// The unit vector along `a`, or zero where `a` has no direction.
pub fn unit(a: Point) -> Point {
    let length = dot(a, a).sqrt();
    if length > 1e-4 { scale(a, 1.0 / length) } else { [0.0; 3] }
}

pub fn centroid(points: &[Point]) -> Point {
    scale(points.iter().fold([0.0; 3], |sum, &p| add(sum, p)), 1.0 / points.len() as f32)
}

/// Right-handed axes, the first along `along` and the second towards `towards`.
#[inline(always)]
pub fn frame(along: Point, towards: Point) -> [Point; 3] {
    let or = |v: Point, fallback: Point| if v == [0.0; 3] { fallback } else { v };
    let first = or(unit(along), [1.0, 0.0, 0.0]);
    let mut third = unit(cross(first, towards));
    if third == [0.0; 3] {
        third = or(unit(cross(first, [0.0, 1.0, 0.0])), [0.0, 0.0, 1.0]);
    }
    [first, cross(third, first), third]
}

/// Points as one array per axis, padded so that a vector can be loaded from any of them.
pub struct Columns {
    values: Vec<f32>,
    stride: usize,
}

impl Columns {
    pub fn filled(len: usize, padding: f32) -> Self {
        Self { values: vec![padding; 3 * (len + MAX_LANES)], stride: len + MAX_LANES }
    }

    pub fn new(points: impl ExactSizeIterator<Item = Point>, padding: f32) -> Self {
        let mut columns = Self::filled(points.len(), padding);
        let [xs, ys, zs] = columns.axes_mut();
        for (((x, y), z), point) in xs.iter_mut().zip(ys).zip(zs).zip(points) {
            [*x, *y, *z] = point;
        }
        columns
    }

    #[inline(always)]
    pub fn axes(&self) -> [&[f32]; 3] {
        let (xs, rest) = self.values.split_at(self.stride);
        let (ys, zs) = rest.split_at(self.stride);
        [xs, ys, &zs[..self.stride]]
    }

    #[inline(always)]
    pub fn axes_mut(&mut self) -> [&mut [f32]; 3] {
        let (xs, rest) = self.values.split_at_mut(self.stride);
        let (ys, zs) = rest.split_at_mut(self.stride);
        [xs, ys, zs]
    }

    #[inline(always)]
    pub fn get(&self, at: usize) -> Point {
        let [xs, ys, zs] = self.axes();
        [xs[at], ys[at], zs[at]]
    }

    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S, at: usize) -> [S::f32s; 3] {
        let [xs, ys, zs] = self.axes();
        [load(simd, xs, at), load(simd, ys, at), load(simd, zs, at)]
    }
}
