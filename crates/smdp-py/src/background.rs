//! Long work, on other threads, while Python's own thread watches for Ctrl-C.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use pyo3::prelude::*;

use crate::failure::{Failure, Result};

const LOOK_EVERY: Duration = Duration::from_millis(50);
/// As much as Python's own threads have, since callbacks run on these.
const STACK_BYTES: usize = 8 << 20;

/// How some work is run: on how many threads, with 0 for all cores, and who is told how far it is.
#[derive(FromPyObject, Default)]
pub struct Effort(pub usize, pub Option<Py<PyAny>>);

/// What the work and Python's thread share.
#[derive(Default)]
pub struct Watch {
    abandoned: AtomicBool,
    done: AtomicU64,
}

impl Watch {
    /// Fails once nobody waits for the answer.
    #[inline]
    pub fn check(&self) -> std::result::Result<(), smdp_core::Error> {
        if self.abandoned.load(Relaxed) { Err(smdp_core::Error::Stopped) } else { Ok(()) }
    }

    /// Records the units of work so far, and tells whether to go on.
    pub fn reach(&self, done: u64) -> ControlFlow<()> {
        self.done.store(done, Relaxed);
        self.check().map_or(ControlFlow::Break(()), ControlFlow::Continue)
    }

    pub fn count_one(&self) {
        self.done.fetch_add(1, Relaxed);
    }
}

impl Effort {
    /// On Ctrl-C it returns at once, and the work ends when it next looks at its [`Watch`].
    ///
    /// Each call has a pool of its own, since a process that was forked has none of its parent's threads.
    pub fn run<T: Send + 'static>(
        self,
        py: Python<'_>,
        work: impl FnOnce(&Watch) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let Self(threads, progress) = self;
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_BYTES);
        // Without a handler a panic would end the interpreter.
        let pool = pool.panic_handler(drop).build().map_err(Failure::other)?;
        let (watch, (sender, mut receiver)) = (Arc::new(Watch::default()), mpsc::channel());
        let shared = watch.clone();
        pool.spawn(move || drop(sender.send(work(&shared))));
        loop {
            let received;
            (received, receiver) = py.detach(|| (receiver.recv_timeout(LOOK_EVERY), { receiver }));
            match received {
                Ok(result) => return result,
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(Failure::other(
                        "smdp failed within; please report the message above",
                    ));
                }
                Err(RecvTimeoutError::Timeout) => {}
            }
            let tell =
                |progress: &Py<PyAny>| progress.call1(py, (watch.done.load(Relaxed),)).map(drop);
            let looked = py.check_signals().and_then(|()| progress.iter().try_for_each(tell));
            looked.inspect_err(|_| watch.abandoned.store(true, Relaxed))?;
        }
    }
}

/// For work that calls Python often. A foreign thread otherwise gets a new state in the interpreter
/// for each call, which costs ten times as much as a short call.
pub fn known_to_python<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    Python::attach(|py| py.detach(work))
}
