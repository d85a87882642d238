//! Relative value iteration, through Schweitzer's transformation to steps of equal length.

use super::instants::{Instants, instant_pairs};
use super::{Bias, Gains, excess_gain};
use crate::solve::Bounded;
use crate::solve::{Control, Failure, StopReason};
use crate::table::Rows;

/// The common step as a share of the shortest sojourn. Below 1 it breaks any period.
const STEP_SHARE: f64 = 0.8;

pub(in crate::solve) fn value_iteration(
    rows: &Rows,
    control: &mut Control<'_>,
) -> Result<(Gains, Vec<u32>, StopReason), Failure> {
    let instants = Instants::of(rows)?;
    let step = STEP_SHARE
        * rows.time.iter().copied().filter(|&time| time > 0.0).fold(f64::INFINITY, f64::min);
    let (mut bias, mut updated) = (Bias::zeros(rows.states()), vec![0.0; rows.states()]);
    let mut choices = vec![0; rows.states()];
    let mut narrowest = f64::INFINITY;
    loop {
        for state in 0..rows.states() {
            let timed = rows.pairs(state).filter(|&pair| rows.time[pair] > 0.0);
            let best = best_of(rows, state, timed, |pair| {
                (rows.reward[pair] + rows.drift(state, pair, &bias.coarse)) / rows.time[pair]
            });
            (updated[state], choices[state]) = (bias.coarse[state] + step * best.0, best.1);
        }
        settle_instants(rows, &instants, &bias.coarse, &mut updated, &mut choices);

        let states = 0..rows.states();
        let all = states.clone().flat_map(|state| rows.pairs(state).map(move |pair| (state, pair)));
        let chosen = states.map(|state| (state, rows.pairs(state).start + choices[state] as usize));
        let upper = excess_gain(rows, all, (|_| 0.0, &bias), 1.0, instants.longest_run);
        let lower = -excess_gain(rows, chosen, (|_| 0.0, &bias), -1.0, instants.longest_run);
        let bounds = Bounded { value: lower.midpoint(upper), lower, upper };
        control.record(bounds);

        let stop = match bounds.width() {
            width if width <= control.tolerance => Some(StopReason::WithinTolerance),
            width if width >= narrowest && bounds.is_tight(0.0) => Some(StopReason::PrecisionLimit),
            width if width.is_finite() => None,
            _ => return Err(Failure::Singular),
        };
        if let Some(stop) = stop {
            return Ok((Gains { gain: vec![bounds; rows.states()], bias }, choices, stop));
        }
        control.check_limit(bounds)?;
        narrowest = narrowest.min(bounds.width());
        bias.coarse.iter_mut().zip(&updated).for_each(|(bias, new)| *bias = new - updated[0]);
    }
}

/// The highest score among `pairs`, and that pair's position in `state`.
fn best_of(
    rows: &Rows,
    state: usize,
    pairs: impl Iterator<Item = usize>,
    score: impl Fn(usize) -> f64,
) -> (f64, u32) {
    let scored = pairs.map(|pair| (score(pair), (pair - rows.pairs(state).start) as u32));
    scored.fold((f64::NEG_INFINITY, 0), |best, other| if other.0 > best.0 { other } else { best })
}

/// An instant action looks at the new values, not the old, so these states are iterated until
/// they settle. `updated` and `choices` arrive with the best timed action of each.
fn settle_instants(
    rows: &Rows,
    instants: &Instants,
    old: &[f64],
    updated: &mut [f64],
    choices: &mut [u32],
) {
    let timed: Vec<_> =
        instants.states.iter().map(|&state| (updated[state], choices[state])).collect();
    instants.states.iter().for_each(|&state| updated[state] = old[state]);
    for _ in 0..(40.0 * instants.longest_run) as u64 {
        let mut settled = true;
        for (&state, &timed) in instants.states.iter().zip(&timed) {
            let value = |pair| {
                rows.reward[pair]
                    + rows.outcomes(pair).map(|(next, p)| p * updated[next]).sum::<f64>()
            };
            let instant = best_of(rows, state, instant_pairs(rows, state), value);
            let best = if instant.0 > timed.0 { instant } else { timed };
            settled &= best.0 == updated[state];
            (updated[state], choices[state]) = best;
        }
        if settled {
            break;
        }
    }
}
