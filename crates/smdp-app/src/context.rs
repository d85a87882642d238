//! What a front end lends to a verb: its ears, a way to interrupt it, and other machines.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use smdp_core::{Error, Method, Outputs};

/// The surroundings of a verb, none of which changes its result. The default runs it quietly, on
/// the threads of the current rayon pool.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Context {
    /// Hears how the work goes. Any thread may call it.
    #[allow(clippy::type_complexity, reason = "an alias would be one more public name")]
    pub observer: Option<Arc<dyn Fn(Event<'_>) + Send + Sync>>,
    /// Once this is set, the verb saves any checkpoint and fails soon.
    pub interrupt: Arc<AtomicBool>,
    /// Runs the replications, in place of this process's threads.
    pub executor: Option<Arc<dyn Executor>>,
    /// How much the result's summary should hold.
    pub detail: Detail,
}

/// How much a [`Summary`](crate::Summary) holds.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Detail {
    /// Nothing that grows with the number of states.
    Brief,
    /// What a terminal shows.
    #[default]
    Text,
    /// Also what takes extra work, and only a report shows.
    Report,
}

/// Something that an observer may want to show.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A file is being read.
    Reading {
        /// The bytes so far.
        done: u64,
        /// The size of the file.
        total: u64,
    },
    /// An exact solver has finished an iteration.
    Solving {
        /// The method at work.
        method: Method,
        /// The iterations so far.
        iteration: u64,
        /// The distance between the bounds.
        gap: f64,
    },
    /// Simulation goes on. The unit is a step, a unit of time or a replication.
    Simulating {
        /// The units so far.
        done: f64,
        /// All units.
        total: f64,
    },
    /// Work begins that cannot tell how far it is, such as "computing the bound".
    Busy(&'a str),
    /// The work that was last reported has ended.
    Idle,
    /// A remark about the run, which is no part of its result.
    Note(&'a str),
    /// A fault that the run survives. It may have several lines.
    Warning(&'a str),
    /// The checkpoint holds the whole run, so the process may be killed without loss.
    Saved,
}

/// Runs replications elsewhere, such as on a cluster.
pub trait Executor: Send + Sync {
    /// For `evaluate`: what [`Problem::replicate`](crate::Problem::replicate) gives for these
    /// `numbers` and `steps`, in their order.
    ///
    /// # Errors
    /// If a replication fails.
    fn replicate(&self, numbers: Range<u64>, steps: u64) -> Result<Vec<Option<(f64, f64)>>, Error>;

    /// For `optimize`: what [`Problem::run_trials`](crate::Problem::run_trials) gives for this
    /// `phase` and these (point, seed). It gives `finished` each trial's index and outcome as soon as
    /// it has them, so that an error loses none.
    ///
    /// # Errors
    /// If a replication fails.
    fn run_trials(
        &self,
        phase: Phase,
        trials: &[(&[f64], u64)],
        finished: &mut dyn FnMut(usize, Option<Outputs>),
    ) -> Result<(), Error>;
}

/// A part of an optimisation. A scenario may search on a smoother objective than it is judged by.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Phase {
    /// The search itself.
    Search,
    /// The selection among the finalists, and the final estimate.
    Selection,
}

impl Context {
    pub(crate) fn tell(&self, event: Event<'_>) {
        if let Some(observer) = &self.observer {
            observer(event);
        }
    }

    pub(crate) fn while_busy<T>(&self, doing: &str, work: impl FnOnce() -> T) -> T {
        self.tell(Event::Busy(doing));
        let result = work();
        self.tell(Event::Idle);
        result
    }

    #[inline]
    pub(crate) fn is_interrupted(&self) -> bool {
        self.interrupt.load(Ordering::Relaxed)
    }
}

impl fmt::Debug for Context {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Context").field("detail", &self.detail).finish_non_exhaustive()
    }
}
