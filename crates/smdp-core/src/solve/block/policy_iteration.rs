//! Policy iteration: Howard's own, and quicker forms of it.

use super::certificate::certify;
use super::look_ahead::look_ahead;
use super::repair::Repairer;
use super::{Guess, Solved, Sweeper, largest_magnitude};
use crate::solve::linear::ChainSolver;
use crate::solve::process::{Form, Process};
use crate::solve::{Control, Failure, Method};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Pace {
    /// Evaluate exactly, improve once.
    Howard,
    /// Improve by several sweeps in place, which carry news far and save evaluations.
    LookAhead,
    /// As `LookAhead`, and evaluate only as exactly as the policy yet deserves.
    Hasty,
}

/// Relative differences below this are taken for rounding, so that ties cannot cycle.
const NOISE: f64 = 1e-14;
/// The share of the Bellman residual that a hasty evaluation may leave.
const FORCING: f64 = 0.02;
/// Values of this many times the largest reward suggest a policy that all but never ends.
const ASTRONOMICAL: f64 = 1e12;
/// Haste ends after this many iterations in a row without a narrower gap.
const PATIENCE: u32 = 4;

pub(super) fn policy_iteration(
    process: Process<'_>,
    pace: Pace,
    tolerance: f64,
    control: &mut Control<'_>,
) -> Result<Solved, Failure> {
    let mut guess = Guess::zero(process.states());
    let mut iteration = Iteration::new(process, tolerance);
    iteration.sweeper.sweep(
        None,
        0.0,
        &guess.relative,
        &mut vec![0.0; process.states()],
        &mut guess.choices,
    );
    control.credit(Method::PolicyIteration, process);
    let (solved, stable) = iteration.run(guess, pace, control)?;
    if solved.correction.width() <= tolerance || !stable {
        return Ok(solved);
    }

    // The values are too large for one number each to carry the digits needed. What they miss is
    // the value of the same process with the residuals as its rewards.
    let Guess { level, mut relative, choices } = solved.guess;
    let (residuals, errors): (Vec<f64>, Vec<f64>) = process
        .rows
        .all_pairs()
        .map(|(state, pair)| process.residual(state, pair, level, &relative))
        .unzip();
    let remainder = Process { reward: &residuals, reward_error: Some(&errors), ..process };
    let mut refinement =
        Iteration { solver: iteration.solver, ..Iteration::new(remainder, tolerance) };
    refinement.repairer.recurrent = iteration.repairer.recurrent;
    let (fine, _) = refinement.run(
        Guess { choices, ..Guess::zero(process.states()) },
        Pace::Howard,
        control,
    )?;
    relative.iter_mut().zip(&fine.guess.relative).for_each(|(coarse, fine)| *coarse += fine);
    Ok(Solved {
        correction: fine.gain(),
        guess: Guess { level, relative, choices: fine.guess.choices },
    })
}

struct Iteration<'a> {
    process: Process<'a>,
    tolerance: f64,
    sweeper: Sweeper<'a>,
    repairer: Repairer<'a>,
    solver: ChainSolver,
    /// A residual below which the bounds are likely to be within the tolerance.
    small_residual: f64,
    largest_reward: f64,
}

impl<'a> Iteration<'a> {
    fn new(process: Process<'a>, tolerance: f64) -> Self {
        let tick = process
            .clock
            .iter()
            .copied()
            .filter(|&clock| clock > 0.0)
            .fold(f64::INFINITY, f64::min);
        Self {
            process,
            tolerance,
            sweeper: Sweeper::new(process),
            repairer: Repairer::new(process),
            solver: ChainSolver::new(process.form),
            small_residual: tolerance * tick / 2.0,
            largest_reward: largest_magnitude(process.reward),
        }
    }

    /// Also tells whether the policy can no longer be improved.
    fn run(
        &mut self,
        mut guess: Guess,
        mut pace: Pace,
        control: &mut Control<'_>,
    ) -> Result<(Solved, bool), Failure> {
        let (mut narrowest, mut stalls) = (f64::INFINITY, 0);
        let mut may_restart = self.process.form == Form::Leaking
            && self.process.reward_error.is_none()
            && self.process.clock.contains(&0.0);
        let mut swept_to_the_end = self.process.form == Form::Leaking
            && pace != Pace::Howard
            && self.look_ahead(&mut guess, pace);
        for iteration in 1.. {
            if std::mem::take(&mut swept_to_the_end) && pace == Pace::Hasty {
                let correction = certify(self.process, &guess, self.tolerance)?;
                if correction.width() <= self.tolerance {
                    control.record(
                        Method::PolicyIteration,
                        &self.process,
                        &guess,
                        correction.width(),
                    )?;
                    return Ok((Solved { guess, correction }, false));
                }
            }
            let matrix = self.repairer.matrix(&mut guess);
            self.solver.load(matrix, self.repairer.recurrent);
            let evaluation = self.evaluate(&mut guess, pace);
            // A policy that drifts away from the leaks takes astronomically long, and then its
            // values show no way to improve it.
            let astray = evaluation.is_err()
                || largest_magnitude(&guess.relative) > ASTRONOMICAL * self.largest_reward;
            if astray && std::mem::take(&mut may_restart) {
                guess = Guess {
                    choices: self.quickest_way_out(control)?,
                    ..Guess::zero(self.process.states())
                };
                pace = if pace == Pace::Hasty { Pace::LookAhead } else { pace };
                continue;
            }
            let (own_residual, exact) = evaluation?;
            let (better, advantage) = self.improve(&guess, if exact { own_residual } else { 0.0 });
            let gap = advantage.max(own_residual);
            control.record(Method::PolicyIteration, &self.process, &guess, gap)?;

            (narrowest, stalls) = if gap < narrowest { (gap, 0) } else { (narrowest, stalls + 1) };
            let (stable, last) =
                (exact && better == guess.choices, iteration >= control.max_iterations);
            if stable || last || (gap <= self.small_residual && (pace == Pace::Hasty || stalls > 0))
            {
                let correction = certify(self.process, &guess, self.tolerance)?;
                if stable || last || correction.width() <= self.tolerance {
                    return Ok((Solved { guess, correction }, stable));
                }
                self.small_residual = gap / 16.0;
            }
            if pace == Pace::Hasty && stalls >= PATIENCE {
                pace = Pace::LookAhead;
            }
            let changed = std::mem::replace(&mut guess.choices, better) != guess.choices;
            swept_to_the_end = changed && pace != Pace::Howard && self.look_ahead(&mut guess, pace);
        }
        unreachable!("the iterations are bounded")
    }

