//! A box in the coordinates of the variables' scales.

use serde::{Deserialize, Serialize};

use crate::search::scale::{Kind, Scale};

/// A box within the bounds of a space, or a chance for each choice of a categorical variable.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(in crate::search) struct Region(pub(in crate::search) Vec<Side>);

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(in crate::search) enum Side {
    Range(f64, f64),
    Chances(Vec<f64>),
}

impl Region {
    /// About the point `centre`, reaching `share` of each width to either side. Choices other than
    /// the centre's have that share of their even chance, times two.
    pub(in crate::search) fn around(scales: &[Scale], centre: &[f64], share: f64) -> Self {
        let side = |(scale, &centre): (&Scale, &f64)| {
            if scale.kind != Kind::Category {
                return Side::about(scale, scale.coordinate(centre), share * scale.width());
            }
            let last = scale.values.1;
            let other = (2.0 * share).min(1.0) / (last + 1.0);
            let chance =
                |choice: usize| if choice == centre as usize { 1.0 - other * last } else { other };
            Side::Chances((0..=last as usize).map(chance).collect())
        };
        Self(scales.iter().zip(centre).map(side).collect())
    }

    /// 1 on the box's surface. An unlikely choice counts as a little outside.
    pub(in crate::search) fn distance(&self, coordinates: &[f64]) -> f64 {
        let distance = |(side, &value): (&Side, &f64)| match side {
            Side::Range(low, high) => scaled(value, *low, *high).abs(),
            Side::Chances(chances) => {
                let likeliest = chances.iter().copied().fold(0.0, f64::max);
                (likeliest / chances[value as usize]).powf(0.05)
            }
        };
        self.0.iter().zip(coordinates).map(distance).fold(0.0, f64::max)
    }

    /// The squared distance between two points, in half-widths. Two choices differ by a width.
    pub(in crate::search) fn separation(&self, first: &[f64], second: &[f64]) -> f64 {
        let square = |((side, &first), &second): ((&Side, &f64), &f64)| match side.range() {
            Some((low, high)) => (scaled(first, low, high) - scaled(second, low, high)).powi(2),
            None => 4.0 * f64::from(first != second),
        };
        self.0.iter().zip(first).zip(second).map(square).sum()
    }
}

impl Side {
    /// `reach` to either side of the coordinate `centre`, cut by the bounds. An integer's has whole
    /// ends, and reaches one at least.
    pub(in crate::search) fn about(scale: &Scale, centre: f64, reach: f64) -> Self {
        let (least, most) = scale.ends();
        let mut low = centre - reach;
        let mut high = centre + reach;
        if scale.kind != Kind::Real {
            low = scale.coordinate(scale.value(low).min(scale.value(centre) - 1.0));
            high = scale.coordinate(scale.value(high).max(scale.value(centre) + 1.0));
        }
        Self::Range(low.clamp(least, most), high.clamp(least, most))
    }

    /// `None` for a categorical variable.
    pub(in crate::search) fn range(&self) -> Option<(f64, f64)> {
        if let Self::Range(low, high) = *self { Some((low, high)) } else { None }
    }
}

/// From -1 at `low` to 1 at `high`.
#[inline]
pub(in crate::search) fn scaled(value: f64, low: f64, high: f64) -> f64 {
    if high > low { (2.0 * (value - low) - (high - low)) / (high - low) } else { 0.0 }
}
