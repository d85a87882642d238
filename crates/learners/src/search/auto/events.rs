//! Outputs that mostly have one value and at times jump, such as whether an order was late.

use super::record::{Record, extremes};
use crate::search::quantile;
use crate::search::sample::Sample;

/// An output counts events if this share of its values, at least, is at the safe end of its range.
const COMMON: f64 = 0.2;

/// With more events than this at the limit's rate, the budget allows their mean to be fitted as any other.
const FEW: f64 = 150.0;

/// The least and the greatest value of a limit's output, if it counts few events. It does if it has
/// two values, or if it is noisy and often has its safest one.
pub(super) fn range(record: &Record, limit: usize) -> Option<(f64, f64)> {
    let values = || outputs(record.samples.iter(), limit);
    let (low, high) = extremes(values());
    let own = &record.sampler.space.limits()[limit];
    let safest = if own.high.is_some() { low } else { high };
    let count = values().count();
    let jump = if count >= 6 && values().all(|value| value == low || value == high) {
        high - low
    } else if values().filter(|&value| value == safest).count() as f64 >= COMMON * count as f64 {
        typical_jump(record, limit)?
    } else {
        return None;
    };
    let events = record.budget as f64 * -own.excess(safest) / jump;
    (jump > 0.0 && events < FEW).then_some((low, high))
}

/// Whether any limit is on few events.
pub(super) fn are_limited(record: &Record) -> bool {
    (0..record.sampler.space.limits().len()).any(|limit| range(record, limit).is_some())
}

/// For each limit: how far its output may jump at a point where it has so far been constant.
pub(super) fn jumps(record: &Record) -> Vec<f64> {
    let jump = |limit: usize| {
        let values = || outputs(record.samples.iter(), limit);
        let (low, high) = extremes(values());
        if values().all(|value| value == 0.0 || value == 1.0) {
            // An event may be so rare that no replication has seen it.
            1.0
        } else if values().all(|value| value == low || value == high) {
            high - low
        } else {
            typical_jump(record, limit).unwrap_or(0.0)
        }
    };
    (0..record.sampler.space.limits().len()).map(jump).collect()
}

/// The median range of a limit's output among the points at which it has varied.
fn typical_jump(record: &Record, limit: usize) -> Option<f64> {
    let ranges = record.repeated().into_iter().map(|own| extremes(outputs(own.into_iter(), limit)));
    quantile(ranges.map(|(low, high)| high - low).filter(|&range| range > 0.0), 0.5)
}

fn outputs<'a>(
    samples: impl Iterator<Item = &'a Sample>,
    limit: usize,
) -> impl Iterator<Item = f64> {
    samples.filter_map(move |sample| sample.outputs.get(limit).copied())
}
