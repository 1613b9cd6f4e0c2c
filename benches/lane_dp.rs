//! Cells per cycle of the lane DP, at every SIMD level. Run with `cargo bench`.

use std::hint::black_box;
use std::time::Instant;

use structalign::dp::free_gaps::LaneTable;
use structalign::geometry::fit::Motion;
use structalign::geometry::point::Point;
use structalign::simd::*;

fn least_seconds(mut work: impl FnMut()) -> f64 {
    let once = |_| {
        let started = Instant::now();
        work();
        started.elapsed().as_secs_f64()
    };
    (0..300).map(once).fold(f64::MAX, f64::min)
}

/// Virtual machines hide the cycle counter, so time a chain of operations that take one cycle each.
fn cycles_per_second() -> f64 {
    const STEPS: u64 = 200_000;
    let chain = || {
        let (mut x, key) = (black_box(1u64), black_box(0x9e37_79b9u64));
        for _ in 0..STEPS {
            x = (x.wrapping_add(key).rotate_left(7) ^ key).rotate_left(11);
        }
        black_box(x);
    };
    4.0 * STEPS as f64 / least_seconds(chain)
}

#[inline(always)]
fn fill<S: Simd>(simd: S, table: &mut LaneTable, points: &[Point]) -> usize {
    black_box(table.fill(simd, [points, points], &black_box(Motion::IDENTITY).splat(simd), 4.0, false));
    S::f32s::LEN * points.len().pow(2)
}

fn main() {
    let hertz = cycles_per_second();
    println!("clock: {:.2} GHz", hertz / 1e9);
    for (name, level) in available_levels() {
        for len in [45, 150] {
            let points: Vec<Point> = (0..len).map(|k| [k as f32, (k % 7) as f32, (k % 11) as f32]).collect();
            let (mut table, mut cells) = (LaneTable::default(), 0);
            let seconds = least_seconds(|| cells = dispatch!(level, simd => fill(simd, &mut table, &points)));
            println!(
                "{name:7} {len:3} x {len:3} points: {:.2} cells per cycle",
                cells as f64 / seconds / hertz
            );
        }
    }
}
