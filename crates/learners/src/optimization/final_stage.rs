//! What follows a search: the race of its finalists, and the estimate of the winner's value.

use des_kernel::Tally;
use serde::{Deserialize, Serialize};
use smdp_core::{Estimate, Outputs, Sense, Space, Streams};

use super::measurements::Measurements;
use super::{Finalists, Optimized, Race, Seeds, Trial};
use crate::Error;

/// The final estimate's replications are run in batches of this many.
const BATCH: u64 = 10_000;

/// The standard errors by which the winner must be worse than the start to give way to it.
const WORSE: f64 = 2.0;

/// How the result of a search compares with the starting point.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Start {
    /// The starting point.
    pub point: Vec<f64>,
    /// The objective's value there, on fresh seeds.
    pub value: Estimate,
    /// How much better the result is, from pairs of replications on common seeds. A gain is
    /// positive whether the value is maximised or minimised.
    pub gain: Estimate,
    /// Whether the start meets the limits, or `None` if its replications cannot tell.
    pub feasible: Option<bool>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct FinalStage {
    race: Race,
    selecting: Seeds,
    judging: Seeds,
    /// The replications of the race so far.
    pub(super) raced: u64,
    /// Of the final estimate: all that it has, and those still to be run.
    pub(super) budget: u64,
    left: u64,
    #[serde(flatten)]
    winner: Measurements,
    #[serde(default)]
    comparison: Option<Comparison>,
}

/// The start's replications, each on the seed of one of the winner's.
#[derive(Debug, Clone, Serialize, Deserialize)]
struct Comparison {
    point: Vec<f64>,
    pairs: u64,
    left: u64,
    start: Measurements,
    gains: Tally,
}

impl FinalStage {
    /// The `budgets` are those of the race and of the estimate.
    pub(super) fn new(
        finalists: Finalists,
        space: &Space,
        sense: Sense,
        [selection, estimate]: [u64; 2],
        streams: Streams,
    ) -> Result<Self, Error> {
        if finalists.points().is_empty() {
            return Err(smdp_core::Error::custom("the search has not ended with a point").into());
        }
        finalists.points().iter().try_for_each(|point| space.check(point))?;
        let streams = finalists.fresh(streams);
        // Limits take many replications to confirm, so the start then gets fewer.
        let pairs = if space.limits().is_empty() { estimate } else { (estimate / 2).max(10) };
        let pairs = pairs.min(estimate) / 2;
        let comparison = space.start().filter(|_| pairs >= 2).map(|point| Comparison {
            point,
            pairs,
            left: pairs,
            start: Measurements::default(),
            gains: Tally::new(),
        });
        // Without a comparison, nothing could vouch for leaving the start.
        let finalists = match space.start() {
            Some(start) if comparison.is_none() => finalists.with_only(start),
            _ => finalists.with_start(space),
        };
        Ok(Self {
            race: Race::new(finalists, sense, selection),
            selecting: Seeds::for_selection(streams),
            judging: Seeds::for_judging(streams),
            raced: 0,
            budget: estimate,
            left: estimate,
            winner: Measurements::default(),
            comparison,
        })
    }

    /// The next batch, whose outcomes are to be recorded before another is drawn. Empty at the end.
    pub(super) fn trials(&mut self) -> Vec<Trial> {
        let Some(winner) = self.race.winning_point() else {
            return self.race.trials(&mut self.selecting);
        };
        let (pairs, singles) = self.next_counts();
        let start = self.comparison.as_ref().map(|comparison| &comparison.point[..]);
        let mut trials = Vec::new();
        for index in 0..pairs + singles {
            let seed = self.judging.draw();
            let points = [winner].into_iter().chain(start.filter(|_| index < pairs));
            trials.extend(points.map(|point| Trial { point: point.to_vec(), seed }));
        }
        trials
    }

