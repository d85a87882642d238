//! The covariance of two replications, and the prior of its parameters.
//!
//! It is the sum of a Matérn 5/2 term with a length for each variable, a quadratic polynomial, an
//! offset for each seed, and noise. The polynomial finds the bottom of a bowl from few points.

use serde::{Deserialize, Serialize};

use crate::search::scale::{Kind, Scale, shares};

/// The variances, after the lengths: Matérn, linear, squares, products, seed and noise.
pub(super) const VARIANCES: usize = 6;
pub(super) const SEED: usize = 4;
pub(super) const NOISE: usize = 5;
/// The mean and the standard deviation of each variance's logarithm, for values of variance 1.
const PRIORS: [(f64, f64); VARIANCES] =
    [(-0.5, 2.5), (-2.0, 3.0), (-2.0, 3.0), (-3.0, 3.0), (-6.0, 3.0), (-4.0, 3.0)];
/// The typical length over the root of the dimension, and the standard deviation of its logarithm.
const LENGTH: (f64, f64) = (0.5, 0.7);
/// The variance of the constant.
const LEVEL: f64 = 4.0;

/// The logarithm of each variable's length, and then of each variance.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Hyperparameters(pub(super) Vec<f64>);

impl Hyperparameters {
    /// The mean and the standard deviation of each.
    pub(super) fn priors(dimension: usize) -> impl Iterator<Item = (f64, f64)> {
        let length = ((LENGTH.0 * (dimension as f64).sqrt()).ln(), LENGTH.1);
        std::iter::repeat_n(length, dimension).chain(PRIORS)
    }
}

/// A point with each ordered variable from -1 to 1 over its design, and each choice's index.
pub(super) fn input(scales: &[Scale], point: &[f64]) -> Vec<f64> {
    let centred = |(scale, share): (&Scale, f64)| {
        if scale.kind == Kind::Category { share } else { 2.0 * share - 1.0 }
    };
    scales.iter().zip(shares(scales, point)).map(centred).collect()
}

pub(super) struct Kernel {
    is_category: Vec<bool>,
    /// One over the square of each length.
    pub(super) sharpness: Vec<f64>,
    pub(super) variances: [f64; VARIANCES],
}

/// The four terms of the mean's covariance, and the first one's derivative by minus half of the
/// squared distance.
pub(super) struct Terms {
    pub(super) values: [f64; 4],
    pub(super) slope: f64,
}

impl Terms {
    pub(super) fn sum(&self) -> f64 {
        LEVEL + self.values.iter().sum::<f64>()
    }
}

impl Kernel {
    pub(super) fn new(scales: &[Scale], Hyperparameters(logarithms): &Hyperparameters) -> Self {
        let (lengths, variances) = logarithms.split_at(scales.len());
        Self {
            is_category: scales.iter().map(|scale| scale.kind == Kind::Category).collect(),
            sharpness: lengths.iter().map(|length| (-2.0 * length).exp()).collect(),
            variances: std::array::from_fn(|index| variances[index].exp()),
        }
    }

    /// The squared difference in one variable. Two choices differ by half a range.
    #[inline]
    pub(super) fn square(&self, variable: usize, first: f64, second: f64) -> f64 {
        let square = (first - second) * (first - second);
        if self.is_category[variable] { square.min(1.0) } else { square }
    }

    #[inline]
    pub(super) fn terms(&self, first: &[f64], second: &[f64]) -> Terms {
        let mut square = 0.0;
        let mut linear = 0.0;
        let mut squares = 0.0;
        for (variable, (&a, &b)) in first.iter().zip(second).enumerate() {
            square += self.sharpness[variable] * self.square(variable, a, b);
            let product = if self.is_category[variable] { f64::from(a == b) } else { a * b };
            linear += product;
            squares += product * product;
        }
        let distance = (5.0 * square).sqrt();
        let decay = self.variances[0] * (-distance).exp();
        let dimension = first.len() as f64;
        let values = [
            decay * (1.0 + distance + distance * distance / 3.0),
            self.variances[1] * 3.0 * linear / dimension,
            self.variances[2] * 10.0 * squares / dimension,
            self.variances[3] * 10.0 * (linear * linear - squares) / (dimension * dimension),
        ];
        Terms { values, slope: 5.0 / 3.0 * decay * (1.0 + distance) }
    }

    #[inline]
    pub(super) fn covariance(&self, first: &[f64], second: &[f64]) -> f64 {
        self.terms(first, second).sum()
    }
}
