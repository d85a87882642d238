//! `smdp optimize`

use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use smdp_app::learners::Replication;
use smdp_app::{OptimizeMethod, OptimizeOptions, SearchMonitor};
use smdp_io::OutputFile;

use crate::failure::Failure;
use crate::job::Job;
use crate::options::{CheckpointOptions, OutputOptions, ProblemOptions, count, seconds};
use crate::terminal;

#[derive(clap::Args)]
pub struct Arguments {
    /// How to search [default: auto]
    #[arg(long, value_name = "M", value_parser = methods())]
    method: Option<OptimizeMethod>,
    /// The replications in all, of which about a tenth is for the final estimate; auto can --resume with a larger one [default: the scenario's own, mostly 5000]
    #[arg(long, value_name = "N", value_parser = count, allow_negative_numbers = true)]
    budget: Option<u64>,
    /// The family of policies to tune, where a scenario has several [default: its first]
    #[arg(long, value_name = "NAME")]
    rule: Option<String>,
    /// The seed of all random numbers [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Cut the budget to what can be run in about this time
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true)]
    time_limit: Option<Duration>,
    /// Make each batch of replications a multiple of this, to fill so many threads [default: 4 to 8 at least]
    #[arg(long, value_name = "N", value_parser = count, allow_negative_numbers = true)]
    batch: Option<u64>,
    /// Begin from the replications in this table, which cost none of the budget
    #[arg(long, value_name = "FILE")]
    history: Option<PathBuf>,
    #[command(flatten)]
    problem: ProblemOptions,
    #[command(flatten)]
    output: OutputOptions,
    /// Write the best point's policy or plan as CSV, or as a workbook if FILE ends in .xlsx
    #[arg(long, value_name = "FILE")]
    policy_out: Option<PathBuf>,
    /// Write every replication as CSV, even if the run fails or is interrupted
    #[arg(long, value_name = "FILE")]
    history_out: Option<PathBuf>,
    #[command(flatten)]
    checkpoints: CheckpointOptions,
}

fn methods() -> impl TypedValueParser<Value = OptimizeMethod> {
    let names =
        OptimizeMethod::descriptions().map(|(name, help)| PossibleValue::new(name).help(help));
    PossibleValuesParser::new(names).try_map(|name| name.parse::<OptimizeMethod>())
}

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    let job =
        Job::open(&arguments.problem, &arguments.output, None, arguments.policy_out.as_deref())?;
    let mut options = OptimizeOptions::default();
    options.method = arguments.method;
    options.budget = arguments.budget;
    options.rule.clone_from(&arguments.rule);
    options.seed = arguments.seed;
    options.needs_policy = arguments.policy_out.is_some();
    options.time_limit = arguments.time_limit;
    options.batch = arguments.batch;
    options.checkpoint = job.checkpoint(&arguments.checkpoints)?;
    let histories = [&arguments.history, &arguments.history_out].into_iter().flatten();
    options.checkpoint.iter_mut().for_each(|own| own.protected.extend(histories.clone().cloned()));
    if let Some(path) = &arguments.history {
        job.protect(path)?;
        options.history = job.problem.read_history(path, arguments.rule.as_deref())?;
        let space = job.problem.variables_of(arguments.rule.as_deref())?;
        // The new history lacks the rows outside the space, so it must not replace them.
        if options.history.iter().any(|own| !space.contains(&own.point)) {
            arguments
                .history_out
                .iter()
                .try_for_each(|out| OutputFile::new(out, &[path]).map(drop))?;
        }
    }
    let history_out =
        arguments.history_out.as_deref().map(|path| job.further_output(path)).transpose()?;
    if history_out.is_some() && options.checkpoint.is_none() {
        job.interrupt_on_signals()?;
    }
    let monitor = SearchMonitor::default();
    options.monitor = history_out.is_some().then(|| monitor.clone());

    let found = job.problem.optimize(&options, &job.context);
    let unwritten = history_out.and_then(|file| write_history(&file, &monitor).err());
    let found = found.inspect_err(|_| {
        unwritten.iter().for_each(|error| terminal::remark("warning", &error.to_string()))
    })?;
    let unwritten = found.checkpoint_error.into_iter().chain(unwritten);
    job.deliver("The best parameters found for", found.summary, found.policy.as_ref(), unwritten)
}

/// A run in which no replication gave a value leaves the file as it is.
fn write_history(file: &OutputFile, monitor: &SearchMonitor) -> Result<(), smdp_io::Error> {
    let row = |own: &Replication| (own.point.clone(), own.seed, own.outcome());
    let rows: Vec<_> = monitor.history().iter().map(row).collect();
    if rows.iter().all(|(_, _, outcome)| outcome.is_none()) {
        return Ok(());
    }
    file.write(|out| smdp_io::write_history(out, &monitor.space(), &rows))
}
