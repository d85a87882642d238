//! Ranking and selection, by sequential halving on common random numbers.

use des_kernel::Tally;
use serde::{Deserialize, Serialize};
use smdp_core::{Limit, Outputs, Sense, Space, Streams};

use super::measurements::Measurements;
use super::{Seeds, Trial};

/// The standard errors by which a favoured point must be beaten.
const MARGIN: f64 = 2.5;
/// The standard errors by which a favoured point may seem to break a limit, and by which its rivals
/// must meet all.
const LENIENCE: f64 = 1.5;
const PROOF: f64 = 2.0;

/// The points among which a search wants a selection, the likeliest first.
#[doc(alias = "ranking and selection")]
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Finalists {
    points: Vec<Vec<f64>>,
    share: f64,
    favours_first: bool,
    #[serde(default)]
    pub(super) needs: Needs,
}

/// What a search tells the final estimate of its problem.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Needs {
    pub(crate) has_start: bool,
    /// For each limit, how far its output is known to jump between replications at one point.
    pub(crate) jumps: Vec<f64>,
    /// The replications that the search took over from earlier runs.
    pub(crate) inherited: usize,
}

impl Finalists {
    /// Finalists of which the best in the race wins. The race gets this `share` of the budget, a
    /// half at most.
    pub fn equal(points: Vec<Vec<f64>>, share: f64) -> Self {
        let share = if share > 0.0 { share.min(0.5) } else { 0.0 };
        Self { points, share, favours_first: false, needs: Needs::default() }
    }

    /// As [`equal`](Self::equal), but the first wins unless another is clearly better.
    pub(crate) fn favouring_first(points: Vec<Vec<f64>>, share: f64, needs: Needs) -> Self {
        Self { favours_first: true, needs, ..Self::equal(points, share) }
    }

    /// The finalists' points, the likeliest first.
    pub fn points(&self) -> &[Vec<f64>] {
        &self.points
    }

    pub(super) fn share(&self) -> f64 {
        self.share
    }

    /// Streams whose seeds an earlier run has not shown to the search.
    pub(super) fn fresh(&self, streams: Streams) -> Streams {
        Seeds::after(streams, self.needs.inherited)
    }

    pub(super) fn with_only(self, point: Vec<f64>) -> Self {
        Self { points: vec![point], ..self }
    }

    /// Adds the space's start. Finalists are dropped from the end for lack of budget, so it comes
    /// second, unless a safer point is needed there in case the first breaks a limit.
    pub(super) fn with_start(mut self, space: &Space) -> Self {
        let place = self.points.len().min(if space.limits().is_empty() { 1 } else { 2 });
        self.points.splice(place..place, space.start());
        self
    }
}

/// Each round has an equal part of the budget, and drops the worse half.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Race {
    finalists: Finalists,
    sense: Sense,
    /// The indices of those still in it, each with its reward on every seed so far.
    #[serde(rename = "runners")]
    survivors: Vec<(usize, Vec<Option<f64>>)>,
    left: u64,
    /// By the index of the finalist. They are kept only if there are limits.
    #[serde(default)]
    measurements: Vec<Measurements>,
}

impl Race {
    pub(crate) fn new(finalists: Finalists, sense: Sense, budget: u64) -> Self {
        let points = &finalists.points;
        let distinct = (0..points.len()).filter(|&index| !points[..index].contains(&points[index]));
        let mut survivors: Vec<_> = distinct.map(|index| (index, Vec::new())).collect();
        // Each needs two replications in the first round.
        while survivors.len() > 1 && budget < 2 * survivors.len() as u64 * rounds(survivors.len()) {
            survivors.pop();
        }
        Self { finalists, sense, survivors, left: budget, measurements: Vec::new() }
    }

    pub(super) fn sense(&self) -> Sense {
        self.sense
    }

    pub(super) fn jumps(&self) -> &[f64] {
        &self.finalists.needs.jumps
    }

