//! The exact gain of a policy on (buffer, count).

use smdp_core::{Bounded, Criterion, Label, Outcome, Policy, Sense, Solver, TableBuilder, Values};

use super::moves::Move;
use super::{ErlangSystem, NEGLIGIBLE};
use crate::Error;
use crate::maintenance::{Decision, State};

/// The relative error allowed for the quadrature and the rounding in the moves.
const MOVE_ERROR: f64 = 1e-10;

impl ErlangSystem {
    /// The exact long-run reward per unit of time of `policy`, which may be randomised.
    ///
    /// It follows the probabilities of the hidden wear from one renewal to the next. The buffers
    /// at renewals form a small Markov chain, which is then solved.
    ///
    /// # Errors
    /// If the policy fails in a state that it can reach.
    pub fn exact_value(
        &self,
        policy: &(impl Policy<State, Decision> + ?Sized),
    ) -> Result<Bounded, Error> {
        let cycles = self.cycles(policy)?;
        let mut chain = TableBuilder::new(Sense::Maximize);
        for start in 0..cycles.starts {
            for (end, renewed) in cycles.renewed.chunks(cycles.starts).enumerate() {
                chain.add(
                    start,
                    (),
                    Outcome::new(end, renewed[start], cycles.reward[start])
                        .with_time(cycles.time[start]),
                )?;
            }
        }
        Ok(self.with_rounding(
            &Solver::new(Criterion::Average).evaluate(&chain.build()?, &|_: &usize| ())?,
        ))
    }

    pub(super) fn with_rounding<S: Label, A: Label>(&self, gain: &Values<S, A>) -> Bounded {
        // Revenue and costs may cancel in the gain, so the error is taken from their size.
        let turnover = self
            .produce
            .iter()
            .map(|part| part.reward.abs() / part.time)
            .fold(gain.value().abs(), f64::max);
        Bounded::within(gain.value(), gain.upper() - gain.lower() + MOVE_ERROR * turnover)
    }

    fn cycles(&self, policy: &(impl Policy<State, Decision> + ?Sized)) -> Result<Cycles, Error> {
        let starts = self.stop_at as usize + 1;
        let zeros = |rows: usize| vec![0.0; rows * starts];
        let mut cycles = Cycles {
            starts,
            onward: zeros(self.produce.len()),
            renewed: zeros(starts),
            reward: zeros(1),
            time: zeros(1),
        };
        (0..starts)
            .for_each(|start| cycles.onward[self.point(start as u32, 0) * starts + start] = 1.0);

        let (mut here, mut chances) = (zeros(self.produce.len()), Vec::new());
        for count in 0..=self.max_count {
            std::mem::swap(&mut here, &mut cycles.onward);
            cycles.onward.fill(0.0);
            for (buffer, phases) in (0..).zip(here.chunks(self.life.count * starts)) {
                if phases.iter().all(|&mass| mass == 0.0) {
                    continue;
                }
                let maintain = if count == 0 {
                    0.0
                } else {
                    policy.distribution(
                        &State { buffer, count },
                        Decision::open(false),
                        &mut chances,
                    )?;
                    chances[1]
                };
                for (phase, mass) in phases.chunks(starts).enumerate() {
                    cycles.follow(&self.produce[self.point(buffer, phase)], mass, 1.0 - maintain);
                    cycles.follow(&self.maintain[buffer as usize], mass, maintain);
                }
            }
            if cycles.onward.iter().sum::<f64>() < NEGLIGIBLE {
                break;
            }
        }
        Ok(cycles)
    }
}

/// The life of a machine from each buffer that it may start with. Every row has one number for
/// each start, so that all are followed at once.
struct Cycles {
    starts: usize,
    /// A row for each point: the probability of being there after the next part.
    onward: Vec<f64>,
    /// A row for each buffer: the probability of the renewal ending there.
    renewed: Vec<f64>,
    reward: Vec<f64>,
    time: Vec<f64>,
}

impl Cycles {
    /// Sends a `share` of `mass` through `step`.
    fn follow(&mut self, step: &Move, mass: &[f64], share: f64) {
        if share <= 0.0 {
            return;
        }
        let add = |row: &mut [f64], factor: f64| {
            row.iter_mut().zip(mass).for_each(|(sum, mass)| *sum += share * factor * mass)
        };
        step.finished
            .iter()
            .for_each(|&(point, chance)| add(&mut self.onward[point * self.starts..], chance));
        self.renewed
            .chunks_mut(self.starts)
            .zip(&step.renewed)
            .for_each(|(row, &chance)| add(row, chance));
        add(&mut self.reward, step.reward);
        add(&mut self.time, step.time);
    }
}
