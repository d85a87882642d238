//! The lowest point of a polynomial in a box, where others must not be positive.

use super::newton;
use crate::search::auto::record::Record;
use crate::search::dense::dot;
use crate::search::scale::{Kind, Scale, coordinates, relaxed};
use crate::search::surrogate::{Basis, Region};

const SWEEPS: usize = 30;
const MOST_PAIRED: usize = 12;
const GRID: usize = 8;
/// The cost of breaking a constraint. The cost and each constraint vary by about 1 over the box.
const PENALTY: f64 = 1e3;
/// What a constraint may be broken by, for a point that has other merits.
const TOLERANCE: f64 = 0.02;
/// The most other choices for which the ordered variables are set anew.
const MOST_SWITCHES: usize = 16;

/// Each polynomial is scaled so that its coefficients have the length 1.
pub(super) struct Subproblem<'a> {
    pub(super) record: &'a Record,
    pub(super) region: &'a Region,
    pub(super) basis: &'a Basis,
    pub(super) cost: Vec<f64>,
    pub(super) constraints: Vec<Vec<f64>>,
    /// The cost that 1 stands for.
    cost_unit: f64,
    /// For a constraint that stands for a limit: that limit's index, and the output that 1 stands for.
    sources: Vec<Option<(usize, f64)>>,
}

impl<'a> Subproblem<'a> {
    pub(super) fn new(record: &'a Record, region: &'a Region, basis: &'a Basis) -> Self {
        let cost = vec![0.0; basis.size()];
        Self {
            record,
            region,
            basis,
            cost,
            constraints: Vec::new(),
            cost_unit: 1.0,
            sources: Vec::new(),
        }
    }

    pub(super) fn set_cost(&mut self, mut coefficients: Vec<f64>, unit: f64) {
        if let Some(length) = normalise(&mut coefficients) {
            self.cost = coefficients;
            self.cost_unit = unit * length;
        }
    }

    pub(super) fn add_constraint(
        &mut self,
        mut coefficients: Vec<f64>,
        limit: Option<(usize, f64)>,
    ) {
        if let Some(length) = normalise(&mut coefficients) {
            self.constraints.push(coefficients);
            self.sources.push(limit.map(|(index, unit)| (index, unit * length)));
        }
    }

    /// For each limit: what a unit of its output is worth in cost, near the solution `point`.
    pub(super) fn prices(&self, point: &[f64]) -> Vec<f64> {
        let mut prices = vec![0.0; self.record.sampler.space.limits().len()];
        if !prices.is_empty() {
            let (_, multipliers) = newton::relax(self, point, |_| true);
            for (source, multiplier) in self.sources.iter().zip(multipliers) {
                source
                    .iter()
                    .for_each(|&(index, unit)| prices[index] += multiplier * self.cost_unit / unit);
            }
        }
        prices
    }

    /// From `start`, which must be in the space. If no point of the box meets the constraints, it is
    /// the nearest to doing so.
    pub(super) fn lowest(&self, start: &[f64]) -> Vec<f64> {
        let mut best = self.refine(self.sweep(start));
        if self.constraints.is_empty() {
            return best;
        }
        // Another choice may pay only after the other variables have made up for it.
        let categories =
            self.record.scales.iter().enumerate().filter(|(_, own)| own.kind == Kind::Category);
        let switches = categories.flat_map(|(index, own)| {
            (0..=own.values.1 as usize).map(move |choice| (index, choice as f64))
        });
        for (index, choice) in switches.take(MOST_SWITCHES) {
            if best[index] != choice {
                let mut switched = best.clone();
                switched[index] = choice;
                best = self.better(best, self.refine(switched));
            }
        }
        best
    }

    /// Whether no constraint is broken by more than a little.
    pub(super) fn meets_constraints(&self, point: &[f64]) -> bool {
        let features = self.basis.features(&coordinates(&self.record.scales, point));
        self.constraints.iter().all(|constraint| dot(constraint, &features) <= TOLERANCE)
    }

    fn merit(&self, point: &[f64]) -> f64 {
        let features = self.basis.features(&coordinates(&self.record.scales, point));
        let breach = |constraint: &Vec<f64>| dot(constraint, &features).max(0.0);
        dot(&self.cost, &features) + PENALTY * self.constraints.iter().map(breach).sum::<f64>()
    }

    /// A polynomial tells nothing outside its box, so `other` must not be further out.
    fn better(&self, point: Vec<f64>, other: Vec<f64>) -> Vec<f64> {
        let distance = |own: &[f64]| self.region.distance(&coordinates(&self.record.scales, own));
        let is_near = distance(&other) <= distance(&point).max(1.2);
        if is_near && self.merit(&other) < self.merit(&point) { other } else { point }
    }

    /// Moves all ordered variables at once, as a slanted valley or a constraint needs. Integers move
    /// as reals and are then rounded.
    fn refine(&self, point: Vec<f64>) -> Vec<f64> {
        let space = &self.record.sampler.space;
        if !self.basis.has_products() && self.constraints.is_empty() && !space.is_constrained() {
            return point;
        }
        let scales = &self.record.scales;
        let has = |kind: Kind| scales.iter().any(|scale| scale.kind == kind);
        let relax = |point: &[f64], kinds: &[Kind]| {
            let (moved, _) =
                newton::relax(self, point, |index| kinds.contains(&scales[index].kind));
            self.record.sampler.admit(&relaxed(scales, &moved), point)
        };
        let mut refined = relax(&point, &[Kind::Real, Kind::Integer]);
        if has(Kind::Integer) && refined != point {
            if has(Kind::Real) {
                refined = relax(&refined, &[Kind::Real]);
            }
            refined = self.sweep(&refined);
        }
        self.better(point, refined)
    }

