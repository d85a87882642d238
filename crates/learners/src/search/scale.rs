//! The coordinate in which a search sees a variable: the value itself, or a logarithm.

use serde::{Deserialize, Serialize};
use smdp_core::{Domain, Space, Variable};

/// An open range is cut this many widths from its start.
const FARTHEST: f64 = 1e9;
/// Whole numbers up to this size are exact.
const LARGEST_INTEGER: f64 = (1_u64 << 52) as f64;
/// A design's far end is this many times as far from a pole as its near end. A range above 0 whose
/// ends have this ratio is likely to be used more finely at its low end.
const DESIGNED_RATIO: f64 = 1000.0;
/// A range that is this many times as wide as its start is large has generous bounds.
const GENEROUS: f64 = 100.0;
/// The share of its width by which a real variable's trials keep off its bounds, where a simulator
/// may divide by zero.
const INSET: f64 = 1.0 / (1_u64 << 32) as f64;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Kind {
    Real,
    Integer,
    Category,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct Scale {
    pub(super) kind: Kind,
    /// The least and the greatest value that is tried.
    pub(super) values: (f64, f64),
    /// The values over which a design spreads its points. They are all, unless the range is open.
    designed: (f64, f64),
    shape: Shape,
    /// Two more scales, until the replications have chosen one of the three.
    alternatives: Option<Alternatives>,
    /// The variable's width.
    unit: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Shape {
    Linear,
    /// Of the distance from this origin, which lies outside the range.
    Logarithm(f64),
    /// The inverse hyperbolic sine: linear within `size` of `centre`, and logarithmic beyond.
    Arsinh {
        centre: f64,
        size: f64,
    },
}

/// Two shapes, and the values over which a design on either spreads its points.
type Alternatives = ([Shape; 2], (f64, f64));

impl Shape {
    /// Its origin lies a little beyond `bound`, so that the bound can be reached. `size` is the way
    /// from there to a typical value.
    fn from_bound(kind: Kind, bound: f64, size: f64) -> Self {
        let beyond =
            if kind == Kind::Real { 0.1 * size.abs() } else { (0.1 * size.abs()).max(1.0) };
        Self::Logarithm(bound - beyond.copysign(size))
    }

    /// For a closed range that is likely to be used more finely in one part: one whose bounds are
    /// generous beside its start, or one above 0 that spans decades.
    fn alternatives(kind: Kind, variable: &Variable) -> Option<Alternatives> {
        let (low, high) = variable.domain.bounds();
        let is_small = |size: f64| size > 0.0 && GENEROUS * size <= high - low;
        match variable.start {
            _ if kind == Kind::Category || variable.has_log_scale || variable.domain.is_open() => {
                None
            }
            Some(start) if is_small(start - low) => Some((
                [Self::from_bound(kind, low, start - low); 2],
                (low, start + 9.0 * (start - low)),
            )),
            Some(centre) if low < 0.0 && is_small(centre.abs()) => {
                let size = centre.abs();
                Some((
                    [Self::Arsinh { centre, size: 3.0 * size }; 2],
                    (low.max(centre - 9.0 * size), high.min(centre + 9.0 * size)),
                ))
            }
            _ => (low > 0.0 && high >= DESIGNED_RATIO * low).then(|| {
                (
                    [Self::from_bound(kind, low, 0.1 * (high - low)), Self::Logarithm(0.0)],
                    (low, high),
                )
            }),
        }
    }
}

impl Scale {
    /// An open range is logarithmic far from its start.
    pub(super) fn new(variable: &Variable) -> Self {
        let kind = match variable.domain {
            Domain::Real(..) => Kind::Real,
            Domain::Category(_) => Kind::Category,
            _ => Kind::Integer,
        };
        let (low, high) = variable.domain.bounds();
        let unit = variable.width();
        let start = variable.start.unwrap_or(0.0);
        let logarithm = Shape::Logarithm(0.0);
        let (shape, designed) = match (low.is_finite(), high.is_finite()) {
            (_, true) if variable.has_log_scale => (logarithm, (low, high)),
            _ if variable.has_log_scale => (logarithm, (low.max(start / 10.0), 10.0 * start)),
            (true, true) => (Shape::Linear, (low, high)),
            (true, false) => (Shape::from_bound(kind, low, unit), (low, start + 9.0 * unit)),
            (false, true) => (Shape::from_bound(kind, high, -unit), (start - 9.0 * unit, high)),
            (false, false) => (
                Shape::Arsinh { centre: start, size: 3.0 * unit },
                (start - 9.0 * unit, start + 9.0 * unit),
            ),
        };
        let largest = if kind == Kind::Real { f64::MAX / 8.0 } else { LARGEST_INTEGER };
        let cut = |bound: f64| {
            let far = (start + (FARTHEST * unit).copysign(bound)).clamp(-largest, largest);
            if bound.is_finite() { bound } else { far }
        };
        let values = (cut(low), cut(high));
        let designed = (designed.0.max(values.0), designed.1.min(values.1));
        let designed =
            if kind == Kind::Real { designed } else { (designed.0.floor(), designed.1.ceil()) };
        let alternatives = Shape::alternatives(kind, variable);
        Self {
            kind,
            values,
            designed,
            shape,
            alternatives,
            unit: if unit > 0.0 { unit } else { 1.0 },
        }
    }

    pub(super) fn all(space: &Space) -> Vec<Self> {
        space.variables().iter().map(Self::new).collect()
    }

    /// The scale of a real variable that keeps just off its bounds.
    pub(super) fn inset(self) -> Self {
        let (low, high) = self.values;
        if self.kind != Kind::Real || low >= high {
            return self;
        }
        let finest = self.alternatives()[2];
        let inset = |bound: f64| {
            INSET * if finest.shape == Shape::Linear { self.unit } else { finest.slope(bound) }
        };
        let values = (low + inset(low), high - inset(high));
        let designed = (self.designed.0.max(values.0), self.designed.1.min(values.1));
        Self { values, designed, ..self }
    }

    /// The scales among which a search chooses, from the coarsest to the finest. Mostly they are the same.
    pub(super) fn alternatives(self) -> [Self; 3] {
        let own = Self { alternatives: None, ..self };
        let Some(([second, third], (low, high))) = self.alternatives else { return [own; 3] };
        let designed = (low.max(self.designed.0), high.min(self.designed.1));
        [own, Self { shape: second, designed, ..own }, Self { shape: third, designed, ..own }]
    }

    /// The logarithmic scale about `bound`, at which the cost has a pole. `None` if the scale is
    /// that already, or the bound is too large to be told from its inset.
    pub(super) fn with_pole(self, bound: f64) -> Option<Self> {
        let is_apart = bound < self.values.0 || bound > self.values.1;
        let (low, high) = self.designed;
        let nearest =
            bound + (if bound < low { high - bound } else { low - bound }) / DESIGNED_RATIO;
        let designed =
            if bound < low { (nearest.max(low), high) } else { (low, nearest.min(high)) };
        let shape = Shape::Logarithm(bound);
        (is_apart && self.shape != shape).then_some(Self {
            shape,
            designed,
            alternatives: None,
            ..self
        })
    }

    #[inline]
    pub(super) fn coordinate(&self, value: f64) -> f64 {
        match self.shape {
            Shape::Linear => value,
            Shape::Logarithm(origin) => {
                let side = self.side(origin);
                side * (side * (value - origin) / self.unit).max(f64::MIN_POSITIVE).ln()
            }
            Shape::Arsinh { centre, size } => ((value - centre) / size).asinh(),
        }
    }

    /// The value at a coordinate, within the range but not rounded.
    #[inline]
    pub(super) fn relaxed(&self, coordinate: f64) -> f64 {
        let value = match self.shape {
            Shape::Linear => coordinate,
            Shape::Logarithm(origin) => {
                let side = self.side(origin);
                origin + side * self.unit * (side * coordinate).exp()
            }
            Shape::Arsinh { centre, size } => centre + size * coordinate.sinh(),
        };
        value.clamp(self.values.0, self.values.1)
    }

    /// The allowed value that is nearest to a coordinate.
    #[inline]
    pub(super) fn value(&self, coordinate: f64) -> f64 {
        let value = self.relaxed(coordinate);
        if self.kind == Kind::Real { value } else { value.round() + 0.0 }
    }

    /// The derivative of the value by the coordinate.
    pub(super) fn slope(&self, value: f64) -> f64 {
        match self.shape {
            Shape::Linear => 1.0,
            Shape::Logarithm(origin) => (value - origin).abs(),
            Shape::Arsinh { centre, size } => size.hypot(value - centre),
        }
    }

    /// The least and the greatest coordinate.
    pub(super) fn ends(&self) -> (f64, f64) {
        (self.coordinate(self.values.0), self.coordinate(self.values.1))
    }

    /// The coordinates over which a design spreads its points.
    pub(super) fn designed(&self) -> (f64, f64) {
        (self.coordinate(self.designed.0), self.coordinate(self.designed.1))
    }

    pub(super) fn width(&self) -> f64 {
        let (low, high) = self.designed();
        high - low
    }

    /// The value that has `share` of a design below it. Whole values own a whole unit each.
    pub(super) fn at_share(&self, share: f64) -> f64 {
        let (low, high) = self.designed;
        let end = self.coordinate(if self.kind == Kind::Real { high } else { high + 1.0 });
        let first = self.coordinate(low);
        let value = self.relaxed(first + share * (end - first));
        if self.kind == Kind::Real { value } else { value.floor().min(high) }
    }

    /// 1 if the values lie above `origin`, and -1 if below.
    #[inline]
    fn side(&self, origin: f64) -> f64 {
        if origin < self.values.1 { 1.0 } else { -1.0 }
    }
}

pub(super) fn coordinates(scales: &[Scale], point: &[f64]) -> Vec<f64> {
    scales.iter().zip(point).map(|(scale, &value)| scale.coordinate(value)).collect()
}

/// The values at these coordinates, not yet rounded.
pub(super) fn relaxed(scales: &[Scale], coordinates: &[f64]) -> Vec<f64> {
    scales.iter().zip(coordinates).map(|(scale, &own)| scale.relaxed(own)).collect()
}

/// The point's coordinates as shares of each width, and each choice's index as it is.
pub(super) fn shares(scales: &[Scale], point: &[f64]) -> Vec<f64> {
    let share = |(scale, &value): (&Scale, &f64)| match scale.kind {
        Kind::Category => value,
        _ if scale.width() == 0.0 => 0.5,
        _ => (scale.coordinate(value) - scale.designed().0) / scale.width(),
    };
    scales.iter().zip(point).map(share).collect()
}

/// The Euclidean distance between two points' [`shares`]. Two choices differ by a half.
#[inline]
pub(super) fn separation(scales: &[Scale], first: &[f64], second: &[f64]) -> f64 {
    let square = |((scale, first), second): ((&Scale, &f64), &f64)| match scale.kind {
        Kind::Category if first != second => 0.25,
        _ => (first - second) * (first - second),
    };
    scales.iter().zip(first).zip(second).map(square).sum::<f64>().sqrt()
}

/// The [`separation`] of two points.
pub(super) fn distance(scales: &[Scale], first: &[f64], second: &[f64]) -> f64 {
    separation(scales, &shares(scales, first), &shares(scales, second))
}

/// The first `count` of `points` that are not within `spacing` of each other or of a `known` one.
pub(super) fn spaced<'a>(
    scales: &[Scale],
    points: impl Iterator<Item = &'a [f64]>,
    known: &[Vec<f64>],
    spacing: f64,
    count: usize,
) -> Vec<Vec<f64>> {
    let mut chosen: Vec<Vec<f64>> = Vec::new();
    for point in points {
        if chosen.len() == count {
            break;
        }
        if known.iter().chain(&chosen).all(|other| distance(scales, point, other) > spacing) {
            chosen.push(point.to_vec());
        }
    }
    chosen
}
