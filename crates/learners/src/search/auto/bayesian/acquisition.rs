//! Which points to try next, and which to recommend.
//!
//! Without limits a point is worth its knowledge gradient: the fall in the least posterior mean that
//! a replication there can be expected to bring (Frazier, Powell and Dayanik, "The Knowledge-Gradient
//! Policy for Correlated Normal Beliefs"). With limits it is worth its expected improvement times its
//! chance of being feasible. Each point of a batch counts as tried when the next is chosen.

use std::f64::consts::TAU;

use rand_distr::{Distribution, StandardNormal};

use super::beliefs::{Beliefs, normal_cdf};
use super::gaussian_process::Prediction;
use super::kernel::input;
use super::models::{Constraint, Models};
use crate::search::auto::record::Record;
use crate::search::dense::dot;
use crate::search::scale::{Kind, Scale, spaced};

/// The candidates for a batch: spread over the space, and near the best points.
const SPREAD: usize = 100;
const NEAR: usize = 300;
/// The best points, so far apart, near which candidates are drawn.
const CENTRES: usize = 2;
const CENTRE_SPACING: f64 = 0.2;
/// The least and the greatest distance of those candidates, as a share of each range.
const RADII: (f64, f64) = (0.003, 0.4);
/// The candidates that count as possible minima in the knowledge gradient.
const CONTENDERS: usize = 40;
/// With so large a budget, and for this share of it, every second point looks for another basin. Its
/// correlation with the best is below this, and it is valued by its mean less so
/// many standard deviations.
const EXPLORING_BUDGET: usize = 80;
const EXPLORING_SHARE: f64 = 0.6;
const FAR: f64 = 0.15;
const OPTIMISM: f64 = 1.5;
/// The standard deviations by which the recommended point stays within each limit.
const CONFIDENCE: f64 = 1.5;
/// The share of its standard deviation that is added to a point's cost, against a guess far from the data.
const CAUTION: f64 = 0.25;
const PENALTY: f64 = 100.0;

/// The point of least merit, and then the best of those that have been tried.
pub(super) fn recommend(record: &mut Record, models: &Models, last: &[f64]) -> Vec<Vec<f64>> {
    let tried = by_merit(record, models).first().unwrap_or(&last).to_vec();
    let rated = [last.to_vec(), tried.clone()].map(|point| (merit(record, models, &point), point));
    let [first, second] = rated;
    let (mut least, mut best) = if first.0 <= second.0 { first } else { second };
    // A random search whose radius follows its rate of success.
    let mut radius = 0.05;
    for _ in 0..(100 + 40 * record.dimension()).min(700) {
        let moved = perturb(record, &best, radius, 3);
        let own = merit(record, models, &moved);
        radius = f64::clamp(radius * if own < least { 1.5 } else { 0.93 }, 1e-4, 0.3);
        if own < least {
            (least, best) = (own, moved);
        }
    }
    // Beside failures, or on a bound that no replication has touched, only a tried point is safe.
    let is_untouched = |(index, scale): (usize, &Scale)| {
        let is_on_bound = best[index] <= scale.values.0 || best[index] >= scale.values.1;
        let is_touched = || record.samples.iter().any(|sample| sample.point[index] == best[index]);
        scale.kind == Kind::Real && is_on_bound && !is_touched()
    };
    if models.has_failures || record.scales.iter().enumerate().any(is_untouched) {
        return vec![tried, best];
    }
    vec![best, tried]
}

