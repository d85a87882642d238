//! Whole values that meet linear constraints, where steps of one do not find them.
//!
//! A depth-first search tries the values nearest to the wanted ones first, in ever wider windows. It
//! prunes by the range that the other variables can add to each sum, and by divisibility.

use super::constraint::Constraint;
use super::{Domain, Variable};

/// The values that are tried in one window.
const MOST_NODES: u32 = 3000;
const RADII: [f64; 7] = [1.0, 2.0, 4.0, 8.0, 32.0, 1024.0, 1e15];
/// The rounding error that a number of steps may have.
const ROUNDING: f64 = 1e-7;

struct Tree<'a, F> {
    constraints: &'a [Constraint],
    wanted: &'a [f64],
    /// The integers that are in a constraint, the heaviest first, each with its window.
    integers: Vec<(usize, f64, f64)>,
    /// By the depth and then by the constraint.
    levels: Vec<Vec<Level>>,
    nodes: u32,
    complete: F,
}

/// One integer's weight in a constraint, and what the variables after it can add to the sum.
#[derive(Clone, Copy)]
struct Level {
    weight: f64,
    least: f64,
    most: f64,
    /// All that they add is a multiple of this. `None` if a real variable is among them.
    divisor: Option<f64>,
}

/// Sets the integers of `point` near `wanted`, and tells whether that succeeded. `complete` sets
/// the real variables, and tells whether all constraints are then met.
pub(super) fn search(
    variables: &[Variable],
    constraints: &[Constraint],
    wanted: &[f64],
    point: &mut [f64],
    complete: impl Fn(&mut [f64]) -> bool,
) -> bool {
    let heaviness = |index: usize| -> f64 {
        constraints.iter().map(|constraint| constraint.weight(index).abs()).sum()
    };
    let is_real = |index: usize| matches!(variables[index].domain, Domain::Real(..));
    let mut order: Vec<usize> =
        (0..variables.len()).filter(|&index| !is_real(index) && heaviness(index) > 0.0).collect();
    order.sort_by(|&a, &b| heaviness(b).total_cmp(&heaviness(a)));

    let of_reals = |constraint: &Constraint| {
        let reals = constraint.terms.iter().filter(|&&(index, _)| is_real(index));
        reals.fold(Level::LAST, |level, &(index, weight)| {
            let divisor = if weight == 0.0 { level.divisor } else { None };
            Level { divisor, ..level.with(weight, variables[index].domain.bounds()) }
        })
    };
    let try_window = |radius: f64| {
        let window = |&index: &usize| {
            let (low, high) = variables[index].domain.bounds();
            let middle = wanted[index].round();
            (index, low.max(middle - radius), high.min(middle + radius))
        };
        let integers: Vec<_> = order.iter().map(window).collect();
        let mut later: Vec<Level> = constraints.iter().map(of_reals).collect();
        let mut levels = vec![Vec::new(); integers.len()];
        for (own, &(index, low, high)) in levels.iter_mut().zip(&integers).rev() {
            for (constraint, later) in constraints.iter().zip(&mut later) {
                let weight = constraint.weight(index);
                own.push(Level { weight, ..*later });
                *later = later.with(weight, (low, high));
            }
        }
        let mut tree =
            Tree { constraints, wanted, integers, levels, nodes: 0, complete: &complete };
        tree.descend(0, &vec![0.0; constraints.len()], point)
    };
    // The search recurses once for each integer.
    (1..=1000).contains(&order.len()) && RADII.into_iter().any(try_window)
}

impl Level {
    const LAST: Self = Self { weight: 0.0, least: 0.0, most: 0.0, divisor: Some(0.0) };

    fn with(self, weight: f64, bounds: (f64, f64)) -> Self {
        let (least, most) = super::constraint::term_range(weight, bounds);
        let divisor = self.divisor.map(|divisor| common_divisor(divisor, weight.abs()));
        Self { least: self.least + least, most: self.most + most, divisor, ..self }
    }
}

impl<F: Fn(&mut [f64]) -> bool> Tree<'_, F> {
    /// `sums` are those of the integers above this depth.
    fn descend(&mut self, depth: usize, sums: &[f64], point: &mut [f64]) -> bool {
        let Some(&(index, mut low, mut high)) = self.integers.get(depth) else {
            self.nodes += 20;
            return (self.complete)(point);
        };
        let levels = self.levels[depth].clone();
        for ((constraint, level), sum) in self.constraints.iter().zip(&levels).zip(sums) {
            if level.weight != 0.0 {
                let (least, most) = constraint.range();
                let first = (least - sum - level.most) / level.weight;
                let second = (most - sum - level.least) / level.weight;
                low = low.max((first.min(second) - ROUNDING).ceil());
                high = high.min((first.max(second) + ROUNDING).floor());
            }
        }
        let mut above = self.wanted[index].ceil().max(low);
        let mut below = (above - 1.0).min(high);
        while self.nodes < MOST_NODES && (above <= high || below >= low) {
            self.nodes += 1;
            let is_above_nearer = above - self.wanted[index] <= self.wanted[index] - below;
            let value = if below < low || (above <= high && is_above_nearer) {
                above += 1.0;
                above - 1.0
            } else {
                below -= 1.0;
                below + 1.0
            };
            point[index] = value + 0.0;
            let added = |(sum, level): (&f64, &Level)| sum + level.weight * value;
            let sums: Vec<f64> = sums.iter().zip(&levels).map(added).collect();
            let has_multiple = |((constraint, level), sum): ((&Constraint, &Level), &f64)| {
                let (least, most) = constraint.range();
                level.divisor.is_none_or(|divisor| {
                    divisor == 0.0
                        || ((least - sum) / divisor - ROUNDING).ceil()
                            <= ((most - sum) / divisor + ROUNDING).floor()
                })
            };
            if self.constraints.iter().zip(&levels).zip(&sums).all(has_multiple)
                && self.descend(depth + 1, &sums, point)
            {
                return true;
            }
        }
        false
    }
}

/// By Euclid's algorithm, which also takes decimals such as 0.3 and 0.75.
fn common_divisor(first: f64, second: f64) -> f64 {
    let largest = first.max(second);
    let mut pair = (largest, first.min(second));
    while pair.1 > 1e-9 * largest {
        pair = (pair.1, (pair.0 - pair.1 * (pair.0 / pair.1).round()).abs());
    }
    pair.0
}

#[cfg(test)]
mod tests {
    use crate::{Space, Streams};

    #[test]
    fn a_point_is_found_whenever_enumeration_finds_one() {
        let mut stream = Streams::new(0).stream("cases");
        let names = ["a", "b", "c", "d"];
        for case in 0..400 {
            let mut space = names
                .iter()
                .try_fold(Space::new(), |own, name| own.with_integer(name, 0, 8))
                .unwrap();
            for _ in 0..1 + case % 2 {
                let weights = names.map(|name| (name, 0.25 * (stream.index(40) as f64 - 10.0)));
                let sum = 0.25 * stream.index(200) as f64;
                space = space.clone().with_constraint(weights, sum..=sum).unwrap_or(space);
            }
            let mut points = (0..9_u32.pow(4))
                .map(|code| [0, 1, 2, 3].map(|place| f64::from(code / 9_u32.pow(place) % 9)));
            let found = space.nearby(&names.map(|_| 8.0 * stream.uniform()));
            assert_eq!(found.is_some(), points.any(|point| space.contains(&point)), "{space:?}");
            assert!(found.is_none_or(|point| space.contains(&point)));
        }
    }
}
