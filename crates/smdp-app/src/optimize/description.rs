//! The result of a search as people and programs read it.

use learners::{Optimized, Start};
use serde_json::{Map, Value, json};
use smdp_core::{Estimate, Limit, Space};
use smdp_program::point_to_json;
use smdp_report::Cell;

use super::EarlyEnd;
use crate::summary::{OtherRows, Summary, counted, interval, rounded};

/// A value this many times its variable's width from the start has run away along an open range.
const RUNAWAY: f64 = 1e6;

pub(super) fn add_result(summary: &mut Summary, quantity: &str, space: &Space, found: &Optimized) {
    summary.add_fact("Best point", describe(space, &found.point));
    summary.add_estimate(quantity, found.value);
    summary.set("replications", found.replications);
    summary.set("point", point_to_json(space, &found.point));
    add_outputs(summary, space, found);
    add_start(summary, space, found);
    for (variable, value) in space.variables().iter().zip(&found.point) {
        if variable.start.is_some_and(|start| (value - start).abs() > RUNAWAY * variable.width()) {
            let name = &variable.name;
            summary.add_note(format!(
                "{name:?} has run very far along its open range; it may need a bound"
            ));
        }
    }
}

pub(super) fn add_end(summary: &mut Summary, failures: u64, early_end: Option<EarlyEnd>) {
    summary.set("failures", failures);
    if failures > 0 {
        let failed = counted(failures as usize, "replication");
        summary.add_note(format!("{failed} failed; the value is the mean of those that did not"));
    }
    let (key, cause) = match early_end {
        None => return summary.set("stopped_by", "budget"),
        Some(EarlyEnd::TimeLimit) => ("time-limit", "the time limit"),
        Some(EarlyEnd::Callback) => ("callback", "the callback"),
    };
    summary.set("stopped_by", key);
    summary.add_note(format!("{cause} ended the search before its budget did"));
}

fn add_outputs(summary: &mut Summary, space: &Space, found: &Optimized) {
    let outputs = found.outputs.iter().map(|(name, estimate)| (name.clone(), to_json(estimate)));
    summary.set("outputs", outputs.collect::<Map<_, _>>());
    summary.set("feasible", found.feasible);
    if !space.limits().is_empty() {
        summary.add_fact("Limits", verdict(found.feasible));
    }
    match found.feasible {
        Some(true) => {}
        Some(false) => summary.add_note("no point was found that meets the limits; this one is the nearest"),
        None => summary.add_note(
            "the final estimate cannot tell whether this point meets the limits; a larger --budget may",
        ),
    }
    let has_limits = !space.limits().is_empty();
    let row = |(name, estimate): &(String, Estimate)| {
        let limit = space.limits().iter().find(|limit| limit.output == *name);
        let limit = has_limits.then(|| Cell::text(limit.map(range).unwrap_or_default()));
        [Cell::text(name), Cell::number(interval(*estimate))].into_iter().chain(limit).collect()
    };
    if !found.outputs.is_empty() {
        let headers = &["Output", "Mean", "Limit"][..2 + usize::from(has_limits)];
        summary.plots_last = true;
        let rows = found.outputs.iter().map(row);
        summary.add_listing(
            "The outputs at the best point",
            headers,
            rows,
            found.outputs.len(),
            OtherRows::Fields,
        );
    }
}

fn add_start(summary: &mut Summary, space: &Space, found: &Optimized) {
    let Some(Start { point, value, gain, feasible, .. }) = &found.start else {
        let lacking = space.variables().iter().find(|variable| variable.start.is_none());
        match lacking {
            _ if space.variables().iter().all(|variable| variable.start.is_none()) => {}
            Some(variable) => summary.add_note(format!(
                "{:?} has no start, so the result is not compared with a starting point",
                variable.name
            )),
            None => summary.add_note(
                "too few replications at the start gave a value to compare the result with",
            ),
        }
        return;
    };
    let mut start = to_json(value);
    start["point"] = point_to_json(space, point);
    start["feasible"] = (*feasible).into();
    summary.set("start", start);
    summary.set("gain", to_json(gain));
    if *point == found.point {
        return summary.add_note("no point was found that is better than the start");
    }
    let limits = if space.limits().is_empty() {
        String::new()
    } else {
        format!("; limits {}", verdict(*feasible))
    };
    summary.add_fact(
        "At the start",
        format!("{} ({}{limits})", interval(*value), describe(space, point)),
    );
    summary.add_fact(
        "Gain over it",
        format!("{} (95% confidence, on common streams)", interval(*gain)),
    );
}

fn verdict(feasible: Option<bool>) -> &'static str {
    match feasible {
        Some(true) => "met",
        Some(false) => "not met",
        None => "too close to tell",
    }
}

fn range(limit: &Limit) -> String {
    match (limit.low, limit.high) {
        (Some(low), Some(high)) => format!("from {low} to {high}"),
        (Some(low), None) => format!("at least {low}"),
        (None, high) => high.map(|high| format!("at most {high}")).unwrap_or_default(),
    }
}

fn describe(space: &Space, point: &[f64]) -> String {
    let shown = |&value: &f64| if value.fract() == 0.0 { value } else { rounded(value, 6) };
    space.describe(&point.iter().map(shown).collect::<Vec<_>>())
}

fn to_json(estimate: &Estimate) -> Value {
    json!({ "value": estimate.mean(), "half_width": estimate.half_width() })
}
