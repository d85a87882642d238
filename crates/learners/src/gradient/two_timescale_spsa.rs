//! SPSA along two running simulations.

use serde::{Deserialize, Serialize};
use smdp_core::{
    Budget, Objective, Policy, PolicyObjective, Run, Sense, Simulator, Space, Step, Stream, Streams,
};

use super::ascent::Ascent;
use super::blocks::Blocks;
use super::perturbation::{Perturbation, reciprocals};
use super::{EPISODE_LIMIT, Gain, Stepping};
use crate::error::require_same_sense;
use crate::optimization::{failure, not_finite, run_trials};
use crate::{Error, Tuner};

/// Two-timescale SPSA (equation 5.6 of He's thesis, after Bhatnagar and others), on a
/// [`PolicyObjective`]. Two simulations run side by side, at θ + cΔ and θ - cΔ. The differences of
/// their rewards add up over a block of steps, after which θ moves and Δ is drawn anew.
///
/// On a [long run](PolicyObjective::long_run) it is as printed: the simulations never stop. The
/// thesis uses that for episodes too, but it then optimises the reward of a step, not of an episode.
/// So on [episodes](PolicyObjective::episodes) it is repaired: one that has ended waits for its
/// twin, and a block ends only when both have.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[must_use]
pub struct TwoTimescaleSpsa<Sim> {
    streams: Streams,
    ascent: Ascent,
    perturbation: Perturbation,
    blocks: Blocks,
    common_seeds: bool,
    /// The present block's.
    points: Option<[Vec<f64>; 2]>,
    /// Those of a long run, which go on from one replication to the next.
    chains: Option<[Chain<Sim>; 2]>,
    /// The recent reward per unit of time of a long run, which is charged for each step's time.
    gain: f64,
    pairs: u64,
    steps: u64,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
struct Chain<Sim> {
    run: Run<Sim>,
    choices: Stream,
    seed: u64,
}

impl<Sim> TwoTimescaleSpsa<Sim> {
    /// Two-timescale SPSA with the defaults of [`Spsa::new`](crate::Spsa::new), and blocks of about
    /// ∛pairs / 2 replications.
    ///
    /// # Errors
    /// If the space is empty, or has a categorical variable.
    pub fn new(space: &Space, sense: Sense, streams: Streams) -> Result<Self, Error> {
        let ascent = Ascent::new(space, sense, Stepping::calibrated(), streams)?;
        Ok(Self {
            streams,
            perturbation: Perturbation::new(&ascent, streams),
            ascent,
            blocks: Blocks::new(None),
            common_seeds: true,
            points: None,
            chains: None,
            gain: 0.0,
            pairs: 0,
            steps: 0,
        })
    }

    /// The algorithm as published: from `start`, with the thesis's gains for the parking problem,
    /// their signs mended, and independent simulations.
    ///
    /// # Errors
    /// As [`new`](Self::new), or if `start` is outside the bounds.
    pub fn published(
        space: &Space,
        start: &[f64],
        sense: Sense,
        streams: Streams,
    ) -> Result<Self, Error> {
        Self::new(space, sense, streams)?
            .with_common_random_numbers(false)
            .with_perturbation(Gain::preset(1.0, 0, 0.0))
            .with_block_sizes(Gain::preset(17.0, 0, 0.4))
            .with_stepping(Stepping::given(Gain::preset(15.0, 0, 0.6)).with_start(start))
    }

    /// How θ starts and steps. It starts afresh. Step sizes count the steps.
    ///
    /// # Errors
    /// If the start is outside the bounds, or the clip is not positive.
    pub fn with_stepping(self, stepping: Stepping) -> Result<Self, Error> {
        let ascent = Ascent::new(&self.ascent.space, self.ascent.sense, stepping, self.streams)?;
        Ok(Self { ascent, points: None, ..self })
    }

    /// The block sizes β: a block ends once its [given](Stepping::given) step sizes sum to β.
    pub fn with_block_sizes(self, sizes: Gain) -> Self {
        Self { blocks: Blocks::new(Some(sizes)), ..self }
    }

    /// The size c of the perturbation, for all variables. It counts the blocks.
    pub fn with_perturbation(mut self, sizes: Gain) -> Self {
        self.perturbation.given = Some(sizes);
        self
    }

    /// Whether the two simulations have the same seed.
    pub fn with_common_random_numbers(self, common_seeds: bool) -> Self {
        Self { common_seeds, ..self }
    }

    /// The present iterate.
    pub fn theta(&self) -> &[f64] {
        &self.ascent.theta
    }

    /// The best estimate of the optimal θ so far.
    pub fn best(&self) -> Vec<f64> {
        self.ascent.point()
    }

    /// The steps of each simulation so far, waiting included.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    fn end_block(&mut self) {
        self.ascent.update();
        self.blocks.begin_next();
        self.points = None;
    }
}

