//! Changing one variable of the start at a time, on common seeds.
//!
//! A small box about the start sees no slope in a variable that only matters further out, and a large
//! one is spoilt by the variable that matters most. Lines have neither fault.

use crate::search::auto::record::Record;
use crate::search::quantile;
use crate::search::sample::Sample;
use crate::search::scale::Kind;

/// The points that share a seed, of which the first is the start.
pub(super) const GROUP: usize = 8;
/// The lines' share of the budget, and the fewest and the most points on each.
const SHARE: f64 = 0.1;
const POINTS: (usize, usize) = (8, 40);
/// How far a line reaches to either side, as a share of its variable's range.
const REACH: f64 = 0.3;
/// A variable moves to the best mean of so many neighbours on its line, if that gains so many
/// standard errors.
const NEIGHBOURS: usize = 3;
const CLEARLY: f64 = 2.0;

/// The points on each line. It is 0 if the budget allows too few, or a limit may make a higher cost better.
pub(super) fn size(record: &Record) -> usize {
    let each = record.share(SHARE) / record.dimension();
    if each < POINTS.0 || record.has_limits() { 0 } else { each.min(POINTS.1) }
}

pub(super) fn points(record: &mut Record) -> Vec<Vec<f64>> {
    let each = size(record);
    let Record { sampler, scales, .. } = record;
    let mut moved = Vec::new();
    for (index, scale) in
        scales.iter().enumerate().filter(|(_, scale)| scale.kind != Kind::Category)
    {
        for stratum in 0..each {
            let offset = 2.0 * (stratum as f64 + sampler.stream.uniform()) / each as f64 - 1.0;
            let mut point = sampler.anchor.clone();
            let step = REACH * scale.width() * offset * offset.abs().sqrt();
            point[index] = scale.value(scale.coordinate(point[index]) + step);
            // Neighbours on a line must not share the luck of one seed.
            let order = sampler.stream.uniform();
            let is_new = point != sampler.anchor && sampler.space.contains(&point);
            moved.extend(is_new.then_some((order, point)));
        }
    }
    moved.sort_by(|a, b| a.0.total_cmp(&b.0));
    let group = |points: &[(f64, Vec<f64>)]| {
        [sampler.anchor.clone()]
            .into_iter()
            .chain(points.iter().map(|(_, point)| point.clone()))
            .collect::<Vec<_>>()
    };
    let points: Vec<_> = moved.chunks(GROUP - 1).flat_map(group).collect();
    if points.is_empty() { vec![sampler.anchor.clone()] } else { points }
}

/// The start, with each variable moved that the `samples` on its line show a clear gain for.
pub(super) fn best_point(record: &Record, samples: &[Sample]) -> Vec<f64> {
    let start = &record.sampler.anchor;
    let mut lines = vec![Vec::new(); start.len()];
    for group in samples.chunk_by(|a, b| a.seed == b.seed) {
        let Some(base) = group[0].cost.known().filter(|_| group[0].point == *start) else {
            continue;
        };
        for sample in &group[1..] {
            let index = (0..start.len()).find(|&index| sample.point[index] != start[index]);
            let rise = sample.cost.known().map_or(f64::INFINITY, |cost| cost - base);
            index.into_iter().for_each(|index| lines[index].push((sample.point[index], rise)));
        }
    }
    let mut point = start.clone();
    for (value, line) in point.iter_mut().zip(&mut lines) {
        line.sort_by(|a, b| a.0.total_cmp(&b.0));
        // Between neighbours the difference is mostly noise, and its median is 0.95 of the noise's deviation.
        let differences = line.windows(2).map(|pair| (pair[1].1 - pair[0].1).abs());
        let error = quantile(differences, 0.5).unwrap_or(0.0) / (NEIGHBOURS as f64).sqrt();
        let mean = |own: &[(f64, f64)]| {
            (
                own.iter().map(|(_, rise)| rise / NEIGHBOURS as f64).sum::<f64>(),
                own[NEIGHBOURS / 2].0,
            )
        };
        let best = line.windows(NEIGHBOURS).map(mean).min_by(|a, b| a.0.total_cmp(&b.0));
        if let Some((_, at)) = best.filter(|&(rise, _)| rise < -CLEARLY * error) {
            *value = at;
        }
    }
    record.sampler.admit(&point, start)
}
