//! Finding other basins than the one in hand.

use serde::{Deserialize, Serialize};

use super::SCAN_SPACING;
use crate::search::auto::rating::best_samples;
use crate::search::auto::record::Record;
use crate::search::quantile;
use crate::search::sample::Sample;
use crate::search::scale::{Kind, Scale};

/// The points of each line from a challenger to the incumbent that are tried, as shares of the way.
const WAYPOINTS: [f64; 3] = [0.0, 0.3, 0.6];
/// The standard errors by which a rise counts as a ridge.
const RIDGE_ERRORS: f64 = 2.5;
/// Those by which a challenger must lead the incumbent to need no ridge.
const LEAD_ERRORS: f64 = 1.5;
/// The chance that a scan takes a value from a good sample, if that is far enough.
const DONATED: f64 = 0.5;

/// Points that differ from `centre` in one variable, and at times in two. A new value lies anywhere in
/// its range, more often near, or else it is that of a good sample.
pub(super) fn scan(record: &mut Record, centre: &[f64], count: usize) -> Vec<Vec<f64>> {
    let good = best_samples(record, record.samples.len().div_ceil(5));
    let donors: Vec<Vec<f64>> = good.into_iter().map(|sample| sample.point.clone()).collect();
    let Record { sampler, scales, .. } = record;
    let varied = |number: usize| {
        let stream = &mut sampler.stream;
        let mut point = centre.to_vec();
        let second = stream.chance(0.25).then(|| stream.index(centre.len()));
        let first =
            if count < centre.len() { stream.index(centre.len()) } else { number % centre.len() };
        for index in second.into_iter().chain([first]) {
            let scale = &scales[index];
            let from = scale.coordinate(centre[index]);
            let given = donors.get(stream.index(donors.len().max(1))).map(|donor| donor[index]);
            let is_far = |value: &f64| {
                (scale.coordinate(*value) - from).abs() > SCAN_SPACING * scale.width()
            };
            point[index] =
                given.filter(is_far).filter(|_| stream.chance(DONATED)).unwrap_or_else(|| {
                    let share = if scale.kind == Kind::Category {
                        1.0
                    } else {
                        0.2_f64.powf(stream.uniform())
                    };
                    scale.relaxed(
                        from + share * (scale.coordinate(scale.at_share(stream.uniform())) - from),
                    )
                });
        }
        sampler.admit(&point, centre)
    };
    (0..count).map(varied).collect()
}

/// The best third of the points of `samples`, the best first.
pub(super) fn challengers(samples: &[Sample], seed_ratio: f64) -> Vec<&[f64]> {
    let known = || samples.iter().filter_map(|sample| sample.cost.known());
    // A penalty must not pass for its seed's effect.
    let spread = quantile(known(), 0.02).zip(quantile(known(), 0.2));
    let fence = spread
        .filter(|(low, high)| high > low)
        .map_or(f64::MAX, |(low, high)| high + 20.0 * (high - low));
    let cost = |sample: &Sample| Some(sample.cost.known()?.min(fence));
    let mean = |samples: &[Sample]| {
        let costs = || samples.iter().filter_map(cost);
        costs().sum::<f64>() / costs().count().max(1) as f64
    };
    let overall = mean(samples);
    let mut rated = Vec::new();
    for group in samples.chunk_by(|a, b| a.seed == b.seed) {
        let weight = seed_ratio * group.len() as f64;
        let seed_effect = weight / (1.0 + weight) * (mean(group) - overall);
        rated.extend(
            group.iter().filter_map(|own| Some((cost(own)? - seed_effect, &own.point[..]))),
        );
    }
    rated.sort_by(|a, b| a.0.total_cmp(&b.0));
    rated[..rated.len().div_ceil(3)].iter().map(|&(_, point)| point).collect()
}

/// A test of each challenger for a ridge between it and the incumbent. In a single basin the cost
/// falls all the way to the incumbent.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Probe {
    /// The incumbent, and then each challenger's waypoints.
    pub(super) points: Vec<Vec<f64>>,
}

impl Probe {
    pub(super) fn new(record: &Record, incumbent: &[f64], challengers: &[Vec<f64>]) -> Self {
        let waypoint = |from: &[f64], share: f64| {
            let between = |((scale, &from), &to): ((&Scale, &f64), &f64)| match scale.kind {
                _ if share == 0.0 => from,
                Kind::Category if share < 0.5 => from,
                Kind::Category => to,
                _ => {
                    let first = scale.coordinate(from);
                    scale.relaxed(first + share * (scale.coordinate(to) - first))
                }
            };
            let point: Vec<f64> =
                record.scales.iter().zip(from).zip(incumbent).map(between).collect();
            record.sampler.admit(&point, from)
        };
        let waypoints =
            challengers.iter().flat_map(|from| WAYPOINTS.map(|share| waypoint(from, share)));
        Self { points: [incumbent.to_vec()].into_iter().chain(waypoints).collect() }
    }

    pub(super) fn size(challengers: usize) -> usize {
        1 + WAYPOINTS.len() * challengers
    }

    /// The challengers that have a ridge before them or beat the incumbent, the best first.
    /// `samples` has all points in order for each seed.
    pub(super) fn survivors(&self, samples: &[Sample]) -> Vec<Vec<f64>> {
        let rounds: Vec<_> = samples.chunks(self.points.len()).collect();
        // The mean of the second's cost over the first's, and its standard error.
        let rise = |first: usize, second: usize| {
            let rises = rounds
                .iter()
                .filter_map(|round| Some(round[second].cost.known()? - round[first].cost.known()?));
            let rises: des_kernel::Tally = rises.collect();
            Some((rises.mean()?, (rises.variance().unwrap_or(0.0) / rises.count() as f64).sqrt()))
        };
        let mut survivors = Vec::new();
        for challenger in (1..self.points.len()).step_by(WAYPOINTS.len()) {
            let others = (challenger + 1..challenger + WAYPOINTS.len()).chain([0]);
            let has_run = rounds.iter().any(|round| round[challenger].cost.known().is_some());
            let mut rises = others.map(|other| rise(challenger, other));
            let leads = rise(challenger, 0).is_some_and(|(mean, error)| mean > LEAD_ERRORS * error);
            if has_run
                && (leads
                    || rises
                        .any(|rise| rise.is_none_or(|(mean, error)| mean > RIDGE_ERRORS * error)))
            {
                survivors
                    .push((rise(0, challenger).map_or(f64::MIN, |(mean, _)| mean), challenger));
            }
        }
        survivors.sort_by(|a, b| a.0.total_cmp(&b.0));
        survivors.into_iter().map(|(_, challenger)| self.points[challenger].clone()).collect()
    }
}
