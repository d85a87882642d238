//! One variable of a space: its values, its scale and its starting value.

use serde::{Deserialize, Deserializer, Serialize};

/// Whole numbers up to this size are exact in a point.
const INTEGER_LIMIT: u64 = 1 << 52;

/// One variable of a [`Space`](super::Space).
///
/// ```
/// use smdp_core::{Domain, Space, Variable};
///
/// let rate = Variable::new("rate", Domain::Real(0.01, f64::INFINITY)).with_start(2.0).with_log_scale();
/// let space = Space::new().with_variable(rate)?;
/// assert_eq!(space.start(), Some(vec![2.0]));
/// # Ok::<(), smdp_core::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Variable {
    /// The variable's name.
    pub name: String,
    /// The values that the variable may take.
    pub domain: Domain,
    /// The variable's present value, near which a search looks too.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub start: Option<f64>,
    /// Whether a search compares the variable's values by their ratios.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub has_log_scale: bool,
}

/// The values of a [`Variable`]. A range includes both its ends.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Domain {
    /// Any number from the first to the second. An infinite end leaves the range open there.
    Real(#[serde(deserialize_with = "low_end")] f64, #[serde(deserialize_with = "high_end")] f64),
    /// Any whole number from the first to the second. `i64::MIN` and `i64::MAX` leave the range open.
    Integer(i64, i64),
    /// One of these choices, which have no order.
    Category(Vec<String>),
}

// JSON writes an infinity as null.
fn low_end<'de, D: Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
    Ok(Option::deserialize(deserializer)?.unwrap_or(f64::NEG_INFINITY))
}

fn high_end<'de, D: Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
    Ok(Option::deserialize(deserializer)?.unwrap_or(f64::INFINITY))
}

impl Variable {
    /// A variable with no start and a linear scale. A space checks it when it is added.
    pub fn new(name: &str, domain: Domain) -> Self {
        Self { name: name.to_owned(), domain, start: None, has_log_scale: false }
    }

    /// Gives it a starting value, which an open range needs. That of a category is an index.
    #[must_use]
    pub fn with_start(self, start: f64) -> Self {
        Self { start: Some(start), ..self }
    }

    /// Gives it a logarithmic scale, for a range above 0 that spans orders of magnitude.
    #[must_use]
    pub fn with_log_scale(self) -> Self {
        Self { has_log_scale: true, ..self }
    }

    /// The width of its range. For an open range it is the start's distance from the one bound or
    /// from 0, and 1 if the start shows no size.
    pub fn width(&self) -> f64 {
        let (low, high) = self.domain.bounds();
        if !self.domain.is_open() {
            return high - low;
        }
        let start = self.start.unwrap_or(0.0);
        let sizes = [start - low, high - start, start.abs()];
        sizes.into_iter().find(|size| size.is_normal()).unwrap_or(1.0)
    }

    pub(super) fn fault(&self) -> Option<String> {
        if let Some(fault) = self.domain.fault() {
            return Some(fault);
        }
        let (low, high) = self.domain.bounds();
        match self.start {
            _ if self.has_log_scale && matches!(self.domain, Domain::Category(_)) => {
                Some("is a category, which has no scale".to_owned())
            }
            _ if self.has_log_scale && low <= 0.0 => Some(format!(
                "has a logarithmic scale, so its lower bound must be above 0, and not {low}"
            )),
            None if self.domain.is_open() => Some(format!(
                "ranges from {low} to {high}, so it needs a start, or else finite bounds"
            )),
            Some(start) if !self.domain.contains(start) => {
                Some(format!("starts at {start}, but must be {}", self.domain.requirement()))
            }
            _ => None,
        }
    }
}

impl Domain {
    /// The least and the greatest number that it can have in a point. An open end is infinite.
    pub fn bounds(&self) -> (f64, f64) {
        match *self {
            Self::Real(low, high) => (low, high),
            Self::Integer(low, high) => (
                if low == i64::MIN { f64::NEG_INFINITY } else { low as f64 },
                if high == i64::MAX { f64::INFINITY } else { high as f64 },
            ),
            Self::Category(ref choices) => (0.0, choices.len() as f64 - 1.0),
        }
    }

    /// Whether the range has no lower or no upper bound.
    pub fn is_open(&self) -> bool {
        let (low, high) = self.bounds();
        low.is_infinite() || high.is_infinite()
    }

    /// Whether `value` is in the domain.
    pub fn contains(&self, value: f64) -> bool {
        let (low, high) = self.bounds();
        let is_of_its_kind = match self {
            Self::Real(..) => value.is_finite(),
            _ => value.fract() == 0.0 && value.abs() <= INTEGER_LIMIT as f64,
        };
        (low..=high).contains(&value) && is_of_its_kind
    }

    /// Such as "a whole number from 1 to 8".
    pub(super) fn requirement(&self) -> String {
        let kind = if matches!(self, Self::Real(..)) { "number" } else { "whole number" };
        let (low, high) = self.bounds();
        format!("a {kind} from {low} to {high}")
    }

    fn fault(&self) -> Option<String> {
        let (low, high) = self.bounds();
        let is_inexact = |end: i64, open: i64| end != open && end.unsigned_abs() > INTEGER_LIMIT;
        match self {
            Self::Category(choices) if choices.is_empty() => Some("has no choice".to_owned()),
            Self::Category(choices) => {
                let mut seen = rustc_hash::FxHashSet::default();
                let repeated = choices.iter().find(|&choice| !seen.insert(choice));
                repeated.map(|choice| format!("has the choice {choice:?} twice"))
            }
            &Self::Integer(low, high)
                if is_inexact(low, i64::MIN) || is_inexact(high, i64::MAX) =>
            {
                Some("has a bound beyond 2^52".to_owned())
            }
            _ if self.is_open() && low < high => None,
            _ => (!(0.0..f64::INFINITY).contains(&(high - low))).then(|| {
                format!("ranges from {low} to {high}, but its bounds must be finite and in order")
            }),
        }
    }
}
