//! What one replication measures, and limits on the means of that.

use serde::{Deserialize, Serialize};

/// The name under which the objective's own value is an output.
const VALUE: &str = "value";

/// What one replication gives: the objective's value, and further outputs by name.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Outputs {
    /// The value whose mean is optimised.
    pub value: f64,
    /// The name and the value of each further output.
    pub named: Vec<(String, f64)>,
}

impl Outputs {
    /// A value with no further output.
    pub fn new(value: f64) -> Self {
        Self { value, named: Vec::new() }
    }

    /// Adds an output, or replaces the one of that name.
    #[must_use]
    pub fn with(mut self, name: &str, value: f64) -> Self {
        match self.named.iter_mut().find(|(own, _)| own == name) {
            Some((_, own)) => *own = value,
            None if name == VALUE => self.value = value,
            None => self.named.push((name.to_owned(), value)),
        }
        self
    }

    /// The output of this name. `"value"` names the objective's value.
    pub fn get(&self, name: &str) -> Option<f64> {
        let named = self.named.iter().find(|(own, _)| own == name).map(|&(_, value)| value);
        named.or((name == VALUE).then_some(self.value))
    }
}

/// A range in which the mean of an output must lie. [`Space::with_limit`](super::Space::with_limit)
/// makes one.
#[doc(alias = "stochastic constraint")]
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Limit {
    /// The name of the output.
    pub output: String,
    /// The least mean that is allowed.
    pub low: Option<f64>,
    /// The greatest mean that is allowed.
    pub high: Option<f64>,
}

impl Limit {
    /// How far `mean` is outside the range. Inside, it is minus the distance to the nearer end.
    pub fn excess(&self, mean: f64) -> f64 {
        let below = self.low.map_or(f64::NEG_INFINITY, |low| low - mean);
        self.high.map_or(below, |high| below.max(mean - high))
    }

    pub(super) fn fault(&self) -> Option<String> {
        match (self.low, self.high) {
            (None, None) => Some("needs a lower end, an upper end or both".to_owned()),
            (low, high) if low.into_iter().chain(high).any(|end| !end.is_finite()) => {
                Some("must have finite ends".to_owned())
            }
            (Some(low), Some(high)) if low >= high => Some(format!(
                "is from {low} to {high}, but a simulated mean needs a range of some width"
            )),
            _ => None,
        }
    }
}
