//! RL-opt: agents that learn which way to walk.

use serde::{Deserialize, Serialize};
use smdp_core::{Domain, Sense, Space, Streams};

use super::cache::{PointCache, PointSearch, optimizer_by_points};
use super::quantile;
use super::sampler::bounds;
use crate::control::greatest;
use crate::error::{Error, require};

/// The intervals of each variable's range, each with its own neurons.
const INTERVALS: usize = 5;
const FIRST_POINTS: usize = 20;
/// The paper's learning rate α, exploration rate and first step, and its τ as a share of the budget.
const LEARNING_RATE: f64 = 0.2;
const EXPLORATION: f64 = 0.2;
const FIRST_STEP: f64 = 0.3;
const DELAY: f64 = 0.9;
/// The moves that bring nothing better, after which an agent goes back.
const PATIENCE: u32 = 2;
/// The least step, as a share of a range, for which the paper's grids have 1000 points.
const LEAST_STEP: f64 = 1e-3;

/// RL-opt, from Paternina-Arboleda and others, "Simulation-Optimization Using a Reinforcement
/// Learning Approach" (section 3).
///
/// Several agents walk the space. A move takes each variable a step down, nowhere or a step up, and
/// its reward is the fall in cost. They share the values that SMART learns of the moves, in linear
/// neurons on intervals of each variable. As the step shrinks they go back to their best points.
///
/// A move's value is a sum of one term for each variable, so that 3^N moves need only 3N neurons for
/// each interval. Points are cached, and all have the same seeds.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[must_use]
pub struct RlOpt {
    #[serde(rename = "ledger")]
    cache: PointCache,
    as_printed: bool,
    team: usize,
    agents: Vec<Agent>,
    /// For each variable, interval and direction: the weights of 1 and of each scaled coordinate.
    neurons: Vec<Vec<f64>>,
    /// ρ, and the greedy moves that it is from.
    gain: (f64, u64),
    /// The recent size of a reward, which is the unit of all values.
    unit: f64,
    /// What all rates are multiplied by, and the step as a share of a range.
    decay: f64,
    step: f64,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
struct Agent {
    at: (Vec<f64>, f64),
    best: (Vec<f64>, f64),
    /// For each variable: 0 for down, 1 for nowhere, 2 for up.
    #[serde(rename = "ways")]
    directions: Vec<usize>,
    explored: bool,
    moves_since_best: u32,
}

impl RlOpt {
    /// RL-opt with the settings that work: the step shrinks geometrically over the budget to a
    /// thousandth of the range, and an agent goes back after two moves that bring nothing better.
    ///
    /// # Errors
    /// If the space is empty, or no point meets its constraints.
    pub fn new(space: &Space, sense: Sense, streams: Streams) -> Result<Self, Error> {
        let size = space.variables().len();
        Ok(Self {
            cache: PointCache::new(space, sense, streams)?,
            as_printed: false,
            team: 4,
            agents: Vec::new(),
            neurons: vec![vec![0.0; size + 1]; size * INTERVALS * 3],
            gain: (0.0, 0),
            unit: 0.0,
            decay: 1.0,
            step: FIRST_STEP,
        })
    }

    /// RL-opt with the paper's step, 0.3 / (1 + m / τ) of the range for τ = 0.9 of the budget. That
    /// ends at 14% of the range, so it never refines.
    ///
    /// # Errors
    /// As [`new`](Self::new).
    pub fn published(space: &Space, sense: Sense, streams: Streams) -> Result<Self, Error> {
        Ok(Self { as_printed: true, ..Self::new(space, sense, streams)? })
    }

    /// The number of agents, by default 4.
    ///
    /// # Errors
    /// Unless it is from 1 to 1000.
    pub fn with_agents(self, team: usize) -> Result<Self, Error> {
        require((1..=1000).contains(&team), "number of agents", team as f64, "from 1 to 1000")?;
        Ok(Self { team, ..self })
    }

    /// The replications at each point. By default they leave room for 1500 points.
    pub fn with_replications(mut self, replications: u64) -> Self {
        self.cache.replications = Some(replications);
        self
    }

    /// 1, and each coordinate scaled to lie between -1 and 1.
    fn inputs(&self, point: &[f64]) -> Vec<f64> {
        let scaled = |((low, high), value): ((f64, f64), &f64)| {
            if high > low { 2.0 * (value - low) / (high - low) - 1.0 } else { 0.0 }
        };
        [1.0].into_iter().chain(bounds(&self.cache.sampler.space).zip(point).map(scaled)).collect()
    }

    fn neuron(inputs: &[f64], variable: usize, direction: usize) -> usize {
        let interval =
            (((inputs[variable + 1] + 1.0) / 2.0 * INTERVALS as f64) as usize).min(INTERVALS - 1);
        (variable * INTERVALS + interval) * 3 + direction
    }

    fn term(&self, inputs: &[f64], variable: usize, direction: usize) -> f64 {
        self.neurons[Self::neuron(inputs, variable, direction)]
            .iter()
            .zip(inputs)
            .map(|(weight, input)| weight * input)
            .sum()
    }

    /// The best of the directions that stay within the bounds, and its term.
    fn best_direction(&self, inputs: &[f64], variable: usize) -> (usize, f64) {
        let is_feasible = [inputs[variable + 1] > -1.0, true, inputs[variable + 1] < 1.0];
        greatest((0..3).map(|direction| {
            if is_feasible[direction] {
                self.term(inputs, variable, direction)
            } else {
                f64::NEG_INFINITY
            }
        }))
    }

