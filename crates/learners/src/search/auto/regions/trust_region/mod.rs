//! A search of one basin, by a trust region: a box that follows a fitted model.
//!
//! After each batch the model is fitted to all replications in and near the box. Models drawn from
//! its posterior show how unsure each coordinate of the minimum is, and the box tends to a
//! multiple of that: a large one if the polynomial fits, and a small one if not.

mod design;
mod incumbent;
mod margins;
mod misfit;
mod model_size;
mod sizing;

use serde::{Deserialize, Serialize};

use super::barrier::Cut;
use super::local_model::{LocalModel, Settings};
use crate::search::auto::poles;
use crate::search::auto::record::Record;
use crate::search::quantile;
use crate::search::scale::{Kind, Scale, distance};
use crate::search::surrogate::{Draw, Region, Side};
use incumbent::Incumbent;
use misfit::Misfit;
use model_size::ModelSize;
use sizing::GROWTH;

/// The models drawn after each batch.
const DRAWS: usize = 16;
/// How fast replications outside the box lose their weight, if the polynomial fits and if it misses.
const FADING: (f64, f64) = (5.0, 7.5);
/// What the reach is multiplied by after a step that made things clearly worse.
const RETREAT: f64 = 0.5;
/// The share of its side by which a real variable's points keep off a bound, where there may be a
/// pole. Only the box's middle goes there.
const CLEARANCE: f64 = 0.02;
/// The factor by which a tail must raise the standard deviation to count as rare events.
const RARE_EVENTS: f64 = 4.0;
/// After a pole is found, the box's far end is at most this many times as far from it as the near one.
const POLE_RATIO: f64 = 50.0;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct TrustRegion {
    region: Region,
    /// How far each variable's side reaches from its middle, before the bounds cut it.
    reaches: Vec<f64>,
    /// The minimum of the likeliest model, and the mean of those of the drawn ones.
    pub(super) best: Vec<f64>,
    pub(super) mean_minimizer: Vec<f64>,
    /// A point to fall back on, should `best` break a limit or fail.
    pub(super) safer: Option<Vec<f64>>,
    /// Whether rare events carry so much of the mean that a few replications cannot compare two points.
    pub(super) has_rare_events: bool,
    size: ModelSize,
    cuts: Vec<Cut>,
    /// The batches in a row after which there was nothing left to learn.
    settled_batches: u32,
    misfit: Misfit,
    incumbent: Option<Incumbent>,
}

impl TrustRegion {
    /// About `centre`, reaching `share` of each range to either side.
    pub(super) fn new(record: &Record, centre: &[f64], share: f64) -> Self {
        Self {
            region: Region::around(&record.scales, centre, share),
            reaches: record.scales.iter().map(|scale| share * scale.width()).collect(),
            best: centre.to_vec(),
            mean_minimizer: centre.to_vec(),
            safer: None,
            has_rare_events: false,
            size: ModelSize::Small,
            cuts: Vec::new(),
            settled_batches: 0,
            misfit: Misfit::new(record),
            incumbent: None,
        }
    }

    /// About `centre`, and as large as it takes to hold enough of the record's samples for a fit.
    pub(super) fn among_samples(record: &Record, centre: &[f64]) -> Self {
        let others = record.samples.iter().map(|sample| &sample.point).filter(|own| *own != centre);
        let mut nearest: Vec<_> =
            others.map(|own| (distance(&record.scales, own, centre), own)).collect();
        nearest.sort_by(|a, b| a.0.total_cmp(&b.0));
        nearest.truncate((6 * record.dimension() + 6).max(nearest.len() / 3));
        let mut own = Self::new(record, centre, 0.25);
        for (index, scale) in
            record.scales.iter().enumerate().filter(|(_, own)| own.kind != Kind::Category)
        {
            let middle = scale.coordinate(centre[index]);
            let offsets =
                nearest.iter().map(|(_, point)| (scale.coordinate(point[index]) - middle).abs());
            if let Some(reach) = quantile(offsets, 0.95).filter(|&reach| reach > 0.0) {
                own.reaches[index] = reach;
                own.region.0[index] = Side::about(scale, middle, reach);
            }
        }
        own
    }

    pub(super) fn is_settled(&self) -> bool {
        self.settled_batches >= 3
    }

    /// The fewest replications that its next batch should have.
    pub(super) fn least_batch(&self) -> usize {
        self.size.least_batch()
    }

    /// The variables whose poles the samples from index `new` show, with their new scales.
    pub(super) fn poles(&self, record: &Record, new: usize) -> Vec<(usize, Scale)> {
        let near = |index: usize| {
            let scale = &record.scales[index];
            let ends = self.region.0[index].range();
            ends.map_or(0.0, |(low, high)| CLEARANCE * (scale.relaxed(high) - scale.relaxed(low)))
        };
        poles::at(
            record,
            &self.mean_minimizer,
            self.twin(record).as_deref(),
            &record.samples[new..],
            near,
        )
    }

