//! SMART with a table of action values.

use std::hash::Hash;

use serde::{Deserialize, Serialize};
use smdp_core::{Label, Sense, Step, Stream, Streams};

use super::memory::{Memory, greatest};
use super::turn::{Earned, Turn};
use crate::schedule::Decay;
use crate::{Error, LearnedPolicy, Learner, Schedule};

/// SMART, from Mahadevan, Marchalleck, Das and Gosavi, "Self-Improving Factory Simulation using
/// Continuous-time Average-Reward Reinforcement Learning" (Figure 2), with states discovered as
/// they are met.
///
/// After a step with reward r and time τ, the action's value R(x, a) moves towards
/// r - ρτ + max R(z, ·). The gain ρ is all reward over all time, in the steps that did not explore.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(bound(deserialize = "S: Deserialize<'de> + Eq + Hash, A: Deserialize<'de>"))]
#[must_use]
pub struct Smart<S, A> {
    step_size: Schedule,
    exploration: Schedule,
    stream: Stream,
    /// With the visits to each state.
    memory: Memory<S, A, u64, ActionValue>,
    turn: Turn<Taken>,
    greedy_total: Earned,
    steps: u64,
}

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
struct ActionValue {
    value: f64,
    updates: u64,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
struct Taken {
    pair: usize,
    explored: bool,
}

impl<S: Label, A: Label> Smart<S, A> {
    /// SMART with the settings that work: a step size of 0.5 / (1 + n / 5), and exploration with
    /// probability 0.1 / √(1 + n / 2000), both by local counts. They do not depend on units.
    pub fn new(sense: Sense, streams: Streams) -> Self {
        Self {
            step_size: Schedule::preset(0.5, Decay::Polynomial { delay: 5.0, power: 1.0 }),
            exploration: Schedule::preset(0.1, Decay::Polynomial { delay: 2000.0, power: 0.5 }),
            stream: streams.scope("learner").stream("exploration"),
            memory: Memory::new(),
            turn: Turn::new(sense),
            greedy_total: Earned::default(),
            steps: 0,
        }
    }

    /// SMART as the paper runs it: the step size and exploration both follow Darken and Moody's
    /// schedule over all steps. The paper prints no constants; these start at 0.1 and have
    /// halved after 10,000 steps.
    pub fn published(sense: Sense, streams: Streams) -> Self {
        let schedule = Schedule::preset(0.1, Decay::DarkenMoody { delay: 1e8 }).by_total_steps();
        Self::new(sense, streams).with_step_size(schedule).with_exploration(schedule)
    }

    /// The step size α. Its local count is the updates of the state and action.
    pub fn with_step_size(self, step_size: Schedule) -> Self {
        Self { step_size, ..self }
    }

    /// The probability of a random action. Its local count is the visits to the state.
    pub fn with_exploration(self, exploration: Schedule) -> Self {
        Self { exploration, ..self }
    }

    /// The running ρ, once time has passed. It spans all of training, so it is no estimate of the
    /// learned policy's gain: evaluate that policy for one.
    pub fn running_gain(&self) -> Option<f64> {
        Some(self.turn.sense.sign() * self.greedy_total.rate()?)
    }

    /// The learned R(x, a), if the pair has been met. Only differences have a meaning.
    pub fn action_value(&self, state: &S, action: &A) -> Option<f64> {
        Some(self.turn.sense.sign() * self.memory.pair(state, action)?.value)
    }
}

impl<S: Label, A: Label> Learner<S, A> for Smart<S, A> {
    type Policy = LearnedPolicy<S, A>;

    fn sense(&self) -> Sense {
        self.turn.sense
    }

    #[inline]
    fn act(&mut self, state: &S, actions: &[A]) -> Result<A, Error> {
        let last = self.turn.last()?;
        let (index, pairs) = self.memory.visit(state, actions, ActionValue::default)?;
        let best =
            |values: &[ActionValue]| greatest(values[pairs.clone()].iter().map(|pair| pair.value));

        let (mut choice, best_value) = best(&self.memory.pairs);
        if let Some((Taken { pair, explored }, earned)) = last {
            let target =
                earned.reward - self.greedy_total.rate().unwrap_or(0.0) * earned.time + best_value;
            let taken = &mut self.memory.pairs[pair];
            taken.value += self.step_size.after(taken.updates, self.steps) * (target - taken.value);
            taken.updates += 1;
            self.steps += 1;
            if !explored {
                self.greedy_total.add(earned);
            }
            if pairs.contains(&pair) {
                choice = best(&self.memory.pairs).0;
            }
        }

        let visits = &mut self.memory.states[index];
        let explored =
            actions.len() > 1 && self.stream.chance(self.exploration.after(*visits, self.steps));
        *visits += 1;
        if explored {
            choice = self.stream.index(actions.len());
        }
        self.turn.begin(Taken { pair: pairs.start + choice, explored });
        Ok(actions[choice].clone())
    }

    #[inline]
    fn observe(&mut self, step: Step) -> Result<(), Error> {
        self.turn.observe(step)
    }

    fn interrupt(&mut self) {
        self.turn.interrupt();
    }

    fn policy(&self) -> LearnedPolicy<S, A> {
        self.memory.greedy_policy(|pair| pair.value)
    }
}