pub(super) fn batch(
    record: &mut Record,
    models: &Models,
    best: &[f64],
    size: usize,
) -> Vec<Vec<f64>> {
    let points = candidates(record, models, best, size);
    let inputs: Vec<_> = points.iter().map(|point| input(&record.scales, point)).collect();
    let mut cost = models.cost.as_ref().map(|process| Beliefs::new(process, &inputs));
    let mut outputs: Vec<_> =
        models.constraints.iter().map(|own| Beliefs::new(&own.process, &inputs)).collect();
    let mut chosen = Vec::new();
    let progress = record.samples.len() as f64 / record.budget as f64;
    let explores = record.budget >= EXPLORING_BUDGET && progress < EXPLORING_SHARE;
    for index in 0..size {
        let scores = match &cost {
            Some(cost) if outputs.is_empty() && explores && index % 2 == 1 => {
                rivals(cost).unwrap_or_else(|| knowledge_gradients(cost))
            }
            Some(cost) if outputs.is_empty() && index % 4 == 0 => cost.improvements(),
            Some(cost) if outputs.is_empty() => knowledge_gradients(cost),
            _ => feasible_improvements(cost.as_ref(), &models.constraints, &outputs),
        };
        let top = (0..points.len()).max_by(|&a, &b| scores[a].total_cmp(&scores[b]));
        // Where nothing is left to gain nearby, any point may show more.
        let top = top
            .filter(|&top| scores[top] > 0.0)
            .unwrap_or_else(|| record.sampler.stream.index(points.len()));
        cost.iter_mut().chain(&mut outputs).for_each(|beliefs| beliefs.assume_tried(top));
        chosen.push(points[top].clone());
    }
    chosen
}

/// The cautious cost, and a penalty unless the point is feasible with confidence.
fn merit(record: &Record, models: &Models, point: &[f64]) -> f64 {
    let input = input(&record.scales, point);
    let cost = models.cost.as_ref().map_or(0.0, |process| {
        let own = process.predict(&input);
        own.mean + CAUTION * own.variance.sqrt()
    });
    let breach = |constraint: &Constraint| {
        let own = constraint.process.predict(&input);
        let margin =
            (CONFIDENCE * own.variance.sqrt()).min((constraint.high - constraint.low) / 2.0);
        ((own.mean - constraint.high).max(constraint.low - own.mean) + margin).max(0.0)
    };
    cost + PENALTY * models.constraints.iter().map(breach).sum::<f64>()
}

/// The points that have been tried, the best first.
fn by_merit<'a>(record: &'a Record, models: &Models) -> Vec<&'a [f64]> {
    let sound = record.samples.iter().filter(|sample| sample.cost.known().is_some());
    let mut rated: Vec<_> =
        sound.map(|own| (merit(record, models, &own.point), &own.point)).collect();
    rated.sort_by(|a, b| a.0.total_cmp(&b.0));
    rated.into_iter().map(|(_, point)| &point[..]).collect()
}

/// The recommended point comes first.
fn candidates(record: &mut Record, models: &Models, best: &[f64], size: usize) -> Vec<Vec<f64>> {
    let is_rival = |point: &[f64]| {
        let [own, best] = [point, best].map(|point| input(&record.scales, point));
        models.cost.as_ref().is_some_and(|cost| cost.correlation(&own, &best) < FAR)
    };
    let tried = by_merit(record, models);
    let rivals = tried.iter().copied().filter(|point| is_rival(point));
    let mut centres =
        spaced(&record.scales, tried.iter().copied(), &[best.to_vec()], CENTRE_SPACING, 1);
    centres.extend(spaced(&record.scales, rivals, &[], CENTRE_SPACING, CENTRES));
    let mut points = vec![best.to_vec()];
    points.extend(record.sampler.spread(&record.scales, SPREAD.max(size)));
    for index in 0..NEAR {
        let centre = if index % 5 < 3 || centres.is_empty() {
            best
        } else {
            &centres[index / 5 % centres.len()]
        };
        let radius = RADII.1 * (RADII.0 / RADII.1).powf(record.sampler.stream.uniform().powi(2));
        let moved = 1 + record.sampler.stream.index(record.dimension());
        let point = perturb(record, centre, radius, 2 * moved);
        if !points.contains(&point) {
            points.push(point);
        }
    }
    points
}

/// `point` with about `count` variables moved by about `radius`, as a share of their ranges.
fn perturb(record: &mut Record, point: &[f64], radius: f64, count: usize) -> Vec<f64> {
    let stream = &mut record.sampler.stream;
    let surely = stream.index(point.len());
    let chance = stream.uniform() * count as f64 / point.len() as f64;
    let mut moved = point.to_vec();
    for (index, scale) in record.scales.iter().enumerate() {
        if index != surely && !stream.chance(chance) {
            continue;
        }
        let normal: f64 = StandardNormal.sample(stream);
        let value = scale.value(scale.coordinate(point[index]) + radius * scale.width() * normal);
        moved[index] = match scale.kind {
            Kind::Category if index == surely || stream.chance(radius) => {
                scale.at_share(stream.uniform())
            }
            Kind::Category => point[index],
            Kind::Integer if value == point[index] && normal.abs() > 0.5 => value + normal.signum(),
            _ => value,
        };
    }
    record.sampler.admit(&moved, point)
}

