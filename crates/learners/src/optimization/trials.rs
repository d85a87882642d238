//! Replications that are wanted and that have been run, and how a batch is run and checked.

use std::time::{Duration, Instant};

use indexmap::IndexMap;
use rayon::prelude::*;
use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Deserializer, Serialize};
use smdp_core::{Objective, Outputs, Space};

use crate::error::{Error, require};

/// Less work than this is not worth waking other threads for.
const PARALLEL_WORK: Duration = Duration::from_micros(100);

/// One replication that an [`Optimizer`](crate::Optimizer) wants.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Trial {
    /// The point to simulate, in the order of the space's variables.
    pub point: Vec<f64>,
    /// The seed, which is below 2^32. Equal seeds ask for common random numbers.
    pub seed: u64,
}

/// A replication that has been run.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Replication {
    /// The point that was simulated.
    pub point: Vec<f64>,
    /// The replication's seed.
    pub seed: u64,
    /// The value that the replication gave. It is not finite if the replication failed.
    #[serde(deserialize_with = "number_or_nan")]
    pub value: f64,
    /// The name and the value of each further output.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub outputs: Vec<(String, f64)>,
}

// JSON writes NaN as null.
fn number_or_nan<'de, D: Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
    Ok(Option::deserialize(deserializer)?.unwrap_or(f64::NAN))
}

impl Replication {
    /// A replication at `point`. If `value` is not finite, it failed.
    pub fn new(point: Vec<f64>, seed: u64, value: f64) -> Self {
        Self { point, seed, value, outputs: Vec::new() }
    }

    /// A replication at `point` with its `outcome`, which is `None` if it failed. Further outputs
    /// that are not finite are left out.
    pub fn with_outcome(point: Vec<f64>, seed: u64, outcome: Option<Outputs>) -> Self {
        let Some(Outputs { value, mut named, .. }) = outcome else {
            return Self::new(point, seed, f64::NAN);
        };
        named.retain(|(_, value)| value.is_finite());
        Self { point, seed, value, outputs: named }
    }

    /// What the replication gave, or `None` if it failed.
    pub fn outcome(&self) -> Option<Outputs> {
        let mut outputs = Outputs::new(self.value);
        outputs.named.clone_from(&self.outputs);
        self.value.is_finite().then_some(outputs)
    }
}

/// `None` for a replication that is lost. Of other failures, the first in the trials' order is the
/// one reported, on any number of threads.
pub(crate) fn run_trials(
    objective: &(impl Objective + Sync),
    trials: &[Trial],
) -> Result<Vec<Option<Outputs>>, Error> {
    let run = |trial: &Trial| match objective.replicate_outputs(&trial.point, trial.seed) {
        Err(smdp_core::Error::Lost(_)) => Ok(None),
        Err(cause) => Err(failure(objective.space(), &trial.point, trial.seed, cause)),
        Ok(outputs) => trial.check_outputs(objective.space(), &outputs).map(|()| Some(outputs)),
    };
    if objective.is_costly() {
        // Equal trials are run once, so a point and a seed have one value even if the seed is ignored.
        let key = |trial: &Trial| {
            (trial.seed, trial.point.iter().map(|value| value.to_bits()).collect::<Vec<_>>())
        };
        let mut distinct = IndexMap::<_, _, FxBuildHasher>::default();
        let indices: Vec<usize> =
            trials.iter().map(|trial| distinct.insert_full(key(trial), trial).0).collect();
        let distinct = Vec::from_iter(distinct.into_values());
        let outcomes = match run_as_batch(objective, &distinct)? {
            Some(outcomes) => outcomes,
            None => {
                let outcomes: Vec<_> = distinct.into_par_iter().with_max_len(1).map(run).collect();
                outcomes.into_iter().collect::<Result<_, _>>()?
            }
        };
        let outcomes: Vec<_> = indices.into_iter().map(|index| outcomes[index].clone()).collect();
        return check_outputs(objective.space(), trials, &outcomes).map(|()| outcomes);
    }
    let Some((first, rest)) = trials.split_first() else { return Ok(Vec::new()) };
    let started = Instant::now();
    let first = run(first);
    if first.is_err() || started.elapsed().mul_f64(rest.len() as f64) < PARALLEL_WORK {
        return std::iter::once(first).chain(rest.iter().map(run)).collect();
    }
    std::iter::once(first).chain(rest.par_iter().map(run).collect::<Vec<_>>()).collect()
}

