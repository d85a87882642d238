//! Going on with a search that cannot simply continue: one whose budget has grown, one that a time
//! limit steered, or one by the `auto` of version 1. It begins afresh from the replications that it holds.

use learners::{Optimization, Replication, Search, Tuner};
use serde::{Deserialize, Serialize};
use smdp_io::Journal;

use super::method::OptimizeMethod;
use super::settings::Settings;
use crate::checkpointer::Checkpointer;
use crate::error::Error;

/// The seeds of a final estimate are this or more, and all others are less.
const JUDGING_SEEDS: u64 = 1 << 31;

/// What a checkpoint holds beside the search's own state.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Kept {
    /// The replications since [`Settings::earlier`], if the run had a history.
    #[serde(default)]
    pub(super) history: Vec<Replication>,
    #[serde(default)]
    pub(super) failures: u64,
}

/// A search that ended with this point in an earlier release. Only its estimate is left to do.
#[derive(Serialize, Deserialize)]
pub(super) struct Ended(pub(super) Vec<f64>);

impl<P> Tuner<P> for Ended {
    fn advance(&mut self, _: &mut P, _: u64) -> Result<u64, learners::Error> {
        Ok(0)
    }

    fn point(&self) -> Vec<f64> {
        self.0.clone()
    }
}

/// The replications of the final estimate in version 1.
pub(super) fn first_estimate(budget: u64) -> u64 {
    (budget / 10).max(10).min(budget / 2)
}

/// Brings the `settings` of a resumed run up to date with its journal.
pub(super) fn from_journal(
    settings: &mut Settings,
    has_grown: bool,
    journal: &Journal,
) -> Option<Ended> {
    if settings.method != OptimizeMethod::AUTO
        || (settings.is_replayable == Some(true) && !has_grown)
    {
        return None;
    }
    let all = journal
        .earlier()
        .map(|(point, seed, outcome)| Replication::with_outcome(point, seed, outcome));
    let judged = journal.earlier().find(|&(_, seed, _)| seed >= JUDGING_SEEDS);
    let Some((point, ..)) = judged.filter(|_| settings.is_replayable.is_none() && !has_grown)
    else {
        settings.absorb(all);
        return None;
    };
    settings.absorb(all.filter(|replication| replication.seed < JUDGING_SEEDS));
    settings.is_replayable = None;
    Some(Ended(point))
}

/// What the checkpoint of a resumed run has kept. That of version 1 has no history but `auto`'s own.
pub(super) fn kept(settings: &Settings, checkpointer: &Checkpointer<'_>) -> Result<Kept, Error> {
    let mut kept: Kept = checkpointer.saved_state()?.unwrap_or_default();
    if settings.method == OptimizeMethod::AUTO
        && settings.is_replayable.is_none()
        && kept.history.is_empty()
    {
        let saved: Option<Optimization<Search>> = checkpointer.saved_state()?;
        kept.history =
            saved.and_then(|run| Some(run.method().as_auto()?.replications())).unwrap_or_default();
        kept.failures = kept.history.iter().filter(|own| !own.value.is_finite()).count() as u64;
    }
    Ok(kept)
}
