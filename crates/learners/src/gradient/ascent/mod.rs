//! The iterate of a stochastic approximation, and how it steps.

mod calibration;
mod screening;

use serde::{Deserialize, Serialize};
use smdp_core::{Domain, Sense, Space, Streams};

use super::Gain;
use crate::Trial;
use crate::error::{Error, require};
use crate::optimization::Seeds;
use calibration::Calibration;

/// With calibrated gains, no step is longer than this share of a variable's range.
const CLIP_SHARE: f64 = 0.1;

/// How θ starts and steps. The default needs nothing but the bounds, and does not depend on units.
///
/// - It tries a few points all over the box, and starts from the best.
/// - A short pilot run sets each variable's step size. Later stages, each longer than the last,
///   correct it so that θ forgets its past a few times in each.
/// - A stage that is clearly worse than an earlier one is undone, so θ is not lost on a flat end.
/// - Steps are clipped to a tenth of the range, and the answer is a mean of the late iterates.
#[doc(alias = "step size rule")]
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[must_use]
pub struct Stepping {
    start: Option<Vec<f64>>,
    step_size: Option<Gain>,
    clip: Option<f64>,
    averaged: Option<bool>,
}

impl Stepping {
    /// Step sizes that are calibrated as the run goes. This is the default.
    pub fn calibrated() -> Self {
        Self::default()
    }

    /// The plain method, with the step sizes α for all variables: from the middle of the box,
    /// without clipping, and with the last iterate as the answer.
    pub fn given(step_size: Gain) -> Self {
        Self { step_size: Some(step_size), ..Self::default() }
    }

    /// The θ to start from.
    pub fn with_start(self, start: &[f64]) -> Self {
        Self { start: Some(start.to_vec()), ..self }
    }

    /// The most that one update may change a variable.
    pub fn with_clip(self, clip: f64) -> Self {
        Self { clip: Some(clip), ..self }
    }

    /// Whether the answer is a mean of the iterates, in which the n-th has the weight n³.
    pub fn with_averaging(self, averaged: bool) -> Self {
        Self { averaged: Some(averaged), ..self }
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Ascent {
    pub(super) space: Space,
    pub(super) sense: Sense,
    pub(super) step_size: Option<Gain>,
    pub(super) seeds: Seeds,
    pub(super) theta: Vec<f64>,
    pub(super) axes: Vec<Axis>,
    /// The points from which the start is still to be chosen.
    #[serde(rename = "scouts")]
    start_candidates: Vec<Vec<f64>>,
    averaged: bool,
    /// The episodes, or pairs of them, in the mean.
    averaged_units: u64,
    calibration: Calibration,
}

/// One variable.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Axis {
    pub(super) low: f64,
    pub(super) high: f64,
    pub(super) is_integer: bool,
    clip: f64,
    /// The calibrated step size, with the sign of the sense.
    rate: f64,
    /// The steps that wait for the next update.
    pending: f64,
    /// The sum of the present unit's gradient terms.
    gradient: f64,
    mean: f64,
}

impl Ascent {
    pub(super) fn new(
        space: &Space,
        sense: Sense,
        stepping: Stepping,
        streams: Streams,
    ) -> Result<Self, Error> {
        let Stepping { start, step_size, clip, averaged } = stepping;
        require(!space.variables().is_empty(), "number of variables", 0.0, "at least 1")?;
        if space.is_constrained() {
            let fault = "cannot be kept by this method, which takes only bounds".to_owned();
            return Err(smdp_core::Error::Constraint { number: 1, fault }.into());
        }
        crate::error::require_closed_and_unlimited(space)?;
        clip.iter().try_for_each(|&clip| require(clip > 0.0, "clip", clip, "positive"))?;
        let axis = |variable: &smdp_core::Variable| {
            let is_integer = matches!(variable.domain, Domain::Integer(..));
            if !is_integer && !matches!(variable.domain, Domain::Real(..)) {
                let fault = "has no order, which this method needs".to_owned();
                return Err(smdp_core::Error::Variable { name: variable.name.clone(), fault });
            }
            let (low, high) = variable.domain.bounds();
            let share = if step_size.is_some() { 1.0 } else { CLIP_SHARE };
            let clip = clip.unwrap_or(share * (high - low)).min(high - low);
            Ok(Axis {
                low,
                high,
                is_integer,
                clip,
                rate: 0.0,
                pending: 0.0,
                gradient: 0.0,
                mean: low.midpoint(high),
            })
        };
        let axes = space.variables().iter().map(axis).collect::<Result<Vec<_>, _>>()?;
        let start = start.or_else(|| space.start());
        let screened = start.is_none() && step_size.is_none();
        let start = start.unwrap_or_else(|| axes.iter().map(|axis| axis.mean).collect());
        let inside = |(axis, value): (&Axis, &f64)| (axis.low..=axis.high).contains(value);
        // A start may lie between whole numbers, or break a constraint.
        if start.len() != axes.len() || !axes.iter().zip(&start).all(inside) {
            space.check(&start)?;
        }
        let mut ascent = Self {
            space: space.clone(),
            sense,
            step_size,
            seeds: Seeds::for_search(streams),
            theta: Vec::new(),
            start_candidates: if screened { screening::points(&axes, streams) } else { Vec::new() },
            averaged: averaged.unwrap_or(step_size.is_none()),
            averaged_units: 0,
            calibration: Calibration::new(axes.len()),
            axes,
        };
        ascent.jump_to(start);
        Ok(ascent)
    }

