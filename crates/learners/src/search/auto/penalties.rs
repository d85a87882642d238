//! Costs far above the rest, such as the large number that a simulator gives for a bad setting.

use crate::search::sample::Sample;

/// A gap of this many times the spread below it is no feature of the cost that a model could fit.
pub(super) const HUGE_GAP: f64 = 100.0;

/// The least cost above the lowest gap of `factor` times the spread of the costs below it. There
/// must be `fewest` of those, mostly distinct, and no point may have costs on both sides: then the
/// high ones are noise, and belong in the mean.
pub(super) fn threshold<'a>(
    samples: impl Iterator<Item = &'a Sample> + Clone,
    factor: f64,
    fewest: usize,
) -> Option<f64> {
    let mut costs: Vec<f64> = samples.clone().filter_map(|sample| sample.cost.known()).collect();
    costs.sort_unstable_by(f64::total_cmp);
    let fewest = fewest.max(costs.len() / 10);
    let mut distinct = 0;
    let mut gaps = (1..costs.len()).filter(|&above| {
        let gap = costs[above] - costs[above - 1];
        distinct += usize::from(gap > 0.0);
        distinct >= fewest && gap > factor * (costs[above - 1] - costs[0])
    });
    let threshold = costs[gaps.next()?];
    let points = |is_high: bool| {
        let is_of_its_side = move |own: &&Sample| {
            own.cost.known().is_some_and(|cost| (cost >= threshold) == is_high)
        };
        let bits = |own: &Sample| own.point.iter().map(|value| value.to_bits()).collect::<Vec<_>>();
        samples.clone().filter(is_of_its_side).map(bits)
    };
    let high: rustc_hash::FxHashSet<_> = points(true).collect();
    points(false).all(|point| !high.contains(&point)).then_some(threshold)
}
