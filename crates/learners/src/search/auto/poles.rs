//! Bounds at which the cost has a pole, such as 1/x at 0.
//!
//! A model may lead a search onto a bound. If the point there costs far more than those around it,
//! the variable gets a logarithmic scale about that bound.

use super::record::Record;
use crate::search::quantile;
use crate::search::sample::Sample;
use crate::search::scale::Scale;

/// How many times the gap from the low costs to the median a point must cost more than the median, or
/// than its twin a little inside the bound.
const ABOVE_MEDIAN: f64 = 100.0;
const ABOVE_TWIN: f64 = 2.0;

/// Each variable that `point` has within `near` of a bound and that has a pole there, as `samples`
/// show, with its new scale. A `twin` that they hold tells a pole from a point that is merely bad.
pub(super) fn at(
    record: &Record,
    point: &[f64],
    twin: Option<&[f64]>,
    samples: &[Sample],
    near: impl Fn(usize) -> f64,
) -> Vec<(usize, Scale)> {
    let cost = |sample: &Sample| sample.cost.known().unwrap_or(f64::INFINITY);
    let median_at =
        |at: &[f64]| quantile(samples.iter().filter(|own| own.point == at).map(cost), 0.49);
    let others =
        || samples.iter().filter(|own| own.point != point).filter_map(|own| own.cost.known());
    let (Some(own), Some(low), Some(median)) =
        (median_at(point), quantile(others(), 0.1), quantile(others(), 0.5))
    else {
        return Vec::new();
    };
    let is_pole = match twin.and_then(median_at) {
        Some(twin) => own - twin.max(median) > (ABOVE_TWIN * (median - low)).max(twin - median),
        None => own > median + ABOVE_MEDIAN * (median - low),
    };
    if !is_pole {
        return Vec::new();
    }
    let pole = |(index, scale): (usize, &Scale)| {
        let bounds = <[f64; 2]>::from(record.sampler.space.variables()[index].domain.bounds());
        let bound = bounds.into_iter().find(|bound| (point[index] - bound).abs() <= near(index))?;
        // A point that was as near to the bound and cost little clears it.
        let clears = |sample: &Sample| {
            (sample.point[index] - bound).abs() <= (point[index] - bound).abs()
                && cost(sample) <= median
        };
        if record.samples.iter().any(clears) {
            return None;
        }
        Some((index, scale.with_pole(bound)?))
    };
    record.scales.iter().enumerate().filter_map(pole).collect()
}
