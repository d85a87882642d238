//! Our own method for noisy problems.

mod bayesian;
mod events;
mod penalties;
mod poles;
mod rating;
mod record;
mod regions;

use serde::{Deserialize, Serialize};
use smdp_core::{Outputs, Sense, Space, Streams};

use crate::error::require;
use crate::optimization::{Needs, check_outputs, with_no_outputs};
use crate::{Error, Finalists, Optimizer, Replication, Trial};
use bayesian::Bayesian;
use record::Record;
use regions::Regions;

/// It keeps them all, so it ends after this many.
const MOST_REPLICATIONS: u64 = 1_000_000;
/// The share of the budget for the race of the finalists, without limits and with them.
const RACE: (f64, f64) = (0.04, 0.08);

/// The default search. It needs no settings, and does not depend on units. It alone takes open
/// ranges and limits on outputs.
///
/// With up to about 300 replications it follows a Gaussian process. With more:
///
/// 1. It samples the whole space by a space-filling design.
/// 2. It follows a fitted polynomial down to a small box, which averages the noise of all nearby
///    replications and passes over small bumps. It begins with the whole space, or at the start if
///    few points of the design beat that.
/// 3. It scans the lines through that box, and tests the best points of the scan and the design for
///    a ridge between them and it. Those behind one get a short search of their own, and a race
///    picks the best basin.
/// 4. The rest of the budget refines that. If it settles first, a new design is sampled.
///
/// Small groups of points share a seed. That takes out the noise that common random numbers share,
/// and costs nothing if the simulator ignores its seed.
///
/// ```
/// use learners::{Auto, Optimization, Sense, Streams};
/// use learners::smdp_core::{FunctionObjective, Space};
///
/// let space = Space::new().with_integer("servers", 1, 40)?.with_category("shift", ["day", "night"])?;
/// let cost = FunctionObjective::new(space.clone(), Sense::Minimize, |point, seed| {
///     let (servers, wage) = (point[0], [1.0, 1.5][point[1] as usize]);
///     wage * servers + Streams::new(seed).stream("work").exponential(100.0) / servers
/// });
/// let auto = Auto::new(&space, Sense::Minimize, Streams::new(0))?;
/// let found = Optimization::new(auto, 2000, Streams::new(0))?.run(&cost)?;
/// assert_eq!(space.describe(&found.point), "servers=10, shift=day");
/// # Ok::<(), learners::Error>(())
/// ```
#[derive(Debug, Clone, Serialize, Deserialize)]
#[must_use]
pub struct Auto {
    #[serde(flatten)]
    record: Record,
    #[serde(rename = "open")]
    pending: Vec<Trial>,
    /// `None` until the budget is known. A search that an earlier release saved has none either, and
    /// so goes on from its replications alone.
    #[serde(default)]
    strategy: Option<Strategy>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Strategy {
    Bayesian(Bayesian),
    Regions(Box<Regions>),
}

impl Auto {
    /// The search of `space`.
    ///
    /// # Errors
    /// If the space is empty, or no point meets its constraints.
    pub fn new(space: &Space, sense: Sense, streams: Streams) -> Result<Self, Error> {
        Ok(Self {
            record: Record::new(space, sense, streams)?,
            pending: Vec::new(),
            strategy: None,
        })
    }

    /// A search that goes on from the `history` of earlier ones, which costs none of its budget. It
    /// passes over replications at points that are not in the space.
    ///
    /// # Errors
    /// As [`new`](Self::new), or if a replication lacks an output that has a limit.
    pub fn with_history(
        space: &Space,
        sense: Sense,
        streams: Streams,
        history: &[Replication],
    ) -> Result<Self, Error> {
        let usable = || history.iter().filter(|replication| space.contains(&replication.point));
        let trial = |own: &Replication| Trial { point: own.point.clone(), seed: own.seed };
        let trials: Vec<Trial> = usable().map(trial).collect();
        let outcomes: Vec<_> = usable().map(Replication::outcome).collect();
        let streams = crate::optimization::Seeds::after(streams, trials.len());
        let mut auto = Self::new(space, sense, streams)?;
        if !trials.is_empty() {
            check_outputs(space, &trials, &outcomes)?;
        }
        auto.record.inherit(trials, &outcomes);
        Ok(auto)
    }

