//! The replications of a search so far, and the means to ask for more.

use std::cmp::Ordering;
use std::ops::Range;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Serialize};
use smdp_core::{Outputs, Sense, Space, Streams};

use super::rating::best_samples;
use crate::optimization::Seeds;
use crate::search::sample::{Cost, Sample};
use crate::search::sampler::Sampler;
use crate::search::scale::{Scale, separation, shares};
use crate::{Error, Replication, Trial};

/// The recent replications among which a failed one's neighbours are sought.
const NEIGHBOURHOOD: usize = 2000;
/// A failure is no accident if two of this many nearest replications failed too.
const NEIGHBOURS: usize = 6;
/// A result this near to a bound, as a share of the variable's width, is put on it.
const ON_BOUND: f64 = 1e-8;

/// The fields without a default are those that every release has saved.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Record {
    pub(super) sampler: Sampler,
    pub(super) sense: Sense,
    pub(super) seeds: Seeds,
    pub(super) samples: Vec<Sample>,
    /// All samples that it may have in the end.
    pub(super) budget: usize,
    /// Empty until [`prepare`](Self::prepare).
    #[serde(default)]
    pub(super) scales: Vec<Scale>,
    /// What each batch is a multiple of, if the user has said.
    #[serde(default)]
    pub(super) batch: Option<usize>,
    /// The first so many samples are from earlier runs.
    #[serde(default)]
    pub(super) inherited: usize,
    /// Whether a point has had two outcomes. `None` until points have been repeated twice.
    #[serde(default)]
    pub(super) is_noisy: Option<bool>,
}

impl Record {
    pub(super) fn new(space: &Space, sense: Sense, streams: Streams) -> Result<Self, Error> {
        Ok(Self {
            sampler: Sampler::new(space, streams)?,
            sense,
            seeds: Seeds::for_search(streams),
            samples: Vec::new(),
            budget: 0,
            scales: Vec::new(),
            batch: None,
            inherited: 0,
            is_noisy: None,
        })
    }

    pub(super) fn inherit(&mut self, trials: Vec<Trial>, outcomes: &[Option<Outputs>]) {
        self.inherited = trials.len();
        self.add(trials, outcomes);
        // The models want the replications of one seed together, and the order in which they were
        // run may depend on the threads.
        let by_point =
            |a: &Sample, b: &Sample| a.point.partial_cmp(&b.point).unwrap_or(Ordering::Equal);
        self.samples.sort_by(|a, b| a.seed.cmp(&b.seed).then(by_point(a, b)));
    }

    pub(super) fn prepare(&mut self) {
        self.scales = Scale::all(&self.sampler.space).into_iter().map(Scale::inset).collect();
        self.review(0..self.samples.len());
    }

    /// Gives the range of the new samples.
    pub(super) fn add(&mut self, trials: Vec<Trial>, outcomes: &[Option<Outputs>]) -> Range<usize> {
        let batch = self.samples.len()..self.samples.len() + trials.len();
        let sign = self.sense.sign();
        let limits = self.sampler.space.limits();
        let sample = |(Trial { point, seed }, outcome): (Trial, &Option<Outputs>)| Sample {
            point,
            seed,
            cost: outcome.as_ref().map_or(Cost::Lost, |own| Cost::Known(-sign * own.value)),
            outputs: limits
                .iter()
                .filter_map(|limit| outcome.as_ref()?.get(&limit.output))
                .collect(),
        };
        self.samples.extend(trials.into_iter().zip(outcomes).map(sample));
        if !self.scales.is_empty() {
            self.review(batch.clone());
        }
        batch
    }

    pub(super) fn replications(&self) -> Vec<Replication> {
        let replication = |sample: &Sample| {
            let outcome = sample.cost.known().map(|cost| {
                let named = self.sampler.space.limits().iter().zip(&sample.outputs);
                let value = Outputs::new(-self.sense.sign() * cost);
                named.fold(value, |outputs, (limit, &own)| outputs.with(&limit.output, own))
            });
            Replication::with_outcome(sample.point.clone(), sample.seed, outcome)
        };
        self.samples.iter().map(replication).collect()
    }