impl<Sim: Simulator + Clone> TwoTimescaleSpsa<Sim> {
    /// One replication's worth of steps on each simulation.
    fn run_pair<P: Policy<Sim::State, Sim::Action>>(
        &mut self,
        objective: &PolicyObjective<Sim, impl Fn(&[f64]) -> P>,
    ) -> Result<(), Error> {
        let length = objective.run_length();
        let began = self.steps;
        let mut chains =
            self.chains.take().map_or_else(|| self.start(objective.simulator()), Ok)?;
        let mut waiting = [false; 2];
        let mut reward = 0.0;
        let mut time = 0.0;
        let is_over = |steps: u64, time: f64, waiting: [bool; 2]| match length {
            Some(Budget::Steps(length)) => steps - began >= length.max(1),
            Some(Budget::Time(length)) => {
                steps > began && (time >= 2.0 * length || !length.is_finite())
            }
            _ => waiting == [true; 2],
        };
        while !is_over(self.steps, time, waiting) {
            let points = self.points.take().unwrap_or_else(|| self.perturbation.draw(&self.ascent));
            let policies = points.each_ref().map(|point| objective.policy(point));
            let slopes = reciprocals(&points[0], &points[1]);
            let mut is_full = false;
            while !(is_over(self.steps, time, waiting) || (is_full && length.is_some())) {
                self.steps += 1;
                let mut steps = [Step::new(0.0, 0.0); 2];
                for side in (0..2).filter(|&side| !waiting[side]) {
                    let Chain { run, choices, seed } = &mut chains[side];
                    let endless = length.is_none() && run.steps() >= EPISODE_LIMIT;
                    let step = if endless {
                        Err(smdp_core::Error::EndlessEpisode { steps: run.steps() })
                    } else {
                        run.follow(&policies[side], choices)
                    };
                    steps[side] = step.map_err(|cause| {
                        failure(&self.ascent.space, &points[side], *seed, cause)
                    })?;
                    (reward, time) = (reward + steps[side].reward, time + steps[side].time);
                }
                waiting =
                    [0, 1].map(|side| waiting[side] || (steps[side].ended && length.is_none()));
                let difference =
                    steps[0].reward - steps[1].reward - self.gain * (steps[0].time - steps[1].time);
                if difference != 0.0 {
                    self.ascent.add(self.steps, difference, &slopes);
                }
                is_full = self.blocks.count(self.ascent.step_size, self.steps, self.pairs);
            }
            self.points = Some(points);
            if is_full {
                self.end_block();
            }
        }

        let value = reward / if length.is_some() { time } else { 2.0 };
        if !value.is_finite() {
            return Err(failure(
                &self.ascent.space,
                &self.ascent.theta,
                chains[0].seed,
                not_finite(value),
            ));
        }
        if length.is_some() {
            self.gain += (value - self.gain) * 8.0 / (8 + self.pairs) as f64;
            self.chains = Some(chains);
        }
        self.pairs += 1;
        if self.ascent.end_unit(value) {
            self.perturbation.adapt(&self.ascent);
        }
        Ok(())
    }

    fn start(&mut self, simulator: &Sim) -> Result<[Chain<Sim>; 2], Error> {
        let seed = self.ascent.seeds.draw();
        let other_seed = if self.common_seeds { seed } else { self.ascent.seeds.draw() };
        let chain = |seed| {
            let run = Run::start(simulator.clone(), Streams::new(seed));
            let run =
                run.map_err(|cause| failure(&self.ascent.space, &self.ascent.theta, seed, cause))?;
            Ok::<_, Error>(Chain { run, choices: Streams::new(seed).stream("policy"), seed })
        };
        Ok([chain(seed)?, chain(other_seed)?])
    }
}

impl<Sim, P, F> Tuner<&PolicyObjective<Sim, F>> for TwoTimescaleSpsa<Sim>
where
    Sim: Simulator + Clone + Sync,
    P: Policy<Sim::State, Sim::Action>,
    F: Fn(&[f64]) -> P + Sync,
{
    fn advance(
        &mut self,
        objective: &mut &PolicyObjective<Sim, F>,
        most: u64,
    ) -> Result<u64, Error> {
        require_same_sense(self.ascent.sense, objective.sense())?;
        if self.pairs == 0 {
            objective.space().check(&self.ascent.point())?;
        }
        if let Some(trials) = self.ascent.screening(most) {
            let outcomes = run_trials(objective, &trials)?.into_iter();
            let values: Vec<_> = outcomes.map(|outcome| Some(outcome?.value)).collect();
            self.ascent.start_from_best(&values);
            return Ok(trials.len() as u64);
        }
        if most < 2 { Ok(0) } else { self.run_pair(objective).map(|()| 2) }
    }

    fn point(&self) -> Vec<f64> {
        self.ascent.point()
    }
}
