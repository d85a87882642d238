//! Where a box goes, and how large it is.

use super::{DRAWS, TrustRegion};
use crate::search::auto::record::Record;
use crate::search::scale::{Kind, relaxed};
use crate::search::surrogate::Side;

/// A real variable is settled when it is known to this share of its range.
const PRECISION: f64 = 1e-6;
/// Each pair has a value for a polynomial that fits, and one for a polynomial that misses.
/// This is the box's reach, in standard deviations of the minimum.
const BREADTH: (f64, f64) = (10.0, 1.6);
/// The least that one batch multiplies the reach by.
const SHRINKAGE: (f64, f64) = (0.8, 0.68);
/// The most that one batch multiplies the reach by.
pub(super) const GROWTH: f64 = 1.4;
/// That is less for a polynomial that misses, unless the drawn minima agree on a face, within this
/// share of the side.
const BLIND_GROWTH: f64 = 1.15;
const AGREEMENT: f64 = 0.25;

impl TrustRegion {
    /// Centres the box on `point`, with each reach times `factor`.
    pub(super) fn resize(&mut self, record: &Record, point: Vec<f64>, factor: f64) {
        for (index, scale) in
            record.scales.iter().enumerate().filter(|(_, own)| own.kind != Kind::Category)
        {
            let reach = (factor * self.reaches[index]).min(scale.width());
            self.reaches[index] = reach.max(finest_reach(record, index, point[index]));
            self.region.0[index] =
                Side::about(scale, scale.coordinate(point[index]), self.reaches[index]);
        }
        self.best.clone_from(&point);
        self.mean_minimizer = point;
    }

    /// Centres the box on the minima of the `drawn` models, and sizes it by their spread.
    pub(super) fn follow(&mut self, record: &Record, drawn: &[Vec<f64>]) {
        let breadth = self.misfit.blend(BREADTH);
        let shrinkage = self.misfit.blend(SHRINKAGE);
        let mut middle = self.best.clone();
        let mut settled = true;
        for (index, scale) in record.scales.iter().enumerate() {
            let values = || drawn.iter().map(|point| scale.coordinate(point[index]));
            let best = scale.coordinate(self.best[index]);
            match &mut self.region.0[index] {
                Side::Chances(chances) => {
                    let least = 0.1 / chances.len() as f64;
                    for (choice, chance) in chances.iter_mut().enumerate() {
                        let wins = values().filter(|&value| value as usize == choice).count();
                        *chance = chance.midpoint(least + 0.9 * wins as f64 / DRAWS as f64);
                    }
                    settled &= values().all(|value| value == best);
                }
                side @ &mut Side::Range(low, high) => {
                    let mean =
                        best + values().map(|value| value - best).sum::<f64>() / DRAWS as f64;
                    let squares = values().map(|value| (value - mean).powi(2)).sum::<f64>();
                    let deviation = (squares / (DRAWS - 1) as f64).sqrt();
                    let (least, most) = scale.ends();
                    let near = 1e-6 * (high - low);
                    let is_on_face =
                        (best <= low + near && low > least) || (best >= high - near && high < most);
                    let is_agreed = is_on_face && deviation < AGREEMENT * (high - low);
                    let growth =
                        if is_agreed { GROWTH } else { self.misfit.blend((GROWTH, BLIND_GROWTH)) };
                    let reach = &mut self.reaches[index];
                    // A box that has far to go must not shrink on the way.
                    let shift =
                        (mean - low.midpoint(high)).abs() * f64::from(low > least && high < most);
                    let wanted = (breadth * deviation).max(shift);
                    let wanted = if is_on_face { wanted.max(GROWTH * *reach) } else { wanted };
                    let finest = finest_reach(record, index, self.best[index]);
                    let widest = if scale.designed() != scale.ends() && !is_agreed {
                        (scale.width() / 2.0).max(*reach)
                    } else {
                        most - least
                    };
                    *reach =
                        wanted.clamp(shrinkage * *reach, growth * *reach).min(widest).max(finest);
                    settled &= *reach <= finest && deviation <= 0.1 * finest;
                    *side = Side::about(scale, mean, *reach);
                    middle[index] = mean;
                }
            }
        }
        self.mean_minimizer = record.sampler.admit(&relaxed(&record.scales, &middle), &self.best);
        self.settled_batches = if settled { self.settled_batches + 1 } else { 0 };
    }
}

/// In coordinates, near `value`. An equality with unlike weights holds only at whole values that lie
/// several steps apart.
fn finest_reach(record: &Record, variable: usize, value: f64) -> f64 {
    let scale = &record.scales[variable];
    if scale.kind == Kind::Real {
        return PRECISION * scale.width();
    }
    let is_sparse = |constraint: &smdp_core::Constraint| {
        let weight = constraint.weight(variable).abs();
        let others = (0..record.dimension()).map(|other| constraint.weight(other).abs());
        let (least, most) = constraint.range();
        least == most
            && weight > 0.0
            && others.into_iter().any(|other| other > 0.0 && other != weight)
    };
    let steps = if record.sampler.space.constraints().iter().any(is_sparse) { 4.0 } else { 1.0 };
    steps / scale.slope(value)
}