    pub(super) fn dimension(&self) -> usize {
        self.sampler.anchor.len()
    }

    pub(super) fn has_limits(&self) -> bool {
        !self.sampler.space.limits().is_empty()
    }

    pub(super) fn is_noise_free(&self) -> bool {
        self.is_noisy == Some(false)
    }

    pub(super) fn left(&self) -> usize {
        self.budget.saturating_sub(self.samples.len())
    }

    /// A `share` of the budget.
    pub(super) fn share(&self, share: f64) -> usize {
        (share * self.budget as f64) as usize
    }

    /// The number of samples after another `share` of the budget.
    pub(super) fn after(&self, share: f64) -> usize {
        self.samples.len() + self.share(share)
    }

    /// A batch of about `size` that fills the workers, and is within the budget.
    pub(super) fn batch_size(&self, size: usize) -> usize {
        size.max(1).next_multiple_of(self.batch.unwrap_or(1)).min(self.left())
    }

    /// Points that are spread over the space. Where a variable's scale is still to be chosen, a third
    /// are spread on each.
    pub(super) fn opening_design(&mut self, count: usize) -> Vec<Vec<f64>> {
        let alternatives: Vec<_> = self.scales.iter().map(|scale| scale.alternatives()).collect();
        if alternatives.iter().all(|[first, .., last]| first == last) {
            return self.sampler.spread(&self.scales, count);
        }
        let third = |part: usize| {
            let scales: Vec<Scale> = alternatives.iter().map(|own| own[part]).collect();
            self.sampler.spread(&scales, count.div_ceil(3))
        };
        let thirds = [0, 1, 2].map(third);
        (0..count).map(|index| thirds[index % 3][index / 3].clone()).collect()
    }

    /// Gives each variable the one of its first `count` alternative scales on which the best quarter of
    /// the samples is likeliest. The other variables have as much say as the variable itself.
    pub(super) fn choose_scales(&mut self, count: usize) {
        let best = best_samples(self, self.samples.len().div_ceil(4));
        let surprises = |(index, scale): (usize, &Scale)| {
            let alternatives = scale.alternatives();
            let surprise = |own: Scale| -> f64 {
                best.iter().map(|sample| (own.slope(sample.point[index]) * own.width()).ln()).sum()
            };
            (alternatives[0] != alternatives[1]).then(|| (index, alternatives.map(surprise)))
        };
        let open: Vec<_> = self.scales.iter().enumerate().filter_map(surprises).collect();
        for (index, own) in &open {
            let pooled = |choice: usize| {
                own[choice]
                    + open.iter().map(|(_, other)| other[choice]).sum::<f64>() / open.len() as f64
            };
            let choice = (0..count).min_by(|&a, &b| pooled(a).total_cmp(&pooled(b))).unwrap_or(0);
            self.scales[*index] = self.scales[*index].alternatives()[choice];
        }
    }

    /// The trials at `points`, of which each `group` shares a seed. A point again on the same seed
    /// would tell nothing, so it begins a new group.
    pub(super) fn trials(&mut self, points: Vec<Vec<f64>>, group: usize) -> Vec<Trial> {
        let mut trials = Vec::<Trial>::new();
        let mut sharing = 0;
        for point in points {
            let is_repeat =
                trials[trials.len() - sharing..].iter().any(|trial| trial.point == point);
            sharing = if sharing == group || is_repeat { 1 } else { sharing + 1 };
            let seed = match trials.last() {
                Some(last) if sharing > 1 => last.seed,
                _ => self.seeds.draw(),
            };
            trials.push(Trial { point, seed });
        }
        trials
    }