/// The candidates far from the first, ranked by their lower confidence bounds, since the knowledge gradient looks one
/// step ahead and would never climb down into another basin. `None` if none is far.
fn rivals(cost: &Beliefs<'_>) -> Option<Vec<f64>> {
    let bound = |own: &Prediction| (OPTIMISM * own.variance.sqrt() - own.mean).exp();
    let is_far = |input: &Vec<f64>| cost.process.correlation(input, &cost.inputs[0]) < FAR;
    let scores = cost
        .predictions
        .iter()
        .zip(cost.inputs)
        .map(|(own, input)| f64::from(is_far(input)) * bound(own));
    Some(scores.collect::<Vec<_>>()).filter(|scores| scores.iter().any(|&score| score > 0.0))
}

fn knowledge_gradients(cost: &Beliefs<'_>) -> Vec<f64> {
    let improvements = cost.improvements();
    let mut contenders: Vec<usize> = (1..improvements.len()).collect();
    contenders.sort_by(|&a, &b| improvements[b].total_cmp(&improvements[a]));
    contenders.truncate(CONTENDERS);
    contenders.push(0);
    let lines: Vec<_> =
        contenders.iter().map(|&own| (cost.predictions[own].mean, cost.covariances(own))).collect();
    // The normal law on a grid.
    let nodes: [f64; 16] = std::array::from_fn(|node| (node as f64 - 7.5) / 2.0);
    let weights = nodes.map(|node| (-node * node / 2.0).exp() / TAU.sqrt() / 2.0);
    let gradient = |(candidate, own): (usize, &Prediction)| {
        let spread = cost.spread(candidate);
        let lines =
            lines.iter().map(|(mean, covariances)| (*mean, covariances[candidate] / spread));
        let mut least = (f64::INFINITY, 0.0);
        let mut lowest = [f64::INFINITY; 16];
        for (mean, slope) in lines.chain([(own.mean, own.variance / spread)]) {
            least = if mean < least.0 { (mean, slope) } else { least };
            lowest
                .iter_mut()
                .zip(nodes)
                .for_each(|(lowest, node)| *lowest = lowest.min(mean + slope * node));
        }
        let falls: [f64; 16] =
            std::array::from_fn(|node| least.0 + least.1 * nodes[node] - lowest[node]);
        dot(&falls, &weights)
    };
    cost.predictions.iter().enumerate().map(gradient).collect()
}

fn feasible_improvements(
    cost: Option<&Beliefs<'_>>,
    constraints: &[Constraint],
    outputs: &[Beliefs<'_>],
) -> Vec<f64> {
    let count = outputs.first().map_or(0, |own| own.predictions.len());
    let chance = |candidate: usize| {
        let chance = |(constraint, beliefs): (&Constraint, &Beliefs<'_>)| {
            let own = &beliefs.predictions[candidate];
            let deviation = own.variance.sqrt().max(1e-12);
            normal_cdf((constraint.high - own.mean) / deviation)
                - normal_cdf((constraint.low - own.mean) / deviation)
        };
        constraints.iter().zip(outputs).map(chance).product::<f64>()
    };
    // Until a point is likely to be feasible, only that counts.
    let improvements =
        cost.filter(|_| chance(0) > 0.5).map_or_else(|| vec![1.0; count], Beliefs::improvements);
    // A replication is worth less where the mean is known well against the noise.
    let novelty = |candidate: usize| {
        let own = |beliefs: &Beliefs<'_>| {
            beliefs.predictions[candidate].variance.sqrt() / beliefs.spread(candidate)
        };
        outputs.iter().chain(cost).map(own).sum::<f64>()
    };
    (0..count).map(|own| improvements[own] * chance(own) * novelty(own)).collect()
}
