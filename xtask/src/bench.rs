//! `cargo xtask bench`
//!
//! Each criterion group has one benchmark whose name starts with "baseline", and the others are
//! compared with it. A shared machine changes speed from second to second, so the whole suite runs
//! in several short rounds, and the median of the rounds' ratios is given.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::process::Stdio;

use anyhow::{Context, Result, ensure};
use serde::Deserialize;
use smdp_report::{Cell, TextTable};

use crate::cargo::{cargo, run_to_success, workspace_root};
use crate::python::Environment;
use crate::terminal::print_table;

/// The least ratio wanted of a (group, benchmark).
const TARGETS: &[(&str, &str, f64)] = &[
    ("hold 1e1", "Calendar", 1.0),
    ("hold 1e3", "Calendar", 1.5),
    ("hold 1e6", "Calendar", 3.0),
    ("single-server queue", "Timers", 1.5),
    ("replications", "two threads", 1.7),
    ("neural SMART", "20 units", 3.0),
    ("neural SMART", "defaults", 3.0),
    ("tabular step", "model-based", 1.0),
    ("tabular step", "smart", 1.0),
    ("tabular step", "relaxed-smart", 1.0),
    ("tabular step", "rvi-q", 1.0),
    ("tabular step", "differential-q", 1.0),
    ("tabular step", "mcat", 1.0),
    ("ten machines", "departure times", 10.0),
    ("every step, from a model", "defaults", 0.5),
    ("every step, from a model", "published gains", 0.5),
    ("every step, from a simulator", "defaults", 0.5),
];

#[derive(clap::Args)]
pub struct Arguments {
    /// Run only the groups whose names match this regular expression; `python` runs the package's
    filter: Option<String>,
    /// How many times to run each benchmark
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..))]
    rounds: u32,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    if arguments.filter.as_deref() == Some("python") {
        let environment = Environment::prepare()?;
        environment.install(&["quantecon"])?;
        return run_to_success(environment.python().arg("benches/speed.py"));
    }
    let bench = ["bench", "--quiet", "--workspace", "--bench", "*"];
    run_to_success(cargo(&bench).arg("--no-run"))?;
    let home = workspace_root().join("target/bench-round");
    let mut comparisons: BTreeMap<(String, String), Comparison> = BTreeMap::new();
    for round in 1..=arguments.rounds {
        eprintln!("round {round} of {}", arguments.rounds);
        if home.exists() {
            fs::remove_dir_all(&home)
                .with_context(|| format!("cannot clear {}", home.display()))?;
        }
        let settings = [
            "--",
            "--warm-up-time=0.2",
            "--measurement-time=0.6",
            "--sample-size=10",
            "--nresamples=1001",
        ];
        let mut command = cargo(&bench);
        command.args(settings).args(&arguments.filter).env("CRITERION_HOME", &home);
        let output = command.stdout(Stdio::null()).output().context("cannot start cargo")?;
        ensure!(
            output.status.success(),
            "a benchmark failed:\n{}",
            String::from_utf8_lossy(&output.stderr)
        );

        let timings = read_timings(&home)?;
        for timing in timings.iter().filter(|timing| !timing.is_baseline()) {
            let Some(baseline) =
                timings.iter().find(|other| other.group == timing.group && other.is_baseline())
            else {
                continue;
            };
            let comparison =
                comparisons.entry((timing.group.clone(), timing.name.clone())).or_default();
            comparison.baseline = baseline.name.trim_start_matches("baseline ").to_owned();
            comparison.ratios.push(baseline.nanoseconds / timing.nanoseconds);
            comparison.rates.push(timing.elements * 1e9 / timing.nanoseconds);
        }
    }
    ensure!(
        !comparisons.is_empty(),
        "no benchmark ran beside its baseline; the filter must match a group's name"
    );
    print_table(
        "Speed as a ratio to the baseline: the median of the rounds, and their range",
        &table(comparisons),
    )
}

#[derive(Default)]
struct Comparison {
    baseline: String,
    ratios: Vec<f64>,
    rates: Vec<f64>,
}

fn table(comparisons: BTreeMap<(String, String), Comparison>) -> TextTable {
    let mut table = TextTable::new([
        "Group",
        "Benchmark",
        "Per second",
        "Baseline",
        "Ratio",
        "Range",
        "Target",
    ]);
    for ((group, name), Comparison { baseline, mut ratios, mut rates }) in comparisons {
        let (ratio, rate) = (sort_for_median(&mut ratios), sort_for_median(&mut rates));
        let target = TARGETS.iter().find(|target| (target.0, target.1) == (&group, &name));
        let verdict = |&(.., least): &(_, _, f64)| {
            format!("{least}x: {}", if ratio >= least { "met" } else { "MISSED" })
        };
        table.add_row([
            Cell::text(group.clone()),
            Cell::text(name.clone()),
            Cell::number(if rate >= 1e6 {
                format!("{:.1} M", rate / 1e6)
            } else {
                format!("{rate:.0}")
            }),
            Cell::text(baseline),
            Cell::number(format!("{ratio:.2}x")),
            Cell::number(format!("{:.2} to {:.2}", ratios[0], ratios[ratios.len() - 1])),
            Cell::text(target.map(verdict).unwrap_or_default()),
        ]);
    }
    table
}

fn sort_for_median(values: &mut [f64]) -> f64 {
    values.sort_by(f64::total_cmp);
    values[(values.len() - 1) / 2].midpoint(values[values.len() / 2])
}

/// One benchmark's median time for one iteration, and the elements that an iteration handles.
struct Timing {
    group: String,
    name: String,
    nanoseconds: f64,
    elements: f64,
}

impl Timing {
    fn is_baseline(&self) -> bool {
        self.name.starts_with("baseline")
    }
}

/// Criterion writes `GROUP/BENCHMARK/new/{benchmark,estimates}.json`.
fn read_timings(home: &Path) -> Result<Vec<Timing>> {
    #[derive(Deserialize)]
    struct Identity {
        group_id: String,
        function_id: String,
        throughput: Option<BTreeMap<String, f64>>,
    }
    let read =
        |path: &Path| fs::read(path).with_context(|| format!("cannot read {}", path.display()));
    let folders =
        |path: &Path| fs::read_dir(path).into_iter().flatten().flatten().map(|entry| entry.path());

    let results =
        folders(home).flat_map(|group| folders(&group)).map(|benchmark| benchmark.join("new"));
    let timing = |folder: &Path| {
        let identity: Identity = serde_json::from_slice(&read(&folder.join("benchmark.json"))?)?;
        let estimates: serde_json::Value =
            serde_json::from_slice(&read(&folder.join("estimates.json"))?)?;
        Ok(Timing {
            group: identity.group_id,
            name: identity.function_id,
            nanoseconds: estimates["median"]["point_estimate"]
                .as_f64()
                .context("criterion gave no median")?,
            elements: identity
                .throughput
                .and_then(|throughput| throughput.into_values().next())
                .unwrap_or(1.0),
        })
    };
    results.filter(|folder| folder.is_dir()).map(|folder| timing(&folder)).collect()
}
