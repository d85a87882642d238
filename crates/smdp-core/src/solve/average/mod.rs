//! Long-run reward per unit of time.
//!
//! Every bound here rests on one fact. Whatever the numbers `h`, a policy's gain on a recurrent
//! class is the ratio of the stationary means of `reward + E[h(next)] - h(state)` and of `time`.
//! So it lies between the least and the greatest ratio of those two over the pairs used.

mod evaluation;
mod instants;
mod policy_iteration;
mod value_iteration;

pub(super) use evaluation::evaluate;
pub(super) use policy_iteration::policy_iteration;
pub(super) use value_iteration::value_iteration;

use super::Bounded;
use crate::table::Rows;

/// The gain and the bias of every state.
pub(super) struct Gains {
    pub(super) gain: Vec<Bounded>,
    pub(super) bias: Bias,
}

/// A bias in two parts. In a long queue it is so large that one number has too few digits for
/// the differences between neighbours, on which the bounds depend.
pub(super) struct Bias {
    pub(super) coarse: Vec<f64>,
    fine: Vec<f64>,
}

impl Bias {
    fn zeros(states: usize) -> Self {
        Self { coarse: vec![0.0; states], fine: vec![0.0; states] }
    }

    fn rise(&self, from: usize, to: usize) -> f64 {
        (self.coarse[to] - self.coarse[from]) + (self.fine[to] - self.fine[from])
    }
}

/// `reward + E[bias(next)] - bias(state)`, and a bound on its rounding error.
fn adjusted_reward(rows: &Rows, state: usize, pair: usize, bias: &Bias) -> (f64, f64) {
    let (mut sum, mut size) = (rows.reward[pair], rows.reward[pair].abs());
    for (next, probability) in rows.outcomes(pair) {
        let term = probability * bias.rise(state, next);
        sum += term;
        size += term.abs();
    }
    (sum, (rows.outcome_range(pair).len() + 4) as f64 * f64::EPSILON * size)
}

/// An upper bound on `sign` times the excess of any policy's gain over `gain(state)`, for the
/// policies that keep to the given (state, pair)s. At most `instant_run` steps of zero time are
/// expected in a row.
fn excess_gain(
    rows: &Rows,
    pairs: impl Iterator<Item = (usize, usize)> + Clone,
    (gain, bias): (impl Fn(usize) -> f64, &Bias),
    sign: f64,
    instant_run: f64,
) -> f64 {
    let at_most = |(state, pair)| {
        let (reward, error) = adjusted_reward(rows, state, pair, bias);
        sign * reward + error
    };
    let timed = |&(_, pair): &(usize, usize)| rows.time[pair] > 0.0;
    // What instant steps can earn is charged to the timed step before them.
    let instant =
        instant_run * pairs.clone().filter(|pair| !timed(pair)).map(at_most).fold(0.0, f64::max);
    let rates = pairs.filter(timed).map(|(state, pair)| {
        (at_most((state, pair)) + instant) / rows.time[pair] - sign * gain(state)
    });
    rates.fold(f64::NEG_INFINITY, f64::max)
}
