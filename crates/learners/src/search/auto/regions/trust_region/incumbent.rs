//! The best middle that a box has had. A polynomial can mislead beside a ridge or a plateau, so a
//! box whose new middle is clearly worse goes back there.

use des_kernel::Tally;
use serde::{Deserialize, Serialize};

use crate::search::auto::record::Record;
use crate::search::sample::Sample;

/// The standard errors by which a middle is clearly worse.
const CLEARLY: f64 = 2.8;
/// A few pairs may agree by chance, so their standard error is at least this share of that without pairs.
const PAIRED_FLOOR: f64 = 0.1;
/// Each return makes the incumbent this much less sure, so that one lucky mean cannot hold the box.
const AGEING: f64 = 0.7;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Incumbent {
    pub(super) point: Vec<f64>,
    mean: f64,
    variance: f64,
    /// The replications that `mean` is worth.
    count: f64,
}

/// Takes the samples at a box's middle, and gives the point to go back to if they are clearly worse.
/// The `batch` may hold the incumbent on the same seeds. `noise` is the variance at earlier middles.
/// With limits a higher cost may be progress, so then
/// there is no incumbent.
pub(super) fn review(
    incumbent: &mut Option<Incumbent>,
    record: &Record,
    at_middle: &[&Sample],
    batch: &[Sample],
    noise: Option<f64>,
) -> Option<Vec<f64>> {
    let costs: Tally = at_middle.iter().filter_map(|sample| sample.cost.known()).collect();
    let variance = costs.variance().filter(|_| !record.has_limits())?;
    let point = at_middle[0].point.clone();
    let new = Incumbent { point, mean: costs.mean()?, variance, count: costs.count() as f64 };
    let Some(old) = incumbent.as_mut().filter(|old| old.point != new.point) else {
        *incumbent = Some(new);
        return None;
    };
    let variance = noise.unwrap_or(0.0).max(new.variance).max(old.variance);
    let error = (variance / new.count + variance / old.count).sqrt();
    let rise = new.mean - old.mean;
    let paired = |own: &&Sample| {
        let other =
            batch.iter().find(|other| other.seed == own.seed && other.point == old.point)?;
        Some(own.cost.known()? - other.cost.known()?)
    };
    let rises: Tally = at_middle.iter().filter_map(paired).collect();
    let (rise, error) = match rises.estimate() {
        Ok(own) if rises.count() >= 3 => {
            (own.mean(), own.standard_error().max(PAIRED_FLOOR * error))
        }
        _ => (rise, error),
    };
    if rise > CLEARLY * error && (variance > 0.0 || record.is_noise_free()) {
        old.count *= AGEING;
        return Some(old.point.clone());
    }
    if rise <= error {
        *old = new;
    }
    None
}
