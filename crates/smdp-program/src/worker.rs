//! One running copy of a user's program.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use smdp_core::{Error, Outputs};

use crate::request::read_answer;

const LINE_LIMIT: u64 = 1 << 20;
/// The end of its error output that is kept.
const ERROR_BYTES: usize = 1500;
/// The time that it has to end by itself.
const GRACE: Duration = Duration::from_secs(1);

/// How to start a copy of a program, and how long to wait for each of its answers.
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Launch {
    command: Vec<String>,
    folder: PathBuf,
    pub(crate) timeout: Option<Duration>,
}

impl Launch {
    /// `command` is the program and its arguments. It starts in `folder`.
    pub fn new(command: Vec<String>, folder: PathBuf) -> Self {
        Self { command, folder, timeout: None }
    }

    /// The longest wait for an answer. By default that follows the slowest answer so far.
    pub fn with_timeout(self, timeout: Duration) -> Self {
        Self { timeout: Some(timeout), ..self }
    }

    pub(crate) fn start(&self) -> Result<Worker, Error> {
        let (name, arguments) = self.command.split_first().ok_or(Error::custom("no program"))?;
        Worker::start(Path::new(name), arguments, &self.folder).map_err(|error| {
            Error::custom(format!("cannot start the program {}: {error}", quoted(name)))
        })
    }
}

#[derive(Debug)]
pub(crate) struct Worker {
    child: Child,
    watchdog: Option<Child>,
    /// Pipes cannot wait with a time limit, so a thread of its own uses them.
    requests: Option<Sender<String>>,
    answers: Receiver<Result<Outputs, String>>,
    errors: Arc<Mutex<Vec<u8>>>,
    listener: JoinHandle<()>,
}

pub(crate) enum Failure {
    Hung(Duration),
    Ended,
    Answered(String),
}

impl Worker {
    fn start(name: &Path, arguments: &[String], folder: &Path) -> io::Result<Self> {
        let mut command = Command::new(if name.components().count() > 1 {
            folder.join(name)
        } else {
            name.to_owned()
        });
        command.args(arguments).current_dir(folder);
        let watchdog = guard(&mut command);
        let mut child =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
        let pipes = child.stdin.take().zip(child.stdout.take()).zip(child.stderr.take());
        let ((input, output), stderr) = pipes.ok_or_else(|| io::Error::other("it has no pipes"))?;
        let ((requests, asked), (answered, answers), errors) =
            (channel(), channel(), Arc::default());
        thread::Builder::new().spawn(move || converse(input, output, &asked, &answered))?;
        let tail = Arc::clone(&errors);
        let listener = thread::Builder::new().spawn(move || keep_tail(stderr, &tail))?;
        Ok(Self { child, watchdog, requests: Some(requests), answers, errors, listener })
    }

    pub(crate) fn ask(&self, request: &str, limit: Duration) -> Result<Outputs, Failure> {
        self.requests
            .as_ref()
            .and_then(|requests| requests.send(request.to_owned()).ok())
            .ok_or(Failure::Ended)?;
        match self.answers.recv_timeout(limit) {
            Ok(answer) => answer.map_err(Failure::Answered),
            Err(RecvTimeoutError::Timeout) => Err(Failure::Hung(limit)),
            Err(RecvTimeoutError::Disconnected) => Err(Failure::Ended),
        }
    }

    /// Ends it, and tells what it did and its last error output.
    pub(crate) fn dismiss(mut self, failure: Failure) -> (String, String) {
        let cause = match failure {
            Failure::Answered(cause) => cause,
            Failure::Hung(limit) => format!(
                "gave no answer in {:.1} s (does it flush its output? `timeout` in the scenario sets the limit)",
                limit.as_secs_f64()
            ),
            Failure::Ended => {
                wait_until(|| !matches!(self.child.try_wait(), Ok(None)));
                self.child.try_wait().ok().flatten().map_or_else(
                    || "closed its output".to_owned(),
                    |status| format!("ended without an answer ({status})"),
                )
            }
        };
        self.kill();
        wait_until(|| self.listener.is_finished());
        (
            cause,
            String::from_utf8_lossy(&self.errors.lock().unwrap_or_else(PoisonError::into_inner))
                .trim()
                .to_owned(),
        )
    }

    /// Closes its input, which asks it to end.
    pub(crate) fn release(&mut self) {
        self.requests = None;
    }

    fn kill(&mut self) {
        // Either may have ended already. Waiting for the watchdog closes its input.
        let _ = (self.child.kill(), self.child.wait(), self.watchdog.as_mut().map(Child::wait));
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.release();
        wait_until(|| !matches!(self.child.try_wait(), Ok(None)));
        self.kill();
    }
}

/// Puts `command` in the process group of a watchdog, which kills the whole group once its input
/// closes. So nothing that the program starts outlives us, even if we are killed.
#[cfg(unix)]
fn guard(command: &mut Command) -> Option<Child> {
    use std::os::unix::process::CommandExt;
    let mut watchdog = Command::new("/bin/sh");
    watchdog.args(["-c", "trap '' HUP INT TERM; read line; kill -s KILL 0"]).process_group(0);
    let watchdog =
        watchdog.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().ok()?;
    command.process_group(watchdog.id() as i32);
    Some(watchdog)
}

#[cfg(not(unix))]
fn guard(_: &mut Command) -> Option<Child> {
    None
}

fn wait_until(mut is_done: impl FnMut() -> bool) {
    let started = Instant::now();
    while !is_done() && started.elapsed() < GRACE {
        thread::sleep(Duration::from_millis(1));
    }
}

/// Returns once either side has gone.
fn converse(
    mut input: ChildStdin,
    output: ChildStdout,
    requests: &Receiver<String>,
    answers: &Sender<Result<Outputs, String>>,
) {
    let mut output = BufReader::new(output);
    for request in requests {
        let (sent, mut line) = (input.write_all(request.as_bytes()).is_ok(), Vec::new());
        while line.trim_ascii().is_empty() {
            line.clear();
            if !sent
                || !output
                    .by_ref()
                    .take(LINE_LIMIT)
                    .read_until(b'\n', &mut line)
                    .is_ok_and(|count| count > 0)
            {
                return;
            }
        }
        let (text, more) =
            (String::from_utf8_lossy(line.trim_ascii()), output.buffer().trim_ascii());
        let answer = match read_answer(&text) {
            None => {
                Err(format!("answered {}, and not {{\"value\": a finite number}}", quoted(&text)))
            }
            // The next request would take that for its answer.
            Some(_) if !more.is_empty() => {
                Err(format!("wrote {} after its answer", quoted(&String::from_utf8_lossy(more))))
            }
            Some(outputs) => Ok(outputs),
        };
        if answers.send(answer).is_err() {
            return;
        }
    }
    // What it writes as it ends must not meet a closed pipe.
    drop(input);
    let _ = io::copy(&mut output, &mut io::sink());
}

/// A program's text, cut short and safe to print.
fn quoted(text: &str) -> String {
    let end = text.char_indices().nth(60).map_or(text.len(), |(end, _)| end);
    format!("{:?}{}", &text[..end], if end < text.len() { "..." } else { "" })
}

fn keep_tail(mut source: impl Read, tail: &Mutex<Vec<u8>>) {
    let mut buffer = [0; 8192];
    while let Ok(count @ 1..) = source.read(&mut buffer) {
        let mut tail = tail.lock().unwrap_or_else(PoisonError::into_inner);
        tail.extend(&buffer[..count]);
        let excess = tail.len().saturating_sub(ERROR_BYTES);
        tail.drain(..excess);
    }
}