    /// The trials that choose the start, if that is still to be done and `most` are enough.
    pub(super) fn screening(&mut self, most: u64) -> Option<Vec<Trial>> {
        let rounds =
            screening::ROUNDS.min(most.checked_div(2 * self.start_candidates.len() as u64)?);
        if rounds == 0 {
            self.start_candidates.clear();
            return None;
        }
        let seeds: Vec<u64> = (0..rounds).map(|_| self.seeds.draw()).collect();
        let trials = self
            .start_candidates
            .iter()
            .flat_map(|point| seeds.iter().map(|&seed| Trial { point: point.clone(), seed }));
        Some(trials.collect())
    }

    pub(super) fn is_screening(&self) -> bool {
        !self.start_candidates.is_empty()
    }

    /// Takes the values of the screening trials.
    pub(super) fn start_from_best(&mut self, outcomes: &[Option<f64>]) {
        let total = |own: &[Option<f64>]| {
            own.iter()
                .copied()
                .sum::<Option<f64>>()
                .map_or(f64::MIN, |total| self.sense.sign() * total)
        };
        let totals = outcomes.chunks(outcomes.len() / self.start_candidates.len()).map(total);
        let best = std::mem::take(&mut self.start_candidates)
            .swap_remove(crate::control::greatest(totals).0);
        self.jump_to(best);
    }

    /// Adds `factor` times `gradient`, of the value in the user's sign, as step number `count`.
    #[inline]
    pub(super) fn add(&mut self, count: u64, factor: f64, gradient: &[f64]) {
        let given = self.step_size.map(|step_size| self.sense.sign() * step_size.at(count));
        for (axis, slope) in self.axes.iter_mut().zip(gradient) {
            axis.pending += given.unwrap_or(axis.rate) * (factor * slope);
            axis.gradient += factor * slope;
        }
    }

    /// Takes the steps that wait, clipped, and projected on the box. One that overflowed is dropped.
    #[inline]
    pub(super) fn update(&mut self) {
        for (axis, theta) in self.axes.iter_mut().zip(&mut self.theta) {
            let step = std::mem::take(&mut axis.pending).clamp(-axis.clip, axis.clip);
            *theta =
                if step.is_nan() { *theta } else { (*theta + step).clamp(axis.low, axis.high) };
        }
    }

    /// Ends an episode, or a pair of them, that had this value. Tells whether a stage ended too.
    #[inline]
    pub(super) fn end_unit(&mut self, value: f64) -> bool {
        let share = 4.0 / (4 + self.averaged_units) as f64;
        self.averaged_units += 1;
        for (axis, theta) in self.axes.iter_mut().zip(&self.theta) {
            axis.mean += share * (theta - axis.mean);
        }
        let calibrated = self.step_size.is_none();
        let stage_ended = calibrated
            && self.calibration.record(&self.axes, &self.theta, self.sense.sign() * value);
        if stage_ended && let Some(better) = self.calibration.end_stage(&self.axes) {
            self.jump_to(better);
        }
        for (index, axis) in self.axes.iter_mut().enumerate() {
            axis.gradient = 0.0;
            axis.rate = if calibrated {
                self.sense.sign() * self.calibration.rate(index, axis)
            } else {
                0.0
            };
        }
        stage_ended
    }

    /// The standard deviation of each variable in the last stage.
    pub(super) fn spreads(&self) -> impl Iterator<Item = f64> {
        self.calibration.spreads()
    }

    /// The answer so far, which is in the space.
    pub(super) fn point(&self) -> Vec<f64> {
        let value = |(axis, &theta): (&Axis, &f64)| {
            axis.admit(if self.averaged { axis.mean } else { theta })
        };
        self.axes.iter().zip(&self.theta).map(value).collect()
    }

    fn jump_to(&mut self, point: Vec<f64>) {
        for (axis, &value) in self.axes.iter_mut().zip(&point) {
            (axis.mean, axis.pending) = (value, 0.0);
        }
        self.calibration.begin_stage(&point);
        (self.theta, self.averaged_units) = (point, 0);
    }
}

impl Axis {
    /// The nearest allowed value.
    #[inline]
    pub(super) fn admit(&self, value: f64) -> f64 {
        (if self.is_integer { (value + 0.5).floor() } else { value }).clamp(self.low, self.high)
    }

    pub(super) fn range(&self) -> f64 {
        self.high - self.low
    }
}
