//! The chance of an event, whose logit is the polynomial.
//!
//! A small chance falls off exponentially, which a polynomial cannot follow and its logit can. Values
//! between the two ends count as parts of an event, so this also fits an amount that is mostly zero.

use super::regression::{Data, Kind, Observation, Posterior};

const ROUNDS: usize = 8;
/// So many events of each kind are added, which keeps the fit finite where there is none.
const PRIOR_EVENTS: f64 = 0.1;
/// No logit is taken to be further from 0, nor to move further in one round.
const FARTHEST: f64 = 12.0;
const LONGEST_STEP: f64 = 6.0;

/// Maps values from `low` to `high` to logits.
#[derive(Debug, Clone, Copy)]
pub(in crate::search) struct Link {
    pub(in crate::search) low: f64,
    pub(in crate::search) high: f64,
}

impl Link {
    pub(super) fn share(self, value: f64) -> f64 {
        (value - self.low) / (self.high - self.low)
    }

    pub(super) fn logit(self, value: f64) -> f64 {
        let share = self.share(value).clamp(0.0, 1.0);
        (share / (1.0 - share)).ln().clamp(-FARTHEST, FARTHEST)
    }

    pub(super) fn value(self, logit: f64) -> f64 {
        self.low + (self.high - self.low) * chance(logit)
    }
}

pub(super) fn chance(logit: f64) -> f64 {
    1.0 / (1.0 + (-logit.clamp(-FARTHEST, FARTHEST)).exp())
}

/// By iteratively reweighted least squares, for observations whose values are shares of an event. The
/// priors are fixed, since events that a plane separates would let them grow without limit. The fit
/// comes with the typical share of an event, which is 1 if there are only whole ones.
pub(super) fn fit(data: &mut Data<'_>) -> Option<(Posterior, f64)> {
    let total = |term: fn(f64) -> f64| {
        data.observations.iter().map(|own| own.trust * term(own.value)).sum::<f64>()
    };
    let count = total(|_| 1.0);
    let typical = Some(total(|share| share * share) / total(|share| share))
        .filter(|own| own.is_normal())
        .unwrap_or(1.0);
    let prior_events = PRIOR_EVENTS * typical;
    let mean = (total(|share| share) + prior_events) / (count + 2.0 * prior_events);
    let shrunk =
        |own: &Observation| (count * own.value + prior_events) / (count + 2.0 * prior_events);
    let shares: Vec<f64> = data.observations.iter().map(shrunk).collect();
    let mut logits = vec![(mean / (1.0 - mean)).ln(); shares.len()];
    let mut dispersion = typical;
    let mut posterior = None;
    for _ in 0..ROUNDS {
        for ((observation, share), &logit) in data.observations.iter_mut().zip(&shares).zip(&logits)
        {
            let variance = chance(logit) * (1.0 - chance(logit));
            observation.value = logit + (share - chance(logit)) / variance;
            observation.precision = variance / dispersion;
        }
        let fit = Posterior::with_priors(data, prior)?;
        let mut longest = 0.0_f64;
        for (logit, fitted) in logits.iter_mut().zip(data.fitted(&fit.mean)) {
            let step =
                (fitted.clamp(-FARTHEST, FARTHEST) - *logit).clamp(-LONGEST_STEP, LONGEST_STEP);
            *logit += step;
            longest = longest.max(step.abs());
        }
        posterior = Some(fit);
        dispersion = typical * design_effect(data, &shares, &logits, typical);
        if longest < 0.2 {
            break;
        }
    }
    Some((posterior?, typical))
}

/// How many times more the events vary than independent ones would, as those of one seed come together.
fn design_effect(data: &Data<'_>, shares: &[f64], logits: &[f64], typical: f64) -> f64 {
    let trust = |row: usize| data.observations[row].trust;
    let residual = |row: usize| trust(row) * (shares[row] - chance(logits[row]));
    let squares: f64 = data.seeds().map(|rows| rows.map(residual).sum::<f64>().powi(2)).sum();
    let alone: f64 = (0..shares.len()).map(|row| residual(row).powi(2)).sum();
    ((squares + typical * typical) / (alone + typical * typical)).max(1.0)
}

/// The variance of a term's coefficient, in logits.
fn prior(kind: Kind) -> f64 {
    match kind {
        Kind::Constant => 1e4,
        Kind::Main => 25.0,
        Kind::Product => 2.0,
        _ => 0.5,
    }
}
