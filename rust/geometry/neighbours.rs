//! The nearest few of many points, for one centre in each lane.

use crate::simd::*;

/// A chain has fewer residues than this.
const INDEX_MASK: u32 = (1 << 14) - 1;

/// Sorted squared distances, with each point's index in their low bits.
pub struct Nearest<S: Simd, const COUNT: usize>([S::u32s; COUNT]);

impl<S: Simd, const COUNT: usize> Nearest<S, COUNT> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        Self([S::u32s::splat(simd, u32::MAX); COUNT])
    }

    /// For the lanes in which it `counts`.
    #[inline(always)]
    pub fn offer(&mut self, simd: S, index: usize, squared: S::f32s, counts: S::mask32s) {
        let none = S::u32s::splat(simd, u32::MAX);
        let mut key =
            counts.select(squared, none.bitcast()).bitcast::<S::u32s>() & !INDEX_MASK | index as u32;
        if (counts & key.simd_lt(self.0[COUNT - 1])).any_true() {
            for slot in &mut self.0 {
                (*slot, key) = (slot.min(key), slot.max(key));
            }
        }
    }

    /// Too few are filled up with `itself`.
    #[inline(always)]
    pub fn of_lane(&self, lane: usize, itself: usize) -> [u32; COUNT] {
        let index = |key: u32| if key | INDEX_MASK == u32::MAX { itself as u32 } else { key & INDEX_MASK };
        std::array::from_fn(|k| index(self.0[k][lane]))
    }
}