    /// The point of least cost among `samples` that meet the limits.
    pub(super) fn luckiest(&self, samples: &[Sample]) -> Option<Vec<f64>> {
        let limits = self.sampler.space.limits();
        let is_feasible = |sample: &&Sample| {
            limits.iter().zip(&sample.outputs).all(|(limit, &own)| limit.excess(own) <= 0.0)
        };
        let known = samples.iter().rev().filter(is_feasible);
        let known = known.filter_map(|sample| Some((sample.cost.known()?, &sample.point)));
        known.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, point)| point.clone())
    }

    /// Trials keep just off the bounds, but a result that near belongs on them.
    pub(super) fn onto_bounds(&self, point: Vec<f64>) -> Vec<f64> {
        let space = &self.sampler.space;
        let moved = |((variable, scale), &value): ((&smdp_core::Variable, &Scale), &f64)| {
            let is_near = |&bound: &f64| {
                (scale.coordinate(bound) - scale.coordinate(value)).abs()
                    <= ON_BOUND * scale.width()
            };
            let bounds = <[f64; 2]>::from(variable.domain.bounds());
            bounds.into_iter().find(is_near).unwrap_or(value)
        };
        let moved: Vec<f64> =
            space.variables().iter().zip(&self.scales).zip(&point).map(moved).collect();
        if space.contains(&moved) { moved } else { point }
    }

    /// The samples of each point that has several.
    pub(super) fn repeated(&self) -> Vec<Vec<&Sample>> {
        let mut points = IndexMap::<Vec<u64>, Vec<&Sample>, FxBuildHasher>::default();
        for sample in &self.samples {
            let key = sample.point.iter().map(|value| value.to_bits()).collect();
            points.entry(key).or_default().push(sample);
        }
        points.into_values().filter(|samples| samples.len() > 1).collect()
    }

    /// Notes what the `new` samples tell of the noise, and which of their failures have company.
    fn review(&mut self, new: Range<usize>) {
        if self.is_noisy != Some(true) {
            let repeated = self.repeated();
            let pairs = || repeated.iter().flat_map(|samples| samples.windows(2));
            let differs = |pair: &[&Sample]| {
                pair[0].cost.known() != pair[1].cost.known() || pair[0].outputs != pair[1].outputs
            };
            let repeats = pairs().filter(|pair| pair[0].seed != pair[1].seed).count();
            self.is_noisy =
                if pairs().any(differs) { Some(true) } else { (repeats >= 2).then_some(false) };
        }
        let first = self.samples.len().saturating_sub(NEIGHBOURHOOD);
        let lost: Vec<usize> =
            new.filter(|&index| self.samples[index].cost == Cost::Lost).collect();
        if lost.is_empty() {
            return;
        }
        let place = |sample: &Sample| shares(&self.scales, &sample.point);
        let places: Vec<_> = self.samples[first..].iter().map(place).collect();
        for index in lost {
            let own = shares(&self.scales, &self.samples[index].point);
            let others = (first..).zip(&places).filter(|&(other, _)| other != index);
            let mut nearest: Vec<_> = others
                .map(|(other, place)| (separation(&self.scales, &own, place), other))
                .collect();
            if nearest.len() > NEIGHBOURS {
                nearest.select_nth_unstable_by(NEIGHBOURS, |a, b| a.0.total_cmp(&b.0));
            }
            let has_failed =
                |&&(_, other): &&(f64, usize)| self.samples[other].cost.known().is_none();
            if nearest.iter().take(NEIGHBOURS).filter(has_failed).count() >= 2 {
                self.samples[index].cost = Cost::Infeasible;
            }
        }
    }
}

/// The least and the greatest value.
pub(super) fn extremes(values: impl Iterator<Item = f64>) -> (f64, f64) {
    let widen = |(low, high): (f64, f64), value: f64| (low.min(value), high.max(value));
    values.fold((f64::INFINITY, f64::NEG_INFINITY), widen)
}
