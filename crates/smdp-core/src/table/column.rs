//! A number for each outcome, stored only once they start to differ.

use std::ops::Range;

#[derive(Debug, Clone)]
pub(super) enum Column {
    Constant { value: f64, len: usize },
    Varied(Vec<f64>),
}

impl Column {
    pub(super) fn new() -> Self {
        Self::Constant { value: 0.0, len: 0 }
    }

    #[inline]
    pub(super) fn push(&mut self, new: f64) {
        match self {
            Self::Varied(values) => values.push(new),
            Self::Constant { value, len } if *len == 0 || *value == new => {
                (*value, *len) = (new, *len + 1)
            }
            Self::Constant { value, len } => {
                *self = Self::Varied(std::iter::repeat_n(*value, *len).chain([new]).collect())
            }
        }
    }

    pub(super) fn reorder(&mut self, pieces: &[Range<usize>]) {
        if let Self::Varied(values) = self {
            *values = gather(values, pieces);
        }
    }

    /// The mean of each pair, and the outcomes' own values unless those means tell all.
    pub(super) fn into_means(
        self,
        pair_start: &[u32],
        probability: &[f64],
    ) -> (Vec<f64>, Option<Vec<f64>>) {
        let values = match self {
            Self::Constant { value, .. } => return (vec![value; pair_start.len() - 1], None),
            Self::Varied(values) => values,
        };
        let mut differ = false;
        let means = pair_start.windows(2).map(|ends| {
            let range = ends[0] as usize..ends[1] as usize;
            let own = &values[range.clone()];
            differ |= own.iter().any(|&value| value != own[0]);
            mean(own, &probability[range])
        });
        let means = means.collect();
        (means, differ.then_some(values))
    }
}

/// The expectation of one pair's `values`.
pub(super) fn mean(values: &[f64], probabilities: &[f64]) -> f64 {
    if values.iter().all(|&value| value == values[0]) {
        return values[0];
    }
    let terms = values.iter().zip(probabilities).map(|(value, probability)| value * probability);
    let (mean, size) =
        terms.fold((0.0, 0.0), |(mean, size), term| (mean + term, size + term.abs()));
    // A fair gamble must come out at exactly zero, or a loop of it would earn without limit.
    if f64::abs(mean) <= 4.0 * f64::EPSILON * size { 0.0 } else { mean }
}

/// The `pieces` of `values`, one after the other.
pub(super) fn gather<T: Copy>(values: &[T], pieces: &[Range<usize>]) -> Vec<T> {
    let mut gathered = Vec::with_capacity(values.len());
    pieces.iter().for_each(|piece| gathered.extend_from_slice(&values[piece.clone()]));
    gathered
}
