//! Bayesian linear regression with a random offset for each seed, whose priors are set by the
//! evidence procedure.

use std::ops::Range;

use nalgebra::{DMatrix, DVectorView};
use rand_distr::{Distribution, StandardNormal};
use smdp_core::Stream;

use crate::search::dense::{Cholesky, add_products, dot};

const EVIDENCE_ROUNDS: usize = 5;
/// The observations whose features are held at a time.
const CHUNK: usize = 256;

/// The terms of one kind have one prior variance.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Constant,
    Main,
    Product,
    Cubic,
    Quartic,
    CubicProduct,
    QuarticProduct,
}

pub(super) struct Observation {
    pub(super) value: f64,
    /// 1 in the box, and less outside.
    pub(super) trust: f64,
    /// Of its noise, against that of a typical one.
    pub(super) precision: f64,
    pub(super) seed: u64,
}

impl Observation {
    pub(super) fn weight(&self) -> f64 {
        self.trust * self.precision
    }
}

pub(super) struct Data<'a> {
    pub(super) kinds: &'a [Kind],
    /// A row for each observation, with a column for each term.
    pub(super) features: &'a [f64],
    /// Those of one seed stand together.
    pub(super) observations: Vec<Observation>,
}

impl Data<'_> {
    /// The rows of each seed.
    pub(super) fn seeds(&self) -> impl Iterator<Item = Range<usize>> {
        self.observations.chunk_by(|a, b| a.seed == b.seed).scan(0, |end, group| {
            *end += group.len();
            Some(*end - group.len()..*end)
        })
    }

    /// The rows in the box or just outside.
    pub(super) fn inside(&self) -> impl Iterator<Item = usize> {
        (0..self.observations.len()).filter(|&row| self.observations[row].trust > 0.5)
    }

    pub(super) fn fitted(&self, coefficients: &[f64]) -> Vec<f64> {
        self.features.chunks(self.kinds.len()).map(|row| dot(row, coefficients)).collect()
    }

    /// Each value less the fit and its seed's offset.
    pub(super) fn residuals(&self, fit: &Posterior) -> Vec<f64> {
        let mut residuals = self.fitted(&fit.mean);
        for rows in self.seeds() {
            let mut weight = 0.0;
            let mut sum = 0.0;
            for row in rows.clone() {
                let observation = &self.observations[row];
                residuals[row] = observation.value - residuals[row];
                weight += observation.weight();
                sum += observation.weight() * residuals[row];
            }
            let offset = fit.seed_ratio * sum / (1.0 + fit.seed_ratio * weight);
            residuals[rows].iter_mut().for_each(|residual| *residual -= offset);
        }
        residuals
    }
}

pub(super) struct Posterior {
    pub(super) mean: Vec<f64>,
    /// Of the precision, over that of the noise.
    factor: Cholesky,
    deviation: f64,
    pub(super) seed_ratio: f64,
    /// The mean square of the residuals in the box.
    pub(super) scatter: f64,
}

impl Posterior {
    pub(super) fn fit(data: &Data<'_>, seed_ratio: f64) -> Option<Self> {
        let kinds = data.kinds;
        let size = kinds.len();
        let moments = moments(data, seed_ratio);
        let gram = moments.view((0, 0), (size, size));
        let target = &moments.as_slice()[size * (size + 1)..][..size];
        let count: f64 = data.observations.iter().map(|observation| observation.trust.sqrt()).sum();

        // Each kind's prior variance, over that of the noise.
        let mut priors = [1e8, 10.0, 1.0, 0.3, 0.3, 0.3, 0.3];
        for round in 1.. {
            let mut precision = gram.into_owned();
            kinds
                .iter()
                .enumerate()
                .for_each(|(term, &kind)| precision[(term, term)] += 1.0 / priors[kind as usize]);
            let factor = Cholesky::new(precision)?;
            let mean = factor.solve(target);
            let variances = factor.inverse_diagonal();
            // For each kind: how many of its terms the data fix, and their sum of squares.
            let mut known = [(0.0, 0.0); 7];
            for (term, &kind) in kinds.iter().enumerate() {
                let (fixed, squares) = &mut known[kind as usize];
                *fixed += (1.0 - variances[term] / priors[kind as usize]).max(0.0);
                *squares += mean[term] * mean[term];
            }
            let residual = moments[(size, size)] - 2.0 * dot(&mean, target)
                + dot(&mean, (gram * DVectorView::from(&mean[..])).as_slice());
            let freedom = (count - known.iter().map(|(fixed, _)| fixed).sum::<f64>()).max(1.0);
            // Rounding limits how well a residual is known.
            let noise =
                residual.max(1e-11 * moments[(size, size)]).max(f64::MIN_POSITIVE) / freedom;
            if round == EVIDENCE_ROUNDS {
                let (scatter, measured) = analyse_residuals(data, &mean);
                let seed_ratio = measured.unwrap_or(seed_ratio);
                return mean.iter().all(|weight| weight.is_finite()).then_some(Self {
                    mean,
                    factor,
                    deviation: noise.sqrt(),
                    seed_ratio,
                    scatter,
                });
            }
            for (prior, (fixed, squares)) in priors.iter_mut().zip(known).skip(1) {
                *prior = ((squares / noise + 0.1 / count) / (fixed + 0.1)).clamp(1e-8, 1e8);
            }
            // A slope that the data cannot show is unknown, and not zero.
            priors[Kind::Main as usize] = priors[1..].iter().copied().fold(10.0 / count, f64::max);
        }
        None
    }

