//! Copies of a user's program as one objective.

use std::fmt;
use std::sync::{Mutex, MutexGuard, PoisonError, RwLock};
use std::time::{Duration, Instant};

use smdp_core::{Error, Objective, Outputs, Sense, Space};

use crate::request::request;
use crate::worker::{Failure, Launch, Worker};

/// Without a `timeout`: the limit until the first answer, the least one after it, and the multiple
/// of the slowest answer that is allowed.
const FIRST_LIMIT: Duration = Duration::from_secs(30);
const LEAST_LIMIT: Duration = Duration::from_secs(10);
const SLOWEST_TIMES: u32 = 30;
/// After this many failures in a row, the program itself is in doubt. A long hang counts as several.
const MOST_FAILURES: u32 = 24;
const HANG_WEIGHT: u32 = 6;

/// A running program. Each thread that replicates gets a copy of its own, and all end when this
/// is dropped.
///
/// A replication that fails is tried once more, on a fresh copy and with the same seed. If it fails
/// again it is [lost](Error::Lost).
pub struct Workers {
    launch: Launch,
    space: Space,
    sense: Sense,
    log: Option<Box<dyn ReplicationLog>>,
    on_fault: Box<dyn Fn(Fault) + Send + Sync>,
    state: Mutex<State>,
    /// Each replication shares it, so that a check of the program can wait for them all.
    running: RwLock<()>,
}

/// A record of finished replications, from which a run that was killed goes on.
pub trait ReplicationLog: Send + Sync {
    /// The recorded outcome at this point and seed, if there is one. That of a failure is `None`.
    fn get(&self, point: &[f64], seed: u64) -> Option<Option<Outputs>>;

    /// Records the outcome at this point and seed.
    ///
    /// # Errors
    /// If it cannot be stored.
    fn add(&self, point: &[f64], seed: u64, outcome: Option<&Outputs>) -> Result<(), Error>;
}

#[derive(Debug, Default)]
struct State {
    idle: Vec<Worker>,
    slowest: Option<Duration>,
    /// The last point and seed that it answered, and its failures since.
    answered: Option<(Vec<f64>, u64)>,
    failures: u32,
    is_broken: bool,
    /// Losses enter the log only after a later answer, so that a mended program runs them again.
    unconfirmed: Vec<(Vec<f64>, u64)>,
    lost: u64,
}

/// One try at a replication that failed.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Fault {
    /// The point, in the order of the space's variables.
    pub point: Vec<f64>,
    /// The seed.
    pub seed: u64,
    /// What the program did.
    pub cause: String,
    /// The end of what it wrote to its standard error.
    pub error_output: String,
    /// Whether it is tried again.
    pub is_retried: bool,
}

impl Workers {
    /// Starts the first copy of a program whose variables are `space`. Replications that are in the
    /// `log` are not run again, and new ones are added to it. `on_fault` hears of each try that fails.
    ///
    /// # Errors
    /// If the program cannot be started.
    pub fn start(
        launch: Launch,
        space: Space,
        sense: Sense,
        log: Option<Box<dyn ReplicationLog>>,
        on_fault: impl Fn(Fault) + Send + Sync + 'static,
    ) -> Result<Self, Error> {
        let state = Mutex::new(State { idle: vec![launch.start()?], ..State::default() });
        let on_fault = Box::new(on_fault);
        Ok(Self { launch, space, sense, log, on_fault, state, running: RwLock::default() })
    }

