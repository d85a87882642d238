//! What a Gaussian process believes of a set of candidates, as a batch is chosen among them.

use std::f64::consts::TAU;

use super::gaussian_process::{GaussianProcess, Prediction};
use crate::search::dense::dot;

/// A process's joint posterior at the candidates.
pub(super) struct Beliefs<'a> {
    pub(super) process: &'a GaussianProcess,
    pub(super) inputs: &'a [Vec<f64>],
    pub(super) predictions: Vec<Prediction>,
}

impl<'a> Beliefs<'a> {
    pub(super) fn new(process: &'a GaussianProcess, inputs: &'a [Vec<f64>]) -> Self {
        Self {
            process,
            inputs,
            predictions: inputs.iter().map(|own| process.predict(own)).collect(),
        }
    }

    /// Of one candidate with each.
    pub(super) fn covariances(&self, candidate: usize) -> Vec<f64> {
        let with = |(input, own): (&Vec<f64>, &Prediction)| {
            self.process.prior_covariance(input, &self.inputs[candidate])
                - dot(&own.whitened, &self.predictions[candidate].whitened)
        };
        self.inputs.iter().zip(&self.predictions).map(with).collect()
    }

    /// The standard deviation of a replication at a candidate.
    pub(super) fn spread(&self, candidate: usize) -> f64 {
        (self.predictions[candidate].variance + self.process.noise()).sqrt()
    }

    /// The means stay, and the variances fall as a replication would make them.
    pub(super) fn assume_tried(&mut self, candidate: usize) {
        let spread = self.spread(candidate);
        for (covariance, own) in self.covariances(candidate).into_iter().zip(&mut self.predictions)
        {
            own.whitened.push(covariance / spread);
            own.variance = (own.variance - (covariance / spread).powi(2)).max(0.0);
        }
    }

    /// How much each candidate can be expected to cost less than the first.
    pub(super) fn improvements(&self) -> Vec<f64> {
        let first = &self.predictions[0];
        let improvement = |(own, covariance): (&Prediction, f64)| {
            let deviation = (own.variance + first.variance - 2.0 * covariance).max(1e-24).sqrt();
            let lead = (first.mean - own.mean) / deviation;
            deviation * (lead * normal_cdf(lead) + (-lead * lead / 2.0).exp() / TAU.sqrt()).max(0.0)
        };
        self.predictions.iter().zip(self.covariances(0)).map(improvement).collect()
    }
}

/// By formula 26.2.17 of Abramowitz and Stegun, whose error is below 1e-7.
pub(super) fn normal_cdf(value: f64) -> f64 {
    let t = 1.0 / (1.0 + 0.231_641_9 * value.abs());
    let series = [1.330_274_429, -1.821_255_978, 1.781_477_937, -0.356_563_782, 0.319_381_530];
    let tail = series.iter().fold(0.0, |sum, term| (sum + term) * t) * (-value * value / 2.0).exp()
        / TAU.sqrt();
    if value < 0.0 { tail } else { 1.0 - tail }
}