    pub(super) fn record(&mut self, outcomes: &[Option<Outputs>], space: &Space) {
        let limits = space.limits();
        if self.race.winner().is_none() {
            self.raced += outcomes.len() as u64;
            return self.race.record(outcomes, limits);
        }
        let (pairs, _) = self.next_counts();
        let (paired, singles) = outcomes.split_at(outcomes.len().min(2 * pairs as usize));
        self.left = self.left.saturating_sub(outcomes.len() as u64);
        for outputs in paired.iter().step_by(2).chain(singles).flatten() {
            self.winner.record(outputs, limits);
        }
        let Some(comparison) = &mut self.comparison else { return };
        comparison.left -= pairs;
        for pair in paired.chunks_exact(2) {
            pair[1].iter().for_each(|outputs| comparison.start.record(outputs, limits));
            if let [Some(winner), Some(start)] = pair {
                comparison.gains.record(self.race.sense().sign() * (winner.value - start.value));
            }
        }
    }

    /// The winner with its value, once all is recorded. It is the start if that has turned out
    /// clearly better. The caller fills in the search's replications and its trace.
    pub(super) fn result(&self, space: &Space) -> Result<Optimized, smdp_core::Error> {
        let winner = match self.race.winning_point() {
            Some(winner) if self.left == 0 => winner,
            _ => return Err(unfinished()),
        };
        let comparison = self.comparison.as_ref().filter(|own| own.point != winner);
        let tries = self.budget - comparison.map_or(0, |own| own.pairs);
        let found = self.estimate(space, winner, &self.winner, tries);
        let Some(comparison) = comparison else { return found };
        let Ok(start) =
            self.estimate(space, &comparison.point, &comparison.start, comparison.pairs)
        else {
            return found;
        };
        let Ok(found) = found else { return Ok(start) };
        let Ok(gain) = comparison.gains.estimate() else { return Ok(found) };
        let limits = space.limits();
        let is_start_better = match (found.feasible, start.feasible) {
            (Some(false), Some(true)) => true,
            (Some(false), None) => {
                comparison.start.shortfall(limits) < self.winner.shortfall(limits)
            }
            (_, Some(false)) | (Some(true), None) => false,
            _ => gain.mean() < -WORSE * gain.standard_error(),
        };
        if is_start_better {
            return Ok(start);
        }
        let Optimized { point, value, feasible, .. } = start;
        Ok(Optimized { start: Some(Start { point, value, gain, feasible }), ..found })
    }

    /// The seeds of the next batch on which the start is run too, and the others.
    fn next_counts(&self) -> (u64, u64) {
        let size = BATCH.min(self.left);
        let comparison = self.comparison.as_ref();
        let comparison = comparison.filter(|own| Some(&own.point[..]) != self.race.winning_point());
        let pairs = comparison.map_or(0, |own| own.left.min(size / 2));
        (pairs, size - 2 * pairs)
    }

    fn estimate(
        &self,
        space: &Space,
        point: &[f64],
        measurements: &Measurements,
        tries: u64,
    ) -> Result<Optimized, smdp_core::Error> {
        if 2 * measurements.values.count() <= tries {
            let point = space.describe(point);
            return Err(smdp_core::Error::Lost(format!(
                "half or more of the replications fail at the best point, {point}"
            )));
        }
        let value = measurements.values.estimate()?;
        let feasible = measurements.is_feasible(space.limits(), self.race.jumps());
        let gain = Estimate::of_mean([0.0; 2])?;
        let start = space.start().filter(|start| start == point);
        Ok(Optimized {
            point: point.to_vec(),
            value,
            replications: 0,
            trace: Vec::new(),
            outputs: measurements.estimates(),
            feasible,
            start: start.map(|point| Start { point, value, gain, feasible }),
        })
    }
}

pub(super) fn unfinished() -> smdp_core::Error {
    smdp_core::Error::custom("the optimisation has not ended; go on until `ask` gives no trial")
}
