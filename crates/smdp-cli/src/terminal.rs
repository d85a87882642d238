//! Standard output for results, and standard error for everything else.

use std::io::{ErrorKind, Write};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};

use crate::failure::Failure;

/// Work that is done sooner shows no progress.
const PATIENCE: Duration = Duration::from_millis(300);

pub fn print(text: &str) -> Result<(), Failure> {
    let mut out = std::io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        // A reader such as `head` may leave early.
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::other(format!("cannot write the result: {error}")))
        }
        _ => Ok(()),
    }
}

pub fn remark(kind: &str, text: &str) {
    // With standard error closed there is nowhere left to complain.
    let _ = writeln!(std::io::stderr(), "{kind}: {}", printable(text));
}

/// As [`remark`], for a text of several lines.
pub fn remark_lines(kind: &str, text: &str) {
    let lines: Vec<String> = text.lines().map(printable).collect();
    let _ = writeln!(std::io::stderr(), "{kind}: {}", lines.join("\n"));
}

/// Users' text must not move the cursor or change colours.
pub fn printable(text: &str) -> String {
    smdp_io::Name::new(text).to_string()
}

/// A bar on standard error, if that is a terminal. It vanishes when dropped.
pub struct Progress {
    bar: ProgressBar,
    started: Instant,
}

impl Progress {
    pub fn new(template: &str) -> Self {
        let style =
            ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = ProgressBar::with_draw_target(None, ProgressDrawTarget::stderr())
            .with_style(style)
            .with_finish(ProgressFinish::AndClear);
        Self { bar, started: Instant::now() }
    }

    pub fn update(&self, change: impl FnOnce(&ProgressBar)) {
        if !self.bar.is_hidden() && self.started.elapsed() > PATIENCE {
            change(&self.bar);
        }
    }
}

/// Shows a spinner during `work` that cannot tell how far it is.
pub fn while_busy<T>(doing: &str, work: impl FnOnce() -> T) -> T {
    let progress = Progress::new(&format!("{doing} {{spinner}} {{elapsed}}"));
    progress.bar.enable_steady_tick(PATIENCE);
    work()
}
