//! Where the incumbent's search begins: after the design, the lines from the start, or a polish.

use std::ops::Range;

use super::quasi_newton::QuasiNewton;
use super::trust_region::TrustRegion;
use super::{DESCENT, Phase, Regions, SCALES, lines};
use crate::search::auto::rating::Rater;
use crate::search::auto::record::Record;
use crate::search::sample::Sample;
use crate::search::scale::distance;

/// The share of the budget in which a start without noise is polished.
const POLISH_OF_START: f64 = 0.2;
/// The search begins at the start unless this share of the design beats it.
const POOR_START: f64 = 0.2;
/// How far a box about the start, or about a polished point, reaches as a share of each range.
const START_REACH: f64 = 0.05;
const POLISHED_REACH: f64 = 0.02;

impl Regions {
    pub(super) fn end_lines(&mut self, record: &Record, batch: Range<usize>) -> Phase {
        let start = &record.sampler.anchor;
        let point = lines::best_point(record, &record.samples[batch]);
        self.searches[0] =
            TrustRegion::new(record, &point, START_REACH).with_incumbent(record, start);
        Phase::Descend(record.after(DESCENT))
    }

    /// From the whole space, or from a start that few points of the design beat.
    pub(super) fn begin_descent(&mut self, record: &mut Record) -> Phase {
        record.choose_scales(SCALES);
        self.searches[0] = TrustRegion::new(record, &record.sampler.anchor, 1.0);
        self.update(record, 0..1, record.samples.len());
        let Some(start) = record.sampler.space.start() else {
            return Phase::Descend(record.after(DESCENT));
        };
        let is_good = self.share_that_beats(record, &start) < POOR_START;
        if is_good {
            self.runners_up.push(self.searches[0].best.clone());
            self.searches[0] =
                TrustRegion::new(record, &start, START_REACH).with_incumbent(record, &start);
        } else {
            self.runners_up.push(start.clone());
        }
        match QuasiNewton::new(record, start, record.after(POLISH_OF_START)) {
            Some(search) => Phase::Polish { search, is_of_start: true },
            None if is_good && lines::size(record) > 0 => Phase::Lines,
            None => Phase::Descend(record.after(DESCENT)),
        }
    }

    /// A point of the design must beat the start's mean, and without limits the start on its own seed too.
    fn share_that_beats(&self, record: &Record, start: &[f64]) -> f64 {
        let rater = Rater::new(record);
        let design = &record.samples[self.design.clone()];
        let overall = rater.rate(design.iter().filter(|sample| sample.point == start));
        let mut beating = 0;
        for group in design.chunk_by(|a, b| a.seed == b.seed) {
            let paired = group.iter().find(|sample| sample.point == start && !record.has_limits());
            let own = paired.map_or(overall, |sample| rater.rate([sample].into_iter()));
            let others = group.iter().filter(|sample| sample.point != start);
            let beats = |other: &&Sample| {
                let other = rater.rate([*other].into_iter());
                other.order(&own).is_le() && other.order(&overall).is_le()
            };
            beating += others.filter(beats).count();
        }
        beating as f64 / design.len() as f64
    }

    pub(super) fn begin_polish(&mut self, record: &Record) -> Phase {
        let best = record.is_noise_free().then(|| record.luckiest(&record.samples)).flatten();
        match best.and_then(|best| QuasiNewton::new(record, best, usize::MAX)) {
            Some(search) => Phase::Polish { search, is_of_start: false },
            None => self.look_further(record),
        }
    }

    pub(super) fn end_polish(
        &mut self,
        record: &Record,
        search: &QuasiNewton,
        is_of_start: bool,
    ) -> Phase {
        let is_best = record.luckiest(&record.samples).is_some_and(|best| {
            distance(&record.scales, &best, search.point()) < POLISHED_REACH / 100.0
        });
        if is_best && search.has_moved() {
            let reach = if is_of_start { START_REACH } else { POLISHED_REACH };
            self.searches[0] = TrustRegion::new(record, search.point(), reach);
        }
        if is_of_start { Phase::Descend(record.after(DESCENT)) } else { self.look_further(record) }
    }
}
