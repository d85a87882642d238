//! Linear constraints on the variables of a space, and how a point is brought within them.

use serde::{Deserialize, Serialize};

use super::{Domain, Variable, whole_values};

/// The rounding error that a sum may have, against the size of its terms.
const ROUNDING: f64 = 1e-12;
const SWEEPS: usize = 60;

/// A range for a weighted sum of variables.
/// [`Space::with_constraint`](super::Space::with_constraint) makes one.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Constraint {
    pub(super) terms: Vec<(usize, f64)>,
    pub(super) least: Option<f64>,
    pub(super) most: Option<f64>,
}

impl Constraint {
    /// The weight of the variable with this index, which is 0 if the sum leaves it out.
    pub fn weight(&self, variable: usize) -> f64 {
        self.terms.iter().find(|term| term.0 == variable).map_or(0.0, |term| term.1)
    }

    /// The least and the greatest sum that is allowed. An end that is left out is infinite.
    pub fn range(&self) -> (f64, f64) {
        (self.least.unwrap_or(f64::NEG_INFINITY), self.most.unwrap_or(f64::INFINITY))
    }

    /// What must be added to the sum to meet it.
    pub(super) fn shortfall(&self, point: &[f64]) -> f64 {
        let terms = || self.terms.iter().map(|&(index, weight)| weight * point[index]);
        let sum = terms().sum::<f64>();
        let size = terms().map(f64::abs).sum::<f64>();
        let shortfall = sum.max(self.least.unwrap_or(sum)).min(self.most.unwrap_or(f64::MAX)) - sum;
        if shortfall.abs() <= ROUNDING * size { 0.0 } else { shortfall }
    }

    /// The least move that meets it, in shares of each range, by the variables that `may_move`.
    fn project(
        &self,
        variables: &[Variable],
        point: &mut [f64],
        may_move: impl Fn(&Domain) -> bool,
    ) {
        // Each round meets it, or brings a variable to its bound.
        for _ in 0..self.terms.len() {
            let shortfall = self.shortfall(point);
            let leverage = |&(index, weight): &(usize, f64)| {
                let domain = &variables[index].domain;
                let (low, high) = domain.bounds();
                let has_room =
                    if weight * shortfall > 0.0 { point[index] < high } else { point[index] > low };
                if has_room && may_move(domain) { weight * variables[index].width() } else { 0.0 }
            };
            let leverages: Vec<f64> = self.terms.iter().map(leverage).collect();
            let total: f64 = leverages.iter().map(|leverage| leverage * leverage).sum();
            if shortfall == 0.0 || !total.is_normal() {
                return;
            }
            for (&(index, _), leverage) in self.terms.iter().zip(leverages) {
                let (low, high) = variables[index].domain.bounds();
                let step = shortfall * leverage / total * variables[index].width();
                point[index] = (point[index] + step).clamp(low, high);
            }
        }
    }
}

/// The least and the greatest that a variable within `bounds` adds to a sum.
pub(super) fn term_range(weight: f64, bounds: (f64, f64)) -> (f64, f64) {
    if weight == 0.0 {
        return (0.0, 0.0);
    }
    let ends = <[f64; 2]>::from(bounds).map(|end| weight * end);
    (ends[0].min(ends[1]), ends[0].max(ends[1]))
}

/// Moves `point`, which is within its bounds, to whole values and as far within the constraints as
/// it can.
pub(super) fn admit(variables: &[Variable], constraints: &[Constraint], point: &mut [f64]) {
    let is_real = |domain: &Domain| matches!(domain, Domain::Real(..));
    let project = |point: &mut [f64], reals_only: bool| {
        for _ in 0..SWEEPS {
            if constraints.iter().all(|constraint| constraint.shortfall(point) == 0.0) {
                break;
            }
            for constraint in constraints {
                constraint.project(variables, point, |domain| !reals_only || is_real(domain));
            }
        }
    };
    project(point, false);
    let wanted = if constraints.is_empty() { Vec::new() } else { point.to_vec() };
    let whole = || (0..variables.len()).filter(|&index| !is_real(&variables[index].domain));
    whole().for_each(|index| point[index] = point[index].round() + 0.0);

    let breach = |point: &[f64]| {
        let share = |constraint: &Constraint| {
            let reach = |&(index, weight): &(usize, f64)| weight.abs() * variables[index].width();
            constraint.shortfall(point).abs()
                / constraint.terms.iter().map(reach).sum::<f64>().max(f64::MIN_POSITIVE)
        };
        constraints.iter().map(share).sum::<f64>()
    };
    // Rounding moved each by a half at most, so a few steps of one mostly mend it.
    for _ in 0..=2 * variables.len() {
        if whole().count() < variables.len() {
            project(point, true);
        }
        let before = breach(point);
        if before == 0.0 {
            return;
        }
        let steps =
            whole().flat_map(|index| [(index, point[index] - 1.0), (index, point[index] + 1.0)]);
        let helps = |&(index, value): &(usize, f64)| {
            let mut moved = point.to_vec();
            moved[index] = value;
            variables[index].domain.contains(value) && breach(&moved) < before
        };
        let strays = |&(index, value): &(usize, f64)| (value - wanted[index]).abs();
        let Some((index, value)) =
            steps.filter(helps).min_by(|a, b| strays(a).total_cmp(&strays(b)))
        else {
            break;
        };
        point[index] = value;
    }
    whole_values::search(variables, constraints, &wanted, point, |point| {
        project(point, true);
        breach(point) == 0.0
    });
}
