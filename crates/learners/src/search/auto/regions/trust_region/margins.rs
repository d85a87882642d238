//! How far inside its limits, and inside the edge of failures, a search stays.

use super::misfit::Misfit;
use crate::search::auto::record::{Record, extremes};
use crate::search::auto::regions::local_model::{LocalModel, sign};
use crate::search::scale::{Kind, coordinates};
use crate::search::surrogate::{Region, neighbours};

/// The margin in standard deviations of the model's mean.
const CONFIDENCE: f64 = 2.0;
/// The margin in standard errors of the final estimate, with which that mostly confirms the point.
const CONFIRMATION: f64 = 2.5;
/// The final estimate's replications, against those of the search.
const FINAL_ESTIMATE: f64 = 0.27;
/// A margin takes at most this share of the room that any replication has had.
const MOST_ROOM: f64 = 0.5;
/// The margins of the point to fall back on, against the usual ones.
const SAFER: f64 = 2.5;

/// For each limit, in its output's units, near `point`.
pub(super) fn at(record: &Record, model: &LocalModel, misfit: &Misfit, point: &[f64]) -> Vec<f64> {
    let features = model.basis.features(&coordinates(&record.scales, point));
    // A whole step costs too much to take only for the estimate's sake.
    let has_reals = record.scales.iter().any(|scale| scale.kind == Kind::Real);
    let margin = |(index, limit): (usize, &smdp_core::Limit)| {
        let Some(surrogate) = &model.surrogates[index + 1] else { return 0.0 };
        let (_, deviation) = surrogate.predict(&features);
        let noise = misfit
            .variance(index + 1)
            .filter(|&own| own > 0.0)
            .map_or(surrogate.scatter, f64::sqrt);
        let error =
            noise / (FINAL_ESTIMATE * (record.budget - record.inherited) as f64).max(2.0).sqrt();
        let margin = CONFIDENCE * deviation;
        let margin = if has_reals { margin.hypot(CONFIRMATION * error) } else { margin };
        let room = match (limit.low, limit.high) {
            (Some(low), Some(high)) => (high - low) / 2.0,
            _ => {
                let outputs = record.samples.iter().filter_map(|sample| sample.outputs.get(index));
                let safest = extremes(outputs.map(|output| sign(limit) * output)).0;
                -limit.excess(sign(limit) * safest)
            }
        };
        margin.min(MOST_ROOM * room).max(0.0)
    };
    record.sampler.space.limits().iter().enumerate().map(margin).collect()
}

/// With limits, the model's minimum for wider margins. Beside an edge of failures, the sound sample
/// that is nearest to `best`.
pub(super) fn safer(
    record: &Record,
    region: &Region,
    model: &LocalModel,
    margins: &[f64],
    best: &[f64],
) -> Option<Vec<f64>> {
    if record.has_limits() {
        let wider = |(limit, margin): (&smdp_core::Limit, &f64)| {
            let half = limit.low.zip(limit.high).map_or(f64::MAX, |(low, high)| (high - low) / 2.0);
            (SAFER * margin).min(0.9 * half)
        };
        let wider: Vec<f64> =
            record.sampler.space.limits().iter().zip(margins).map(wider).collect();
        return Some(model.subproblem(record, region, &wider, None).lowest(best));
    }
    if model.cuts.is_empty() {
        return None;
    }
    let best = coordinates(&record.scales, best);
    let near = neighbours(&record.scales, region, &record.samples).into_iter();
    let sound = near.filter(|own| own.sample.cost.known().is_some_and(|cost| cost < model.penalty));
    let apart = sound.map(|own| (region.separation(&own.coordinates, &best), own.sample));
    apart.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, sample)| sample.point.clone())
}
