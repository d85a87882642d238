//! The gain and the bias of one policy, whatever its recurrent classes.

use super::instants::Instants;
use super::{Bias, Gains, adjusted_reward, excess_gain};
use crate::solve::Bounded;
use crate::solve::Failure;
use crate::solve::linear::{Entry, LinearSystem};
use crate::structure::Classes;
use crate::table::Rows;

const OUTSIDE: u32 = u32::MAX;

/// `chain` has one pair for each state. The bias is zero in the first state of each class.
pub(in crate::solve) fn evaluate(chain: &Rows) -> Result<Gains, Failure> {
    let instant_run = Instants::of(chain)?.longest_run;
    let classes = Classes::of(chain);
    let unknown = Bounded { value: 0.0, lower: 0.0, upper: 0.0 };
    let mut gains =
        Gains { gain: vec![unknown; chain.states()], bias: Bias::zeros(chain.states()) };
    let mut column = vec![OUTSIDE; chain.states()];
    for class in &classes.recurrent {
        let gain = solve_class(chain, class, &mut column, &mut gains.bias)?;
        let pairs = class.iter().map(|&state| (state as usize, state as usize));
        let excess = |sign| {
            excess_gain(chain, pairs.clone(), (|_| gain, &gains.bias), sign, instant_run).max(0.0)
        };
        let gain = Bounded { value: gain, lower: gain - excess(-1.0), upper: gain + excess(1.0) };
        class.iter().for_each(|&state| gains.gain[state as usize] = gain);
    }
    if !classes.transient.is_empty() {
        column.fill(OUTSIDE);
        solve_transient(chain, &classes, &mut column, &mut gains)?;
    }
    Ok(gains)
}

/// The entries of I - P on `states`, in the columns given. The diagonal is the sum of the
/// probabilities of leaving, which is exact where 1 - p would cancel.
fn outflow_entries(chain: &Rows, states: &[u32], column: &[u32]) -> Vec<Entry> {
    let mut entries = Vec::new();
    for (row, &state) in (0..).zip(states) {
        let moves = chain.outcomes(state as usize).filter(|&(next, _)| next != state as usize);
        entries.push((
            row,
            column[state as usize],
            moves.clone().map(|(_, probability)| probability).sum(),
        ));
        entries.extend(moves.map(|(next, probability)| (row, column[next], -probability)));
    }
    entries.retain(|&(_, column, _)| column != OUTSIDE);
    entries
}

/// Solves `bias + gain * time = reward + P bias`, with the gain in the place of the first bias.
fn solve_class(
    chain: &Rows,
    class: &[u32],
    column: &mut [u32],
    bias: &mut Bias,
) -> Result<f64, Failure> {
    (1..).zip(&class[1..]).for_each(|(index, &state)| column[state as usize] = index);
    let mut entries = outflow_entries(chain, class, column);
    entries.extend((0..).zip(class).map(|(row, &state)| (row, 0, chain.time[state as usize])));
    let system = LinearSystem::new(class.len(), entries)?;
    let mut solution =
        system.solve(class.iter().map(|&state| chain.reward[state as usize]).collect())?;
    let gain = std::mem::take(&mut solution[0]);
    class.iter().zip(solution).for_each(|(&state, value)| bias.coarse[state as usize] = value);

    let mut correction = system.solve(residuals(chain, class, |_| gain, bias))?;
    let gain = gain + std::mem::take(&mut correction[0]);
    class.iter().zip(correction).for_each(|(&state, value)| bias.fine[state as usize] = value);
    Ok(gain)
}

fn residuals(chain: &Rows, states: &[u32], gain: impl Fn(usize) -> f64, bias: &Bias) -> Vec<f64> {
    let residual =
        |state| adjusted_reward(chain, state, state, bias).0 - gain(state) * chain.time[state];
    states.iter().map(|&state| residual(state as usize)).collect()
}

/// A transient state's gain is the mean of the gains of the classes that it may end in.
fn solve_transient(
    chain: &Rows,
    classes: &Classes,
    column: &mut [u32],
    gains: &mut Gains,
) -> Result<(), Failure> {
    let transient = || classes.transient.iter().map(|&state| state as usize);
    (0..).zip(transient()).for_each(|(index, state)| column[state] = index);
    let system = LinearSystem::new(
        classes.transient.len(),
        outflow_entries(chain, &classes.transient, column),
    )?;

    let class_gains = || classes.recurrent.iter().map(|class| gains.gain[class[0] as usize]);
    let least = class_gains().map(|gain| gain.value).fold(f64::INFINITY, f64::min);
    let greatest = class_gains().map(|gain| gain.value).fold(f64::NEG_INFINITY, f64::max);
    let mut error = class_gains().map(Bounded::width).fold(0.0, f64::max);
    let mut gain: Vec<f64> = gains.gain.iter().map(|gain| gain.value).collect();
    if least == greatest {
        gain.fill(least);
    } else {
        // The gains of transient states are still zero, so this is what flows in from the classes.
        let solution =
            system.solve(transient().map(|state| chain.drift(state, state, &gain)).collect())?;
        transient()
            .zip(solution)
            .for_each(|(state, value)| gain[state] = value.clamp(least, greatest));
        // Each visit to a state adds its residual to the error.
        let residuals = transient().map(|state| chain.drift(state, state, &gain).abs()).collect();
        error += 2.0 * system.solve(residuals)?.into_iter().fold(0.0, f64::max)
            + 8.0 * f64::EPSILON * (greatest - least);
    }
    let coarse =
        system.solve(residuals(chain, &classes.transient, |state| gain[state], &gains.bias))?;
    transient().zip(coarse).for_each(|(state, value)| gains.bias.coarse[state] = value);
    let fine =
        system.solve(residuals(chain, &classes.transient, |state| gain[state], &gains.bias))?;
    for (state, value) in transient().zip(fine) {
        gains.gain[state] =
            Bounded { value: gain[state], lower: gain[state] - error, upper: gain[state] + error };
        gains.bias.fine[state] = value;
    }
    Ok(())
}
