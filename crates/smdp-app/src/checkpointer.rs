//! Progress, checkpoints and interruption for a long run.

use std::fmt::Display;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use serde::de::{DeserializeOwned, IgnoredAny};
use serde::{Deserialize, Serialize};
use smdp_core::Space;
use smdp_io::{Checkpoint, Fingerprint, Journal, Program, SavedRun};

use crate::context::{Context, Event};
use crate::error::Error;
use crate::summary::Summary;

/// Saving takes at most about one part in this many of the time.
const WORK_FOR_EACH_SAVE: u32 = 10;

const INTERRUPTED: &str = "interrupted; the checkpoint is saved, and --resume goes on from it";

/// Where and how often a run is saved. A resumed run ends as an unbroken one does. A save that fails
/// does not end the run, and the result tells if the last one did.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct CheckpointOptions {
    /// The file, which is written at intervals, on an interrupt and at the end.
    pub path: PathBuf,
    /// Whether to go on from what the file holds. Without this, an unfinished run is refused.
    pub resume: bool,
    /// The time between two saves, by default a second. It is longer if saving is slow.
    pub interval: Duration,
    /// Files that the checkpoint must not overwrite, besides the problem's own.
    pub protected: Vec<PathBuf>,
}

impl CheckpointOptions {
    /// A new run that is saved at `path`.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        let interval = Duration::from_secs(1);
        Self { path: path.into(), resume: false, interval, protected: Vec::new() }
    }
}

/// What can go in a checkpoint, and be shared between threads.
pub(crate) trait Storable: Clone + Send + Sync + Serialize + DeserializeOwned {}

impl<T: Clone + Send + Sync + Serialize + DeserializeOwned> Storable for T {}

#[derive(Serialize, Deserialize)]
struct Header<T> {
    finished: bool,
    settings: T,
}

pub(crate) struct Checkpointer<'a> {
    pub(crate) context: &'a Context,
    file: Option<Checkpoint>,
    fingerprint: Option<Fingerprint>,
    protected: Vec<PathBuf>,
    resumed: Option<SavedRun>,
    /// A journal takes the place of the saved state.
    has_journal: bool,
    is_cut_short: bool,
    interval: Duration,
    last_save: Instant,
    last_cost: Duration,
    /// Why the observer broke off.
    failure: Option<Error>,
    /// Why the last save failed. The run goes on, since its result is worth more than its checkpoint.
    unsaved: Option<smdp_io::Error>,
}

impl<'a> Checkpointer<'a> {
    /// Reads the checkpoint, if there is one. `sources` are the problem's own files.
    pub(crate) fn new(
        options: Option<&CheckpointOptions>,
        sources: Vec<PathBuf>,
        fingerprint: impl FnOnce() -> Result<Fingerprint, Error>,
        context: &'a Context,
    ) -> Result<Self, Error> {
        let mut checkpointer = Self {
            context,
            file: None,
            fingerprint: None,
            protected: sources,
            resumed: None,
            has_journal: false,
            is_cut_short: false,
            interval: Duration::MAX,
            last_save: Instant::now(),
            last_cost: Duration::ZERO,
            failure: None,
            unsaved: None,
        };
        if let Some(options) = options {
            checkpointer.protected.extend_from_slice(&options.protected);
            let fingerprint = checkpointer.fingerprint.insert(fingerprint()?).clone();
            let file =
                Checkpoint::for_fingerprint(&options.path, fingerprint, &checkpointer.protected())?;
            checkpointer.resumed = read(&file, options.resume, context)?;
            checkpointer.file = Some(file);
            checkpointer.interval = options.interval;
        }
        Ok(checkpointer)
    }

    /// The journal beside the checkpoint, if there is one. That of a `program` names it as version 1 did.
    pub(crate) fn open_journal(
        &self,
        program: Option<&Program>,
        space: &Space,
    ) -> Result<Option<Journal>, Error> {
        let Some((file, fingerprint)) = self.file.as_ref().zip(self.fingerprint.clone()) else {
            return Ok(None);
        };
        let path = file.path().with_added_extension("journal");
        let protected = [self.protected(), vec![file.path()]].concat();
        let resume = self.resumed.is_some();
        Ok(Some(match program {
            Some(program) => Journal::open(&path, program, resume, &protected)?,
            None => Journal::for_fingerprint(&path, fingerprint, space, resume, &protected)?,
        }))
    }

    /// From now on the checkpoint holds only the `settings`, and the journal all else.
    pub(crate) fn start_journal(&mut self, settings: &impl Serialize) -> Result<(), Error> {
        self.has_journal = true;
        self.save(false, settings, &());
        self.unsaved.take().map_or(Ok(()), |error| Err(Error::failed(error)))
    }

    /// The run starts again, and not from the state that was saved.
    pub(crate) fn forget_state(&mut self) {
        self.resumed = None;
    }

    /// The run ends before its budget does, so a later one may resume it.
    pub(crate) fn leave_unfinished(&mut self) {
        self.is_cut_short = true;
    }

    /// Whether an interrupt may break off a batch of replications. It may not if the state that
    /// the batch leads to is all that can be saved.
    pub(crate) fn may_break_a_batch(&self) -> bool {
        self.file.is_none() || self.has_journal
    }

    /// The settings of the run that is resumed.
    pub(crate) fn saved_settings<T: DeserializeOwned>(&self) -> Result<Option<T>, Error> {
        let header = self.resumed.as_ref().map(SavedRun::settings::<Header<T>>).transpose()?;
        Ok(header.map(|header| header.settings))
    }

