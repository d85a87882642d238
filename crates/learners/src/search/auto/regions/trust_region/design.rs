//! The points that a box tries.

use super::{CLEARANCE, TrustRegion};
use crate::search::auto::record::Record;
use crate::search::quantile;
use crate::search::scale::{Kind, Scale, coordinates, relaxed};
use crate::search::surrogate::Side;

/// The middle is tried three times in a batch, and once in so many points at least.
const MIDDLE_INTERVAL: usize = 24;
/// From this level of misfit on, the incumbent is tried beside the middle, on the same seeds.
const PAIRED_MISFIT: f64 = 0.4;
/// The latest replications, whose median tells what is little to cost.
const RECENT: usize = 100;
/// The chance that a point beyond a cut is mirrored back. The others tell where the edge is.
const MIRRORED: f64 = 0.6;

impl TrustRegion {
    /// Points of the box, in mirrored pairs, with its middle among them at intervals.
    pub(in crate::search::auto::regions) fn design(
        &self,
        record: &mut Record,
        count: usize,
    ) -> Vec<Vec<f64>> {
        let sides = self.cleared_sides(record);
        let interval = (count / 3).clamp(4, MIDDLE_INTERVAL);
        let mut unpaired: Option<Vec<f64>> = None;
        let mut twin = self.twin(record);
        let rival = self
            .incumbent()
            .filter(|own| *own != self.mean_minimizer && self.misfit.level > PAIRED_MISFIT);
        let mut points = Vec::new();
        for index in 0..count {
            if index % interval == interval - 1 {
                points.push(self.mean_minimizer.clone());
                continue;
            }
            if index % interval == interval - 2
                && let Some(twin) = twin.take()
            {
                points.push(twin);
                continue;
            }
            if index % interval == interval - 2
                && let Some(rival) = &rival
            {
                points.push(rival.clone());
                continue;
            }
            let mirror = |(side, value): (&Side, f64)| {
                side.range().map_or(value, |(low, high)| low + (high - value))
            };
            let coordinates = match unpaired.take() {
                // A mirror image has the same products, so it would not help to fit those.
                Some(first) if !self.size.is_large() => {
                    sides.iter().zip(first).map(mirror).collect()
                }
                _ => unpaired.insert(draw(&sides, record)).clone(),
            };
            let coordinates = self.within_cuts(record, &sides, coordinates);
            points.push(record.sampler.admit(&relaxed(&record.scales, &coordinates), &self.best));
        }
        points
    }

    /// The middle, moved to keep off the bounds as the other points do. `None` if it does so itself.
    pub(super) fn twin(&self, record: &Record) -> Option<Vec<f64>> {
        let middle = coordinates(&record.scales, &self.mean_minimizer);
        let clear = |(side, &value): (Side, &f64)| {
            side.range().map_or(value, |(low, high)| value.max(low).min(high))
        };
        let twin: Vec<f64> =
            self.cleared_sides(record).into_iter().zip(&middle).map(clear).collect();
        (twin != middle).then(|| record.sampler.admit(&relaxed(&record.scales, &twin), &self.best))
    }

    /// The box, drawn in from each bound on which no replication has yet cost little.
    fn cleared_sides(&self, record: &Record) -> Vec<Side> {
        let recent =
            record.samples.iter().rev().take(RECENT).filter_map(|sample| sample.cost.known());
        let median = quantile(recent, 0.5);
        let cheap = || {
            record
                .samples
                .iter()
                .filter(|own| own.cost.known().is_some_and(|cost| Some(cost) <= median))
        };
        let cleared = |(index, (side, scale)): (usize, (&Side, &Scale))| match *side {
            Side::Range(low, high) if scale.kind == Kind::Real => {
                let (least, most) = scale.ends();
                let near = 1e-6 * (scale.relaxed(high) - scale.relaxed(low));
                let clearance = |bound: f64| {
                    let is_safe = cheap().any(|sample| (sample.point[index] - bound).abs() <= near);
                    if is_safe { 0.0 } else { CLEARANCE * (high - low) }
                };
                Side::Range(
                    low.max(least + clearance(scale.values.0)),
                    high.min(most - clearance(scale.values.1)),
                )
            }
            _ => side.clone(),
        };
        self.region.0.iter().zip(&record.scales).enumerate().map(cleared).collect()
    }

    fn within_cuts(
        &self,
        record: &mut Record,
        sides: &[Side],
        mut coordinates: Vec<f64>,
    ) -> Vec<f64> {
        let half = |side: &Side| side.range().map_or(0.0, |(low, high)| (high - low) / 2.0);
        let chance = MIRRORED.powf(1.0 / self.cuts.len() as f64);
        for cut in &self.cuts {
            let height = cut.height(&coordinates);
            let slopes = || cut.weights.iter().zip(sides).map(|(weight, side)| weight * half(side));
            let square: f64 = slopes().map(|slope| slope * slope).sum();
            if height > 0.0 && square.is_normal() {
                // A point that stays beyond tells most if it is just beyond.
                let stream = &mut record.sampler.stream;
                let back = if stream.chance(chance) { 2.0 } else { 1.0 - stream.uniform().powi(2) };
                for ((value, side), slope) in coordinates.iter_mut().zip(sides).zip(slopes()) {
                    if let Some((low, high)) = side.range() {
                        *value =
                            (*value - back * height * slope / square * half(side)).clamp(low, high);
                    }
                }
            }
        }
        coordinates
    }
}

/// Random coordinates in a box. Its faces get more than their share, since they tell most.
fn draw(sides: &[Side], record: &mut Record) -> Vec<f64> {
    let stream = &mut record.sampler.stream;
    let value = |side: &Side| match *side {
        Side::Range(low, high) => {
            let beyond = 0.1 * (high - low);
            (low - beyond + stream.uniform() * (high - low + 2.0 * beyond)).clamp(low, high)
        }
        Side::Chances(ref chances) => stream.pick(chances.iter().copied()) as f64,
    };
    sides.iter().map(value).collect()
}
