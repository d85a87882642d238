//! A Bayesian polynomial model of one output in a box.
//!
//! It is a quadratic, with cubic and quartic terms where the variables are few enough, so that a
//! lopsided valley does not shift its minimum. Each kind of term is shrunk as far as the data allow,
//! and each seed has an offset of its own, which is where common random numbers pay.

mod basis;
mod logistic;
mod noise;
mod region;
mod regression;
mod tails;

use smdp_core::Stream;

pub(super) use basis::Basis;
pub(super) use logistic::Link;
pub(super) use region::{Region, Side, scaled};
use regression::{Data, Observation, Posterior};
use tails::HeavyTail;

use super::dense::dot;
use super::quantile;
use super::sample::Sample;
use super::scale::Scale;

/// The most replications in one fit, and the most features of them all. The latest count.
const MOST_SAMPLES: usize = 100_000;
const MOST_FEATURES: usize = 10_000_000;
/// Replications count up to this many half-widths from the box's middle.
const REACH: f64 = 2.5;
/// A fenced fit draws in values beyond this many times the gap from the low ones to the median.
const FENCE: f64 = 10.0;

/// A sample in or near a box.
pub(super) struct Neighbour<'a> {
    pub(super) sample: &'a Sample,
    pub(super) coordinates: Vec<f64>,
    /// From the box's middle, in half-widths.
    pub(super) distance: f64,
}

impl Neighbour<'_> {
    /// Outside the box the polynomial is ever less to be trusted.
    fn trust(&self, fading: f64) -> f64 {
        self.distance.max(1.0).powf(-fading)
    }
}

/// The samples in and near `region`, the latest first.
pub(super) fn neighbours<'a>(
    scales: &[Scale],
    region: &Region,
    samples: &'a [Sample],
) -> Vec<Neighbour<'a>> {
    let mut coordinates = vec![0.0; scales.len()];
    let near = |sample: &'a Sample| {
        for ((own, scale), &value) in coordinates.iter_mut().zip(scales).zip(&sample.point) {
            *own = scale.coordinate(value);
        }
        let distance = region.distance(&coordinates);
        (distance < REACH).then(|| Neighbour { sample, coordinates: coordinates.clone(), distance })
    };
    samples.iter().rev().filter_map(near).take(MOST_SAMPLES).collect()
}

/// The terms of a basis at some samples, of which those of one seed stand together.
pub(super) struct Design<'a> {
    basis: &'a Basis,
    neighbours: &'a [Neighbour<'a>],
    features: Vec<f64>,
}

impl<'a> Design<'a> {
    pub(super) fn new(basis: &'a Basis, neighbours: &'a [Neighbour<'a>]) -> Self {
        let size = basis.size();
        let neighbours = &neighbours[..neighbours.len().min(MOST_FEATURES / size)];
        let mut features = vec![0.0; size * neighbours.len()];
        for (neighbour, row) in neighbours.iter().zip(features.chunks_mut(size)) {
            basis.write(&neighbour.coordinates, row);
        }
        Self { basis, neighbours, features }
    }
}

/// How far a fit guards against values that are unlike the rest.
#[derive(Clone, Copy)]
pub(super) struct Fitting {
    /// The variance between seeds over that within one.
    pub(super) seed_ratio: f64,
    /// Outside the box, weights fall by this power of the distance.
    pub(super) fading: f64,
    /// Whether values far above the rest are drawn in. That is safe far from the minimum, but biased.
    pub(super) is_fenced: bool,
    /// Whether replications count for less where the noise is large.
    pub(super) weighs_noise: bool,
    /// Whether a heavy tail that is the same everywhere is discounted. That shifts the model's level.
    pub(super) discounts_tails: bool,
}

/// A source of models from the posterior.
pub(super) struct Draw {
    pub(super) stream: Stream,
    /// From 0 to 1: how far the draws are as unsure as if no tail had been discounted.
    pub(super) doubt_power: f64,
}

pub(super) struct Surrogate {
    posterior: Posterior,
    /// The values that 0 and 1 stand for.
    origin: f64,
    pub(super) unit: f64,
    /// The standard deviation of a replication in the box about the model.
    pub(super) scatter: f64,
    /// The heavy tail of the noise, if it has one. `scatter` then leaves it out.
    pub(super) tail: Option<HeavyTail>,
    /// If there is one, the polynomial is a logit, and `unit` and `scatter` are in logits.
    link: Option<Link>,
}

impl Surrogate {
    /// The model of each sample's `value`, where `None` stands for one that is to be shunned. `None`
    /// if there are too few samples, or all have one value.
    pub(super) fn fit(
        design: &Design<'_>,
        value: impl Fn(&Sample) -> Option<f64>,
        fitting: Fitting,
    ) -> Option<Self> {
        let near = design.neighbours;
        let values: Vec<_> = near.iter().map(|neighbour| value(neighbour.sample)).collect();
        let inner = quantile(near.iter().map(|neighbour| neighbour.distance), 0.2)?.max(1.05);
        let inside = || {
            let inside = near.iter().zip(&values).filter(|(own, _)| own.distance <= inner);
            inside.filter_map(|(_, value)| *value)
        };
        let low = quantile(inside(), 0.05)?;
        let origin = quantile(inside(), 0.5)?;
        let high = quantile(inside(), 0.95)?;
        let widest =
            values.iter().flatten().map(|value| (value - origin).abs()).fold(0.0, f64::max);
        let shunned = values.contains(&None).then(|| origin.abs().max(f64::MIN_POSITIVE));
        let units = [origin - low, high - low, widest].into_iter().chain(shunned);
        let unit = units.into_iter().find(|unit| unit.is_normal())?;

        let scaled = |value: &Option<f64>| {
            value.map_or(((high - origin) / unit).clamp(1.0, 3.0), |value| {
                drawn_in(((value - origin) / unit).clamp(-1e12, 1e12), 1e6)
            })
        };
        let values: Vec<f64> = values.iter().map(scaled).collect();
        let observation = |(neighbour, &value): (&Neighbour<'_>, &f64)| Observation {
            value: if fitting.is_fenced { drawn_in(value, FENCE) } else { value },
            trust: neighbour.trust(fitting.fading),
            precision: 1.0,
            seed: neighbour.sample.seed,
        };
        let mut data = Data {
            kinds: &design.basis.kinds(),
            features: &design.features,
            observations: near.iter().zip(&values).map(observation).collect(),
        };
        let mut posterior = Posterior::fit(&data, fitting.seed_ratio)?;
        let scatter = unit * posterior.scatter.sqrt();
        if fitting.weighs_noise && noise::weigh(&mut data, &posterior).is_some() {
            posterior = Posterior::fit(&data, posterior.seed_ratio)?;
        }
        let heavy = fitting.discounts_tails.then(|| tails::fit(&mut data, &values, &posterior));
        Some(match heavy.flatten() {
            Some((posterior, tail)) => Self {
                posterior,
                origin,
                unit,
                scatter: unit * tail.core,
                tail: Some(tail),
                link: None,
            },
            None => Self { posterior, origin, unit, scatter, tail: None, link: None },
        })
    }

