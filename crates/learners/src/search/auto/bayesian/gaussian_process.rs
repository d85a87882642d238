//! A Gaussian process of one output (Rasmussen and Williams, "Gaussian Processes for Machine
//! Learning"), with the hyperparameters of greatest posterior density.

use nalgebra::DMatrix;

use super::kernel::{Hyperparameters, Kernel, NOISE, SEED, Terms};
use crate::search::dense::{Cholesky, dot};
use crate::search::scale::Scale;

/// The steps of the ascent from the prior, and from the last fit, and the length of the first.
const FRESH: (usize, f64) = (30, 0.5);
const WARM: (usize, f64) = (7, 0.25);
/// Up to this many observations each fit begins from the prior, which escapes an early mistake.
const FEW: usize = 60;
/// The range of a hyperparameter's logarithm.
const RANGE: (f64, f64) = (-16.0, 7.0);

pub(super) struct Observation {
    pub(super) input: Vec<f64>,
    pub(super) seed: u64,
    /// In units in which the values' variance is about 1.
    pub(super) value: f64,
}

pub(super) struct GaussianProcess {
    kernel: Kernel,
    observations: Vec<Observation>,
    factor: Cholesky,
    weights: Vec<f64>,
}

/// The posterior of the mean at one point.
pub(super) struct Prediction {
    pub(super) mean: f64,
    pub(super) variance: f64,
    /// The products of two points' `whitened` are what the data take from their prior covariance.
    pub(super) whitened: Vec<f64>,
}

impl GaussianProcess {
    /// If it `learns`, or there are no `hyperparameters` yet, they are fitted too.
    pub(super) fn fit(
        scales: &[Scale],
        observations: Vec<Observation>,
        hyperparameters: &mut Option<Hyperparameters>,
        learns: bool,
    ) -> Option<Self> {
        let last = hyperparameters.take();
        let own = match last {
            Some(last) if !learns => last,
            Some(last) if observations.len() > FEW => ascend(scales, &observations, last, WARM),
            _ => {
                let prior = Hyperparameters::priors(scales.len()).map(|(mean, _)| mean).collect();
                ascend(scales, &observations, Hyperparameters(prior), FRESH)
            }
        };
        let kernel = Kernel::new(scales, hyperparameters.insert(own));
        let (factor, weights, _) = condition(&kernel, &observations)?;
        Some(Self { kernel, observations, factor, weights })
    }

    /// The variance of a replication about its mean and its seed's offset.
    pub(super) fn noise(&self) -> f64 {
        self.kernel.variances[NOISE]
    }

    pub(super) fn prior_covariance(&self, first: &[f64], second: &[f64]) -> f64 {
        self.kernel.covariance(first, second)
    }

    /// Of the Matérn term alone.
    pub(super) fn correlation(&self, first: &[f64], second: &[f64]) -> f64 {
        self.kernel.terms(first, second).values[0] / self.kernel.variances[0]
    }

    pub(super) fn predict(&self, input: &[f64]) -> Prediction {
        let mut whitened = self.covariances(input);
        let mean = dot(&whitened, &self.weights);
        self.factor.forward(&mut whitened);
        let variance = (self.kernel.covariance(input, input) - dot(&whitened, &whitened)).max(0.0);
        Prediction { mean, variance, whitened }
    }

    fn covariances(&self, input: &[f64]) -> Vec<f64> {
        self.observations.iter().map(|own| self.kernel.covariance(input, &own.input)).collect()
    }
}

/// The factor of the observations' covariance, its inverse times their values, and the terms of its
/// lower half by columns.
fn condition(
    kernel: &Kernel,
    observations: &[Observation],
) -> Option<(Cholesky, Vec<f64>, Vec<Terms>)> {
    let count = observations.len();
    let mut covariance = DMatrix::zeros(count, count);
    let mut all = Vec::with_capacity(count * (count + 1) / 2);
    for (column, first) in observations.iter().enumerate() {
        for (row, second) in observations.iter().enumerate().skip(column) {
            let terms = kernel.terms(&first.input, &second.input);
            covariance[(row, column)] =
                terms.sum() + kernel.variances[SEED] * f64::from(first.seed == second.seed);
            all.push(terms);
        }
        covariance[(column, column)] =
            (1.0 + 1e-11) * covariance[(column, column)] + kernel.variances[NOISE];
    }
    let factor = Cholesky::new(covariance)?;
    let weights = factor.solve(&observations.iter().map(|own| own.value).collect::<Vec<_>>());
    Some((factor, weights, all))
}

/// By Rprop, which needs only the gradient's signs.
fn ascend(
    scales: &[Scale],
    observations: &[Observation],
    mut hyperparameters: Hyperparameters,
    (steps, first_step): (usize, f64),
) -> Hyperparameters {
    let mut last_steps = vec![0.0; hyperparameters.0.len()];
    for _ in 0..steps {
        let Some(gradient) = gradient(&Kernel::new(scales, &hyperparameters), observations) else {
            break;
        };
        let own = hyperparameters.0.iter_mut().zip(&mut last_steps);
        for (((value, step), slope), (mean, deviation)) in
            own.zip(gradient).zip(Hyperparameters::priors(scales.len()))
        {
            let slope = slope - (*value - mean) / (deviation * deviation);
            let length = match *step * slope {
                0.0 => first_step,
                0.0.. => (1.2 * f64::abs(*step)).min(1.0),
                _ => 0.5 * f64::abs(*step),
            };
            *step = length.copysign(slope);
            *value = (*value + *step).clamp(RANGE.0, RANGE.1);
        }
    }
    hyperparameters
}

/// Of the log-likelihood, by each hyperparameter's logarithm.
fn gradient(kernel: &Kernel, observations: &[Observation]) -> Option<Vec<f64>> {
    let (factor, weights, terms) = condition(kernel, observations)?;
    let inverse = factor.inverse();
    let mut lengths = vec![0.0; kernel.sharpness.len()];
    let mut variances = [0.0; NOISE + 1];
    let mut terms = terms.iter();
    for (column, first) in observations.iter().enumerate() {
        for ((row, second), terms) in observations.iter().enumerate().skip(column).zip(&mut terms) {
            let weight = weights[row] * weights[column] - inverse[(row, column)];
            // Each entry below the diagonal stands for two.
            let weight = if row == column { weight / 2.0 } else { weight };
            variances.iter_mut().zip(terms.values).for_each(|(sum, term)| *sum += weight * term);
            variances[SEED] +=
                weight * kernel.variances[SEED] * f64::from(first.seed == second.seed);
            variances[NOISE] += weight * kernel.variances[NOISE] * f64::from(row == column);
            for (variable, sum) in lengths.iter_mut().enumerate() {
                *sum += weight
                    * terms.slope
                    * kernel.square(variable, first.input[variable], second.input[variable]);
            }
        }
    }
    let lengths = lengths.iter().zip(&kernel.sharpness).map(|(sum, sharpness)| sum * sharpness);
    Some(lengths.chain(variances).collect())
}