    /// A policy that leaks in about the fewest steps. A slight discount keeps every count of
    /// steps in range, and still tells a walk through all states from a hopeless one.
    fn quickest_way_out(&self, control: &Control<'_>) -> Result<Vec<u32>, Failure> {
        let (process, states) = (self.process, self.process.states());
        let fade = (1e3 * states as f64).recip();
        let clock: Vec<f64> = process.clock.iter().map(|leak| leak + fade * (1.0 - leak)).collect();
        let counting = Process {
            scale: process.scale * (1.0 - fade),
            reward: &vec![-1.0; clock.len()],
            clock: &clock,
            ..process
        };
        let start = Guess { choices: self.repairer.head_for_leaks(), ..Guess::zero(states) };
        Ok(Iteration::new(counting, 1.0)
            .run(start, Pace::Howard, &mut control.aside(&mut |_| true))?
            .0
            .guess
            .choices)
    }

    /// Tells whether the sweeps alone seem to have converged.
    fn look_ahead(&self, guess: &mut Guess, pace: Pace) -> bool {
        let margin =
            self.sweeper.rounding(self.largest_reward + largest_magnitude(&guess.relative));
        let leaking = self.process.form == Form::Leaking;
        look_ahead(
            self.process,
            &self.sweeper,
            guess,
            margin,
            self.small_residual,
            leaking && pace == Pace::Hasty,
        ) && leaking
    }

    /// Moves the guess to its policy's values. Gives the largest residual left, and whether that
    /// is as small as it gets.
    fn evaluate(&mut self, guess: &mut Guess, pace: Pace) -> Result<(f64, bool), Failure> {
        let process = self.process;
        let residuals = |guess: &Guess| -> Vec<f64> {
            (0..)
                .zip(&guess.choices)
                .map(|(state, &pair)| {
                    process.residual(state, pair as usize, guess.level, &guess.relative).0
                })
                .collect()
        };
        let mut residual = residuals(guess);
        let mut largest = largest_magnitude(&residual);
        if largest.is_nan() || largest > 1e6 * self.largest_reward {
            // The last policy's values were so far off that correcting them would lose digits.
            (guess.level, guess.relative) = (0.0, vec![0.0; process.states()]);
            residual = residuals(guess);
            largest = largest_magnitude(&residual);
        }
        let wanted = if pace == Pace::Hasty {
            (FORCING * largest).max(self.small_residual / 4.0).min(largest / 2.0)
        } else {
            0.0
        };
        loop {
            let floor =
                4.0 * f64::EPSILON * (self.largest_reward + largest_magnitude(&guess.relative));
            if largest <= wanted.max(floor) {
                return Ok((largest, largest <= floor));
            }
            let step =
                self.solver.solve(residual, (wanted.max(floor) / largest / 2.0).max(1e-10))?;
            let origin =
                if process.form == Form::Lasting { step[self.solver.anchor()] } else { 0.0 };
            guess.level += origin;
            let origin = if process.form == Form::Lasting {
                origin + guess.relative[self.solver.anchor()]
            } else {
                0.0
            };
            guess.relative.iter_mut().zip(step).for_each(|(value, step)| *value += step - origin);

            residual = residuals(guess);
            let before = std::mem::replace(&mut largest, largest_magnitude(&residual));
            if !largest.is_finite() {
                return Err(Failure::Overflow);
            }
            if largest > before / 2.0 && !(largest > 64.0 * floor && self.solver.turn_to_factors())
            {
                return Ok((largest, largest > wanted));
            }
        }
    }

    /// The greedy choices, each kept unless another is better beyond doubt, and the greatest
    /// residual among them.
    fn improve(&self, guess: &Guess, doubt: f64) -> (Vec<u32>, f64) {
        let (mut choices, mut greatest) = (guess.choices.clone(), 0.0_f64);
        let mut residuals = vec![0.0; choices.len()];
        self.sweeper.sweep(None, guess.level, &guess.relative, &mut residuals, &mut choices);
        let rounding =
            self.sweeper.rounding(self.largest_reward + largest_magnitude(&guess.relative));
        let sweep_suffices = rounding <= self.small_residual / 1e3;
        for (state, choice) in choices.iter_mut().enumerate() {
            if sweep_suffices && *choice == guess.choices[state] {
                continue;
            }
            let residual =
                |pair: usize| self.process.residual(state, pair, guess.level, &guess.relative);
            let (present, error) = residual(guess.choices[state] as usize);
            let mut to_beat = present + error + doubt + NOISE * guess.relative[state].abs();
            let candidates = if sweep_suffices {
                *choice as usize..*choice as usize + 1
            } else {
                self.process.rows.pairs(state)
            };
            *choice = guess.choices[state];
            for pair in candidates {
                let (residual, error) = residual(pair);
                greatest = greatest.max(residual);
                if residual - error > to_beat {
                    (to_beat, *choice) = (residual - error, pair as u32);
                }
            }
        }
        (choices, greatest)
    }
}
