//! Where the noise is large.
//!
//! A queue near overload has a high cost, and far more noise than the rest. Such replications must
//! count for less, or they drown what the others show.

use super::regression::{Data, Kind, Observation, Posterior};
use crate::search::quantile;

/// The floor under each square flattens the fitted logarithms by about this factor.
const STRETCH: f64 = 1.5;

/// Sets each observation's precision from a second regression: of the logarithm of the squared
/// residual on each variable's first two terms and on the rank of the fitted value.
pub(super) fn weigh(data: &mut Data<'_>, fit: &Posterior) -> Option<()> {
    let is_used = |&term: &usize| matches!(data.kinds[term], Kind::Constant | Kind::Main);
    let terms: Vec<usize> = (0..data.kinds.len()).filter(is_used).collect();
    let size = terms.len() + 1;
    let mut features = Vec::new();
    for row in data.features.chunks(data.kinds.len()) {
        features.extend(terms.iter().map(|&term| row[term].clamp(-1.5, 1.5)).chain([0.0]));
    }
    let fitted = data.fitted(&fit.mean);
    let mut order = Vec::from_iter(0..fitted.len());
    order.sort_unstable_by(|&a, &b| fitted[a].total_cmp(&fitted[b]));
    let total = data.observations.iter().map(|observation| observation.trust).sum::<f64>();
    let mut below = 0.0;
    for row in order {
        below += data.observations[row].trust;
        features[(row + 1) * size - 1] = 2.0 * below / total - 1.0;
    }

    let squares: Vec<f64> =
        data.residuals(fit).iter().map(|residual| residual * residual).collect();
    // The logarithm of a residual that is small by chance would have a long tail.
    let floor =
        quantile(data.inside().map(|row| squares[row]), 0.3).filter(|floor| floor.is_normal())?;
    let logarithm = |(row, (observation, square)): (usize, (&Observation, f64))| Observation {
        value: (square / floor).ln_1p(),
        trust: observation.trust,
        precision: 1.0,
        seed: row as u64,
    };
    let kinds: Vec<Kind> =
        terms.iter().map(|&term| data.kinds[term]).chain([Kind::Product]).collect();
    let logarithms = Data {
        kinds: &kinds,
        features: &features,
        observations: data.observations.iter().zip(squares).enumerate().map(logarithm).collect(),
    };
    let levels = logarithms.fitted(&Posterior::fit(&logarithms, 0.0)?.mean);
    let typical = quantile(data.inside().map(|row| levels[row]), 0.5)?;
    for (observation, level) in data.observations.iter_mut().zip(levels) {
        observation.precision = (STRETCH * (typical - level)).clamp(-12.0, 3.0).exp();
    }
    Some(())
}
