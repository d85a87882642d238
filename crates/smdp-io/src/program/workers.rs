//! Copies of a user's program as one objective.

use std::fmt;
use std::sync::{Mutex, MutexGuard, PoisonError, RwLock};
use std::time::{Duration, Instant};

use smdp_core::{Error, Objective, Sense, Space};

use super::worker::{Mishap, Worker};
use super::{Journal, Program, point_to_json};
use crate::error::quoted;

/// Without a `timeout`: the limit until the first answer, the least one after it, and the multiple
/// of the slowest answer that is allowed.
const FIRST_LIMIT: Duration = Duration::from_secs(30);
const LEAST_LIMIT: Duration = Duration::from_secs(10);
const SLOWEST_TIMES: u32 = 30;
/// After this many failures in a row, the program itself is in doubt. A long hang counts as several.
const PATIENCE: u32 = 24;
const HANG_WEIGHT: u32 = 6;

/// A running [`Program`]. Each thread that replicates gets a copy of its own, and all end when this
/// is dropped.
///
/// A replication that fails is tried once more, on a fresh copy and with the same seed. If it fails
/// again it is [lost](Error::Lost).
pub struct Workers {
    program: Program,
    journal: Option<Journal>,
    on_fault: Box<dyn Fn(&Fault) + Send + Sync>,
    state: Mutex<State>,
    /// Each replication shares it, so that a check of the program can wait for them all.
    floor: RwLock<()>,
}

#[derive(Debug, Default)]
struct State {
    idle: Vec<Worker>,
    slowest: Option<Duration>,
    /// The last point and seed that it answered, and its failures since.
    answered: Option<(Vec<f64>, u64)>,
    strikes: u32,
    is_broken: bool,
    /// Losses enter the journal only after a later answer, so that a mended program runs them again.
    doubtful: Vec<(Vec<f64>, u64)>,
    lost: u64,
}

/// One try at a replication that failed.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Fault {
    /// The point, with the names of its variables.
    pub place: String,
    /// The seed.
    pub seed: u64,
    /// What the program did.
    pub cause: String,
    /// The end of what it wrote to its standard error.
    pub error_output: String,
    /// Whether it is tried again.
    pub is_retried: bool,
}

impl fmt::Display for Fault {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let next = if self.is_retried { "It is tried again" } else { "It counts as a failure" };
        write!(
            formatter,
            "at {} with seed {} the program {}. {next}",
            self.place, self.seed, self.cause
        )?;
        formatter.write_str(if self.error_output.is_empty() {
            "."
        } else {
            ". Its last error output:"
        })?;
        self.error_output.lines().try_for_each(|line| write!(formatter, "\n    {line}"))
    }
}

impl Program {
    /// Starts the first copy. Replications that are in the `journal` are not run again, and new ones
    /// are added to it. `on_fault` hears of each try that fails.
    ///
    /// # Errors
    /// If the program cannot be started.
    pub fn start(
        &self,
        journal: Option<Journal>,
        on_fault: impl Fn(&Fault) + Send + Sync + 'static,
    ) -> Result<Workers, Error> {
        let state = Mutex::new(State { idle: vec![self.start_worker()?], ..State::default() });
        Ok(Workers {
            program: self.clone(),
            journal,
            on_fault: Box::new(on_fault),
            state,
            floor: RwLock::default(),
        })
    }

    fn start_worker(&self) -> Result<Worker, Error> {
        Worker::start(self).map_err(|error| {
            Error::custom(format!("cannot start the program {}: {error}", quoted(&self.command[0])))
        })
    }
}

impl Workers {
    /// The replications that were lost, those in the journal included.
    pub fn lost(&self) -> u64 {
        self.state().lost
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A long run of failures may be the points' fault, or the program's. What it answered before tells.
    fn check_health(&self) -> Result<(), Error> {
        if self.state().strikes < PATIENCE {
            return Ok(());
        }
        let _alone = self.floor.write().unwrap_or_else(PoisonError::into_inner);
        let (answered, strikes, is_broken) = {
            let state = self.state();
            (state.answered.clone(), state.strikes, state.is_broken)
        };
        let fault = match answered {
            _ if strikes < PATIENCE => return Ok(()),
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
        (state.answered, state.strikes) = (Some((point.to_vec(), seed)), 0);
        state
            .doubtful
            .drain(..)
            .try_for_each(|(point, seed)| self.add_to_journal(&point, seed, None))
    }

    fn add_to_journal(&self, point: &[f64], seed: u64, outcome: Option<f64>) -> Result<(), Error> {
        self.journal
            .as_ref()
            .map_or(Ok(()), |journal| journal.add(point, seed, outcome).map_err(Error::custom))
    }

    fn run(&self, point: &[f64], seed: u64) -> Result<Option<f64>, Error> {
        let request =
            format!("{{\"point\": {}, \"seed\": {seed}}}\n", point_to_json(self.space(), point));
        for is_retried in [true, false] {
            let (idle, limit) = {
                let mut state = self.state();
                let usual = state
                    .slowest
                    .map_or(FIRST_LIMIT, |slowest| LEAST_LIMIT.max(SLOWEST_TIMES * slowest));
                (
                    if is_retried { state.idle.pop() } else { None },
                    self.program.timeout.unwrap_or(usual),
                )
            };
            let (worker, started) =
                (idle.map_or_else(|| self.program.start_worker(), Ok)?, Instant::now());
            match worker.ask(&request, limit) {
                Ok(value) => {
                    let mut state = self.state();
                    state.slowest = state.slowest.max(Some(started.elapsed()));
                    state.idle.push(worker);
                    return Ok(Some(value));
                }
                Err(mishap) => {
                    let weight = if matches!(mishap, Mishap::Hung(_)) && limit > LEAST_LIMIT {
                        HANG_WEIGHT
                    } else {
                        1
                    };
                    self.state().strikes += weight;
                    let (cause, error_output) = worker.dismiss(mishap);
                    (self.on_fault)(&Fault {
                        place: self.space().describe(point),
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
        &self.program.space
    }

    fn sense(&self) -> Sense {
        self.program.sense
    }

    fn is_costly(&self) -> bool {
        true
    }

    fn replicate(&self, point: &[f64], seed: u64) -> Result<f64, Error> {
        self.space().check(point)?;
        self.check_health()?;
        let _sharing = self.floor.read().unwrap_or_else(PoisonError::into_inner);
        let known = self.journal.as_ref().and_then(|journal| journal.get(point, seed));
        let outcome = known.map_or_else(|| self.run(point, seed), Ok)?;
        match (known, outcome) {
            (None, None) => self.state().doubtful.push((point.to_vec(), seed)),
            (None, Some(_)) => self.add_to_journal(point, seed, outcome)?,
            (Some(_), _) => {}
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
        formatter.debug_struct("Workers").field("program", &self.program).finish_non_exhaustive()
    }
}
