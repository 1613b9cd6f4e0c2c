//! Run-time choice of instruction set, and the few vector helpers that kernels share.
//!
//! A kernel is an `#[inline(always)]` function generic over [`Simd`], entered through `dispatch!`.
//! It uses plain loops: a closure that is not inlined would lose the instruction set.

pub use fearless_simd::{Level, dispatch, prelude::*};

/// The widest vector of any level, in `f32` lanes.
pub const MAX_LANES: usize = 16;

/// The levels that this CPU can run, best first.
pub fn available_levels() -> Vec<(&'static str, Level)> {
    let best = Level::new();
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    let vector = [
        ("avx512", best.as_avx512().map(Level::Avx512)),
        ("avx2", best.as_avx2().map(Level::Avx2)),
        ("sse4.2", best.as_sse4_2().map(Level::Sse4_2)),
        ("sse2", best.as_sse2().map(Level::Sse2)),
    ];
    #[cfg(target_arch = "aarch64")]
    let vector = [("neon", best.as_neon().map(Level::Neon))];
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64", target_arch = "aarch64")))]
    let vector = [("native", Some(best))];
    let supported = vector.into_iter().filter_map(|(name, level)| Some((name, level?)));
    // Every CPU that we build for has one of those, so only tests need to go without vectors.
    #[cfg(test)]
    let supported = supported.chain([("scalar", Level::fallback())]);
    supported.collect()
}

/// For a kernel with one item per lane: AVX-512 with half of its lanes idle is slower than AVX2.
#[allow(unused_variables, reason = "only x86 has two widths to choose from")]
pub fn narrowed(level: Level, items: usize) -> Level {
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    if items <= MAX_LANES / 2 {
        return level.as_avx2().map_or(level, Level::Avx2);
    }
    level
}

#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct CacheLine([f32; MAX_LANES]);

/// Aligned scratch memory that outlives a call and serves vectors of any width.
#[derive(Default)]
pub struct Scratch(Vec<CacheLine>);

impl Scratch {
    /// `count` vectors, holding whatever the last user left.
    #[inline(always)]
    pub fn vectors<S: Simd>(&mut self, _proof: S, count: usize) -> &mut [S::f32s] {
        const { assert!(size_of::<S::f32s>() == 4 * S::f32s::LEN && align_of::<S::f32s>() <= 64) };
        self.reserve(count * S::f32s::LEN);
        // SAFETY: a vector is its lanes plus a zero-sized token, which `_proof` shows to be valid.
        // The memory is initialised, aligned and long enough.
        unsafe { std::slice::from_raw_parts_mut(self.0.as_mut_ptr().cast(), count) }
    }

    /// The same memory, lane by lane.
    #[inline(always)]
    pub fn floats(&self) -> &[f32] {
        // SAFETY: a cache line is exactly MAX_LANES floats.
        unsafe { std::slice::from_raw_parts(self.0.as_ptr().cast(), self.0.len() * MAX_LANES) }
    }

    pub fn bytes(&self) -> usize {
        self.0.len() * size_of::<CacheLine>()
    }

    fn reserve(&mut self, floats: usize) {
        let lines = floats.div_ceil(MAX_LANES);
        if self.0.len() < lines {
            self.0 = Vec::new(); // free first, so that the old and the new never coexist
            crate::interrupt::resize(&mut self.0, lines, CacheLine([0.0; MAX_LANES]));
        }
    }
}

#[inline(always)]
pub fn splat<S: Simd>(simd: S, value: f32) -> S::f32s {
    S::f32s::splat(simd, value)
}

#[inline(always)]
pub fn splat3<S: Simd>(simd: S, point: [f32; 3]) -> [S::f32s; 3] {
    [splat(simd, point[0]), splat(simd, point[1]), splat(simd, point[2])]
}

#[inline(always)]
pub fn load<S: Simd>(simd: S, values: &[f32], at: usize) -> S::f32s {
    S::f32s::from_slice(simd, &values[at..at + S::f32s::LEN])
}

#[inline(always)]
pub fn store<S: Simd>(vector: S::f32s, values: &mut [f32], at: usize) {
    vector.store_slice(&mut values[at..at + S::f32s::LEN]);
}

/// 1/x to about 12 bits.
#[inline(always)]
pub fn quick_recip<S: Simd>(x: S::f32s) -> S::f32s {
    // NEON's estimate has only 8 bits, and its division is fast.
    if cfg!(target_arch = "aarch64") { x.recip() } else { x.approximate_recip() }
}

/// The larger of two non-negative floats. They order like integers, whose maximum takes one cycle.
#[inline(always)]
pub fn max_non_negative<S: Simd>(a: S::f32s, b: S::f32s) -> S::f32s {
    a.bitcast::<S::i32s>().max(b.bitcast::<S::i32s>()).bitcast()
}

#[inline(always)]
pub fn dot<S: Simd>(a: [S::f32s; 3], b: [S::f32s; 3]) -> S::f32s {
    a[0].mul_add(b[0], a[1].mul_add(b[1], a[2] * b[2]))
}

#[inline(always)]
pub fn squared_distance<S: Simd>(a: [S::f32s; 3], b: [S::f32s; 3]) -> S::f32s {
    let difference = [a[0] - b[0], a[1] - b[1], a[2] - b[2]];
    dot::<S>(difference, difference)
}

/// 1 / (1 + x·scale): the TM-score's similarity when x is d² and scale is 1/d0².
#[inline(always)]
pub fn closeness<S: Simd>(x: S::f32s, scale: f32) -> S::f32s {
    quick_recip::<S>(x.mul_add(scale, 1.0))
}

/// eˣ to a relative 3e-6, for x within ±80.
#[inline(always)]
pub fn exp<S: Simd>(x: S::f32s) -> S::f32s {
    // Adding 1.5·2²³ leaves the nearest integer in the low bits, ready to shift into an exponent.
    const ROUNDING: f32 = 12_582_912.0;
    let power = x.max(-80.0).min(80.0) * std::f32::consts::LOG2_E;
    let rounded = power + ROUNDING;
    let f = power - (rounded - ROUNDING);
    let series = f.mul_add(0.001_333_355_8, 0.009_618_129).mul_add(f, 0.055_504_11).mul_add(f, 0.240_226_5);
    let fraction = series.mul_add(f, std::f32::consts::LN_2).mul_add(f, 1.0);
    (fraction.bitcast::<S::u32s>() + (rounded.bitcast::<S::u32s>() << 23)).bitcast()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::each_level_and_seed;

    #[test]
    fn exp_matches_the_library() {
        each_level_and_seed(200, |level, rng| {
            let x = 150.0 * (rng.f32() - 0.5);
            fn first_lane<S: Simd>(simd: S, x: f32) -> f32 {
                exp::<S>(splat(simd, x))[0]
            }
            assert!((dispatch!(level, simd => first_lane(simd, x)) / x.exp() - 1.0).abs() < 2e-5);
        });
    }
}
