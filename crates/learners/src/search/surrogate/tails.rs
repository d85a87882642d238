//! Noise with a heavy tail.
//!
//! A few huge values drown a least-squares fit, so the mean is fitted in two parts. The core is a fit
//! that discounts the tail. The tail's mean is a constant, but for the few variables on which a test
//! finds it to depend. A box stays as wide as if the tail had not been discounted, so that the test
//! can find them.

use super::regression::{Data, Kind, Observation, Posterior};
use crate::search::quantile;

/// A tail is heavy if the mean square is this many times what the median residual suggests.
const HEAVY: f64 = 3.0;
/// The degrees of freedom of Student's law, whose likelihood the weights maximise.
const FREEDOM: f64 = 3.0;
const ROUNDS: usize = 3;
/// The tail begins this many standard deviations of the core from the model.
const CORE: f64 = 2.5;
/// The tail's values are tested as they are, and cut at these many standard deviations, which is
/// sharper where their frequency varies.
const CUTS: [f64; 3] = [2.0, 30.0, f64::INFINITY];

/// Once the tail is found to vary, its trend has the terms whose squared scores exceed this.
const INCLUDED: f64 = 3.0;
/// The values this many standard deviations from the model show where the tail lies. If half of them
/// are where the model is in its highest quarter, they are a steep wall's and no accident.
const OUTLIER: f64 = 5.0;
const WALL: f64 = 0.75;
/// The share of them that must have a neighbour like themselves to be a feature of the mean.
const TOGETHER: f64 = 0.4;

/// What a fit of the core leaves out.
pub(in crate::search) struct HeavyTail {
    /// The standard deviation of the values without the tail.
    pub(super) core: f64,
    /// How many times less sure the fit would be if it took the tail in.
    pub(in crate::search) doubt: f64,
    /// If the tail's mean varies: the terms that it has, and its fit on those.
    pub(super) trend: Option<(Vec<usize>, Posterior)>,
}

/// The fit of the core, and the tail. `None` if the tail is not heavy even where the noise is small, which the `weighted` fit to `data`
/// shows. `values` are the observations' own, before any were drawn in.
pub(super) fn fit(
    data: &mut Data<'_>,
    values: &[f64],
    weighted: &Posterior,
) -> Option<(Posterior, HeavyTail)> {
    let mut residuals = whole_residuals(data, values, weighted);
    for (residual, observation) in residuals.iter_mut().zip(&data.observations) {
        *residual *= observation.precision.sqrt();
    }
    let count = data.inside().count();
    let squares = data.inside().map(|row| residuals[row].powi(2)).sum::<f64>();
    if count < 30.max(2 * data.kinds.len())
        || squares < HEAVY * count as f64 * deviation(data, &residuals)?.powi(2)
    {
        return None;
    }
    let (robust, core) = reweigh(data, weighted.seed_ratio)?;
    let residuals = whole_residuals(data, values, &robust);
    let fitted = data.fitted(&robust.mean);
    let outliers = data.inside().filter(|&row| residuals[row].abs() > OUTLIER * core);
    let outliers: Vec<usize> = outliers.collect();
    if are_together(data, &residuals, &outliers, core) {
        return None;
    }
    let at_outliers = quantile(outliers.iter().map(|&row| fitted[row]), 0.5);
    let is_wall = at_outliers > quantile(data.inside().map(|row| fitted[row]), WALL);
    let terms = varying_terms(data, &residuals, core);
    if is_wall && !terms.is_empty() {
        return None;
    }
    let squares = data.inside().map(|row| residuals[row].powi(2)).sum::<f64>();
    let doubt = if is_wall { 1.0 } else { (squares / count as f64).sqrt() / core };
    let trend = (!terms.is_empty()).then(|| fit_trend(data, &residuals, terms)).flatten();
    Some((robust, HeavyTail { core, doubt: doubt.max(1.0), trend }))
}

/// Least squares of the `residuals` on the constant and these `terms`.
fn fit_trend(
    data: &Data<'_>,
    residuals: &[f64],
    mut terms: Vec<usize>,
) -> Option<(Vec<usize>, Posterior)> {
    terms.insert(0, 0);
    let rows = data.features.chunks(data.kinds.len());
    let features: Vec<f64> = rows.flat_map(|row| terms.iter().map(|&term| row[term])).collect();
    let kinds: Vec<Kind> = terms.iter().map(|&term| data.kinds[term]).collect();
    let observation =
        |(own, &value): (&Observation, &f64)| Observation { value, precision: 1.0, ..*own };
    let observations = data.observations.iter().zip(residuals).map(observation).collect();
    let trend = Posterior::fit(&Data { kinds: &kinds, features: &features, observations }, 0.0)?;
    Some((terms, trend))
}

