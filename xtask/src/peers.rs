//! `cargo xtask peers INSTANCE... -- RUNNER...`: `smdp solve` on one thread beside other solvers.
//!
//! The runner is started for each instance and criterion with `INSTANCE --criteria NAME
//! --cpu-limit SECONDS` added. It prints one JSON line for each peer, with the keys `peer`,
//! `status` (`ok` or `timeout`), `cpu_s`, `wall_s` and `value`.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use serde::Deserialize;
use smdp_report::{Cell, TextTable};

use crate::cargo::build_command;
use crate::terminal::print_table;

const CRITERIA: [(&str, &[&str]); 3] = [
    ("discount-0.99", &["--discount", "0.99"]),
    ("discount-0.9999", &["--discount", "0.9999"]),
    ("average", &[]),
];
/// A peer is stopped once it has taken this many times as long as we did.
const PATIENCE: f64 = 30.0;

#[derive(clap::Args)]
pub struct Arguments {
    /// Model tables
    #[arg(value_name = "INSTANCE", required = true)]
    instances: Vec<PathBuf>,
    /// The most seconds that a peer may take on one solve
    #[arg(long, value_name = "SECONDS", default_value_t = 15.0)]
    cpu_limit: f64,
    /// The program that runs the peers, with its first arguments
    #[arg(value_name = "RUNNER", last = true, required = true)]
    runner: Vec<String>,
}

#[derive(Deserialize)]
struct Attempt {
    peer: String,
    status: String,
    cpu_s: Option<f64>,
    wall_s: Option<f64>,
    value: Option<f64>,
}

impl Attempt {
    /// The CPU clock can tick as slowly as every few milliseconds, and then reads too low.
    fn seconds(&self) -> Option<f64> {
        self.cpu_s.filter(|&seconds| seconds >= 0.02).or(self.wall_s)
    }
}

#[derive(Deserialize)]
struct Solved {
    value: f64,
    solve_seconds: f64,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let (smdp, mut logs) = (build_command()?, Vec::new());
    let mut table = TextTable::new([
        "Instance",
        "Criterion",
        "smdp (s)",
        "Fastest peer",
        "Its time (s)",
        "Ratio",
    ]);
    for (instance, (criterion, options)) in arguments
        .instances
        .iter()
        .flat_map(|instance| CRITERIA.map(|criterion| (instance, criterion)))
    {
        let before = solve(&smdp, instance, options)?;
        let limit = (PATIENCE * before.solve_seconds).min(arguments.cpu_limit);
        let mut runner = Command::new(&arguments.runner[0]);
        runner.args(&arguments.runner[1..]).arg(instance).args([
            "--criteria",
            criterion,
            "--cpu-limit",
            &limit.to_string(),
        ]);
        let output = runner.stderr(Stdio::null()).output().context("cannot start the runner")?;
        let attempts = serde_json::Deserializer::from_slice(&output.stdout)
            .into_iter()
            .collect::<Result<Vec<Attempt>, _>>()?;
        // Timed on both sides of the peers, since a shared machine changes speed.
        let seconds = before.solve_seconds.midpoint(solve(&smdp, instance, options)?.solve_seconds);

        let finished = attempts
            .iter()
            .filter(|attempt| attempt.status == "ok")
            .filter_map(|attempt| Some((&attempt.peer, attempt.seconds()?, attempt.value?)));
        let (peer, theirs, value) =
            finished.min_by(|a, b| a.1.total_cmp(&b.1)).context("no peer found an answer")?;
        ensure!(
            (value - before.value).abs() <= 2e-6,
            "{peer} finds {value} for {}, and smdp {}",
            instance.display(),
            before.value
        );
        // A peer that was stopped might have beaten one that was let run, so the limit then counts.
        let stopped = theirs > limit && attempts.iter().any(|attempt| attempt.status == "timeout");
        let ratio = if stopped { limit } else { theirs } / seconds;
        logs.push(ratio.ln());
        let names = [&*instance.file_stem().unwrap_or_default().to_string_lossy(), criterion]
            .map(Cell::text);
        let ratio = format!("{}{ratio:.1}x", if stopped { "at least " } else { "" });
        eprintln!("{} {criterion}: {ratio}", instance.display());
        table.add_row(names.into_iter().chain([
            Cell::number(format!("{seconds:.4}")),
            Cell::text(peer),
            Cell::number(format!("{theirs:.4}")),
            Cell::number(ratio),
        ]));
    }
    print_table(
        &format!(
            "Geometric mean of the ratios: {:.1}x",
            (logs.iter().sum::<f64>() / logs.len() as f64).exp()
        ),
        &table,
    )
}

fn solve(smdp: &Path, instance: &Path, options: &[&str]) -> Result<Solved> {
    let output = Command::new(smdp)
        .arg("solve")
        .arg(instance)
        .args(options)
        .args(["--json", "--threads", "1"])
        .output()?;
    ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    Ok(serde_json::from_slice(&output.stdout)?)
}
