//! Simulated annealing.

use serde::{Deserialize, Serialize};
use smdp_core::{Domain, Sense, Space, Streams};

use super::cache::{PointCache, PointSearch, optimizer_by_points};
use super::quantile;
use crate::error::{Error, require};

/// The random points from whose best it starts, and whose spread sets its temperature.
const FIRST_POINTS: usize = 20;
/// The default temperature at the start and at the end, against that spread.
const TEMPERATURES: (f64, f64) = (0.1, 1e-4);
/// A real variable's unit step, as a share of its range.
const REAL_UNIT: f64 = 1e-3;

/// The points that may follow the present one. A real variable's unit is a thousandth of its range.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Neighbourhood {
    /// One variable moves, or a few, by anything from a unit to half its range, all scales alike.
    #[default]
    AllScales,
    /// Each variable goes down a unit, stays, or goes up one.
    Adjacent,
    /// Each variable stays or goes up a unit, as Gosavi, Tezcan and Wichinrojjarun print it. It can
    /// never go back.
    Upward,
}

/// Simulated annealing: it takes every move to a better point, and one that is worse by Δ with
/// probability exp(-Δ / T). Points are cached, and all have the same seeds.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[must_use]
pub struct Annealing {
    #[serde(rename = "ledger")]
    cache: PointCache,
    neighbourhood: Neighbourhood,
    /// The c of T = c / ln(1 + m).
    logarithmic: Option<f64>,
    start: Option<Vec<f64>>,
    present: Option<(Vec<f64>, f64)>,
    /// Between the best and the median of the first points.
    spread: f64,
    temperature: f64,
    moves: u64,
}

impl Annealing {
    /// Annealing from the best of 20 random points. The temperature falls geometrically over the
    /// budget, from a tenth to a ten-thousandth of their spread.
    ///
    /// # Errors
    /// If the space is empty, or no point meets its constraints.
    pub fn new(space: &Space, sense: Sense, streams: Streams) -> Result<Self, Error> {
        Ok(Self {
            cache: PointCache::new(space, sense, streams)?,
            neighbourhood: Neighbourhood::default(),
            logarithmic: None,
            start: None,
            present: None,
            spread: 0.0,
            temperature: 0.0,
            moves: 0,
        })
    }

    /// Annealing as Gosavi, Tezcan and Wichinrojjarun run it: from `start`, only upward, at the
    /// temperature `scale` / ln(1 + m). Their scale is 10,000 for lines, and 1000 for flights.
    ///
    /// # Errors
    /// As [`new`](Self::new), or if `start` is outside the space or `scale` is not positive.
    pub fn published(
        space: &Space,
        sense: Sense,
        streams: Streams,
        start: &[f64],
        scale: f64,
    ) -> Result<Self, Error> {
        Self::new(space, sense, streams)?
            .with_neighbourhood(Neighbourhood::Upward)
            .with_start(start)?
            .with_temperature(scale)
    }

    /// The neighbourhood from which the next point is drawn.
    pub fn with_neighbourhood(self, neighbourhood: Neighbourhood) -> Self {
        Self { neighbourhood, ..self }
    }

    /// The point to start from.
    ///
    /// # Errors
    /// If that is outside the space.
    pub fn with_start(self, start: &[f64]) -> Result<Self, Error> {
        self.cache.sampler.space.check(start)?;
        Ok(Self { start: Some(start.to_vec()), ..self })
    }

    /// Makes the temperature of move m `scale` / ln(1 + m).
    ///
    /// # Errors
    /// Unless `scale` is positive and finite.
    pub fn with_temperature(self, scale: f64) -> Result<Self, Error> {
        require(
            scale > 0.0 && scale.is_finite(),
            "scale of the temperature",
            scale,
            "positive and finite",
        )?;
        Ok(Self { logarithmic: Some(scale), ..self })
    }

    /// The replications at each point. By default they leave room for 1500 points.
    pub fn with_replications(mut self, replications: u64) -> Self {
        self.cache.replications = Some(replications);
        self
    }

    fn neighbour(&mut self, present: &[f64]) -> Vec<f64> {
        let sampler = &mut self.cache.sampler;
        let mut point = present.to_vec();
        let stream = &mut sampler.stream;
        let chosen = stream.index(point.len());
        for (index, (variable, value)) in
            sampler.space.variables().iter().zip(&mut point).enumerate()
        {
            let (low, high) = variable.domain.bounds();
            let unit = if matches!(variable.domain, Domain::Real(..)) {
                REAL_UNIT * (high - low)
            } else {
                1.0
            };
            *value += match self.neighbourhood {
                Neighbourhood::Upward => unit * stream.index(2) as f64,
                Neighbourhood::Adjacent => unit * (stream.index(3) as f64 - 1.0),
                _ if high == low
                    || (index != chosen && !stream.chance(0.5 / present.len() as f64)) =>
                {
                    0.0
                }
                _ if matches!(variable.domain, Domain::Category(_)) => {
                    stream.index(high as usize + 1) as f64 - *value
                }
                _ => {
                    unit * (0.5 * (high - low) / unit).max(1.0).powf(stream.uniform())
                        * if stream.chance(0.5) { 1.0 } else { -1.0 }
                }
            };
        }
        sampler.admit(&point, present)
    }
}

impl PointSearch for Annealing {
    fn cache(&mut self) -> &mut PointCache {
        &mut self.cache
    }

    fn propose(&mut self, done: f64) -> Vec<Vec<f64>> {
        let Some((present, _)) = self.present.clone() else {
            let random = if self.start.is_some() && self.logarithmic.is_some() && self.moves == 0 {
                0
            } else {
                FIRST_POINTS
            };
            self.moves = 1;
            return self.start.clone().into_iter().chain(self.cache.spread(random)).collect();
        };
        let geometric = self.spread * TEMPERATURES.0 * (TEMPERATURES.1 / TEMPERATURES.0).powf(done);
        self.temperature =
            self.logarithmic.map_or(geometric, |scale| scale / (self.moves as f64).ln_1p());
        self.moves += 1;
        vec![self.neighbour(&present)]
    }

    fn accept(&mut self, points: &[Vec<f64>], costs: &[Option<f64>]) {
        match (&self.present, costs[0]) {
            (Some((_, present)), Some(cost)) => {
                if cost - present <= self.cache.sampler.stream.exponential(self.temperature) {
                    self.present = Some((points[0].clone(), cost));
                }
            }
            (Some(_), None) => {}
            (None, first) => {
                let least = self.cache.least_cost();
                let median = quantile(self.cache.costs(), 0.5);
                self.spread =
                    median.zip(least).map_or(0.0, |(median, least)| (median - least).min(f64::MAX));
                self.present =
                    self.start.clone().zip(first).or(least.map(|least| (self.cache.best(), least)));
            }
        }
    }
}

optimizer_by_points!(Annealing);
