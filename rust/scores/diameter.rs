//! The largest distance within a set of points.

use crate::geometry::point::{self, Point};

/// Two points are no further apart than the sum of their distances from the centroid, so working
/// inwards from the outermost leaves few pairs to try.
pub fn diameter(points: &[Point]) -> f32 {
    let centre = point::centroid(points);
    let mut outwards: Vec<_> = points.iter().map(|&p| (point::distance(p, centre), p)).collect();
    outwards.sort_unstable_by(|x, y| y.0.total_cmp(&x.0));
    let mut largest = 0.0f32;
    for (k, &(radius, p)) in outwards.iter().enumerate() {
        for &(other_radius, q) in &outwards[k + 1..] {
            if radius + other_radius <= largest {
                break;
            }
            largest = largest.max(point::distance(p, q));
        }
    }
    largest
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::random_walk;

    #[test]
    fn matches_all_pairs() {
        for len in 1..60 {
            let points = random_walk(&mut fastrand::Rng::with_seed(len), len as usize);
            let distances = points.iter().flat_map(|&p| points.iter().map(move |&q| point::distance(p, q)));
            assert!((diameter(&points) - distances.fold(0.0, f32::max)).abs() < 1e-4);
        }
    }
}
