//! Numbers as text, with no more digits than can be vouched for.

use serde_json::Value;
use smdp_core::{Bounded, Estimate};

/// JSON has no infinite numbers, so those are strings.
pub(crate) fn json_number(number: f64) -> Value {
    if number.is_finite() { Value::from(number) } else { number.to_string().into() }
}

/// The digits that the bounds vouch for, and ten at most.
pub(crate) fn number(bounded: Bounded) -> String {
    let value = bounded.value;
    if value == 0.0 || !value.is_finite() {
        return (value + 0.0).to_string();
    }
    let digits =
        (value.abs().log10().floor() - bounded.width().log10().floor()).clamp(0.0, 9.0) as usize;
    let rounded: f64 = format!("{value:.digits$e}").parse().unwrap_or(value);
    if bounded.contains(0.0) && value.abs() < 1e-9 {
        "0".to_owned()
    } else if (1e-5..1e15).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// An estimate with its half-width. One without noise has ten digits at most.
pub(crate) fn interval(estimate: Estimate) -> String {
    if estimate.half_width() == 0.0 {
        format!("{} ± 0", significant(estimate.mean(), 10))
    } else {
        estimate.to_string()
    }
}

/// Such as "1 state" or "3 states".
pub(crate) fn counted(count: usize, thing: &str) -> String {
    format!("{count} {thing}{}", if count == 1 { "" } else { "s" })
}

/// To so many significant `digits`.
pub(crate) fn rounded(value: f64, digits: usize) -> f64 {
    format!("{value:.0$e}", digits - 1).parse().unwrap_or(value)
}

/// A number that has no bounds, to so many significant `digits`.
pub(crate) fn significant(value: f64, digits: usize) -> String {
    number(Bounded::within(rounded(value, digits), 0.0))
}

/// An upper bound to seven digits. It is rounded up, so that what is shown is a bound too.
pub(crate) fn upper_bound(bound: f64) -> String {
    let nearest: f64 = significant(bound, 7).parse().unwrap_or(bound);
    let last_digit = 10_f64.powf(bound.abs().log10().floor() - 6.0);
    significant(if nearest < bound { nearest + last_digit } else { nearest }, 7)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_upper_bound_is_never_rounded_down() {
        let shown =
            [460.62441, 460.62449, 2.5, -1.000_000_6, 9.999_999_4e-20, 0.0].map(upper_bound);
        assert_eq!(shown, ["460.6245", "460.6245", "2.5", "-1", "1e-19", "0"]);
    }
}