    /// The model of the chance of an event, for values from one end of `link` to the other. `level` is
    /// the mean near which it matters.
    pub(super) fn fit_logistic(
        design: &Design<'_>,
        value: impl Fn(&Sample) -> Option<f64>,
        link: Link,
        level: f64,
        fading: f64,
    ) -> Option<Self> {
        let observation = |neighbour: &Neighbour<'_>| Observation {
            value: value(neighbour.sample).map_or(1.0, |value| link.share(value)),
            trust: neighbour.trust(fading),
            precision: 1.0,
            seed: neighbour.sample.seed,
        };
        let observations = design.neighbours.iter().map(observation).collect();
        let mut data =
            Data { kinds: &design.basis.kinds(), features: &design.features, observations };
        let (posterior, typical) = logistic::fit(&mut data)?;
        let chance = logistic::chance(link.logit(level));
        let scatter = (typical / (chance * (1.0 - chance))).sqrt();
        Some(Self { posterior, origin: 0.0, unit: 1.0, scatter, tail: None, link: Some(link) })
    }

    pub(super) fn is_logistic(&self) -> bool {
        self.link.is_some()
    }

    /// What the polynomial is, in `unit`s, where the value's mean is `level`.
    pub(super) fn height(&self, level: f64) -> f64 {
        (self.link.map_or(level, |link| link.logit(level)) - self.origin) / self.unit
    }

    /// How far below `level` the mean is where the model is lower by `drop`, in the units of `scatter`.
    pub(super) fn margin(&self, level: f64, drop: f64) -> f64 {
        self.link.map_or(drop, |link| level - link.value(link.logit(level) - drop))
    }

    /// The coefficients, in the model's `unit`s: the most likely ones, or with
    /// a `draw`, any as likely as the data make them.
    pub(super) fn coefficients(&self, mut draw: Option<&mut Draw>) -> Vec<f64> {
        let mut of = |posterior: &Posterior, doubt: f64| match &mut draw {
            Some(draw) => posterior.draw(&mut draw.stream, doubt.powf(draw.doubt_power)),
            None => posterior.mean.clone(),
        };
        let mut coefficients =
            of(&self.posterior, self.tail.as_ref().map_or(1.0, |tail| tail.doubt));
        if let Some((terms, trend)) = self.tail.as_ref().and_then(|tail| tail.trend.as_ref()) {
            terms
                .iter()
                .zip(of(trend, 1.0))
                .for_each(|(&term, weight)| coefficients[term] += weight);
        }
        coefficients
    }

    /// The variance between seeds over that within one, as the residuals show it.
    pub(super) fn seed_ratio(&self) -> f64 {
        self.posterior.seed_ratio
    }

    /// The coefficients times `features`, and the standard deviation of that, in the value's units.
    /// The difference of two points' features gives the difference of their values.
    pub(super) fn predict(&self, features: &[f64]) -> (f64, f64) {
        let mean = self.origin * features[0] + self.unit * dot(&self.coefficients(None), features);
        let of_trend = self.tail.iter().flat_map(|tail| &tail.trend).map(|(terms, trend)| {
            trend.deviation_of(&terms.iter().map(|&term| features[term]).collect::<Vec<_>>())
        });
        (mean, self.unit * of_trend.fold(self.posterior.deviation_of(features), f64::hypot))
    }
}

fn drawn_in(value: f64, fence: f64) -> f64 {
    if value > fence { fence + (value - fence).ln_1p() } else { value }
}
