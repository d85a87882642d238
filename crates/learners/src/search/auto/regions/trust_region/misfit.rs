//! How much a box's polynomials miss. Replications at its middle show the pure noise, and scatter
//! beyond that is what a smaller box would have less of.

use des_kernel::Tally;
use serde::{Deserialize, Serialize};

use crate::search::auto::record::Record;
use crate::search::auto::regions::local_model::LocalModel;
use crate::search::quantile;
use crate::search::sample::Sample;

/// The weight that earlier batches keep in the estimate of the noise.
const MEMORY: f64 = 0.85;
/// The scatter about the model over the noise, as variances, at which the polynomial counts as
/// fitting, and as missing.
const EXCESS: (f64, f64) = (1.5, 15.0);
/// What that is taken to be for the chance of an event. It keeps the box near the limit.
const LOGISTIC_EXCESS: f64 = 4.0;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Misfit {
    /// For the cost and each limit: the squares and the degrees of freedom of the noise at the
    /// middle, the older ones counting less.
    noise: Vec<(f64, f64)>,
    /// From 0, if the polynomial fits, to 1.
    pub(super) level: f64,
}

impl Misfit {
    pub(super) fn new(record: &Record) -> Self {
        let noise = vec![(0.0, 0.0); 1 + record.sampler.space.limits().len()];
        Self { noise, level: 0.0 }
    }

    /// The value between one for a polynomial that fits and one for a polynomial that misses.
    pub(super) fn blend(&self, (fitting, missing): (f64, f64)) -> f64 {
        fitting * (missing / fitting).powf(self.level)
    }

    pub(super) fn is_high(&self) -> bool {
        self.level > 0.7
    }

    /// The variance at the middle of the cost, which is `model` 0, or of a limit's output.
    pub(super) fn variance(&self, model: usize) -> Option<f64> {
        let (squares, freedom) = self.noise[model];
        (freedom > 0.0).then(|| squares / freedom)
    }

    /// Takes one batch's samples at the middle.
    pub(super) fn record(&mut self, at_middle: &[&Sample], model: &LocalModel) {
        for (index, (noise, surrogate)) in self.noise.iter_mut().zip(&model.surrogates).enumerate()
        {
            let value = |sample: &&Sample| match index {
                0 => sample.cost.known(),
                _ => sample.outputs.get(index - 1).copied(),
            };
            let values = || at_middle.iter().filter_map(value);
            // A tail that the model leaves out must be left out here too.
            let core = surrogate
                .as_ref()
                .filter(|own| own.tail.is_some())
                .map_or(f64::INFINITY, |own| 3.0 * own.scatter);
            let median = quantile(values(), 0.5).unwrap_or(0.0);
            let tally: Tally = values().map(|value| (value - median).clamp(-core, core)).collect();
            let freedom = tally.count().saturating_sub(1) as f64;
            let squares = MEMORY * noise.0 + freedom * tally.variance().unwrap_or(0.0);
            *noise = (squares.min(f64::MAX), MEMORY * noise.1 + freedom);
        }
    }

    /// Each limit's output counts by its price in cost.
    pub(super) fn assess(&mut self, model: &LocalModel, prices: &[f64]) {
        let mut scatter = 0.0;
        let mut within_seeds = 0.0;
        let mut noise = 0.0;
        let weights = [1.0].iter().chain(prices);
        for (index, (surrogate, weight)) in model.surrogates.iter().zip(weights).enumerate() {
            let Some(surrogate) = surrogate else { continue };
            let square = (weight * surrogate.scatter).powi(2);
            scatter += square;
            within_seeds += square / (1.0 + surrogate.seed_ratio());
            // Events are as noisy as their chance makes them, so a few at the middle tell nothing.
            let variance = self.variance(index).filter(|_| !surrogate.is_logistic());
            noise += variance.map_or(
                if surrogate.is_logistic() { square / LOGISTIC_EXCESS } else { square },
                |variance| weight * weight * variance,
            );
        }
        // Common random numbers take out more of the noise in a smaller box too.
        let excess = (scatter / noise).max(1.0) * (scatter / within_seeds).max(1.0);
        self.level = (excess / EXCESS.0).max(1.0).log(EXCESS.1 / EXCESS.0).min(1.0);
    }
}
