//! Long work, on other threads, while Python's own thread watches for Ctrl-C.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use pyo3::prelude::*;
use smdp_app::{Context, Detail, Event, smdp_core};

use crate::failure::{Failure, Result};

const LOOK_EVERY: Duration = Duration::from_millis(50);
/// As much as Python's own threads have, since callbacks run on these.
const STACK_BYTES: usize = 8 << 20;

/// How some work is run: on how many threads, with 0 for all cores, and who is told how much of
/// how much is done.
#[derive(FromPyObject, Default)]
pub struct Effort(pub usize, pub Option<Py<PyAny>>);

type Task = Box<dyn FnOnce(Python<'_>) + Send>;

/// Lets the work run Python code on the thread that called it, where Ctrl-C can break in.
#[derive(Clone)]
pub struct Caller(Sender<Task>);

/// The units of work so far, and all of them or 0.
#[derive(Default)]
struct Counts([AtomicU64; 2]);

impl Caller {
    pub fn call<T: Send + 'static>(
        &self,
        task: impl FnOnce(Python<'_>) -> PyResult<T> + Send + 'static,
    ) -> std::result::Result<T, smdp_core::Error> {
        self.call_polling(task, || {})
    }

    /// As [`call`](Self::call), but runs `poll` at intervals while it waits, and at the end.
    pub fn call_polling<T: Send + 'static>(
        &self,
        task: impl FnOnce(Python<'_>) -> PyResult<T> + Send + 'static,
        mut poll: impl FnMut(),
    ) -> std::result::Result<T, smdp_core::Error> {
        let (sender, receiver) = mpsc::channel();
        // If the caller has gone, the task is dropped with its sender.
        let _ = self.0.send(Box::new(move |py| drop(sender.send(task(py)))));
        loop {
            let received = receiver.recv_timeout(LOOK_EVERY);
            poll();
            match received {
                Ok(result) => return result.map_err(smdp_core::Error::custom),
                Err(RecvTimeoutError::Disconnected) => return Err(smdp_core::Error::Stopped),
                Err(RecvTimeoutError::Timeout) => {}
            }
        }
    }
}

impl Counts {
    fn record(&self, event: Event<'_>) {
        let counts = match event {
            Event::Reading { done, total } => [done, total],
            Event::Solving { iteration, .. } => [iteration, 0],
            Event::Simulating { done, total } => [done as u64, total as u64],
            _ => return,
        };
        self.0.iter().zip(counts).for_each(|(own, count)| own.store(count, Relaxed));
    }
}

impl Effort {
    /// On Ctrl-C it returns at once, and the work ends when it next looks at its context.
    ///
    /// Each call has a pool of its own, since a process that was forked has none of its parent's threads.
    pub fn run<T: Send + 'static>(
        self,
        py: Python<'_>,
        work: impl FnOnce(Context, Caller) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let Self(threads, progress) = self;
        let threads = smdp_app::usable_threads(threads);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_BYTES);
        // Without a handler a panic would end the interpreter.
        let pool = pool.panic_handler(drop).build().map_err(Failure::other)?;

        let counts = Arc::new(Counts::default());
        let shared = counts.clone();
        let mut context = Context::default();
        context.detail = Detail::Brief;
        context.observer = Some(Arc::new(move |event| shared.record(event)));
        let interrupt = context.interrupt.clone();
        let report = || {
            let [done, total] = counts.0.each_ref().map(|count| count.load(Relaxed));
            progress.iter().try_for_each(|progress| progress.call1(py, (done, total)).map(drop))
        };

        let (caller, mut tasks) = mpsc::channel::<Task>();
        let (sender, result) = mpsc::channel();
        // The tasks end when the work has dropped its caller.
        pool.spawn(move || drop(sender.send(work(context, Caller(caller.clone())))));
        let mut last_report = Instant::now();
        loop {
            let task;
            (task, tasks) = py.detach(|| (tasks.recv_timeout(LOOK_EVERY), { tasks }));
            match task {
                Ok(task) => task(py),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
            let mut looked = py.check_signals();
            if last_report.elapsed() >= LOOK_EVERY {
                looked = looked.and_then(|()| report());
                last_report = Instant::now();
            }
            looked.inspect_err(|_| interrupt.store(true, Relaxed))?;
        }
        let panicked = |_| Failure::other("smdp failed within; please report the message above");
        let result = result.try_recv().map_err(panicked)??;
        report()?;
        Ok(result)
    }
}

/// For work that calls Python often. A foreign thread otherwise gets a new state in the interpreter
/// for each call, which costs ten times as much as a short call.
pub fn with_thread_state<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    Python::attach(|py| py.detach(work))
}
