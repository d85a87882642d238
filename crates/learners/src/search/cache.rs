//! What the searches that compare single points share: a cache of each point's mean cost on the
//! same few seeds.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Serialize};
use smdp_core::{Sense, Space, Streams};

use super::sampler::Sampler;
use super::scale::Scale;
use crate::optimization::{Seeds, check_outcomes};
use crate::{Error, Trial};

/// By default, each point has as many replications as leave room for this many points.
const DEFAULT_POINTS: u64 = 1500;
/// A search that proposes this many batches of known points in a row has ended.
const PATIENCE: u32 = 20_000;
const FINALISTS: usize = 16;
pub(super) const SELECTION_SHARE: f64 = 0.2;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct PointCache {
    pub(super) sampler: Sampler,
    pub(super) sense: Sense,
    pub(super) replications: Option<u64>,
    source: Seeds,
    seeds: Vec<u64>,
    /// By the bits of a point. `None` if all its replications failed.
    #[serde(with = "indexmap::map::serde_seq")]
    costs: IndexMap<Vec<u64>, Option<f64>, FxBuildHasher>,
    /// The best point's index in `costs`.
    best: Option<usize>,
    proposed: Vec<Vec<f64>>,
    #[serde(rename = "open")]
    pending: Vec<Trial>,
    used: u64,
}

/// A search that proposes points, and is told their costs.
pub(super) trait PointSearch {
    fn cache(&mut self) -> &mut PointCache;

    /// Points of the space; none once it has ended. `done` is the share of the budget that is
    /// spent.
    fn propose(&mut self, done: f64) -> Vec<Vec<f64>>;

    /// `None` for a point that failed.
    fn accept(&mut self, points: &[Vec<f64>], costs: &[Option<f64>]);

    fn next_trials(&mut self, most: u64) -> Vec<Trial> {
        self.cache().choose_seeds(most);
        for _ in 0..PATIENCE {
            let PointCache { pending, seeds, used, .. } = self.cache();
            if !pending.is_empty() || most < seeds.len() as u64 {
                break;
            }
            let done = *used as f64 / (*used + most) as f64;
            let points = self.propose(done);
            if points.is_empty() {
                break;
            }
            if let Some((points, costs)) = self.cache().request(points, most) {
                self.accept(&points, &costs);
            }
        }
        self.cache().pending.clone()
    }

    fn take_outcomes(&mut self, outcomes: &[Option<f64>]) -> Result<(), Error> {
        let (points, costs) = self.cache().record(outcomes)?;
        self.accept(&points, &costs);
        Ok(())
    }
}

type Batch = (Vec<Vec<f64>>, Vec<Option<f64>>);

fn key(point: &[f64]) -> Vec<u64> {
    point.iter().map(|value| (value + 0.0).to_bits()).collect()
}

fn point(key: &[u64]) -> Vec<f64> {
    key.iter().copied().map(f64::from_bits).collect()
}

impl PointCache {
    pub(super) fn new(space: &Space, sense: Sense, streams: Streams) -> Result<Self, Error> {
        crate::error::require_closed_and_unlimited(space)?;
        Ok(Self {
            sampler: Sampler::new(space, streams)?,
            sense,
            replications: None,
            source: Seeds::for_search(streams),
            seeds: Vec::new(),
            costs: IndexMap::default(),
            best: None,
            proposed: Vec::new(),
            pending: Vec::new(),
            used: 0,
        })
    }

    /// A Latin hypercube.
    pub(super) fn spread(&mut self, count: usize) -> Vec<Vec<f64>> {
        self.sampler.spread(&Scale::all(&self.sampler.space), count)
    }

    pub(super) fn costs(&self) -> impl Iterator<Item = f64> {
        self.costs.values().flatten().copied()
    }

    pub(super) fn least_cost(&self) -> Option<f64> {
        self.costs[self.best?]
    }

    pub(super) fn best(&self) -> Vec<f64> {
        let best = self.best.and_then(|best| self.costs.get_index(best));
        best.map_or_else(|| self.sampler.anchor.clone(), |(key, _)| point(key))
    }

    pub(super) fn finalists(&self) -> Vec<Vec<f64>> {
        let mut known: Vec<_> =
            self.costs.iter().filter_map(|(key, cost)| Some((key, (*cost)?))).collect();
        known.sort_by(|a, b| a.1.total_cmp(&b.1));
        let best = known.into_iter().skip(1).take(FINALISTS - 1).map(|(key, _)| point(key));
        [self.best()].into_iter().chain(best).collect()
    }

    fn choose_seeds(&mut self, most: u64) {
        if self.seeds.is_empty() {
            let count = self.replications.unwrap_or(most / DEFAULT_POINTS).clamp(1, most.max(1));
            self.seeds = (0..count).map(|_| self.source.draw()).collect();
        }
    }

    /// Requests trials for the points that are new, as far as `most` allow. With none, gives the
    /// costs.
    fn request(&mut self, points: Vec<Vec<f64>>, most: u64) -> Option<Batch> {
        for point in points.iter().filter(|point| !self.costs.contains_key(&key(point))) {
            let fits = (self.pending.len() + self.seeds.len()) as u64 <= most;
            if fits
                && !self.pending.iter().step_by(self.seeds.len()).any(|trial| trial.point == *point)
            {
                self.pending
                    .extend(self.seeds.iter().map(|&seed| Trial { point: point.clone(), seed }));
            }
        }
        self.proposed = points;
        self.pending.is_empty().then(|| self.proposals())
    }

    fn record(&mut self, outcomes: &[Option<f64>]) -> Result<Batch, Error> {
        check_outcomes(&self.sampler.space, &self.pending, outcomes)?;
        let trials = std::mem::take(&mut self.pending);
        for (trials, outcomes) in
            trials.chunks(self.seeds.len()).zip(outcomes.chunks(self.seeds.len()))
        {
            let count = outcomes.iter().flatten().count() as f64;
            let cost = outcomes
                .iter()
                .flatten()
                .map(|value| -self.sense.sign() * value / count)
                .reduce(|a, b| a + b);
            let is_best =
                cost.is_some_and(|cost| self.least_cost().is_none_or(|least| cost < least));
            let (index, _) = self.costs.insert_full(key(&trials[0].point), cost);
            self.best = if is_best { Some(index) } else { self.best };
        }
        self.used += trials.len() as u64;
        Ok(self.proposals())
    }

    fn proposals(&mut self) -> Batch {
        let costs = self
            .proposed
            .iter()
            .map(|point| self.costs.get(&key(point)).copied().flatten())
            .collect();
        (std::mem::take(&mut self.proposed), costs)
    }
}

/// The `Optimizer` of a type that is a [`PointSearch`] with a field `cache`.
macro_rules! optimizer_by_points {
    ($search:ty) => {
        impl $crate::Optimizer for $search {
            fn sense(&self) -> smdp_core::Sense {
                self.cache.sense
            }

            fn ask(&mut self, left: u64) -> Vec<$crate::Trial> {
                self.next_trials(left)
            }

            fn tell_outcomes(&mut self, outcomes: &[Option<f64>]) -> Result<(), $crate::Error> {
                self.take_outcomes(outcomes)
            }

            fn best(&self) -> Vec<f64> {
                self.cache.best()
            }

            fn finalists(&self) -> $crate::Finalists {
                $crate::Finalists::equal(
                    self.cache.finalists(),
                    $crate::search::cache::SELECTION_SHARE,
                )
            }
        }
    };
}
pub(super) use optimizer_by_points;
