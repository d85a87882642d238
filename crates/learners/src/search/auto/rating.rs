//! Ranking the points that have been tried, with no model.

use std::cmp::Ordering;

use smdp_core::Limit;

use super::record::{Record, extremes};
use crate::search::sample::Sample;
use crate::search::scale::{separation, shares};

/// The samples that are rated, and those among which their neighbours are sought.
const MOST_RATED: usize = 300;
const MOST_NEIGHBOURS: usize = 3000;

/// How far some samples' means break the limits, and their mean cost. Less is better, in that order.
#[derive(Debug, Clone, Copy)]
pub(super) struct Rating {
    violation: f64,
    cost: f64,
}

impl Rating {
    pub(super) fn order(&self, other: &Self) -> Ordering {
        self.violation.total_cmp(&other.violation).then(self.cost.total_cmp(&other.cost))
    }
}

/// Rates samples against the limits, each in units of its output's range.
pub(super) struct Rater<'a> {
    limits: &'a [Limit],
    ranges: Vec<f64>,
}

impl<'a> Rater<'a> {
    pub(super) fn new(record: &'a Record) -> Self {
        let limits = record.sampler.space.limits();
        let range = |limit: usize| {
            let outputs = record.samples.iter().filter_map(|own| own.outputs.get(limit).copied());
            let (low, high) = extremes(outputs);
            (high - low).max(f64::MIN_POSITIVE)
        };
        Self { limits, ranges: (0..limits.len()).map(range).collect() }
    }

    /// Samples that mostly fail come last.
    pub(super) fn rate<'s>(&self, samples: impl Iterator<Item = &'s Sample> + Clone) -> Rating {
        let costs = || samples.clone().filter_map(|sample| sample.cost.known());
        let count = costs().count() as f64;
        if 2.0 * count <= samples.clone().count() as f64 {
            return Rating { violation: f64::INFINITY, cost: 0.0 };
        }
        let violation = |(index, (limit, range)): (usize, (&Limit, &f64))| {
            let outputs = samples.clone().filter_map(|sample| sample.outputs.get(index));
            limit.excess(outputs.map(|output| output / count).sum()).max(0.0) / range
        };
        Rating {
            violation: self.limits.iter().zip(&self.ranges).enumerate().map(violation).sum(),
            cost: costs().map(|cost| cost / count).sum(),
        }
    }
}

/// The `count` samples with the best ratings of their own.
pub(super) fn best_samples(record: &Record, count: usize) -> Vec<&Sample> {
    let rater = Rater::new(record);
    let mut rated: Vec<_> =
        record.samples.iter().map(|own| (rater.rate([own].into_iter()), own)).collect();
    rated.sort_by(|(a, _), (b, _)| a.order(b));
    rated.into_iter().take(count).map(|(_, sample)| sample).collect()
}

/// Points of the record, by the rating of their nearest samples, the best first.
pub(super) fn ranked(record: &Record) -> Vec<&[f64]> {
    let rater = Rater::new(record);
    let stride = record.samples.len().div_ceil(MOST_NEIGHBOURS).max(1);
    let samples: Vec<&Sample> = record.samples.iter().rev().step_by(stride).collect();
    let places: Vec<_> = samples.iter().map(|own| shares(&record.scales, &own.point)).collect();
    let count = if record.is_noise_free() { 1 } else { samples.len().isqrt().div_ceil(2) };
    let rate = |own: usize| {
        let apart = |place: &Vec<f64>| separation(&record.scales, &places[own], place);
        let mut nearest: Vec<_> = places.iter().map(apart).zip(&samples).collect();
        nearest.select_nth_unstable_by(count - 1, |a, b| a.0.total_cmp(&b.0));
        (rater.rate(nearest[..count].iter().map(|(_, sample)| **sample)), &samples[own].point[..])
    };
    let known = (0..samples.len()).filter(|&own| samples[own].cost.known().is_some());
    let stride = if count == 1 { 1 } else { samples.len().div_ceil(MOST_RATED).max(1) };
    let mut rated: Vec<_> = known.step_by(stride).map(rate).collect();
    rated.sort_by(|(a, _), (b, _)| a.order(b));
    rated.into_iter().map(|(_, point)| point).collect()
}