    /// A resumed run keeps its settings, so one that is given must be the saved one.
    pub(crate) fn setting<T: PartialEq + Display>(
        &self,
        option: &str,
        given: Option<T>,
        saved: Option<T>,
    ) -> Result<Option<T>, Error> {
        match (given, saved) {
            (Some(given), Some(saved)) if given != saved => {
                Err(self
                    .refuse(&format!("the checkpoint was made with {option} {saved}, not {given}")))
            }
            (given, saved) => Ok(given.or(saved)),
        }
    }

    pub(crate) fn refuse(&self, fault: &str) -> Error {
        self.resumed
            .as_ref()
            .map_or_else(|| Error::bad_input(fault), |saved| saved.refuse(fault).into())
    }

    /// The state of the run that is resumed.
    pub(crate) fn saved_state<T: DeserializeOwned>(&self) -> Result<Option<T>, Error> {
        match &self.resumed {
            Some(saved) if !self.has_journal => Ok(Some(saved.state()?)),
            _ => Ok(None),
        }
    }

    /// For a run's observer. It has `done` so much of the `total` work.
    pub(crate) fn observe(
        &mut self,
        done: f64,
        total: f64,
        settings: &impl Serialize,
        state: &impl Serialize,
    ) -> ControlFlow<()> {
        self.context.tell(Event::Simulating { done: done.min(total), total });
        let is_interrupted = self.context.is_interrupted();
        let wait = self.interval.max(WORK_FOR_EACH_SAVE * self.last_cost);
        if is_interrupted || self.last_save.elapsed() >= wait {
            let was_saved = self.unsaved.is_none();
            self.save(false, settings, state);
            if let Some(error) = self.unsaved.as_ref().filter(|_| was_saved && !is_interrupted) {
                let warning = format!("{error}; the run goes on, and saving is tried again");
                self.context.tell(Event::Warning(&warning));
            }
        }
        if is_interrupted {
            self.failure = Some(self.interruption());
        }
        if self.failure.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    /// Passes on the run's `result`, or why the observer ended it. A run that succeeded is saved.
    pub(crate) fn finish<T>(
        &mut self,
        result: Result<T, Error>,
        settings: &impl Serialize,
        state: &impl Serialize,
    ) -> Result<T, Error> {
        self.context.tell(Event::Idle);
        if let Some(failure) = self.failure.take() {
            return Err(failure);
        }
        let result = result.map_err(|error| self.explain(error))?;
        self.save(!self.is_cut_short, settings, state);
        if self.file.is_some() && self.unsaved.is_none() {
            self.context.tell(Event::Saved);
            if self.context.is_interrupted() {
                let message = "interrupted; the checkpoint is saved, and --resume gives the result";
                return Err(Error::failed(message));
            }
        }
        Ok(result)
    }

    /// A run with a journal is unfinished until its last replication.
    pub(crate) fn close_journal(&mut self, settings: &impl Serialize) {
        if let Some(file) = self.file.as_ref().filter(|_| self.has_journal) {
            self.unsaved =
                file.write(&Header { finished: !self.is_cut_short, settings }, &()).err();
        }
    }

    /// Why the finished run is not in the checkpoint, which is also noted in its `summary`.
    pub(crate) fn into_error(self, summary: &mut Summary) -> Option<smdp_io::Error> {
        self.unsaved.inspect(|_| summary.add_note("the finished run is not in the checkpoint"))
    }

    /// An `error` that an interrupt has caused, by breaking off a batch, is told as that.
    pub(crate) fn explain(&self, error: Error) -> Error {
        if self.may_break_a_batch() && self.context.is_interrupted() {
            self.interruption()
        } else {
            error
        }
    }

    fn interruption(&self) -> Error {
        match (&self.file, &self.unsaved) {
            (None, _) => Error::failed("interrupted"),
            (_, None) => Error::failed(INTERRUPTED),
            (_, Some(error)) => Error::failed(format!("interrupted, and not saved: {error}")),
        }
    }

    fn protected(&self) -> Vec<&Path> {
        self.protected.iter().map(PathBuf::as_path).collect()
    }

    fn save(&mut self, finished: bool, settings: &impl Serialize, state: &impl Serialize) {
        let started = Instant::now();
        if let Some(file) = &self.file {
            let state = if self.has_journal { None } else { Some(state) };
            let header = Header { finished: finished && !self.has_journal, settings };
            self.unsaved = file.write(&header, &state).err();
        }
        self.last_cost = started.elapsed();
        self.last_save = Instant::now();
    }
}

/// The run to go on with.
fn read(file: &Checkpoint, resume: bool, context: &Context) -> Result<Option<SavedRun>, Error> {
    // Scripts make an empty file to get a name.
    if !resume && file.path().metadata().is_ok_and(|file| file.len() == 0) {
        return Ok(None);
    }
    match file.read()? {
        Some(saved) if resume => return Ok(Some(saved)),
        Some(saved) if !saved.settings::<Header<IgnoredAny>>()?.finished => {
            let fault = "the checkpoint holds an unfinished run, which --resume goes on with";
            return Err(saved.refuse(fault).into());
        }
        None if resume => {
            context.tell(Event::Note("there is no checkpoint yet, so the run starts afresh"))
        }
        _ => {}
    }
    Ok(None)
}
