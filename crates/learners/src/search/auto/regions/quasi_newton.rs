//! The end of a search without noise: BFGS on finite differences, for the real variables.
//!
//! A fitted box creeps along a curved valley, where exact slopes allow long steps. One batch measures
//! the gradient, and the next tries several steps along the line.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::search::auto::record::Record;
use crate::search::dense::dot;
use crate::search::scale::{Kind, shares};

/// All lengths are shares of each variable's width. This is that of a difference.
const DIFFERENCE: f64 = 1.0 / (1 << 24) as f64;
const FIRST_STEP: f64 = 0.03;
/// The multiples of the step that are tried, before the curvature is known and after.
const WIDE_LINE: [f64; 6] = [1.0 / 64.0, 1.0 / 16.0, 0.25, 1.0, 2.0, 4.0];
const LINE: [f64; 4] = [0.2, 0.5, 1.0, 2.2];
/// It ends after this many lines in a row that gain less than this share of all its gain.
const PATIENCE: u32 = 3;
const NEGLIGIBLE: f64 = 1e-8;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct QuasiNewton {
    point: Vec<f64>,
    /// At `point`, and all that it has fallen by.
    cost: f64,
    gain: f64,
    gradient: Vec<f64>,
    /// The last step, until the gradient after it is known.
    step: Option<Vec<f64>>,
    /// The inverse of the Hessian, by rows. It is empty until a curvature has been seen.
    inverse: Vec<Vec<f64>>,
    /// The length of a step while `inverse` is empty.
    length: f64,
    is_gradient_next: bool,
    idle_lines: u32,
    /// It ends at this many samples.
    until: usize,
}

impl QuasiNewton {
    /// `None` if there is noise or a limit, or no real variable.
    pub(super) fn new(record: &Record, point: Vec<f64>, until: usize) -> Option<Self> {
        let has_reals = record.scales.iter().any(|scale| scale.kind == Kind::Real);
        (record.is_noise_free() && has_reals && !record.has_limits()).then(|| Self {
            gradient: vec![0.0; point.len()],
            point,
            cost: 0.0,
            gain: 0.0,
            step: None,
            inverse: Vec::new(),
            length: FIRST_STEP,
            is_gradient_next: true,
            idle_lines: 0,
            until,
        })
    }

    pub(super) fn point(&self) -> &[f64] {
        &self.point
    }

    pub(super) fn has_moved(&self) -> bool {
        self.gain > 0.0
    }

    /// The next batch. That for a gradient begins with the point itself, which would show any noise.
    pub(super) fn points(&self, record: &Record) -> Vec<Vec<f64>> {
        if !self.is_gradient_next {
            let direction = self.direction(record);
            let along = |multiple: &f64| {
                let step: Vec<f64> = direction.iter().map(|own| multiple * own).collect();
                record.sampler.admit(&self.moved(record, &step), &self.point)
            };
            return self.line().iter().map(along).collect();
        }
        let beside = |variable: usize| {
            let mut sides = [DIFFERENCE, -DIFFERENCE].into_iter().map(|length| {
                let step =
                    (0..self.point.len()).map(|own| if own == variable { length } else { 0.0 });
                self.moved(record, &step.collect::<Vec<_>>())
            });
            let present = shares(&record.scales, &self.point)[variable];
            sides.find(|own| {
                let length = (shares(&record.scales, own)[variable] - present).abs();
                length > DIFFERENCE / 2.0 && record.sampler.space.contains(own)
            })
        };
        [self.point.clone()].into_iter().chain((0..self.point.len()).filter_map(beside)).collect()
    }

    /// Takes the `batch` of samples at its points, and tells whether it goes on.
    pub(super) fn advance(&mut self, record: &Record, batch: Range<usize>) -> bool {
        let goes_on = if self.is_gradient_next {
            self.take_gradient(record, batch).is_some()
        } else {
            self.take_line(record, batch);
            self.idle_lines < PATIENCE
        };
        goes_on && record.is_noise_free() && record.samples.len() < self.until
    }