    /// The replications that were lost, those in the log included.
    pub fn lost(&self) -> u64 {
        self.state().lost
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A long run of failures may be the points' fault, or the program's. What it answered before tells.
    fn check_health(&self) -> Result<(), Error> {
        if self.state().failures < MOST_FAILURES {
            return Ok(());
        }
        let _alone = self.running.write().unwrap_or_else(PoisonError::into_inner);
        let (answered, failures, is_broken) = {
            let state = self.state();
            (state.answered.clone(), state.failures, state.is_broken)
        };
        let fault = match answered {
            _ if failures < MOST_FAILURES => return Ok(()),
            None => "the program has failed on every try so far",
            Some((point, seed)) if !is_broken && self.run(&point, seed)?.is_some() => {
                return self.note_answer(&point, seed);
            }
            Some(_) => "the program now fails even on a replication that it answered before",
        };
        self.state().is_broken = true;
        Err(Error::custom(fault))
    }

    fn note_answer(&self, point: &[f64], seed: u64) -> Result<(), Error> {
        let mut state = self.state();
        (state.answered, state.failures) = (Some((point.to_vec(), seed)), 0);
        state
            .unconfirmed
            .drain(..)
            .try_for_each(|(point, seed)| self.add_to_log(&point, seed, None))
    }

    fn add_to_log(&self, point: &[f64], seed: u64, outcome: Option<&Outputs>) -> Result<(), Error> {
        self.log.as_ref().map_or(Ok(()), |log| log.add(point, seed, outcome))
    }

    fn run(&self, point: &[f64], seed: u64) -> Result<Option<Outputs>, Error> {
        let request = request(&self.space, point, seed);
        for is_retried in [true, false] {
            let (idle, limit) = {
                let mut state = self.state();
                let adaptive = state
                    .slowest
                    .map_or(FIRST_LIMIT, |slowest| LEAST_LIMIT.max(SLOWEST_TIMES * slowest));
                (
                    if is_retried { state.idle.pop() } else { None },
                    self.launch.timeout.unwrap_or(adaptive),
                )
            };
            let (worker, started) = (idle.map_or_else(|| self.launch.start(), Ok)?, Instant::now());
            match worker.ask(&request, limit) {
                Ok(outputs) => {
                    let mut state = self.state();
                    state.slowest = state.slowest.max(Some(started.elapsed()));
                    state.idle.push(worker);
                    return Ok(Some(outputs));
                }
                Err(failure) => {
                    let weight = if matches!(failure, Failure::Hung(_)) && limit > LEAST_LIMIT {
                        HANG_WEIGHT
                    } else {
                        1
                    };
                    self.state().failures += weight;
                    let (cause, error_output) = worker.dismiss(failure);
                    (self.on_fault)(Fault {
                        point: point.to_vec(),
                        seed,
                        cause,
                        error_output,
                        is_retried,
                    });
                }
            }
        }
        Ok(None)
    }
}

impl Objective for Workers {
    fn space(&self) -> &Space {
        &self.space
    }

    fn sense(&self) -> Sense {
        self.sense
    }

    fn is_costly(&self) -> bool {
        true
    }

    fn replicate(&self, point: &[f64], seed: u64) -> Result<f64, Error> {
        Ok(self.replicate_outputs(point, seed)?.value)
    }

    fn replicate_outputs(&self, point: &[f64], seed: u64) -> Result<Outputs, Error> {
        self.space().check(point)?;
        self.check_health()?;
        let _sharing = self.running.read().unwrap_or_else(PoisonError::into_inner);
        let known = self.log.as_ref().and_then(|log| log.get(point, seed));
        let is_known = known.is_some();
        let outcome = known.map_or_else(|| self.run(point, seed), Ok)?;
        match (is_known, &outcome) {
            (false, None) => self.state().unconfirmed.push((point.to_vec(), seed)),
            (false, Some(_)) => self.add_to_log(point, seed, outcome.as_ref())?,
            (true, _) => {}
        }
        match outcome {
            Some(_) => self.note_answer(point, seed)?,
            None => self.state().lost += 1,
        }
        outcome.ok_or_else(|| Error::Lost("the program failed twice".to_owned()))
    }
}

impl Drop for Workers {
    fn drop(&mut self) {
        // So that they end side by side.
        self.state().idle.iter_mut().for_each(Worker::release);
    }
}

impl fmt::Debug for Workers {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Workers").field("launch", &self.launch).finish_non_exhaustive()
    }
}
