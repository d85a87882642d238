//! Integration over a range of probabilities.

use std::f64::consts::PI;

/// Beyond this the nodes are within 1e-16 of the ends.
const REACH: f64 = 3.15;
const MIN_LEVEL: u32 = 4;
const MAX_LEVEL: u32 = 12;

/// The integral of `function` from `low` to `high`, by the tanh-sinh rule, which bears the
/// singularities that quantile functions have at 0 and 1. The ends themselves are not evaluated.
pub(super) fn integrate(function: impl Fn(f64) -> f64, low: f64, high: f64) -> f64 {
    let node_pair = |t: f64| {
        let share = 1.0 / (1.0 + (PI * t.sinh()).exp());
        let gap = (high - low) * share;
        let inside = [low + gap, high - gap].into_iter().filter(|&x| low < x && x < high);
        PI * t.cosh() * gap * (1.0 - share) * inside.map(&function).sum::<f64>()
    };
    let mut estimate = node_pair(0.0) / 2.0 + [1.0, 2.0, 3.0].map(node_pair).iter().sum::<f64>();
    for level in 1..=MAX_LEVEL {
        let step = f64::from(1 << level).recip();
        let new_nodes =
            (0..).map(|index| f64::from(2 * index + 1) * step).take_while(|&t| t < REACH);
        let refined = estimate / 2.0 + step * new_nodes.map(node_pair).sum::<f64>();
        let change = (refined - estimate).abs();
        estimate = refined;
        if level >= MIN_LEVEL && change < 1e-12 * estimate.abs() {
            break;
        }
    }
    estimate
}
