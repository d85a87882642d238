//! The search for a small budget: Bayesian optimisation on Gaussian processes.

mod acquisition;
mod beliefs;
mod gaussian_process;
mod kernel;
mod models;

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::record::Record;
use super::{events, poles};
use crate::Trial;
use crate::search::scale::{Kind, Scale, relaxed};
use kernel::Hyperparameters;
use models::Models;

/// The most replications for which it is used, with few variables and with many. A fit takes their cube.
const MOST_SAMPLES: (usize, usize) = (270, 200);
const FEW_VARIABLES: usize = 12;
const MOST_VARIABLES: usize = 200;
/// A search without noise hands over to exact slopes after this share of its budget, if the rest
/// pays for so many gradients.
const HANDOVER: (f64, usize) = (0.3, 15);
/// A batch has the first size in a search of up to so many replications, and else the second.
const SMALL_SEARCH: usize = 100;
const BATCHES: (usize, usize) = (4, 8);
/// The opening design's share of the budget, and the most that a high dimension raises it to.
const DESIGN: (f64, f64) = (0.2, 0.35);
/// The hyperparameters are fitted again once the samples have grown by this factor.
const RELEARNING: f64 = 1.1;
/// How far the design's points near the start lie from it, as a share of each range. Others lie a
/// half, a quarter and an eighth as far.
const NEAR_START: f64 = 0.08;
/// A value this near to a bound, as a share of its range, is on it.
const ON_BOUND: f64 = 1e-6;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Bayesian {
    /// Of the cost, each limit's output, and failure. Each fit begins from the last.
    hyperparameters: Vec<Option<Hyperparameters>>,
    /// The number of samples when they were last fitted.
    learned_at: usize,
    /// The minimum of the posterior mean, within the limits, and then the best of the points tried.
    best: Vec<Vec<f64>>,
}

impl Bayesian {
    pub(super) fn suits(record: &Record) -> bool {
        let dimension = record.dimension();
        let most = if dimension <= FEW_VARIABLES { MOST_SAMPLES.0 } else { MOST_SAMPLES.1 };
        // The chance of an event is far from normal, and the trust regions have a model for it.
        let has_events = events::are_limited(record);
        let hands_over = record.is_noise_free() && Self::may_hand_over(record);
        record.budget <= most && dimension <= MOST_VARIABLES && !hands_over && !has_events
    }

    fn may_hand_over(record: &Record) -> bool {
        record.samples.len() >= record.share(HANDOVER.0)
            && record.left() >= HANDOVER.1 * (record.dimension() + 2).max(6)
            && !record.has_limits()
            && record.scales.iter().all(|scale| scale.kind == Kind::Real)
    }

    pub(super) fn new(record: &mut Record) -> Self {
        let models = 2 + record.sampler.space.limits().len();
        let mut own = Self {
            hyperparameters: vec![None; models],
            learned_at: 0,
            best: vec![record.sampler.anchor.clone()],
        };
        own.conclude(record, 0..record.samples.len());
        own
    }

    /// The best point, and then its rivals.
    pub(super) fn candidates(&self, record: &Record) -> Vec<Vec<f64>> {
        let certain = record.is_noise_free().then(|| record.luckiest(&record.samples)).flatten();
        certain.into_iter().chain(self.best.iter().cloned()).collect()
    }

    pub(super) fn plan(&mut self, record: &mut Record) -> Vec<Trial> {
        let size = if record.budget <= SMALL_SEARCH { BATCHES.0 } else { BATCHES.1 };
        let size = record.batch.unwrap_or(size);
        let wanted =
            (2 * record.dimension() + 2).clamp(record.share(DESIGN.0), record.share(DESIGN.1));
        let missing = wanted.saturating_sub(record.samples.len()).next_multiple_of(size);
        let models =
            (missing == 0).then(|| Models::fit(record, &mut self.hyperparameters, false)).flatten();
        let points = match models {
            Some(models) => {
                // A last batch of one or two would leave workers idle for a whole round.
                let size = if record.left() < size + size / 2 { record.left() } else { size };
                // Only repeats can show that there is no noise.
                let tests_noise =
                    record.is_noisy.is_none() && Self::may_hand_over(record) && size > 3;
                let repeats = if tests_noise { 3 } else { 0 };
                let mut points = acquisition::batch(record, &models, &self.best[0], size - repeats);
                points.extend(std::iter::repeat_n(self.best[0].clone(), repeats));
                points
            }
            None => design(record, missing.max(size).min(record.left())),
        };
        record.trials(points, BATCHES.1)
    }

    /// `batch` is the range of the new samples.
    pub(super) fn conclude(&mut self, record: &mut Record, batch: Range<usize>) {
        if self.hyperparameters.iter().all(Option::is_none) && record.samples.len() >= BATCHES.0 {
            record.choose_scales(3);
        }
        for index in batch {
            let near =
                |variable: usize| ON_BOUND * record.sampler.space.variables()[variable].width();
            let point = &record.samples[index].point;
            for (variable, scale) in poles::at(record, point, None, &record.samples, near) {
                record.scales[variable] = scale;
                self.hyperparameters.fill(None);
            }
        }
        let learns = record.samples.len() as f64 >= RELEARNING * self.learned_at as f64;
        if learns {
            self.learned_at = record.samples.len();
        }
        if let Some(models) = Models::fit(record, &mut self.hyperparameters, learns) {
            self.best = acquisition::recommend(record, &models, &self.best[0]);
        } else if let Some(point) = record.luckiest(&record.samples) {
            self.best = vec![point];
        }
    }
}

/// A Latin hypercube. The first also has the start, and some points near it.
fn design(record: &mut Record, size: usize) -> Vec<Vec<f64>> {
    let start = record.sampler.space.start();
    let start = start.filter(|start| record.samples.iter().all(|sample| sample.point != *start));
    let near = if start.is_some() { size.div_ceil(3) } else { 0 };
    let mut points = record.opening_design(size - near);
    let scales: Vec<Scale> = record.scales.iter().map(|scale| scale.alternatives()[1]).collect();
    for index in 0..near {
        let start = record.sampler.anchor.clone();
        let stream = &mut record.sampler.stream;
        let beside = |(scale, &value): (&Scale, &f64)| {
            let reach = if scale.kind == Kind::Category {
                0.0
            } else {
                NEAR_START * 0.5_f64.powi(index as i32 % 4) * scale.width()
            };
            scale.coordinate(value) + reach * (2.0 * stream.uniform() - 1.0)
        };
        let beside: Vec<f64> = scales.iter().zip(&start).map(beside).collect();
        let beside = record.sampler.admit(&relaxed(&scales, &beside), &start);
        points.insert(index, if index == 0 { start } else { beside });
    }
    points
}