    /// The best middle so far.
    pub(super) fn incumbent(&self) -> Option<Vec<f64>> {
        self.incumbent.as_ref().map(|own| own.point.clone())
    }

    /// The point by which it is compared with other searches.
    pub(super) fn representative(&self) -> Vec<f64> {
        let safer = self.safer.clone().filter(|_| !self.cuts.is_empty());
        safer.unwrap_or_else(|| self.mean_minimizer.clone())
    }

    /// Follows a variable from the scale `before` to the record's, which has a pole at a bound.
    pub(super) fn rescale(&mut self, record: &Record, variable: usize, before: &Scale) {
        let scale = &record.scales[variable];
        let Some((low, high)) = self.region.0[variable].range() else { return };
        let [mut low, mut high] = [low, high].map(|end| scale.coordinate(before.relaxed(end)));
        if scale.slope(scale.values.0) < scale.slope(scale.values.1) {
            low = low.max(high - POLE_RATIO.ln());
        } else {
            high = high.min(low + POLE_RATIO.ln());
        }
        self.region.0[variable] = Side::Range(low, high);
        self.reaches[variable] = (high - low) / 2.0;
        self.cuts.clear();
        for point in [&mut self.best, &mut self.mean_minimizer] {
            if !(low..=high).contains(&scale.coordinate(point[variable])) {
                let mut moved = point.clone();
                moved[variable] = scale.value(low.midpoint(high));
                *point = record.sampler.admit(&moved, point);
            }
        }
    }

    /// Moves the box, after the samples from index `new`. The `seed_ratios` are brought up to date.
    pub(super) fn update(
        &mut self,
        record: &mut Record,
        new: usize,
        seed_ratios: &mut [f64],
        is_fenced: bool,
    ) {
        let at_middle = record.samples[new..].iter().filter(|own| own.point == self.mean_minimizer);
        let at_middle: Vec<_> = at_middle.collect();
        if !self.has_rare_events
            && let Some(point) = incumbent::review(
                &mut self.incumbent,
                record,
                &at_middle,
                &record.samples[new..],
                self.misfit.variance(0),
            )
        {
            self.resize(record, point, RETREAT);
        }
        let fading = self.misfit.blend(FADING);
        let settings = Settings {
            seed_ratios,
            centre: &self.mean_minimizer,
            fading,
            is_fenced,
            may_be_large: self.size.is_large(),
        };
        let model = LocalModel::fit(record, &self.region, &settings);
        let Some(model) = model.filter(|model| !model.is_flat() && !model.is_trapped()) else {
            self.settled_batches += 1;
            // A box in which nothing varies looks further afield.
            return self.resize(record, self.mean_minimizer.clone(), GROWTH);
        };
        for (ratio, surrogate) in seed_ratios.iter_mut().zip(&model.surrogates) {
            *ratio = surrogate.as_ref().map_or(*ratio, |own| own.seed_ratio());
        }
        self.misfit.record(&at_middle, &model);

        let margins = margins::at(record, &model, &self.misfit, &self.best);
        let region = self.region.clone();
        let likeliest = model.subproblem(record, &region, &margins, None);
        self.best = likeliest.lowest(&self.mean_minimizer);
        self.misfit.assess(&model, &likeliest.prices(&self.best));
        self.size = self.size.next(record, &model, self.misfit.is_high());
        if matches!(self.size, ModelSize::Gathering(_)) {
            return;
        }
        let mut source =
            Draw { stream: record.sampler.stream.clone(), doubt_power: 1.0 - self.misfit.level };
        let draw = |_| {
            model.subproblem(record, &self.region, &margins, Some(&mut source)).lowest(&self.best)
        };
        let drawn: Vec<_> = (0..DRAWS).map(draw).collect();
        self.safer = margins::safer(record, &self.region, &model, &margins, &self.best);
        self.cuts.clone_from(&model.cuts);
        let tail = model.surrogates[0].as_ref().and_then(|cost| cost.tail.as_ref());
        self.has_rare_events = tail.is_some_and(|tail| tail.doubt > RARE_EVENTS);
        self.follow(record, &drawn);
        // One model's minimum exploits that model's errors in a limit, and the mean of many does not.
        let is_real = record.scales.iter().all(|scale| scale.kind == Kind::Real);
        if record.has_limits() && is_real && likeliest.meets_constraints(&self.mean_minimizer) {
            self.best.clone_from(&self.mean_minimizer);
        }
        record.sampler.stream = source.stream;
    }

    /// Makes the record's samples at `point` the mark that later middles must not clearly miss.
    pub(super) fn with_incumbent(mut self, record: &Record, point: &[f64]) -> Self {
        let samples: Vec<_> =
            record.samples.iter().filter(|sample| sample.point == point).collect();
        incumbent::review(&mut self.incumbent, record, &samples, &[], None);
        self
    }
}
