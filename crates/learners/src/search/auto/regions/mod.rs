//! The search by trust regions, and which of its phases follows which.

mod barrier;
mod basins;
mod batches;
mod beginnings;
mod descent;
mod lines;
mod local_model;
mod newton;
mod quasi_newton;
mod trust_region;

use std::ops::Range;

use serde::{Deserialize, Serialize};
use smdp_core::Outputs;

use super::rating::ranked;
use super::record::Record;
use crate::Finalists;
use crate::optimization::Race;
use crate::search::scale::{distance, spaced};
use basins::{Probe, challengers};
use quasi_newton::QuasiNewton;
use trust_region::TrustRegion;

/// A design's share of the budget, without a start and with one.
const SPACE_FILLING: (f64, f64) = (0.12, 0.08);
/// Each other phase's share.
const DESCENT: f64 = 0.2;
const CONTEST: f64 = 0.1;
const RACE: f64 = 0.04;
/// The share that must be left for another scan, and for another design.
const ANOTHER_SCAN: f64 = 0.3;
const ANOTHER_DESIGN: f64 = 0.25;
/// The share in which fits draw in the highest costs. That is safe far from the minimum, but biased.
const FENCED: f64 = 0.3;
/// The most points that are tested for a ridge, and that then get a search.
const CHALLENGERS: usize = 8;
const CONTESTANTS: usize = 3;
/// The least distance between those from a scan, as a share of a range.
const SCAN_SPACING: f64 = 0.06;
/// A box shrinks to small values by itself, and needs no scale that is logarithmic throughout.
const SCALES: usize = 2;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Regions {
    phase: Phase,
    /// The incumbent comes first.
    searches: Vec<TrustRegion>,
    /// The samples of the latest space-filling design.
    design: Range<usize>,
    /// Where earlier searches began and ended.
    visited: Vec<Vec<f64>>,
    /// Challengers whatever their samples say: the start, or the minimum of the design's model.
    runners_up: Vec<Vec<f64>>,
    /// For the cost and each limit: the variance of the noise between seeds over that within one.
    seed_ratios: Vec<f64>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Phase {
    /// The first design, which chooses where the incumbent's search begins.
    Opening,
    /// Along each variable from a start that the design has not beaten.
    Lines,
    /// The incumbent's search, until this many samples. Unless that is the end, a scan follows.
    Descend(usize),
    /// Of a point without noise. If it is the start, the first descent follows.
    Polish {
        search: QuasiNewton,
        is_of_start: bool,
    },
    /// A further design.
    SpaceFilling,
    /// Of the lines through the incumbent.
    Scan,
    Probe(Probe),
    /// The challengers' searches, until this many samples.
    Contest(usize),
    Race(Race),
}

impl Regions {
    /// It goes on from the record's samples, if they are more than a design.
    pub(super) fn new(record: &mut Record) -> Self {
        let mut own = Self {
            phase: Phase::Opening,
            searches: vec![TrustRegion::new(record, &record.sampler.anchor, 1.0)],
            design: 0..0,
            visited: Vec::new(),
            runners_up: Vec::new(),
            seed_ratios: vec![0.5; 1 + record.sampler.space.limits().len()],
        };
        let count = record.samples.len();
        own.design = count..count;
        if count < batches::design_size(record).min(record.left()) {
            return own;
        }
        record.choose_scales(SCALES);
        if let Some(&best) = ranked(record).first() {
            own.searches[0] = TrustRegion::among_samples(record, best);
            own.runners_up.extend(record.sampler.space.start());
            own.update(record, 0..1, count);
            own.phase = match record.is_noise_free() {
                true => own.begin_polish(record),
                false => Phase::Descend(record.after(DESCENT)),
            };
        }
        own
    }

    /// The best point, and if `are_all_wanted` its rivals.
    pub(super) fn candidates(&self, record: &Record, are_all_wanted: bool) -> Vec<Vec<f64>> {
        let incumbent = &self.searches[0];
        let samples = &record.samples;
        let certain = record.is_noise_free().then(|| record.luckiest(samples)).flatten();
        // Until the design has ended there is no model.
        let rated = matches!(self.phase, Phase::Opening)
            .then(|| ranked(record).first().map(|own| own.to_vec()));
        let mut points: Vec<_> =
            certain.or(rated.flatten()).into_iter().chain([incumbent.best.clone()]).collect();
        points.extend(incumbent.safer.clone());
        if are_all_wanted && !incumbent.has_rare_events {
            points.extend(incumbent.incumbent());
            points.push(incumbent.mean_minimizer.clone());
            if !record.has_limits() {
                points.extend(record.luckiest(samples));
                points.extend(record.luckiest(&samples[samples.len() - samples.len() / 8..]));
            }
        }
        points
    }

    /// `batch` is the range of the new samples.
    pub(super) fn conclude(
        &mut self,
        record: &mut Record,
        batch: Range<usize>,
        outcomes: &[Option<Outputs>],
    ) {
        let used = record.samples.len();
        match self.phase {
            Phase::Descend(_) => self.update(record, 0..1, batch.start),
            Phase::Contest(_) => self.update(record, 1..self.searches.len(), batch.start),
            Phase::Opening | Phase::SpaceFilling => self.design.end = used,
            _ => {}
        }
        let is_settled = self.searches[0].is_settled();
        let has_room = record.after(ANOTHER_DESIGN) <= record.budget;
        self.phase = match std::mem::replace(&mut self.phase, Phase::Opening) {
            Phase::Opening
                if self.design.len() < batches::design_size(record) && record.left() > 0 =>
            {
                Phase::Opening
            }
            Phase::Opening => self.begin_descent(record),
            Phase::Lines => self.end_lines(record, batch),
            Phase::Descend(usize::MAX) if is_settled && has_room => self.begin_design(record),
            Phase::Descend(until) if until == usize::MAX || (used < until && !is_settled) => {
                Phase::Descend(until)
            }
            Phase::Descend(_) => self.begin_polish(record),
            Phase::Polish { mut search, is_of_start } => {
                if search.advance(record, batch) {
                    Phase::Polish { search, is_of_start }
                } else {
                    self.end_polish(record, &search, is_of_start)
                }
            }
            Phase::SpaceFilling => self.begin_scan(record),
            Phase::Scan => self.begin_probe(record, batch),
            Phase::Probe(probe) => {
                let survivors = probe.survivors(&record.samples[batch]);
                self.begin_contest(record, survivors)
            }
            Phase::Contest(until)
                if used < until && !self.searches[1..].iter().all(TrustRegion::is_settled) =>
            {
                Phase::Contest(until)
            }
            Phase::Contest(_) => {
                let budget = record.share(RACE).min(record.left()) as u64;
                let points = self.searches.iter().map(|search| search.representative()).collect();
                self.continue_race(
                    record,
                    Race::new(Finalists::equal(points, 0.0), record.sense, budget),
                )
            }
            Phase::Race(mut race) => {
                race.record(outcomes, record.sampler.space.limits());
                self.continue_race(record, race)
            }
        };
    }

    /// Moves some of the searches, after the samples from index `new`.
    fn update(&mut self, record: &mut Record, moved: Range<usize>, new: usize) {
        let is_fenced = record.samples.len() < record.share(FENCED);
        for index in moved {
            for (variable, scale) in self.searches[index].poles(record, new) {
                let before = std::mem::replace(&mut record.scales[variable], scale);
                self.searches.iter_mut().for_each(|own| own.rescale(record, variable, &before));
            }
            self.searches[index].update(record, new, &mut self.seed_ratios, is_fenced);
        }
    }

    /// A search that began from earlier samples has no design of its own yet.
    fn look_further(&mut self, record: &Record) -> Phase {
        if !self.design.is_empty() {
            return self.begin_scan(record);
        }
        if record.after(ANOTHER_DESIGN) <= record.budget {
            return self.begin_design(record);
        }
        Phase::Descend(usize::MAX)
    }

    fn begin_design(&mut self, record: &Record) -> Phase {
        self.design = record.samples.len()..record.samples.len();
        Phase::SpaceFilling
    }

    /// One replication cannot tell whether a point meets a limit, so with limits there is no scan.
    fn begin_scan(&mut self, record: &Record) -> Phase {
        if self.searches[0].has_rare_events {
            return Phase::Descend(usize::MAX);
        }
        if !record.has_limits() {
            return Phase::Scan;
        }
        let known = self.known();
        let rated = ranked(record);
        let runners_up = std::mem::take(&mut self.runners_up);
        let points = rated[..rated.len().div_ceil(2)].iter().copied();
        let points = points.chain(runners_up.iter().map(Vec::as_slice));
        let rivals = spaced(&record.scales, points, &known, 2.0 * self.spacing(record), 2);
        self.begin_contest(record, rivals)
    }

    fn begin_probe(&mut self, record: &Record, scan: Range<usize>) -> Phase {
        let is_affordable = |&count: &usize| 3 * Probe::size(count) <= record.budget / 12;
        let affordable = (0..=CHALLENGERS).take_while(is_affordable).last().unwrap_or(0);
        let runners_up = std::mem::take(&mut self.runners_up);
        let runners_up = runners_up.iter().map(Vec::as_slice);
        let mut chosen =
            spaced(&record.scales, runners_up, &self.known(), SCAN_SPACING, affordable);
        let sources = [(scan, SCAN_SPACING, 2), (self.design.clone(), self.spacing(record), 1)];
        for (samples, spacing, parts) in sources {
            let known = [self.known(), chosen.clone()].concat();
            let points = challengers(&record.samples[samples], self.seed_ratios[0]);
            let count = (affordable - chosen.len()) / parts;
            chosen.extend(spaced(&record.scales, points.into_iter(), &known, spacing, count));
        }
        if chosen.is_empty() || record.after(CONTEST + RACE / 2.0) > record.budget {
            return Phase::Descend(usize::MAX);
        }
        Phase::Probe(Probe::new(record, &self.searches[0].representative(), &chosen))
    }

    fn begin_contest(&mut self, record: &Record, mut rivals: Vec<Vec<f64>>) -> Phase {
        rivals.truncate(CONTESTANTS);
        if rivals.is_empty() {
            return Phase::Descend(usize::MAX);
        }
        let spacing = self.spacing(record);
        let incumbent = self.searches[0].mean_minimizer.clone();
        let search = |point: &Vec<f64>| {
            let reach = spacing.min(0.3 * distance(&record.scales, point, &incumbent));
            TrustRegion::new(record, point, reach)
        };
        self.searches.extend(rivals.iter().map(search));
        self.visited.extend(rivals);
        Phase::Contest(record.after(CONTEST).min(record.samples.len().midpoint(record.budget)))
    }

    fn continue_race(&mut self, record: &Record, race: Race) -> Phase {
        let Some(winner) = race.winner() else { return Phase::Race(race) };
        self.searches.swap(0, winner);
        self.visited.extend(self.searches.drain(1..).map(|loser| loser.mean_minimizer));
        if record.is_noise_free() && winner > 0 {
            return Phase::Descend(record.after(DESCENT / 4.0));
        }
        // Where there was one other basin, there may be more.
        if !record.has_limits() && record.after(ANOTHER_SCAN) <= record.budget {
            return Phase::Scan;
        }
        Phase::Descend(usize::MAX)
    }

    /// The points near which no further search should begin.
    fn known(&self) -> Vec<Vec<f64>> {
        [&self.visited[..], std::slice::from_ref(&self.searches[0].mean_minimizer)].concat()
    }

    /// About the distance between neighbours in the space-filling design, as a share of each range.
    fn spacing(&self, record: &Record) -> f64 {
        (self.design.len().max(1) as f64).powf(-1.0 / record.dimension() as f64).clamp(0.01, 0.2)
    }
}
