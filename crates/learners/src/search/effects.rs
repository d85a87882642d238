//! How each variable matters near a point, from the replications of a search.

use smdp_core::Space;

use super::quantile;
use super::sample::{Cost, Sample};
use super::scale::{Kind, Scale, coordinates};
use super::surrogate::{Basis, Design, Fitting, Region, Side, Surrogate, neighbours};
use crate::Replication;

const GRID_INTERVALS: u32 = 20;

/// What changes when one variable alone takes another value.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Effect {
    /// The variable's value.
    pub at: f64,
    /// The change in the objective.
    pub change: f64,
    /// The 95% half-width of the change, if the objective is as smooth as the model.
    pub half_width: f64,
}

/// For each variable, its effects over the range about `point` in which most of the `replications`
/// lie, by the model of [`Auto`](crate::Auto). They may break the constraints. `None` if `point` is
/// not in the space, or there are too few replications near it.
pub fn effects(
    space: &Space,
    replications: &[Replication],
    point: &[f64],
) -> Option<Vec<Vec<Effect>>> {
    let usable = |one: &&Replication| {
        one.value.is_finite() && space.contains(&one.point) && one.point != point
    };
    let sample = |one: &Replication| Sample {
        point: one.point.clone(),
        seed: one.seed,
        cost: Cost::Known(one.value),
        outputs: Vec::new(),
    };
    let mut samples: Vec<Sample> = replications.iter().filter(usable).map(sample).collect();
    samples.sort_by(|a, b| {
        a.seed.cmp(&b.seed).then(a.point.partial_cmp(&b.point).unwrap_or(std::cmp::Ordering::Equal))
    });
    if !space.contains(point) || samples.len() < 10 * point.len() {
        return None;
    }
    let scales = Scale::all(space);
    let centre = coordinates(&scales, point);
    let mut region = Region::around(&scales, point, 1.0);
    for (index, (side, scale)) in region.0.iter_mut().zip(&scales).enumerate() {
        if scale.kind != Kind::Category {
            let apart =
                |sample: &Sample| (scale.coordinate(sample.point[index]) - centre[index]).abs();
            *side = Side::about(scale, centre[index], quantile(samples.iter().map(apart), 0.8)?);
        }
    }
    let near = neighbours(&scales, &region, &samples);
    let basis = Basis::new(&scales, &region, near.len(), false);
    let design = Design::new(&basis, &near);
    let fit = |seed_ratio: f64| {
        let fitting = Fitting {
            seed_ratio,
            fading: 8.0,
            is_fenced: false,
            weighs_noise: true,
            discounts_tails: true,
        };
        Surrogate::fit(&design, |sample| sample.cost.known(), fitting)
    };
    let model = fit(fit(1.0)?.seed_ratio())?;
    let at_centre = basis.features(&centre);

    let along = |(index, (side, scale)): (usize, (&Side, &Scale))| {
        let (low, high) = side.range().unwrap_or(scale.values);
        let intervals =
            if scale.kind == Kind::Category { high.max(1.0) as u32 } else { GRID_INTERVALS };
        let value = |step| scale.value(low + (high - low) * f64::from(step) / f64::from(intervals));
        let mut values: Vec<f64> = (0..=intervals).map(value).collect();
        values.dedup();
        let effect = |at: f64| {
            let mut moved = centre.clone();
            moved[index] = scale.coordinate(at);
            let mut features = basis.features(&moved);
            features.iter_mut().zip(&at_centre).for_each(|(feature, centre)| *feature -= centre);
            let (change, deviation) = model.predict(&features);
            Effect { at, change, half_width: 1.96 * deviation }
        };
        values.into_iter().map(effect).collect()
    };
    Some(region.0.iter().zip(&scales).enumerate().map(along).collect())
}
