//! `cargo xtask reproduce`

mod findings;
mod report;
mod row;

use std::fs;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use clap::builder::PossibleValuesParser;
use des_kernel::Streams;
use indicatif::{ProgressBar, ProgressStyle};

use crate::cargo::workspace_root;
use crate::studies::{STUDIES, Study};
use crate::terminal::print_table;
pub use findings::{Findings, Part, Setup};
pub use row::{Measured, Published, Row};

#[derive(clap::Args)]
pub struct Arguments {
    /// The studies to run [default: all]
    #[arg(value_name = "STUDY", value_parser = PossibleValuesParser::new(STUDIES.iter().map(|study| study.name)))]
    studies: Vec<String>,
    /// Use small budgets: a check that everything runs, with wide intervals and weaker learners
    #[arg(long)]
    quick: bool,
    /// The seed of all random numbers
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// The number of threads, which does not change the results [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// Where to write [default: target/reproduce]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let folder = arguments.out.clone().unwrap_or_else(|| workspace_root().join("target/reproduce"));
    fs::create_dir_all(&folder)
        .with_context(|| format!("cannot make the folder {}", folder.display()))?;
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(arguments.threads.map_or(0, NonZeroUsize::get))
        .build()?;

    let chosen = STUDIES.iter().filter(|study| {
        arguments.studies.is_empty() || arguments.studies.iter().any(|name| name == study.name)
    });
    let mut results = Vec::new();
    for study in chosen {
        let findings = pool
            .install(|| run_study(study, arguments))
            .with_context(|| format!("the study `{}` failed", study.name))?;
        for part in &findings.parts {
            part.table.iter().try_for_each(|table| {
                print_table(&format!("{}: {}", study.name, part.heading), table)
            })?;
        }
        results.push((study, findings));
    }
    print_table("Verdicts", &report::verdict_counts(&results))?;

    write_whole(&folder.join("results.json"), &report::json(&results)?)?;
    let page = folder.join("report.html");
    write_whole(&page, &report::html(&results, arguments.seed, arguments.quick))?;
    eprintln!("\nwrote {} and results.json beside it", page.display());

    let failed: Vec<&str> =
        results.iter().flat_map(|(_, findings)| findings.failed_checks()).collect();
    ensure!(failed.is_empty(), "these checks of our own failed:\n{}", failed.join("\n"));
    Ok(())
}

fn run_study(study: &Study, arguments: &Arguments) -> Result<Findings> {
    let started = Instant::now();
    let style = ProgressStyle::with_template("{prefix} {wide_bar} {percent}% {elapsed}")?;
    let progress = ProgressBar::no_length().with_style(style).with_prefix(study.name);
    if progress.is_hidden() {
        eprintln!("running {}", study.name);
    }
    let setup = Setup {
        streams: Streams::new(arguments.seed).scope(study.name),
        quick: arguments.quick,
        progress,
    };
    let findings = (study.run)(&setup).map(|mut findings| {
        if arguments.quick {
            let cut =
                |row: Row| row.below_budget("This is a quick run, far below the paper's budget.");
            findings.rows = findings.rows.into_iter().map(cut).collect();
        }
        findings
    });
    setup.progress.finish_and_clear();
    eprintln!("{} took {:.1} s", study.name, started.elapsed().as_secs_f64());
    findings
}

/// A reader sees the old file or the new one, never a part.
fn write_whole(path: &Path, contents: &str) -> Result<()> {
    let draft = path.with_added_extension("partial");
    fs::write(&draft, contents)
        .and_then(|()| fs::rename(&draft, path))
        .with_context(|| format!("cannot write {}", path.display()))
}
