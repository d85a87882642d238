//! A local minimum of a subproblem whose variables are all real: an augmented Lagrangian for the
//! constraints, and projected Newton steps for the box (Nocedal and Wright, "Numerical Optimization").

use nalgebra::DMatrix;

use super::descent::Subproblem;
use crate::search::dense::{Cholesky, add_products, dot};
use crate::search::scale::{coordinates, relaxed};

const ROUNDS: usize = 7;
const STEPS: usize = 12;
/// The weight of a constraint's square at first, and what each round multiplies it by.
const STIFFNESS: (f64, f64) = (10.0, 5.0);
/// In half-widths of the box.
const TOLERANCE: f64 = 1e-7;

struct Lagrangian<'a> {
    problem: &'a Subproblem<'a>,
    /// Each variable's half-width, which is 0 if it is held.
    halves: Vec<f64>,
    /// The space's constraints: weights and an offset, whose sum over the values must not be positive.
    linear: Vec<(Vec<f64>, f64)>,
    /// Of the polynomial constraints, and then of the linear ones.
    multipliers: Vec<f64>,
    stiffness: f64,
}

/// The coordinates of the minimum from `point`, and the multiplier of each constraint.
pub(super) fn relax(
    problem: &Subproblem<'_>,
    point: &[f64],
    is_free: impl Fn(usize) -> bool,
) -> (Vec<f64>, Vec<f64>) {
    let mut at = coordinates(&problem.record.scales, point);
    let mut halves = vec![0.0; at.len()];
    for (index, side) in problem.region.0.iter().enumerate() {
        if let Some((low, high)) = side.range().filter(|_| is_free(index)) {
            halves[index] = (high - low) / 2.0;
            at[index] = at[index].clamp(low, high);
        }
    }
    let linear = linear_constraints(problem, point, &halves);
    let multipliers = vec![0.0; problem.constraints.len() + linear.len()];
    let mut lagrangian =
        Lagrangian { problem, halves, linear, multipliers, stiffness: STIFFNESS.0 };
    for _ in 0..ROUNDS {
        for _ in 0..STEPS {
            let Some(lower) = lagrangian.step(&at) else { break };
            at = lower;
        }
        let pressures = lagrangian.evaluate(&at).1;
        let changes =
            pressures.iter().zip(&lagrangian.multipliers).map(|(new, old)| (new - old).abs());
        let is_met = changes.fold(0.0, f64::max) <= TOLERANCE * lagrangian.stiffness;
        lagrangian.multipliers = pressures;
        lagrangian.stiffness *= STIFFNESS.1;
        if is_met {
            break;
        }
    }
    (at, lagrangian.multipliers)
}

/// Each is scaled so that its gradient in half-widths has the length 1.
fn linear_constraints(
    problem: &Subproblem<'_>,
    point: &[f64],
    halves: &[f64],
) -> Vec<(Vec<f64>, f64)> {
    let mut linear = Vec::new();
    for constraint in problem.record.sampler.space.constraints() {
        let weights: Vec<f64> = (0..point.len()).map(|index| constraint.weight(index)).collect();
        let slope = |index: usize| {
            weights[index] * halves[index] * problem.record.scales[index].slope(point[index])
        };
        let length = (0..point.len()).map(slope).fold(0.0, f64::hypot);
        let (least, most) = constraint.range();
        for (sign, end) in [(-1.0, least), (1.0, most)] {
            if end.is_finite() && length.is_normal() {
                linear.push((
                    weights.iter().map(|own| sign * own / length).collect(),
                    -sign * end / length,
                ));
            }
        }
    }
    linear
}

