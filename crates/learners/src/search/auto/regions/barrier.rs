//! The edge of a region where replications fail or are penalised, as planes.
//!
//! Each plane has every sound sample on its near side and some bad ones beyond it. Failures by chance
//! lie among sound samples, so no plane cuts them off.

use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

use crate::search::dense::{Cholesky, add_products, dot};
use crate::search::surrogate::{Region, Side, scaled};

/// The fewest bad samples that a plane must cut off.
const FEWEST: usize = 2;
/// The slanted planes that are sought, and the samples of each kind that place one.
const MOST_SLANTED: usize = 4;
const MOST_POINTS: usize = 500;
/// A plane across one variable is preferred if it cuts off this share of what a slanted one does.
const UPRIGHT: f64 = 0.85;
/// The weight of a plane's squared slope, against its samples' squared shortfalls from the margin.
const RIDGE: f64 = 1e-3;

/// The points at which the `weights` times the coordinates plus `offset` is positive are bad.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Cut {
    pub(super) weights: Vec<f64>,
    pub(super) offset: f64,
}

impl Cut {
    pub(super) fn height(&self, coordinates: &[f64]) -> f64 {
        dot(&self.weights, coordinates) + self.offset
    }

    /// The plane with these `weights` that touches the outermost of the `sound` points.
    fn touching(weights: Vec<f64>, sound: &[&[f64]]) -> Self {
        let outermost = sound.iter().map(|point| dot(&weights, point)).fold(f64::MIN, f64::max);
        Self { weights, offset: -outermost }
    }

    fn count(&self, points: &[&[f64]]) -> usize {
        points.iter().filter(|point| self.height(point) > 0.0).count()
    }
}

/// Planes that cut off as many of the `bad` points as they can, the most first.
pub(super) fn cuts(region: &Region, sound: &[&[f64]], bad: &[&[f64]]) -> Vec<Cut> {
    let dimension = region.0.len();
    if bad.len() < FEWEST || sound.len() < dimension + 2 {
        return Vec::new();
    }
    let across = |(variable, sign): (usize, f64)| {
        let weights = (0..dimension).map(|own| if own == variable { sign } else { 0.0 });
        Cut::touching(weights.collect(), sound)
    };
    let ordered = (0..dimension).filter(|&variable| region.0[variable].range().is_some());
    let upright: Vec<Cut> = ordered.flat_map(|own| [(own, 1.0), (own, -1.0)]).map(across).collect();
    let mut left = bad.to_vec();
    let mut cuts = Vec::<Cut>::new();
    let mut slanted_tries = 0;
    loop {
        let rated = upright.iter().map(|cut| (cut.count(&left) as f64 / UPRIGHT, cut.clone()));
        let mut rated: Vec<_> = rated.collect();
        let explained: usize =
            left.iter().filter(|own| upright.iter().any(|cut| cut.height(own) > 0.0)).count();
        if slanted_tries < MOST_SLANTED
            && dimension > 1
            && sound.len() >= 3 * dimension
            && explained < left.len()
        {
            slanted_tries += 1;
            let planes = clusters(region, sound, &left).map(|own| separating(region, sound, &own));
            rated.extend(planes.into_iter().flatten().map(|cut| (cut.count(&left) as f64, cut)));
        }
        let best = rated.into_iter().max_by(|a, b| a.0.total_cmp(&b.0));
        let Some((_, cut)) = best.filter(|(_, cut)| cut.count(&left) >= FEWEST) else {
            return cuts;
        };
        left.retain(|point| cut.height(point) <= 0.0);
        cuts.push(cut);
    }
}

/// A point in half-widths of the box, and then a 1 for the offset. Choices do not count.
fn features(region: &Region, point: &[f64]) -> Vec<f64> {
    let own = |(side, &value): (&Side, &f64)| {
        side.range().map_or(0.0, |(low, high)| scaled(value, low, high))
    };
    region.0.iter().zip(point).map(own).chain([1.0]).collect()
}

/// All the bad points, and those that lie in the direction of the latest from the sound ones.
fn clusters<'a>(region: &Region, sound: &[&[f64]], bad: &[&'a [f64]]) -> [Vec<&'a [f64]>; 2] {
    let mut centre = vec![0.0; region.0.len() + 1];
    for point in sound {
        let features = features(region, point);
        centre.iter_mut().zip(features).for_each(|(sum, own)| *sum += own / sound.len() as f64);
    }
    let direction = |point: &[f64]| -> Vec<f64> {
        features(region, point).iter().zip(&centre).map(|(own, centre)| own - centre).collect()
    };
    let latest = direction(bad[0]);
    let is_alike = |point: &&[f64]| {
        let own = direction(point);
        dot(&own, &latest) >= 0.5 * (dot(&own, &own) * dot(&latest, &latest)).sqrt()
    };
    [bad.to_vec(), bad.iter().copied().filter(is_alike).collect()]
}

/// A support vector machine with the squared hinge loss, by Newton's method.
fn separating(region: &Region, sound: &[&[f64]], bad: &[&[f64]]) -> Option<Cut> {
    let signed = |points: &[&[f64]], sign: f64| -> Vec<Vec<f64>> {
        let row = |point: &&[f64]| features(region, point).iter().map(|own| sign * own).collect();
        points.iter().take(MOST_POINTS).map(row).collect()
    };
    let rows = [signed(sound, -1.0), signed(bad, 1.0)].concat();
    let size = region.0.len() + 1;
    let loss = |weights: &[f64]| {
        let shortfalls = rows.iter().map(|row| (1.0 - dot(row, weights)).max(0.0).powi(2));
        shortfalls.sum::<f64>() + RIDGE * dot(weights, weights)
    };
    let mut weights = vec![0.0; size];
    for _ in 0..20 {
        let short = rows.iter().filter(|row| dot(row, &weights) < 1.0);
        let short: Vec<f64> = short.flatten().copied().collect();
        let mut hessian = DMatrix::from_diagonal_element(size, size, RIDGE);
        add_products(&mut hessian, &short);
        let sum = |term: usize| short.iter().skip(term).step_by(size).sum();
        let target = Cholesky::new(hessian)?.solve(&(0..size).map(sum).collect::<Vec<f64>>());
        let towards = |share: f64| -> Vec<f64> {
            weights.iter().zip(&target).map(|(from, to)| from + share * (to - from)).collect()
        };
        let before = loss(&weights);
        let mut steps = (0..8).map(|halvings| towards(0.5_f64.powi(halvings)));
        let Some(better) = steps.find(|own| loss(own) < 0.999 * before) else { break };
        weights = better;
    }
    let in_coordinates = |(side, weight): (&Side, &f64)| match side.range() {
        Some((low, high)) if high > low => 2.0 * weight / (high - low),
        _ => 0.0,
    };
    Some(Cut::touching(region.0.iter().zip(&weights).map(in_coordinates).collect(), sound))
}
