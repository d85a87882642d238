//! Solving one block: a process in which no smaller part can be solved alone.
//!
//! In a leaking block every state can reach a leak, and every cycle without one loses reward. In a
//! lasting block every state can reach every other, and every cycle without time loses reward.

mod certificate;
mod chosen_rows;
mod look_ahead;
mod policy_iteration;
mod repair;
mod sweep;
mod value_iteration;

pub(super) use sweep::Sweeper;

use super::process::{Form, Process};
use super::{Bounded, Control, Failure, Method};
use crate::table::NONE;
use look_ahead::{Flow, look_ahead};
use policy_iteration::{Pace, policy_iteration};
use value_iteration::{Plan, value_iteration};

/// A block with no more states than this is factorised sooner than it is swept.
const SMALL_BLOCK: usize = 60;

/// From this depth of a one-way flow, sweeps in place repay their looking at every action.
const DEEP: f64 = 20.0;

/// A guess of a block's values, `level + relative`, and of its policy.
pub(super) struct Guess {
    pub(super) level: f64,
    pub(super) relative: Vec<f64>,
    /// Each state's pair.
    pub(super) choices: Vec<u32>,
}

/// A guess, with what must be added to it to give the optimum: to each value if the block leaks,
/// and to the level alone if it lasts. The guessed policy's own values lie within those bounds.
pub(super) struct Solved {
    pub(super) guess: Guess,
    pub(super) correction: Bounded,
}

impl Guess {
    fn zero(states: usize) -> Self {
        Self { level: 0.0, relative: vec![0.0; states], choices: vec![NONE; states] }
    }
}

impl Solved {
    pub(super) fn gain(&self) -> Bounded {
        self.correction.shifted(self.guess.level)
    }

    pub(super) fn value(&self, state: usize) -> Bounded {
        self.gain().shifted(self.guess.relative[state])
    }
}

/// Tries plain sweeps on a whole process, which need no analysis of its graph and win when it
/// mixes fast. Gives up as soon as they look slow.
pub(super) fn try_sweeps(
    process: Process<'_>,
    control: &mut Control<'_>,
) -> Result<Option<Solved>, Failure> {
    let applies = control.method == Method::Auto
        && !control.small
        && !process.clock.contains(&0.0)
        && (0..process.states()).all(|state| !process.rows.pairs(state).is_empty());
    if !applies {
        return Ok(None);
    }
    let (flow, mut guess) = (Flow::of(process), Guess::zero(process.states()));
    // Where nearly all arcs point one way, as round a cycle of seasons, a sweep in place is worth many.
    if process.form == Form::Leaking && flow.direction.is_some() && flow.depth >= DEEP {
        guess.choices.copy_from_slice(&process.rows.state_start[..process.states()]);
        let small_change =
            control.tolerance * process.clock.iter().copied().fold(1.0, f64::min) / 2.0;
        if !look_ahead(process, &Sweeper::new(process), &mut guess, 0.0, small_change, true) {
            control.record(Method::ModifiedPolicyIteration, &process, &guess, f64::INFINITY)?;
            return Ok(None);
        }
    }
    value_iteration(process, guess, Plan::Trial, control.tolerance, control)
}

/// `swept` says that `try_sweeps` has already given up on much the same process.
pub(super) fn solve(
    process: Process<'_>,
    tolerance: f64,
    swept: bool,
    control: &mut Control<'_>,
) -> Result<Solved, Failure> {
    let small = control.small || process.states() <= SMALL_BLOCK;
    let plan = match control.method {
        Method::ValueIteration => Some(Plan::Plain),
        Method::ModifiedPolicyIteration => Some(Plan::Modified),
        Method::Auto if !small && !swept && !process.clock.contains(&0.0) => Some(Plan::Trial),
        _ => None,
    };
    if let Some(solved) = plan
        .map(|plan| {
            value_iteration(process, Guess::zero(process.states()), plan, tolerance, control)
        })
        .transpose()?
        .flatten()
    {
        return Ok(solved);
    }
    let pace = match control.method {
        Method::Auto if small => Pace::LookAhead,
        Method::Auto => Pace::Hasty,
        _ => Pace::Howard,
    };
    policy_iteration(process, pace, tolerance, control)
}

pub(super) fn largest_magnitude(values: &[f64]) -> f64 {
    // The bits of magnitudes order as they do, put NaN last, and vectorise.
    f64::from_bits(values.iter().map(|value| value.abs().to_bits()).max().unwrap_or(0))
}
