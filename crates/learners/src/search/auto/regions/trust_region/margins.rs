//! How far inside its limits, and inside the edge of failures, a search stays.

use super::misfit::Misfit;
use crate::search::auto::record::{Record, extremes};
use crate::search::auto::regions::local_model::{LocalModel, ceiling, sign};
use crate::search::scale::{Kind, coordinates};
use crate::search::surrogate::{Region, Surrogate, neighbours};

/// The margin in standard deviations of the model's mean.
const CONFIDENCE: f64 = 2.3;
/// What a polynomial that misses adds to that, as a share of the scatter within a seed.
const MISSED: f64 = 0.3;
/// The margin in standard errors of the final estimate, with which that mostly confirms the point.
const CONFIRMATION: f64 = 2.5;
/// The final estimate's replications, against those of the search.
const FINAL_ESTIMATE: f64 = 0.27;
/// A margin takes at most this share of the room that any replication has had.
const MOST_ROOM: f64 = 0.5;
const MOST_ROOM_FOR_EVENTS: f64 = 0.85;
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
        let variance =
            misfit.variance(index + 1).filter(|&own| own > 0.0 && !surrogate.is_logistic());
        let replications = (FINAL_ESTIMATE * (record.budget - record.inherited) as f64).max(2.0);
        let error = variance.map_or(surrogate.scatter, f64::sqrt) / replications.sqrt();
        let missed =
            MISSED * misfit.level * surrogate.scatter / (1.0 + surrogate.seed_ratio()).sqrt();
        let drop = CONFIDENCE * deviation + missed;
        let drop = if has_reals { drop.hypot(CONFIRMATION * error) } else { drop };
        let margin = surrogate.margin(ceiling(limit), drop);
        let most_room = if surrogate.is_logistic() && limit.low.xor(limit.high).is_some() {
            MOST_ROOM_FOR_EVENTS
        } else {
            MOST_ROOM
        };
        let room = match (limit.low, limit.high) {
            (Some(low), Some(high)) => (high - low) / 2.0,
            _ => {
                let outputs = record.samples.iter().filter_map(|sample| sample.outputs.get(index));
                let safest = extremes(outputs.map(|output| sign(limit) * output)).0;
                -limit.excess(sign(limit) * safest)
            }
        };
        margin.min(most_room * room).max(0.0)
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
        let wider = |(index, (limit, &margin)): (usize, (&smdp_core::Limit, &f64))| {
            let half = limit.low.zip(limit.high).map_or(f64::MAX, |(low, high)| (high - low) / 2.0);
            let level = ceiling(limit);
            let widened = |own: &Surrogate| {
                own.margin(
                    level,
                    SAFER * own.unit * (own.height(level) - own.height(level - margin)),
                )
            };
            model.surrogates[index + 1].as_ref().map_or(0.0, widened).min(0.9 * half)
        };
        let wider: Vec<f64> =
            record.sampler.space.limits().iter().zip(margins).enumerate().map(wider).collect();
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
