//! The Gaussian processes of a record: of the cost, of each output with a limit, and of failure.

use super::gaussian_process::{GaussianProcess, Observation};
use super::kernel::{Hyperparameters, input};
use crate::search::auto::penalties::{HUGE_GAP, threshold};
use crate::search::auto::record::{Record, extremes};
use crate::search::quantile;
use crate::search::sample::Sample;

/// Values are drawn in beyond this many times the gap from the least to the median, or to a limit.
const FENCE: f64 = 6.0;
/// The fewest sound samples that are modelled.
const FEWEST: usize = 3;

pub(super) struct Models {
    /// `None` if the cost has had one value.
    pub(super) cost: Option<GaussianProcess>,
    pub(super) constraints: Vec<Constraint>,
    /// Whether any replication has failed or been penalised.
    pub(super) has_failures: bool,
}

/// An output whose mean must lie from `low` to `high`, in the units of its process.
pub(super) struct Constraint {
    pub(super) process: GaussianProcess,
    pub(super) low: f64,
    pub(super) high: f64,
}

/// A map of values to about the variance 1, which draws in those far above `origin`.
struct Transform {
    origin: f64,
    unit: f64,
    mean: f64,
    deviation: f64,
}

impl Models {
    /// `None` if nothing is known yet that tells one point from another.
    pub(super) fn fit(
        record: &Record,
        hyperparameters: &mut [Option<Hyperparameters>],
        learns: bool,
    ) -> Option<Self> {
        let penalty = threshold(record.samples.iter(), HUGE_GAP, FEWEST).unwrap_or(f64::INFINITY);
        let cost = |sample: &Sample| sample.cost.known().filter(|&cost| cost < penalty);
        let mut hyperparameters = hyperparameters.iter_mut();
        let mut fit = |value: &dyn Fn(&Sample) -> Option<f64>, limit: Option<f64>| {
            let own = hyperparameters.next()?;
            let values: Vec<f64> = record.samples.iter().filter_map(value).collect();
            let transform = Transform::new(&values, limit)?;
            let observe = |sample: &Sample| {
                let value = transform.apply(value(sample)?);
                Some(Observation {
                    input: input(&record.scales, &sample.point),
                    seed: sample.seed,
                    value,
                })
            };
            let observations = record.samples.iter().filter_map(observe).collect();
            Some((GaussianProcess::fit(&record.scales, observations, own, learns)?, transform))
        };
        let cost_process = fit(&cost, None).map(|(process, _)| process);
        let mut constraints = Vec::new();
        let mut constrain =
            |value: &dyn Fn(&Sample) -> Option<f64>, low: Option<f64>, high: f64| {
                let fitted = fit(value, Some(high));
                let is_fitted = fitted.is_some();
                constraints.extend(fitted.map(|(process, transform)| {
                    let low = low.map_or(f64::NEG_INFINITY, |low| transform.apply(low));
                    Constraint { process, low, high: transform.apply(high) }
                }));
                is_fitted
            };
        let mut is_trapped = false;
        for (index, limit) in record.sampler.space.limits().iter().enumerate() {
            let output = |sample: &Sample| cost(sample).map(|_| sample.outputs[index]);
            let is_fitted = match (limit.low, limit.high) {
                (low, Some(high)) => constrain(&output, low, high),
                (low, None) => constrain(&|sample| Some(-output(sample)?), None, -low?),
            };
            let is_broken =
                |sample: &Sample| output(sample).is_none_or(|own| limit.excess(own) > 0.0);
            is_trapped |= !is_fitted && record.samples.iter().all(is_broken);
        }
        let has_failures = constrain(&|sample| Some(f64::from(cost(sample).is_none())), None, 0.5);
        let is_informed = cost_process.is_some() || !constraints.is_empty();
        (is_informed && !is_trapped).then_some(Self {
            cost: cost_process,
            constraints,
            has_failures,
        })
    }
}

impl Transform {
    /// `None` if the values are too few, or all alike.
    fn new(values: &[f64], limit: Option<f64>) -> Option<Self> {
        let (least, most) = extremes(values.iter().copied());
        let median = quantile(values.iter().copied(), 0.5).filter(|_| values.len() >= FEWEST)?;
        let origin = limit.filter(|&limit| limit > least).map_or(median, |limit| limit.max(median));
        // Few distinct values, such as 0 and 1, have no outliers.
        let is_coarse = values.iter().filter(|&&value| value == least).count() * 4 > values.len();
        let unit = if is_coarse || origin == least { most - least } else { origin - least };
        if !unit.is_normal() || least == most {
            return None;
        }
        let plain = Self { origin, unit, mean: 0.0, deviation: 1.0 };
        let tally: des_kernel::Tally = values.iter().map(|&value| plain.apply(value)).collect();
        let deviation = tally.variance()?.sqrt();
        deviation.is_normal().then_some(Self { mean: tally.mean()?, deviation, ..plain })
    }

    fn apply(&self, value: f64) -> f64 {
        let own = (value - self.origin) / self.unit;
        let own = if own > FENCE { FENCE + FENCE * (own / FENCE).ln() } else { own };
        (own - self.mean) / self.deviation
    }
}
