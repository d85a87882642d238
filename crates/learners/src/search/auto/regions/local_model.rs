//! All that is fitted in one box: the cost, each output that has a limit, and the edges of failures.

use smdp_core::Limit;

use super::barrier::{Cut, cuts};
use super::descent::Subproblem;
use crate::search::auto::events;
use crate::search::auto::penalties::{HUGE_GAP, threshold};
use crate::search::auto::record::Record;
use crate::search::sample::{Cost, Sample};
use crate::search::surrogate::{
    Basis, Design, Draw, Fitting, Link, Neighbour, Region, Surrogate, neighbours,
};

/// Costs above a gap of this many times the spread below it are a penalty, if planes cut off this
/// share of them.
const GAP: f64 = 1.5;
const CUT_OFF: f64 = 0.8;

/// From this many variables on, the cost has a bowl added whose depth is this share of the likely
/// error of its curvature.
const DAMPED_DIMENSION: usize = 6;
const DAMPING: f64 = 0.7;

pub(super) struct LocalModel {
    pub(super) basis: Basis,
    /// Of the cost and then of each limit's output. `None` for one that is constant in the box.
    pub(super) surrogates: Vec<Option<Surrogate>>,
    pub(super) cuts: Vec<Cut>,
    /// The errors of many products add up to false valleys. A bowl of this depth about this
    /// centre, in the units of the cost's model, fills them.
    damping: f64,
    centre: Vec<f64>,
    /// The samples in the box.
    pub(super) samples: usize,
    /// The least cost that counts as a failure.
    pub(super) penalty: f64,
    /// Whether an output is constant in the box and breaks its limit, so that no way out is known.
    is_trapped: bool,
}

/// How a box's model is fitted.
pub(super) struct Settings<'a> {
    /// For the cost and each limit.
    pub(super) seed_ratios: &'a [f64],
    pub(super) centre: &'a [f64],
    pub(super) fading: f64,
    pub(super) is_fenced: bool,
    pub(super) may_be_large: bool,
}

impl LocalModel {
    /// `None` if no sample is near.
    pub(super) fn fit(record: &Record, region: &Region, settings: &Settings<'_>) -> Option<Self> {
        let mut near = neighbours(&record.scales, region, &record.samples);
        let (penalty, cuts) = barriers(record, region, &near);
        let is_sound = |sample: &Sample| sample.cost.known().is_some_and(|cost| cost < penalty);
        // A bad sample that no plane cuts off stays, as a high value, unless it failed by chance.
        near.retain(|own| {
            is_sound(own.sample)
                || (own.sample.cost != Cost::Lost
                    && cuts.iter().all(|cut| cut.height(&own.coordinates) <= 0.0))
        });
        let first = near.iter().find(|own| is_sound(own.sample))?.sample;
        let basis = Basis::new(&record.scales, region, near.len(), settings.may_be_large);
        let design = Design::new(&basis, &near);
        let fitting = |model: usize| Fitting {
            seed_ratio: settings.seed_ratios[model],
            fading: settings.fading,
            is_fenced: settings.is_fenced && !basis.is_large(),
            weighs_noise: !basis.is_large(),
            discounts_tails: !basis.is_large() && !record.is_noise_free(),
        };
        let cost = |sample: &Sample| sample.cost.known().filter(|_| is_sound(sample));
        let own = fitting(0);
        let discounts_tails = own.discounts_tails && !has_many_ties(&near, cost);
        let mut surrogates =
            vec![Surrogate::fit(&design, cost, Fitting { discounts_tails, ..own })];
        let mut is_trapped = false;
        for (index, limit) in record.sampler.space.limits().iter().enumerate() {
            let output =
                |sample: &Sample| is_sound(sample).then(|| sign(limit) * sample.outputs[index]);
            let own = fitting(index + 1);
            let weighs_noise = own.weighs_noise && !has_many_ties(&near, output);
            let own = Fitting { weighs_noise, discounts_tails: false, ..own };
            let surrogate = match events::range(record, index) {
                Some((low, high)) => {
                    let ends = [low, high].map(|end| sign(limit) * end);
                    let link = Link { low: ends[0].min(ends[1]), high: ends[0].max(ends[1]) };
                    Surrogate::fit_logistic(&design, output, link, ceiling(limit), settings.fading)
                }
                None => Surrogate::fit(&design, output, own),
            };
            is_trapped |= surrogate.is_none() && limit.excess(first.outputs[index]) > 0.0;
            surrogates.push(surrogate);
        }
        let samples = near.iter().filter(|own| own.distance <= 1.05).count();
        let mut damping = 0.0;
        if let Some(cost) = surrogates[0]
            .as_ref()
            .filter(|_| basis.has_products() && record.dimension() >= DAMPED_DIMENSION)
        {
            let last_product: Vec<f64> =
                (1..=basis.size()).map(|term| f64::from(term == basis.size())).collect();
            damping = DAMPING * cost.predict(&last_product).1 / cost.unit
                * (record.dimension() as f64).sqrt();
        }
        let centre = crate::search::scale::coordinates(&record.scales, settings.centre);
        Some(Self { basis, surrogates, damping, centre, samples, cuts, penalty, is_trapped })
    }

