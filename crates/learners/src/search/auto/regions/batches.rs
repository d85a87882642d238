//! The trials of each phase.

use super::basins::scan;
use super::{CONTEST, Phase, Regions, SPACE_FILLING, lines};
use crate::Trial;
use crate::search::auto::events;
use crate::search::auto::record::Record;

/// Each phase's share of the budget.
const SCAN: f64 = 0.05;
const PROBE: f64 = 0.05;
/// A batch, against the replications so far.
const BATCH_GROWTH: f64 = 0.07;
/// The least batch of a descent, of which a third may go to its middle and its incumbent.
const LEAST_BATCH: usize = 18;
/// The points that share a seed.
const GROUP: usize = 6;
const LIMITS_GROUP: usize = 3;
const EVENTS_GROUP: usize = 2;
const SPACE_FILLING_GROUP: usize = 8;

/// The replications of a space-filling design.
pub(super) fn design_size(record: &Record) -> usize {
    let has_start = record.sampler.space.start().is_some();
    record.share(if has_start { SPACE_FILLING.1 } else { SPACE_FILLING.0 }).max(least_batch(record))
}

/// Enough for two terms of each variable, unless the budget would then allow too few steps.
fn least_batch(record: &Record) -> usize {
    (2 * record.dimension() + 4)
        .max(LEAST_BATCH)
        .min(record.budget / 6)
        .max(1)
        .next_multiple_of(GROUP)
}

impl Regions {
    /// The next batch. The last descent takes over from a phase that the budget no longer allows.
    pub(in crate::search::auto) fn plan(&mut self, record: &mut Record) -> Vec<Trial> {
        let trials = self.trials(record);
        if (1..=record.left()).contains(&trials.len()) {
            return trials;
        }
        self.phase = Phase::Descend(usize::MAX);
        self.trials(record)
    }

    fn trials(&mut self, record: &mut Record) -> Vec<Trial> {
        let least = least_batch(record);
        let left = record.left();
        match &mut self.phase {
            Phase::Opening => {
                let wanted = design_size(record).saturating_sub(self.design.len());
                // Small first batches show the simulator's pace, and leave a point if the run ends early.
                let most = (4 * self.design.len()).max(SPACE_FILLING_GROUP);
                let size = record.batch_size(if wanted > most + 3 * SPACE_FILLING_GROUP {
                    most
                } else {
                    wanted
                });
                let mut points = record.opening_design(size);
                if let Some(start) = record.sampler.space.start() {
                    let groups = points.iter_mut().step_by(SPACE_FILLING_GROUP);
                    groups.for_each(|point| point.clone_from(&start));
                }
                record.trials(points, SPACE_FILLING_GROUP)
            }
            Phase::SpaceFilling => {
                let points =
                    record.sampler.spread(&record.scales, record.batch_size(design_size(record)));
                record.trials(points, SPACE_FILLING_GROUP)
            }
            Phase::Lines => {
                let points = lines::points(record);
                record.trials(points, lines::GROUP)
            }
            Phase::Scan => {
                let points = scan(
                    record,
                    &self.searches[0].representative(),
                    record.batch_size(record.share(SCAN)),
                );
                record.trials(points, SPACE_FILLING_GROUP)
            }
            Phase::Descend(_) => {
                let search = &self.searches[0];
                let least = least.max(search.least_batch());
                // Small at first, for many quick steps, and larger later, when the fits take long.
                let own = record.samples.len() - record.inherited - self.design.len() / 2;
                let size =
                    least.max((own as f64 * BATCH_GROWTH) as usize).max(record.inherited / 100);
                let size = if 3 * size > 2 * left { left } else { size.next_multiple_of(GROUP) };
                let points = search.design(record, record.batch_size(size));
                // A limit's level is known only as well as the seeds are many.
                let group = if events::are_limited(record) {
                    EVENTS_GROUP
                } else if record.has_limits() {
                    LIMITS_GROUP
                } else {
                    GROUP
                };
                record.trials(points, group)
            }
            Phase::Polish { search, .. } => {
                let points = search.points(record);
                record.trials(points, usize::MAX)
            }
            Phase::Contest(_) => {
                let rivals = &self.searches[1..];
                let size =
                    least.max(record.share(CONTEST / 10.0) / rivals.len()).next_multiple_of(GROUP);
                let size = record.batch_size(size * rivals.len()).div_ceil(rivals.len());
                let points = rivals.iter().flat_map(|search| search.design(record, size));
                let points = points.take(left).collect();
                record.trials(points, GROUP)
            }
            Phase::Probe(probe) => {
                let rounds = (record.share(PROBE) / probe.points.len()).max(3);
                let on_seed =
                    |seed| probe.points.iter().map(move |own| Trial { point: own.clone(), seed });
                (0..rounds).map(|_| record.seeds.draw()).flat_map(on_seed).collect()
            }
            Phase::Race(race) => race.trials(&mut record.seeds),
        }
    }
}
