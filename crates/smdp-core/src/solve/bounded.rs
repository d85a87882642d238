//! An exact result with its bounds.

use crate::Sense;

/// A computed value, and two bounds between which the true one lies.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Bounded {
    /// The computed value.
    pub value: f64,
    /// The true value is not below this.
    pub lower: f64,
    /// The true value is not above this.
    pub upper: f64,
}

impl Bounded {
    /// A value that is off by at most `error`.
    pub fn within(value: f64, error: f64) -> Self {
        Self { value, lower: value - error.abs(), upper: value + error.abs() }
    }

    /// The distance between the bounds.
    pub fn width(self) -> f64 {
        self.upper - self.lower
    }

    /// Whether `value` lies within the bounds.
    pub fn contains(self, value: f64) -> bool {
        (self.lower..=self.upper).contains(&value)
    }

    /// Whether the bounds agree to nine digits of a number of size `scale`, or of their own.
    pub(super) fn is_tight(self, scale: f64) -> bool {
        self.width() <= 1e-9 * self.value.abs().max(scale)
    }

    /// From the solvers' sign, in which all is reward, to the problem's.
    pub(super) fn in_sense(self, sense: Sense) -> Self {
        match sense {
            Sense::Maximize => self,
            // Subtracting from zero never gives -0.
            Sense::Minimize => {
                Self { value: 0.0 - self.value, lower: 0.0 - self.upper, upper: 0.0 - self.lower }
            }
        }
    }
}
