//! One run of a verb: its files, which are checked before the work starts, and its result.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;
use smdp_app::{Context, Detail, Event, FoundPolicy, Problem, Summary};
use smdp_io::{OutputFile, SavedPolicy};

use crate::failure::Failure;
use crate::options::{CheckpointOptions, OutputOptions, ProblemOptions};
use crate::progress::Progress;
use crate::{render, terminal};

pub struct Job<'a> {
    pub problem: Problem,
    pub context: Context,
    /// What the `policy` file holds.
    pub policy: Option<SavedPolicy>,
    path: &'a Path,
    output: &'a OutputOptions,
    policy_out: Option<(&'a Path, OutputFile)>,
    report: Option<OutputFile>,
    /// Once it is set, a signal ends the process at once.
    is_killable: Arc<AtomicBool>,
}

impl<'a> Job<'a> {
    pub fn open(
        problem: &'a ProblemOptions,
        output: &'a OutputOptions,
        policy: Option<&Path>,
        policy_out: Option<&'a Path>,
    ) -> Result<Self, Failure> {
        let path = &*problem.path;
        let open_outputs = |inputs: &[&Path]| {
            let in_use = [inputs, policy.as_slice(), policy_out.as_slice()].concat();
            let report = output.report.as_deref().map(|report| OutputFile::new(report, &in_use));
            let policy_out =
                policy_out.map(|out| OutputFile::for_policy(out, inputs).map(|file| (out, file)));
            Ok::<_, smdp_io::Error>((report.transpose()?, policy_out.transpose()?))
        };
        // Once before a long read, and again when the problem's other files are known.
        open_outputs(&[path])?;
        let policy = policy.map(SavedPolicy::read).transpose()?;
        // A limit on the size of files then fails a write, and does not end the process.
        #[cfg(unix)]
        flag::register(signal_hook::consts::SIGXFSZ, Arc::default()).map_err(Failure::other)?;

        let is_killable = Arc::<AtomicBool>::default();
        let mut context = Context::default();
        context.detail = if output.report.is_some() { Detail::Report } else { Detail::Text };
        context.observer = Some(Arc::new(observer(is_killable.clone())));
        let problem = Problem::load(path, &problem.loader()?, &context)?;
        let inputs = problem.files();
        let (report, policy_out) =
            open_outputs(&inputs.iter().map(PathBuf::as_path).collect::<Vec<_>>())?;
        problem.notes().iter().for_each(|note| terminal::remark("note", note));
        Ok(Self { problem, context, policy, path, output, policy_out, report, is_killable })
    }

    /// With a checkpoint, a first signal only interrupts the run, so that it is saved.
    pub fn checkpoint(
        &self,
        options: &CheckpointOptions,
    ) -> Result<Option<smdp_app::CheckpointOptions>, Failure> {
        let Some(path) = &options.checkpoint else { return Ok(None) };
        self.interrupt_on_signals()?;
        let mut checkpoint = smdp_app::CheckpointOptions::new(path);
        checkpoint.resume = options.resume;
        checkpoint.interval = options.checkpoint_every;
        checkpoint.protected = self.outputs().map(Path::to_owned).collect();
        Ok(Some(checkpoint))
    }

    /// A first signal then only interrupts the run, and a second ends the process.
    pub fn interrupt_on_signals(&self) -> Result<(), Failure> {
        for signal in [SIGINT, SIGTERM] {
            flag::register_conditional_default(signal, self.is_killable.clone())
                .and_then(|_| flag::register(signal, self.is_killable.clone()))
                .and_then(|_| flag::register(signal, self.context.interrupt.clone()))
                .map_err(Failure::other)?;
        }
        Ok(())
    }

    /// Refuses an `input` that the report or the policy would replace.
    pub fn protect(&self, input: &Path) -> Result<(), Failure> {
        self.outputs().try_for_each(|path| OutputFile::new(path, &[input]).map(drop))?;
        Ok(())
    }

    /// A file that replaces neither the problem's own nor another output.
    pub fn further_output(&self, path: &Path) -> Result<OutputFile, Failure> {
        let inputs = self.problem.files();
        let in_use: Vec<&Path> =
            inputs.iter().map(PathBuf::as_path).chain(self.outputs()).collect();
        Ok(OutputFile::new(path, &in_use)?)
    }

    fn outputs(&self) -> impl Iterator<Item = &Path> {
        self.policy_out.iter().map(|(path, _)| *path).chain(self.output.report.as_deref())
    }

    /// The problem's path follows the `title` of a report. No output that fails keeps another back, and
    /// `unwritten` tells of those that have failed already.
    pub fn deliver(
        self,
        title: &str,
        mut summary: Summary,
        policy: Option<&FoundPolicy>,
        unwritten: impl IntoIterator<Item = smdp_io::Error>,
    ) -> Result<(), Failure> {
        summary.notes.iter().for_each(|note| terminal::remark("note", note));
        self.problem.describe_reading(&mut summary);
        let written = match (&self.policy_out, policy) {
            (Some((_, file)), Some(policy)) => file.write(|out| policy.write(out)),
            _ => Ok(()),
        };
        let text = if self.output.json { render::json(&summary) } else { render::text(&summary) };
        let printed = terminal::print(&text);
        let reported = self.report.map_or(Ok(()), |report| {
            let page = render::page(&format!("{title} {}", self.path.display()), &summary);
            report.write(|out| out.write_all(page.to_html().as_bytes()))
        });
        let unwritten = unwritten.into_iter().chain(written.err()).chain(reported.err());
        let unprinted = printed.err().map(|failure| failure.message);
        let faults: Vec<_> = unwritten.map(|error| error.to_string()).chain(unprinted).collect();
        if faults.is_empty() { Ok(()) } else { Err(Failure::other(faults.join("; "))) }
    }
}

fn observer(is_killable: Arc<AtomicBool>) -> impl Fn(Event<'_>) + Send + Sync {
    let progress = Progress::default();
    move |event| match event {
        Event::Note(text) => terminal::remark("note", text),
        Event::Warning(text) => terminal::remark_lines("warning", text),
        Event::Saved => is_killable.store(true, Ordering::Relaxed),
        event => progress.show(event),
    }
}
