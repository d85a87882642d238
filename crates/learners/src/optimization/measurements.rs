//! The outputs of one point's replications, and whether their means are within the limits.

use des_kernel::Tally;
use serde::{Deserialize, Serialize};
use smdp_core::{Estimate, Limit, Outputs};

/// A sample whose mean is too low has missed part of its tail, and shows too little skewness. So that
/// counts this many times, unless there are only two values.
const UNSEEN_TAIL: f64 = 4.0;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Measurements {
    pub(super) values: Tally,
    /// Of the further outputs, and of the value if that has a limit.
    #[serde(default)]
    outputs: Vec<(String, Moments)>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
struct Moments {
    tally: Tally,
    first: f64,
    /// The sum of the cubed differences from the first observation.
    cubes: f64,
}

impl Measurements {
    pub(super) fn record(&mut self, outputs: &Outputs, limits: &[Limit]) {
        self.values.record(outputs.value);
        let named = outputs.named.iter().map(|(name, value)| (&**name, *value));
        let limited_value =
            limits.iter().any(|limit| limit.output == "value").then_some(("value", outputs.value));
        for (name, value) in named.chain(limited_value).filter(|(_, value)| value.is_finite()) {
            let index = self.outputs.iter().position(|(own, _)| own == name).unwrap_or_else(|| {
                let moments = Moments { tally: Tally::new(), first: value, cubes: 0.0 };
                self.outputs.push((name.to_owned(), moments));
                self.outputs.len() - 1
            });
            let moments = &mut self.outputs[index].1;
            moments.tally.record(value);
            moments.cubes = (moments.cubes + (value - moments.first).powi(3)).clamp(-1e300, 1e300);
        }
    }

    /// Of each output that two replications at least gave.
    pub(super) fn estimates(&self) -> Vec<(String, Estimate)> {
        let estimate = |(name, moments): &(String, Moments)| {
            Some((name.clone(), moments.tally.estimate().ok()?))
        };
        self.outputs.iter().filter_map(estimate).collect()
    }

    /// By how many standard errors the worst limit is broken. It is negative if all are met.
    pub(super) fn breach(&self, limits: &[Limit]) -> f64 {
        let errors = |limit: &Limit| {
            let estimate = self.moments(limit).and_then(|moments| moments.tally.estimate().ok());
            estimate.map_or(f64::INFINITY, |estimate| match limit.excess(estimate.mean()) {
                0.0 => f64::NEG_INFINITY,
                excess => excess / estimate.standard_error(),
            })
        };
        limits.iter().map(errors).fold(f64::NEG_INFINITY, f64::max)
    }

    /// The sum of the amounts by which the means break their limits, each against its limit's size.
    pub(super) fn shortfall(&self, limits: &[Limit]) -> f64 {
        let share = |limit: &Limit| {
            let mean = self.moments(limit).and_then(|moments| moments.tally.mean());
            let size = limit.low.into_iter().chain(limit.high).map(f64::abs).find(|end| *end > 0.0);
            mean.map_or(f64::INFINITY, |mean| limit.excess(mean).max(0.0) / size.unwrap_or(1.0))
        };
        limits.iter().map(share).sum()
    }

    /// Whether every mean is within its limit, with 97.5% confidence either way. All must pass, so
    /// several limits do not make a wrong `true` likelier. `jumps` are as in [`Moments::interval`].
    pub(super) fn is_feasible(&self, limits: &[Limit], jumps: &[f64]) -> Option<bool> {
        let mut verdict = Some(true);
        for (index, limit) in limits.iter().enumerate() {
            let jump = jumps.get(index).copied().unwrap_or(0.0);
            let Some((lower, upper)) = self.moments(limit).and_then(|own| own.interval(jump))
            else {
                verdict = None;
                continue;
            };
            if limit.high.is_some_and(|high| lower > high)
                || limit.low.is_some_and(|low| upper < low)
            {
                return Some(false);
            }
            if limit.excess(lower) > 0.0 || limit.excess(upper) > 0.0 {
                verdict = None;
            }
        }
        verdict
    }

    fn moments(&self, limit: &Limit) -> Option<&Moments> {
        self.outputs.iter().find(|(name, _)| *name == limit.output).map(|(_, moments)| moments)
    }
}

impl Moments {
    /// Student's interval, widened towards the long tail. There the variance is taken to grow with
    /// the mean at the rate of the third moment over the second, which for a proportion is Wilson's
    /// interval. A constant sample may have missed a rare event, of the size `jump`.
    fn interval(&self, jump: f64) -> Option<(f64, f64)> {
        let estimate = self.tally.estimate().ok()?;
        let count = estimate.count() as f64;
        let shift = estimate.mean() - self.first;
        let variance = self.tally.variance()? * (count - 1.0) / count;
        let reach = |slope: f64| {
            let half = 1.92 * slope.max(0.0) / count;
            half + half.hypot(estimate.half_width())
        };
        let (down, up) = if variance > 0.0 {
            let slope = (self.cubes / count - shift.powi(3)) / variance - 3.0 * shift;
            let spread =
                (estimate.mean() - self.tally.min()?) * (self.tally.max()? - estimate.mean());
            let has_two_values = variance > (1.0 - 1e-9) * spread;
            let slope = if has_two_values { slope } else { UNSEEN_TAIL * slope };
            (reach(-slope), reach(slope))
        } else {
            (reach(jump), reach(jump))
        };
        Some((estimate.mean() - down, estimate.mean() + up))
    }
}