    /// Makes each batch a multiple of `size` where the budget allows, to fill so many workers. By
    /// default the smallest batches have 4 to 8 replications. Larger ones adapt less often.
    ///
    /// # Errors
    /// Unless `size` is from 1 to 100,000.
    pub fn with_batch(mut self, size: u64) -> Result<Self, Error> {
        require((1..=100_000).contains(&size), "batch", size as f64, "from 1 to 100000")?;
        self.record.batch = Some(size as usize);
        Ok(self)
    }

    /// The search's replications so far, with the outputs that have limits.
    pub fn replications(&self) -> Vec<Replication> {
        self.record.replications()
    }

    /// Chooses the strategy for the budget, if there is none or the budget has outgrown it.
    fn prepare(&mut self) -> (&mut Record, &mut Strategy) {
        let record = &mut self.record;
        if self.strategy.is_none() {
            record.prepare();
        }
        if matches!(self.strategy, Some(Strategy::Bayesian(_))) && !Bayesian::suits(record) {
            self.strategy = None;
        }
        let strategy = self.strategy.get_or_insert_with(|| {
            if Bayesian::suits(record) {
                Strategy::Bayesian(Bayesian::new(record))
            } else {
                Strategy::Regions(Regions::new(record).into())
            }
        });
        (record, strategy)
    }

    /// The points that may be the best, the likeliest first.
    fn candidates(&self, are_all_wanted: bool) -> Vec<Vec<f64>> {
        let points = match &self.strategy {
            Some(Strategy::Bayesian(own)) => own.candidates(&self.record),
            Some(Strategy::Regions(own)) => own.candidates(&self.record, are_all_wanted),
            None if self.record.samples.is_empty() => {
                return vec![self.record.sampler.anchor.clone()];
            }
            None => {
                let mut prepared = self.clone();
                prepared.record.budget = self.record.samples.len();
                prepared.prepare();
                return prepared.candidates(are_all_wanted);
            }
        };
        points.into_iter().map(|point| self.record.onto_bounds(point)).collect()
    }
}

impl Optimizer for Auto {
    fn sense(&self) -> Sense {
        self.record.sense
    }

    fn ask(&mut self, left: u64) -> Vec<Trial> {
        let used = self.record.samples.len();
        let left = left.min(MOST_REPLICATIONS.saturating_sub(used as u64)) as usize;
        if self.pending.is_empty() && left > 0 {
            self.record.budget = used + left;
            self.pending = match self.prepare() {
                (record, Strategy::Bayesian(own)) => own.plan(record),
                (record, Strategy::Regions(own)) => own.plan(record),
            };
        }
        self.pending.clone()
    }

    fn tell_outcomes(&mut self, outcomes: &[Option<f64>]) -> Result<(), Error> {
        self.tell_outputs(&with_no_outputs(outcomes))
    }

    fn tell_outputs(&mut self, outcomes: &[Option<Outputs>]) -> Result<(), Error> {
        check_outputs(&self.record.sampler.space, &self.pending, outcomes)?;
        let batch = self.record.add(std::mem::take(&mut self.pending), outcomes);
        match &mut self.strategy {
            Some(Strategy::Bayesian(own)) => own.conclude(&mut self.record, batch),
            Some(Strategy::Regions(own)) => own.conclude(&mut self.record, batch, outcomes),
            None => {}
        }
        Ok(())
    }

    fn best(&self) -> Vec<f64> {
        self.candidates(false).swap_remove(0)
    }

    /// The model's point is better founded than a short race can show, so it is favoured.
    fn finalists(&self) -> Finalists {
        let space = &self.record.sampler.space;
        let needs = Needs {
            has_start: space.start().is_some(),
            jumps: events::jumps(&self.record),
            inherited: self.record.inherited,
        };
        let share = if space.limits().is_empty() { RACE.0 } else { RACE.1 };
        Finalists::favouring_first(self.candidates(true), share, needs)
    }
}