    fn choose_move(&mut self, number: usize) -> Vec<f64> {
        let from = self.agents[number].at.0.clone();
        let inputs = self.inputs(&self.agents[number].at.0);
        let mut directions: Vec<usize> =
            (0..from.len()).map(|variable| self.best_direction(&inputs, variable).0).collect();
        let sampler = &mut self.cache.sampler;
        // From its best point, the greedy move has just been tried.
        let repeats = !self.as_printed
            && self.agents[number].directions == directions
            && self.agents[number].at == self.agents[number].best
            && self.agents[number].moves_since_best > 0;
        let explored = repeats
            || directions.iter().all(|&direction| direction == 1)
            || sampler.stream.chance(EXPLORATION * self.decay);
        if explored {
            let chosen = sampler.stream.index(directions.len());
            for (variable, direction) in directions.iter_mut().enumerate() {
                // With many variables, a move in all of them is almost never better.
                let moves = self.as_printed || sampler.stream.chance(1.0 / from.len() as f64);
                *direction = if variable == chosen {
                    2 * sampler.stream.index(2)
                } else if moves {
                    sampler.stream.index(3)
                } else {
                    1
                };
            }
        }
        let moved = |((variable, value), &direction): ((&smdp_core::Variable, &f64), &usize)| {
            let (low, high) = variable.domain.bounds();
            let sign = direction as f64 - 1.0;
            match variable.domain {
                Domain::Real(..) => value + sign * self.step * (high - low),
                Domain::Category(_) => (value + sign).rem_euclid(high + 1.0),
                _ => value + sign * (self.step * (high - low)).round().max(1.0),
            }
        };
        let point: Vec<f64> =
            sampler.space.variables().iter().zip(&from).zip(&directions).map(moved).collect();
        (self.agents[number].directions, self.agents[number].explored) = (directions, explored);
        sampler.admit(&point, &from)
    }

    /// SMART's update, by the rule of Widrow and Hoff. Every move takes one unit of time.
    fn learn(&mut self, number: usize, to: &[f64], fall: f64) {
        self.unit +=
            (fall.abs().min(f64::MAX) - self.unit) * if self.unit > 0.0 { 0.05 } else { 1.0 };
        let reward = if self.unit > 0.0 { (fall / self.unit).clamp(-10.0, 10.0) } else { 0.0 };
        let agent = &self.agents[number];
        let rate = LEARNING_RATE * self.decay;
        let inputs = self.inputs(&agent.at.0);
        let next = self.inputs(to);
        let taken: f64 = agent
            .directions
            .iter()
            .enumerate()
            .map(|(variable, &direction)| self.term(&inputs, variable, direction))
            .sum();
        let onward: f64 =
            (0..to.len()).map(|variable| self.best_direction(&next, variable).1).sum();
        // Bootstrapping on linear neurons can diverge, and no path is worth more than this.
        let error = (reward - self.gain.0 + onward).clamp(-100.0, 100.0) - taken;
        let step = rate * error
            / (to.len() as f64 * inputs.iter().map(|input| input * input).sum::<f64>());
        for (variable, &direction) in agent.directions.iter().enumerate() {
            let weights = &mut self.neurons[Self::neuron(&inputs, variable, direction)];
            weights.iter_mut().zip(&inputs).for_each(|(weight, input)| *weight += step * input);
        }
        if !agent.explored {
            self.gain.1 += 1;
            self.gain.0 += rate * (reward - self.gain.0) / self.gain.1 as f64;
        }
    }

    fn place_agents(&mut self, points: &[Vec<f64>], costs: &[Option<f64>]) {
        let mut known: Vec<_> = points
            .iter()
            .zip(costs)
            .filter_map(|(point, cost)| Some((point.clone(), (*cost)?)))
            .collect();
        known.sort_by(|a, b| a.1.total_cmp(&b.1));
        let agent = |at: (Vec<f64>, f64)| Agent {
            best: at.clone(),
            at,
            directions: Vec::new(),
            explored: false,
            moves_since_best: 0,
        };
        self.agents = known.into_iter().take(self.team).map(agent).collect();
    }
}

impl PointSearch for RlOpt {
    fn cache(&mut self) -> &mut PointCache {
        &mut self.cache
    }

    fn propose(&mut self, done: f64) -> Vec<Vec<f64>> {
        if self.agents.is_empty() {
            return self.cache.spread(FIRST_POINTS.max(self.team));
        }
        self.decay = 1.0 / (1.0 + done / DELAY);
        let step = if self.as_printed {
            (FIRST_STEP * self.decay / LEAST_STEP).floor() * LEAST_STEP
        } else {
            // A little unevenly, so that an agent that is stuck has new points to try.
            FIRST_STEP
                * (LEAST_STEP / FIRST_STEP).powf(done)
                * 4_f64.powf(self.cache.sampler.stream.uniform() - 0.5)
        };
        for agent in &mut self.agents {
            if if self.as_printed { step < self.step } else { agent.moves_since_best >= PATIENCE } {
                agent.at = agent.best.clone();
            }
        }
        self.step = step;
        (0..self.agents.len()).map(|number| self.choose_move(number)).collect()
    }

    fn accept(&mut self, points: &[Vec<f64>], costs: &[Option<f64>]) {
        if self.agents.is_empty() {
            return self.place_agents(points, costs);
        }
        for (number, (point, cost)) in points.iter().zip(costs).enumerate() {
            // A failure teaches as much as a step to a typical point, and the agent stays.
            let fall = self.agents[number].at.1
                - cost.or_else(|| quantile(self.cache.costs(), 0.5)).unwrap_or(0.0);
            self.learn(number, point, fall);
            let agent = &mut self.agents[number];
            agent.moves_since_best += 1;
            if let Some(cost) = *cost {
                agent.at = (point.clone(), cost);
                if cost < agent.best.1 {
                    (agent.best, agent.moves_since_best) = (agent.at.clone(), 0);
                }
            }
        }
    }
}

optimizer_by_points!(RlOpt);