    /// Whether nothing in the box shows which way is better.
    pub(super) fn is_flat(&self) -> bool {
        self.surrogates.iter().all(Option::is_none)
    }

    pub(super) fn is_trapped(&self) -> bool {
        self.is_trapped
    }

    /// The likeliest model, or with a `draw` one from the posterior. Each limit is tightened
    /// by its margin.
    pub(super) fn subproblem<'a>(
        &'a self,
        record: &'a Record,
        region: &'a Region,
        margins: &[f64],
        mut draw: Option<&mut Draw>,
    ) -> Subproblem<'a> {
        let mut problem = Subproblem::new(record, region, &self.basis);
        if let Some(cost) = &self.surrogates[0] {
            let mut coefficients = cost.coefficients(draw.as_deref_mut());
            self.basis.add_bowl(&mut coefficients, self.damping, &self.centre);
            problem.set_cost(coefficients, cost.unit);
        }
        let limits = record.sampler.space.limits().iter().zip(margins);
        for (index, (limit, margin)) in limits.enumerate() {
            let Some(surrogate) = &self.surrogates[index + 1] else { continue };
            let mut above = surrogate.coefficients(draw.as_deref_mut());
            if let (Some(low), Some(_)) = (limit.low, limit.high) {
                let mut below: Vec<f64> = above.iter().map(|weight| -weight).collect();
                below[0] += surrogate.height(low + margin);
                problem.add_constraint(below, Some((index, surrogate.unit)));
            }
            above[0] -= surrogate.height(ceiling(limit) - margin);
            problem.add_constraint(above, Some((index, surrogate.unit)));
        }
        for cut in &self.cuts {
            problem.add_constraint(self.basis.linear(&cut.weights, cut.offset), None);
        }
        problem
    }
}

/// Where one value is common, as in a count of rare events, there is no core of noise to measure by.
fn has_many_ties(near: &[Neighbour<'_>], value: impl Fn(&Sample) -> Option<f64>) -> bool {
    let values = || near.iter().filter_map(|own| value(own.sample));
    5 * values().zip(values().skip(1)).filter(|(a, b)| a == b).count() > near.len()
}

/// An output with only a lower limit is negated, so that in every model high values are bad.
pub(super) fn sign(limit: &Limit) -> f64 {
    if limit.high.is_some() { 1.0 } else { -1.0 }
}

/// The greatest mean that a limit allows its output, with that [`sign`].
pub(super) fn ceiling(limit: &Limit) -> f64 {
    limit.high.or(limit.low.map(|low| -low)).unwrap_or(f64::MAX)
}

/// The least cost that is a penalty, and the planes that cut off penalties and failures.
fn barriers(record: &Record, region: &Region, near: &[Neighbour<'_>]) -> (f64, Vec<Cut>) {
    let split = |penalty: f64| {
        let of_kind = |is_sound: bool| -> Vec<&[f64]> {
            let fits = |own: &&Neighbour<'_>| {
                own.sample.cost.known().is_some_and(|cost| cost < penalty) == is_sound
            };
            near.iter().filter(fits).map(|own| &own.coordinates[..]).collect()
        };
        let bad = of_kind(false);
        let cuts = cuts(region, &of_kind(true), &bad);
        let is_cut_off = |point: &&&[f64]| cuts.iter().any(|cut| cut.height(point) > 0.0);
        let share = bad.iter().filter(is_cut_off).count() as f64 / bad.len() as f64;
        (share, cuts)
    };
    let fewest = 3 * record.dimension() + 4;
    let above_gap = |factor: f64| threshold(near.iter().map(|own| own.sample), factor, fewest);
    if let Some(penalty) = above_gap(GAP) {
        if let (CUT_OFF.., cuts) = split(penalty) {
            return (penalty, cuts);
        }
        if let Some(penalty) = above_gap(HUGE_GAP).filter(|&own| is_clustered(region, near, own)) {
            return (penalty, split(penalty).1);
        }
    }
    (f64::INFINITY, split(f64::INFINITY).1)
}

/// Whether the nearest neighbours of the samples that cost `penalty` or more are such samples far
/// more often than by chance.
fn is_clustered(region: &Region, near: &[Neighbour<'_>], penalty: f64) -> bool {
    let near = &near[..near.len().min(2000)];
    let is_high = |own: &Neighbour<'_>| own.sample.cost.known().is_none_or(|cost| cost >= penalty);
    let has_company = |own: &&Neighbour<'_>| {
        let others = near.iter().filter(|other| other.sample.seed != own.sample.seed);
        let apart =
            others.map(|other| (region.separation(&own.coordinates, &other.coordinates), other));
        apart.min_by(|a, b| a.0.total_cmp(&b.0)).is_some_and(|(_, nearest)| is_high(nearest))
    };
    let high = || near.iter().filter(|own| is_high(own));
    let chance = high().count() as f64 / near.len() as f64;
    let company =
        high().take(100).filter(has_company).count() as f64 / high().take(100).count() as f64;
    company > chance + 0.3 * (1.0 - chance)
}