impl Lagrangian<'_> {
    /// Its value, and the weight of each constraint's gradient in its own.
    fn evaluate(&self, at: &[f64]) -> (f64, Vec<f64>) {
        let features = self.problem.basis.features(at);
        let values = if self.linear.is_empty() {
            Vec::new()
        } else {
            relaxed(&self.problem.record.scales, at)
        };
        let levels = self.problem.constraints.iter().map(|own| dot(own, &features));
        let levels = levels
            .chain(self.linear.iter().map(|(weights, offset)| dot(weights, &values) + offset));
        let pressure =
            |(level, multiplier): (f64, &f64)| (multiplier + self.stiffness * level).max(0.0);
        let pressures: Vec<f64> = levels.zip(&self.multipliers).map(pressure).collect();
        let penalty = dot(&pressures, &pressures) / (2.0 * self.stiffness);
        (dot(&self.problem.cost, &features) + penalty, pressures)
    }

    /// In half-widths, and of the Hessian only the lower half.
    fn derivatives(&self, at: &[f64], pressures: &[f64]) -> (Vec<f64>, DMatrix<f64>) {
        let Subproblem { record, basis, cost, constraints, .. } = self.problem;
        let features = basis.features(at);
        let mut combined = cost.clone();
        let mut normals = Vec::new();
        for (constraint, &pressure) in
            constraints.iter().zip(pressures).filter(|(_, own)| **own > 0.0)
        {
            combined.iter_mut().zip(constraint).for_each(|(sum, weight)| *sum += pressure * weight);
            normals.extend(basis.gradient(constraint, &features, None));
        }
        let mut hessian = DMatrix::zeros(at.len(), at.len());
        let mut gradient = basis.gradient(&combined, &features, Some(&mut hessian));
        let linear = self.linear.iter().zip(&pressures[constraints.len()..]);
        for ((weights, _), &pressure) in linear.filter(|(_, own)| **own > 0.0) {
            for (index, scale) in record.scales.iter().enumerate() {
                let slope =
                    weights[index] * self.halves[index] * scale.slope(scale.relaxed(at[index]));
                gradient[index] += pressure * slope;
                normals.push(slope);
            }
        }
        normals.iter_mut().for_each(|slope| *slope *= self.stiffness.sqrt());
        add_products(&mut hessian, &normals);
        (gradient, hessian)
    }

    /// A lower point, unless `at` is as low as can be told.
    fn step(&self, at: &[f64]) -> Option<Vec<f64>> {
        let (height, pressures) = self.evaluate(at);
        let (mut gradient, mut hessian) = self.derivatives(at, &pressures);
        let sides = &self.problem.region.0;
        for index in 0..at.len() {
            let near = 1e-6 * self.halves[index];
            let is_blocked = sides[index].range().is_none_or(|(low, high)| {
                if gradient[index] > 0.0 {
                    at[index] <= low + near
                } else {
                    at[index] >= high - near
                }
            });
            if is_blocked || self.halves[index] == 0.0 {
                gradient[index] = 0.0;
                hessian.row_mut(index).fill(0.0);
                hessian.column_mut(index).fill(0.0);
                hessian[(index, index)] = 1.0;
            }
        }
        let steepest = gradient.iter().fold(0.0, |most, own| own.abs().max(most));
        if steepest <= TOLERANCE {
            return None;
        }
        // More damping turns Newton's step into a short one down the gradient.
        for damping in (0..10).map(|power| 1e-4 * steepest * 6_f64.powi(power)) {
            let damped = &hessian + DMatrix::from_diagonal_element(at.len(), at.len(), damping);
            let Some(factor) = Cholesky::new(damped) else { continue };
            let step = factor.solve(&gradient);
            let longest = step.iter().fold(2.0, |most, own| own.abs().max(most));
            let moved = |share: f64| -> Vec<f64> {
                let moved = |index: usize| match sides[index].range() {
                    Some((low, high)) if self.halves[index] > 0.0 => (at[index]
                        - share * 2.0 / longest * step[index] * self.halves[index])
                        .clamp(low, high),
                    _ => at[index],
                };
                (0..at.len()).map(moved).collect()
            };
            let mut trials = [1.0, 0.4, 0.15, 0.04, 0.01].into_iter().map(moved);
            if let Some(lower) = trials.find(|own| self.evaluate(own).0 < height) {
                return Some(lower);
            }
        }
        None
    }
}