    /// For observations whose weights are their whole precisions, and terms of known `prior` variance.
    pub(super) fn with_priors(data: &Data<'_>, prior: fn(Kind) -> f64) -> Option<Self> {
        let size = data.kinds.len();
        let moments = moments(data, 0.0);
        let mut precision = moments.view((0, 0), (size, size)).into_owned();
        data.kinds
            .iter()
            .enumerate()
            .for_each(|(term, &kind)| precision[(term, term)] += 1.0 / prior(kind));
        let factor = Cholesky::new(precision)?;
        let mean = factor.solve(&moments.as_slice()[size * (size + 1)..][..size]);
        Some(Self { mean, factor, deviation: 1.0, seed_ratio: 0.0, scatter: 1.0 })
    }

    /// The coefficients' errors are `inflation` times as large as the data make them.
    pub(super) fn draw(&self, stream: &mut Stream, inflation: f64) -> Vec<f64> {
        let mut error: Vec<f64> = self.mean.iter().map(|_| StandardNormal.sample(stream)).collect();
        self.factor.backward(&mut error);
        self.mean
            .iter()
            .zip(error)
            .map(|(mean, error)| mean + inflation * self.deviation * error)
            .collect()
    }

    /// The standard deviation of the coefficients times `features`.
    pub(super) fn deviation_of(&self, features: &[f64]) -> f64 {
        let mut whitened = features.to_vec();
        self.factor.forward(&mut whitened);
        self.deviation * dot(&whitened, &whitened).sqrt()
    }
}

/// The weighted sums of products of the features and, last, the value. Taking a share of its seed's
/// mean from each observation is the same as giving each seed a random offset.
fn moments(data: &Data<'_>, seed_ratio: f64) -> DMatrix<f64> {
    let size = data.kinds.len();
    let mut moments = DMatrix::zeros(size + 1, size + 1);
    let mut columns = Vec::new();
    let mut mean = vec![0.0; size + 1];
    for rows in data.seeds() {
        let group = &data.observations[rows.clone()];
        let start = columns.len();
        let weight: f64 = group.iter().map(Observation::weight).sum();
        mean.fill(0.0);
        for (row, observation) in rows.zip(group) {
            columns.extend_from_slice(&data.features[row * size..][..size]);
            columns.push(observation.value);
            let share = observation.weight() / weight;
            let column = &columns[columns.len() - mean.len()..];
            mean.iter_mut().zip(column).for_each(|(mean, value)| *mean += share * value);
        }
        let share = 1.0 - (1.0 + seed_ratio * weight).sqrt().recip();
        for (observation, column) in group.iter().zip(columns[start..].chunks_mut(size + 1)) {
            let root = observation.weight().sqrt();
            column
                .iter_mut()
                .zip(&mean)
                .for_each(|(value, mean)| *value = root * (*value - share * mean));
        }
        if columns.len() >= CHUNK * (size + 1) {
            add_products(&mut moments, &columns);
            columns.clear();
        }
    }
    add_products(&mut moments, &columns);
    moments.fill_upper_triangle_with_lower_triangle();
    moments
}

/// Their mean square in the box, and by the analysis of variance the seed ratio.
fn analyse_residuals(data: &Data<'_>, mean: &[f64]) -> (f64, Option<f64>) {
    let all = data.observations.iter().zip(data.fitted(mean));
    let inside = all.filter(|(observation, _)| observation.trust > 0.1);
    let residuals: Vec<_> = inside.map(|(own, fitted)| (own, own.value - fitted)).collect();
    let mut within = 0.0;
    let mut freedom = 0.0;
    let mut all = 0.0;
    for group in residuals.chunk_by(|a, b| a.0.seed == b.0.seed) {
        let total = |term: &dyn Fn(f64) -> f64| {
            group
                .iter()
                .map(|(observation, residual)| observation.precision * term(*residual))
                .sum::<f64>()
        };
        let middle = total(&|residual| residual) / total(&|_| 1.0);
        within += total(&|residual| (residual - middle).powi(2));
        all += total(&|residual| residual * residual);
        freedom += group.len() as f64 - 1.0;
    }
    let ratio = all / residuals.len() as f64 / (within / freedom) - 1.0;
    let scatter = residuals.iter().map(|(_, residual)| residual * residual).sum::<f64>()
        / residuals.len().max(1) as f64;
    (scatter, (freedom >= 5.0 && !ratio.is_nan()).then(|| ratio.clamp(0.0, 1e6)))
}