    /// `None` if there is no slope.
    fn take_gradient(&mut self, record: &Record, batch: Range<usize>) -> Option<()> {
        let (own, beside) = record.samples[batch].split_first()?;
        self.cost = own.cost.known()?;
        let present = shares(&record.scales, &self.point);
        let before = std::mem::replace(&mut self.gradient, vec![0.0; present.len()]);
        for sample in beside {
            let variable = (0..present.len()).find(|&own| sample.point[own] != self.point[own])?;
            let length = shares(&record.scales, &sample.point)[variable] - present[variable];
            self.gradient[variable] =
                sample.cost.known().map_or(0.0, |cost| (cost - self.cost) / length);
        }
        if let Some(step) = self.step.take() {
            let change: Vec<f64> =
                self.gradient.iter().zip(before).map(|(new, old)| new - old).collect();
            self.learn_curvature(&step, &change);
        }
        self.is_gradient_next = false;
        let direction = self.direction(record);
        dot(&direction, &direction).is_normal().then_some(())
    }

    fn take_line(&mut self, record: &Record, batch: Range<usize>) {
        let tried = record.samples[batch].iter().zip(self.line());
        let tried =
            tried.filter_map(|(sample, &multiple)| Some((sample.cost.known()?, sample, multiple)));
        let best = tried.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|best| best.0 < self.cost);
        let Some((cost, sample, multiple)) = best else {
            if self.inverse.is_empty() {
                self.length /= 256.0;
            }
            self.inverse.clear();
            self.idle_lines += 1;
            return;
        };
        let from = shares(&record.scales, &self.point);
        let to = shares(&record.scales, &sample.point);
        let step: Vec<f64> = to.iter().zip(from).map(|(to, from)| to - from).collect();
        self.length = if self.inverse.is_empty() {
            (multiple * self.length).min(0.25)
        } else {
            longest(&step)
        };
        self.gain += self.cost - cost;
        self.idle_lines =
            if self.cost - cost < NEGLIGIBLE * self.gain { self.idle_lines + 1 } else { 0 };
        self.point.clone_from(&sample.point);
        self.step = Some(step);
        self.is_gradient_next = true;
    }

    /// The BFGS update, if the cost curves upwards along `step`.
    fn learn_curvature(&mut self, step: &[f64], change: &[f64]) {
        let curvature = dot(step, change);
        if curvature <= 1e-4 * dot(step, &self.gradient).abs() || !curvature.is_normal() {
            return;
        }
        if self.inverse.is_empty() {
            let size = dot(step, step) / curvature;
            let row = |row: usize| {
                (0..step.len()).map(|own| if own == row { size } else { 0.0 }).collect()
            };
            self.inverse = (0..step.len()).map(row).collect();
        }
        let image: Vec<f64> = self.inverse.iter().map(|row| dot(row, change)).collect();
        let factor = 1.0 + dot(change, &image) / curvature;
        for (i, row) in self.inverse.iter_mut().enumerate() {
            for (j, entry) in row.iter_mut().enumerate() {
                *entry += (factor * step[i] * step[j] - image[i] * step[j] - step[i] * image[j])
                    / curvature;
            }
        }
        if !self.inverse.iter().flatten().all(|entry| entry.is_finite()) {
            self.inverse.clear();
        }
    }

    fn line(&self) -> &'static [f64] {
        if self.inverse.is_empty() { &WIDE_LINE } else { &LINE }
    }

    /// A variable that its slope presses against a bound stays there.
    fn direction(&self, record: &Record) -> Vec<f64> {
        let is_free = |index: usize| {
            let (low, high) = record.scales[index].values;
            let slope = self.gradient[index];
            (slope > 0.0 && self.point[index] > low) || (slope < 0.0 && self.point[index] < high)
        };
        let indices = 0..self.point.len();
        let downhill: Vec<f64> = indices
            .clone()
            .map(|own| if is_free(own) { -self.gradient[own] } else { 0.0 })
            .collect();
        let steepest = longest(&downhill);
        let component = |index: usize| match self.inverse.get(index) {
            _ if !is_free(index) => 0.0,
            Some(row) => dot(row, &downhill),
            None => self.length * downhill[index] / steepest,
        };
        indices.map(component).collect()
    }

    fn moved(&self, record: &Record, step: &[f64]) -> Vec<f64> {
        let moved = |index: usize| match &record.scales[index] {
            scale if scale.kind == Kind::Real && step[index] != 0.0 => {
                scale.value(scale.coordinate(self.point[index]) + step[index] * scale.width())
            }
            _ => self.point[index],
        };
        (0..step.len()).map(moved).collect()
    }
}

fn longest(vector: &[f64]) -> f64 {
    vector.iter().fold(0.0, |most, own| own.abs().max(most))
}