    /// The winner's index among the finalists, once the race is over.
    pub(crate) fn winner(&self) -> Option<usize> {
        (self.survivors.len() <= 1).then(|| self.survivors.first().map_or(0, |survivor| survivor.0))
    }

    pub(super) fn winning_point(&self) -> Option<&[f64]> {
        self.winner().map(|index| &self.finalists.points[index][..])
    }

    /// The next round: all survivors on one seed, then all on the next.
    pub(crate) fn trials(&self, seeds: &mut Seeds) -> Vec<Trial> {
        let each = self.left / rounds(self.survivors.len()) / self.survivors.len() as u64;
        let on_seed = |seed| {
            self.survivors
                .iter()
                .map(move |(index, _)| Trial { point: self.finalists.points[*index].clone(), seed })
        };
        (0..each.max(1)).map(|_| seeds.draw()).flat_map(on_seed).collect()
    }

    pub(crate) fn record(&mut self, outcomes: &[Option<Outputs>], limits: &[Limit]) {
        self.left = self.left.saturating_sub(outcomes.len() as u64);
        self.measurements.resize_with(self.finalists.points.len(), Measurements::default);
        for round in outcomes.chunks(self.survivors.len()) {
            for ((index, rewards), outcome) in self.survivors.iter_mut().zip(round) {
                rewards.push(outcome.as_ref().map(|outputs| self.sense.sign() * outputs.value));
                if let Some(outputs) = outcome.as_ref().filter(|_| !limits.is_empty()) {
                    self.measurements[*index].record(outputs, limits);
                }
            }
        }
        let is_sound =
            |rewards: &[Option<f64>]| 2 * rewards.iter().flatten().count() > rewards.len();
        let baseline =
            self.survivors.iter().position(|(_, rewards)| is_sound(rewards)).unwrap_or(0);
        let is_favoured = self.finalists.favours_first && self.survivors[baseline].0 == 0;
        let is_last = self.survivors.len() == 2;
        // A failed replication is not ranked. A point that mostly fails comes last.
        let lead = |(index, rewards): &(usize, Vec<Option<f64>>)| {
            let pairs = rewards.iter().zip(&self.survivors[baseline].1);
            let leads: Tally = pairs.filter_map(|(own, other)| Some((*own)? - (*other)?)).collect();
            match leads.mean() {
                None => f64::NEG_INFINITY,
                Some(_) if is_favoured && *index == 0 && !is_last => f64::INFINITY,
                Some(mean) if is_favoured && is_last => {
                    mean - MARGIN * (leads.variance().unwrap_or(0.0) / leads.count() as f64).sqrt()
                }
                Some(mean) => mean,
            }
        };
        // Those that meet the limits come first, by their lead, and then the nearest of the others.
        let favoured = is_favoured.then(|| self.measurements[0].breach(limits));
        let rank = |survivor: &(usize, Vec<Option<f64>>)| {
            let measurements = &self.measurements[survivor.0];
            let allowed = match favoured {
                Some(_) if survivor.0 == 0 => LENIENCE,
                Some(breach) if breach <= LENIENCE => -PROOF,
                Some(_) => 0.0,
                None => LENIENCE,
            };
            if !is_sound(&survivor.1) {
                (2, 0.0)
            } else if measurements.breach(limits) <= allowed {
                (0, -lead(survivor))
            } else {
                (1, measurements.shortfall(limits))
            }
        };
        let mut ranked: Vec<_> =
            self.survivors.iter().map(rank).zip(self.survivors.clone()).collect();
        ranked.sort_by(|(a, _), (b, _)| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        self.survivors = ranked
            .into_iter()
            .take(self.survivors.len().div_ceil(2))
            .map(|(_, survivor)| survivor)
            .collect();
    }
}

fn rounds(survivors: usize) -> u64 {
    u64::from(survivors.next_power_of_two().ilog2()).max(1)
}
