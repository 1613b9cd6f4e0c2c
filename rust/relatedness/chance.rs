//! The chance of a score between chains of different folds.

use super::features::Side;

/// What that chance depends on besides the score. Only weights of version 1 have more than the first.
pub const NAMES: [&str; TERMS] =
    ["base", "shorter", "longer", "shorter_squared", "shorter_by_longer", "both_helical", "both_strands"];
pub const TERMS: usize = 7;
pub type Terms = [f32; TERMS];

pub const BASE: Terms = [1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0];

/// Beyond this length there are too few domains to learn from.
const LONGEST: f32 = 500.0;

pub fn terms(sides: &[Side; 2]) -> Terms {
    let [a, b] = sides.each_ref().map(|side| (side.trace.len() as f32, side.residues.mean_character));
    let [shorter, longer] =
        [a.0.min(b.0), a.0.max(b.0)].map(|length| (length.clamp(5.0, LONGEST) / 120.0).ln());
    let both = |kind: usize| a.1[kind] * b.1[kind];
    [1.0, shorter, longer, shorter * shorter, shorter * longer, both(0), both(1)]
}

/// At each of some rising scores, the weights that give the log-odds of reaching it.
pub struct Chance(Vec<(f32, Terms)>);

impl Chance {
    /// None unless there are two scores or more, and they rise.
    pub fn new(knots: Vec<(f32, Terms)>) -> Option<Self> {
        (knots.len() >= 2 && knots.is_sorted_by(|x, y| x.0 < y.0)).then_some(Self(knots))
    }

    /// Straight between the knots and beyond them. It never rises with the score.
    pub fn p_value(&self, score: f32, terms: &Terms) -> f64 {
        const LEAST_FALL: f32 = 0.1;
        // Beyond this, a p-value would round to 0.
        const MOST_LOG_ODDS: f32 = 690.0;
        let log_odds =
            |weights: &Terms| weights.iter().zip(terms).map(|(weight, term)| weight * term).sum::<f32>();
        let (mut from, mut slope) = ((self.0[0].0, log_odds(&self.0[0].1)), 0.0);
        for (at, weights) in &self.0[1..] {
            slope = ((log_odds(weights) - from.1) / (at - from.0)).min(-LEAST_FALL);
            if score <= *at {
                break;
            }
            from = (*at, from.1 + slope * (at - from.0));
        }
        1.0 / (1.0 + f64::from((-from.1 - slope * (score - from.0)).min(MOST_LOG_ODDS)).exp())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn passes_through_the_knots_and_always_falls() {
        let knot = |at: f32, odds: f32| (at, std::array::from_fn(|k| [odds, at][k.min(1)]));
        let chance = Chance::new(vec![knot(-2.0, 0.0), knot(0.0, -3.0), knot(4.0, -7.0)]).unwrap();
        let mut terms = [0.0; TERMS];
        terms[0] = 1.0;
        for (score, log_odds) in [(-4.0, 3.0), (-2.0, 0.0), (-1.0, -1.5), (4.0, -7.0), (30.0, -33.0f64)] {
            assert!((chance.p_value(score, &terms) * (1.0 + (-log_odds).exp()) - 1.0).abs() < 1e-4);
        }
        terms[1] = 1.2;
        assert!((-50..50).map(|k| chance.p_value(k as f32 / 5.0, &terms)).is_sorted_by(|x, y| x > y));
    }
}