/// Whether the nearest neighbours of the outliers mostly lie out on the same side. They are then a
/// well or a cliff that the model misses, and no noise.
fn are_together(data: &Data<'_>, residuals: &[f64], outliers: &[usize], core: f64) -> bool {
    let size = data.kinds.len();
    let terms: Vec<usize> = (0..size).filter(|&term| data.kinds[term] == Kind::Main).collect();
    let has_company = |&&row: &&usize| {
        let apart = |other: usize| -> f64 {
            let difference = |term: &usize| {
                data.features[row * size + term] - data.features[other * size + term]
            };
            terms.iter().map(|term| difference(term).powi(2)).sum()
        };
        let others = data
            .inside()
            .filter(|&other| data.observations[other].seed != data.observations[row].seed);
        let nearest =
            others.take(2000).map(|other| (apart(other), other)).min_by(|a, b| a.0.total_cmp(&b.0));
        nearest.is_some_and(|(_, other)| residuals[other] * residuals[row].signum() > CORE * core)
    };
    let tested = &outliers[..outliers.len().min(30)];
    tested.iter().filter(has_company).count() as f64 > TOGETHER * tested.len() as f64
}

fn whole_residuals(data: &Data<'_>, values: &[f64], fit: &Posterior) -> Vec<f64> {
    let own = data.residuals(fit).into_iter().zip(values).zip(&data.observations);
    own.map(|((residual, value), observation)| residual + (value - observation.value)).collect()
}

/// Iteratively reweighted least squares: the fit, and the standard deviation of its residuals.
fn reweigh(data: &mut Data<'_>, mut seed_ratio: f64) -> Option<(Posterior, f64)> {
    // The values are in units of their own spread, about their median.
    let mut residuals: Vec<f64> = data.observations.iter().map(|own| own.value).collect();
    let mut core = 3.0;
    let mut posterior = None;
    for _ in 0..ROUNDS {
        for (observation, residual) in data.observations.iter_mut().zip(&residuals) {
            observation.precision = (FREEDOM + 1.0) / (FREEDOM + (residual / core).powi(2));
        }
        let fit = Posterior::fit(data, seed_ratio)?;
        residuals = data.residuals(&fit);
        core = deviation(data, &residuals)?;
        seed_ratio = fit.seed_ratio;
        posterior = Some(fit);
    }
    Some((posterior?, core))
}

/// The standard deviation of a normal law with the median absolute deviation of the residuals.
fn deviation(data: &Data<'_>, residuals: &[f64]) -> Option<f64> {
    let middle = quantile(data.inside().map(|row| residuals[row]), 0.5)?;
    let typical = quantile(data.inside().map(|row| (residuals[row] - middle).abs()), 0.5)?;
    typical.is_normal().then_some(1.4826 * typical)
}

/// Those of each variable's first two terms with which the tail is correlated. Each score is a sum over
/// seeds against the root of its own squares, which needs no finite variance.
fn varying_terms(data: &Data<'_>, residuals: &[f64], core: f64) -> Vec<usize> {
    let size = data.kinds.len();
    let weight = |row: usize| data.observations[row].trust.sqrt();
    let total: f64 = (0..residuals.len()).map(weight).sum();
    let mean = |value: &dyn Fn(usize) -> f64| {
        (0..residuals.len()).map(|row| weight(row) * value(row)).sum::<f64>() / total
    };
    let terms: Vec<usize> = (0..size).filter(|&term| data.kinds[term] == Kind::Main).collect();
    let centres: Vec<f64> =
        terms.iter().map(|term| mean(&|row| data.features[row * size + term])).collect();
    let mut varying = Vec::new();
    for cut in CUTS {
        let tail = |row: usize| {
            let residual = residuals[row] / core;
            (residual - residual.clamp(-CORE, CORE)).clamp(-cut, cut)
        };
        let square = |(term, centre): (&usize, &f64)| {
            let mut sum = 0.0;
            let mut squares = f64::MIN_POSITIVE;
            for group in data.seeds() {
                let feature = |row: usize| data.features[row * size + term] - centre;
                let own: f64 = group.map(|row| weight(row) * feature(row) * tail(row)).sum();
                sum += own;
                squares += own * own;
            }
            sum * sum / squares
        };
        let squares: Vec<f64> = terms.iter().zip(&centres).map(square).collect();
        let count = squares.len() as f64;
        // Each bound is passed by chance about once in a hundred.
        let is_significant = squares.iter().any(|&square| square > 6.0 + 2.0 * count.ln())
            || squares.iter().sum::<f64>() > count + 3.0 * (2.0 * count).sqrt();
        let chosen =
            terms.iter().zip(squares).filter(|&(_, square)| is_significant && square > INCLUDED);
        varying.extend(chosen.map(|(&term, _)| term));
    }
    varying.sort_unstable();
    varying.dedup();
    varying
}
