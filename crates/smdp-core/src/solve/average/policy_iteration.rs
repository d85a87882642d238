//! Howard's policy iteration, in its multichain form.

use super::instants::Instants;
use super::{Gains, adjusted_reward, evaluate, excess_gain};
use crate::solve::Bounded;
use crate::solve::{Control, Failure, StopReason};
use crate::table::Rows;

/// Relative differences below this are taken for rounding, so that ties cannot cycle.
const NOISE: f64 = 1e-13;

pub(in crate::solve) fn policy_iteration(
    rows: &Rows,
    control: &mut Control<'_>,
) -> Result<(Gains, Vec<u32>, StopReason), Failure> {
    let instant_run = Instants::of(rows)?.longest_run;
    let mut choices = vec![0; rows.states()];
    loop {
        let mut gains = evaluate(&rows.chain(&choices))?;
        let gain: Vec<f64> = gains.gain.iter().map(|gain| gain.value).collect();
        let scale = gain.iter().fold(0.0, |scale, gain| gain.abs().max(scale));
        let noise = gains.gain.iter().map(|gain| gain.width()).fold(NOISE * scale, f64::max);
        // Noise is dropped from each outcome, not from the sum, so that a rare way out still shows.
        let gain_drift = |state: usize, pair| {
            let changes = rows
                .outcomes(pair)
                .map(|(next, probability)| (probability, gain[next] - gain[state]));
            let real = changes.filter(|(_, change)| change.abs() > noise);
            let (drift, mass) =
                real.fold((0.0, 0.0), |(drift, mass), (p, change)| (drift + p * change, mass + p));
            if f64::abs(drift) > 2.0 * noise * mass { drift } else { 0.0 }
        };

        let gain_rose = improve(rows, &mut choices, |state, pair| (gain_drift(state, pair), 0.0));
        let pairs =
            (0..rows.states()).flat_map(|state| rows.pairs(state).map(move |pair| (state, pair)));
        let gain_keeping = pairs.filter(|&(state, pair)| gain_drift(state, pair) >= 0.0);
        let excess =
            excess_gain(rows, gain_keeping, (|state| gain[state], &gains.bias), 1.0, instant_run);
        let excess = if gain_rose { f64::INFINITY } else { excess.max(0.0) };
        gains.gain.iter_mut().for_each(|gain| gain.upper += excess);
        let at_start = gains.gain[control.initial];
        control.record(at_start);

        let bias_score = |state: usize, pair| {
            let (reward, error) = adjusted_reward(rows, state, pair, &gains.bias);
            let score = if gain_drift(state, pair) < 0.0 {
                f64::NEG_INFINITY
            } else {
                reward - gain[state] * rows.time[pair]
            };
            (score, error + NOISE * (gains.bias.coarse[state].abs() + scale * rows.time[pair]))
        };
        if !gain_rose && !improve(rows, &mut choices, bias_score) {
            let widest = gains
                .gain
                .iter()
                .copied()
                .max_by(|a, b| a.width().total_cmp(&b.width()))
                .unwrap_or(at_start);
            return match widest {
                _ if widest.width() <= control.tolerance => {
                    Ok((gains, choices, StopReason::WithinTolerance))
                }
                _ if Bounded::is_tight(widest, scale) => {
                    Ok((gains, choices, StopReason::PrecisionLimit))
                }
                _ => Err(control.not_converged(at_start)),
            };
        }
        control.check_limit(at_start)?;
    }
}

/// Moves each state to its action of highest score, unless the present one is within the errors
/// of the two. `score` gives (score, error). Tells whether anything moved.
fn improve(rows: &Rows, choices: &mut [u32], score: impl Fn(usize, usize) -> (f64, f64)) -> bool {
    let mut moved = false;
    for (state, choice) in choices.iter_mut().enumerate() {
        let (present, present_error) = score(state, rows.pairs(state).start + *choice as usize);
        let mut to_beat = present + present_error;
        for (position, pair) in (0..).zip(rows.pairs(state)) {
            let (score, error) = score(state, pair);
            if score - error > to_beat {
                (to_beat, *choice, moved) = (score - error, position, true);
            }
        }
    }
    moved
}