    /// By one variable at a time, each over its whole side. Where a move breaks one of the space's
    /// constraints, the other variables make room for it.
    fn sweep(&self, start: &[f64]) -> Vec<f64> {
        let Self { record, region, basis, .. } = self;
        let space = &record.sampler.space;
        let is_discrete = record.scales.iter().any(|scale| scale.kind != Kind::Real);
        let mut point = start.to_vec();
        let mut features = Vec::new();
        // Newton's method finishes for real variables.
        for _ in 0..if is_discrete { SWEEPS } else { 3 } {
            let mut moved = false;
            let mut levels = Vec::new();
            let mut is_stale = true;
            for (variable, scale) in record.scales.iter().enumerate() {
                if std::mem::take(&mut is_stale) {
                    features = basis.features(&coordinates(&record.scales, &point));
                    levels = self.constraints.iter().map(|own| dot(own, &features)).collect();
                }
                let before = point[variable];
                let present = scale.coordinate(before);
                let side = region.0[variable].range().unwrap_or(scale.values);
                let cost = basis.along(variable, &self.cost, &features);
                let along = |(constraint, level): (&Vec<f64>, &f64)| {
                    let along = basis.along(variable, constraint, &features);
                    (level - along(present), along)
                };
                let constraints: Vec<_> = self.constraints.iter().zip(&levels).map(along).collect();
                let best = lowest_along(scale, side, present, |at| {
                    let breaches =
                        constraints.iter().map(|(rest, along)| (rest + along(at)).max(0.0));
                    cost(at) + PENALTY * breaches.sum::<f64>()
                });
                if best == present {
                    continue;
                }
                point[variable] = scale.value(best);
                if space.meets_constraints(&point) {
                    levels = constraints.iter().map(|(rest, along)| rest + along(best)).collect();
                    basis.write_own(variable, best, &mut features);
                } else {
                    point[variable] = before;
                    point = self.make_room(point, variable, scale.value(best));
                    is_stale = true;
                }
                moved |=
                    (scale.coordinate(point[variable]) - present).abs() > 3e-3 * (side.1 - side.0);
            }
            if !moved {
                let Some(lower) = self.diagonal_step(&point) else { break };
                point = lower;
            }
        }
        point
    }

    /// The best point of the space on the way to the `wanted` value of one variable.
    fn make_room(&self, point: Vec<f64>, variable: usize, wanted: f64) -> Vec<f64> {
        let admitted = [1.0, 0.5, 0.25, 0.1].map(|share| {
            let mut moved = point.clone();
            moved[variable] += share * (wanted - point[variable]);
            self.record.sampler.space.nearby(&moved)
        });
        admitted.into_iter().flatten().fold(point, |best, other| self.better(best, other))
    }

    /// The best step of one in two integers at once, if it is downhill. In a slanted valley or along
    /// a constraint, a step in one alone is always uphill.
    fn diagonal_step(&self, point: &[f64]) -> Option<Vec<f64>> {
        let scales = &self.record.scales;
        let integers = || (0..point.len()).filter(|&index| scales[index].kind == Kind::Integer);
        if integers().count() > MOST_PAIRED {
            return None;
        }
        let is_in_box = |&(index, value): &(usize, f64)| {
            let ends = self.region.0[index].range();
            ends.is_some_and(|(low, high)| {
                (scales[index].value(low)..=scales[index].value(high)).contains(&value)
            })
        };
        let steps =
            integers().flat_map(|index| [(index, point[index] - 1.0), (index, point[index] + 1.0)]);
        let steps: Vec<_> = steps.filter(is_in_box).collect();
        let mut least = self.merit(point);
        let mut best = None;
        let mut moved = point.to_vec();
        for first in &steps {
            for second in steps.iter().filter(|second| second.0 > first.0) {
                moved.copy_from_slice(point);
                moved[first.0] = first.1;
                moved[second.0] = second.1;
                if self.record.sampler.space.meets_constraints(&moved) {
                    let own = self.merit(&moved);
                    if own < least {
                        least = own;
                        best = Some(moved.clone());
                    }
                }
            }
        }
        best
    }
}

/// Gives the length that the coefficients had, without the constant. `None` if they have none.
fn normalise(coefficients: &mut [f64]) -> Option<f64> {
    let length = dot(&coefficients[1..], &coefficients[1..]).sqrt();
    coefficients.iter_mut().for_each(|weight| *weight /= length);
    length.is_normal().then_some(length)
}

/// The coordinate of least `height`, on a grid and then on finer ones about its best.
fn lowest_along(
    scale: &Scale,
    (low, high): (f64, f64),
    present: f64,
    height: impl Fn(f64) -> f64,
) -> f64 {
    let mut best =
        (present, if (low..=high).contains(&present) { height(present) } else { f64::INFINITY });
    let consider = |best: &mut (f64, f64), at: f64| {
        let at = at.clamp(low, high);
        let at = if scale.kind == Kind::Real { at } else { scale.coordinate(scale.value(at)) };
        let own = height(at);
        *best = if own < best.1 { (at, own) } else { *best };
    };
    let count = if scale.kind == Kind::Category { high.max(1.0) as usize } else { GRID };
    let mut gap = (high - low) / count as f64;
    (0..=count).for_each(|index| consider(&mut best, low + gap * index as f64));
    let finest = |at: f64| match scale.kind {
        Kind::Real => 1e-3 * (high - low),
        _ => scale.slope(scale.value(at)).recip(),
    };
    while gap > finest(best.0) {
        gap /= 2.0;
        let middle = best.0;
        [-gap, gap].into_iter().for_each(|shift| consider(&mut best, middle + shift));
    }
    best.0
}