/// `None` if the objective does not spread the work itself.
fn run_as_batch(
    objective: &impl Objective,
    trials: &[&Trial],
) -> Result<Option<Vec<Option<Outputs>>>, Error> {
    let batch: Vec<_> = trials.iter().map(|trial| (&*trial.point, trial.seed)).collect();
    let mut finished = Vec::new();
    let mut take = |index, outcome| finished.push((index, outcome));
    let Some(result) = objective.replicate_outputs_batch(&batch, &mut take) else {
        return Ok(None);
    };
    result?;
    finished.sort_by_key(|&(index, _)| index);
    let is_whole = finished.iter().map(|&(index, _)| index).eq(0..batch.len());
    require(is_whole, "number of values", finished.len() as f64, "that of the batch")?;
    Ok(Some(finished.into_iter().map(|(_, outcome)| outcome).collect()))
}

pub(crate) fn with_no_outputs(outcomes: &[Option<f64>]) -> Vec<Option<Outputs>> {
    outcomes.iter().map(|outcome| outcome.map(Outputs::new)).collect()
}

/// Whether `outcomes` can be told for `trials`.
pub(crate) fn check_outcomes(
    space: &Space,
    trials: &[Trial],
    outcomes: &[Option<f64>],
) -> Result<(), Error> {
    check_outputs(space, trials, &with_no_outputs(outcomes))
}

/// As [`check_outcomes`], with further outputs.
pub(crate) fn check_outputs(
    space: &Space,
    trials: &[Trial],
    outcomes: &[Option<Outputs>],
) -> Result<(), Error> {
    let fits = outcomes.len() == trials.len() && !trials.is_empty();
    require(fits, "number of values", outcomes.len() as f64, "that of the trials from `ask`")?;
    let mut told =
        trials.iter().zip(outcomes).filter_map(|(trial, outcome)| Some((trial, outcome.as_ref()?)));
    told.try_for_each(|(trial, outputs)| trial.check_outputs(space, outputs))
}

impl Trial {
    /// Names the point and the seed of a failure, or of a value that is not finite.
    pub(crate) fn check(
        &self,
        space: &Space,
        value: Result<f64, smdp_core::Error>,
    ) -> Result<f64, Error> {
        match value {
            Ok(value) if value.is_finite() => Ok(value),
            Ok(value) => Err(failure(space, &self.point, self.seed, not_finite(value))),
            Err(cause) => Err(failure(space, &self.point, self.seed, cause)),
        }
    }

    /// The value and each output that has a limit must be finite.
    fn check_outputs(&self, space: &Space, outputs: &Outputs) -> Result<(), Error> {
        self.check(space, Ok(outputs.value))?;
        for limit in space.limits() {
            let fault = match outputs.get(&limit.output) {
                Some(value) if value.is_finite() => continue,
                Some(value) => format!("needs a finite number, and not {value}"),
                None if outputs.named.is_empty() => {
                    "needs that output, beside the value".to_owned()
                }
                None => {
                    let names: Vec<_> = outputs.named.iter().map(|(name, _)| name).collect();
                    format!("names none of the outputs {names:?}")
                }
            };
            let output = limit.output.clone();
            let fault =
                format!("{fault} (at {} with seed {})", space.describe(&self.point), self.seed);
            return Err(smdp_core::Error::Limit { output, fault }.into());
        }
        Ok(())
    }
}

#[cold]
pub(crate) fn failure(space: &Space, point: &[f64], seed: u64, cause: smdp_core::Error) -> Error {
    Error::Replication {
        place: space.describe(point),
        point: point.to_vec(),
        seed,
        cause: Box::new(cause),
    }
}

#[cold]
pub(crate) fn not_finite(value: f64) -> smdp_core::Error {
    smdp_core::Error::Setting { name: "value", value, requirement: "finite" }
}
