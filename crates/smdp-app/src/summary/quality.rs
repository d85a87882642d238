//! Saying how good a result that was found by simulation is.

use smdp_core::{Bounded, Estimate, Sense};

use super::Summary;
use super::numbers::{interval, number, significant};
use crate::error::Error;

impl Summary {
    pub(crate) fn add_estimate(&mut self, quantity: &str, value: Estimate) {
        self.add_fact(quantity, format!("{} (95% confidence, on fresh streams)", interval(value)));
        self.set("value", value.mean());
        self.set("half_width", value.half_width());
    }

    /// `own` is the result's exact value. It stands in for a `simulated` one that could not be had.
    pub(crate) fn add_gap(
        &mut self,
        sense: Sense,
        simulated: Option<Estimate>,
        own: Bounded,
        optimum: Bounded,
    ) {
        let gap = sense.sign() * (optimum.value - own.value);
        let error = if gap.is_finite() { own.width() + optimum.width() } else { 0.0 };
        let gap = if gap.abs() <= error { 0.0 } else { gap };
        let three_digits = |value: f64| significant(value, 3);
        let shown = if gap == 0.0 {
            "none".to_owned()
        } else if optimum.contains(0.0) || !gap.is_finite() {
            three_digits(gap)
        } else {
            format!("{} ({}%)", three_digits(gap), three_digits(100.0 * gap / optimum.value.abs()))
        };
        self.add_fact("Exact value", number(own));
        self.add_fact("Optimum", number(optimum));
        self.add_fact("Gap", shown);
        for (key, value) in [("exact_value", own.value), ("optimum", optimum.value), ("gap", gap)] {
            self.set_number(key, value);
        }

        let Some(simulated) = simulated else {
            self.set("half_width", None::<f64>);
            return self.set_number("value", own.value);
        };
        let allowed = 3.0 * simulated.half_width() + 1e-3 * own.value.abs() + error;
        if (simulated.mean() - own.value).abs() > allowed {
            let cause = "the runs are too short to show rare events or the long run";
            self.add_note(format!("the simulated value misses the exact one, since {cause}"));
        }
    }

    pub(crate) fn add_unknown_gap(&mut self, cause: &Error) {
        self.add_note(format!("the gap to the optimum is not known: {}", cause.message()));
    }
}
