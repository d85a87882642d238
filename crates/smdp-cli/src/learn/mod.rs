//! `smdp learn`

mod lesson;
mod method;
mod settings;
mod table;

use std::path::PathBuf;

use smdp_io::{Problem, parking_labels};

use crate::failure::Failure;
use crate::job::Job;
use crate::keeper::CheckpointOptions;
use crate::options::{OutputOptions, ProblemOptions, count, positive};
use crate::scenarios::{inventory, maintenance, multi_product};
pub use lesson::Lesson;
pub use method::Method;

#[derive(clap::Args)]
pub struct Arguments {
    /// model-based, smart, relaxed-smart, rvi-q, differential-q, mcat, neural-smart, sbpi or approximate-pi
    /// [default: auto, which is model-based; sbpi for an inventory; neural-smart where states never repeat]
    #[arg(long, value_name = "M", value_parser = Method::parse)]
    method: Option<Method>,
    /// The decisions to learn from, such as 5e6 [default: 2e6; 5e6 for neural-smart; 1e7 for sbpi and approximate-pi, which work in whole iterations]
    #[arg(long, value_name = "N", value_parser = count, allow_negative_numbers = true)]
    steps: Option<u64>,
    /// The simulated time to learn from, in place of --steps
    #[arg(long, value_name = "T", conflicts_with = "steps", value_parser = positive, allow_negative_numbers = true)]
    time: Option<f64>,
    /// Train this many side by side, each with the whole budget, and keep the best [default: 1, or 4 for neural-smart]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1000))]
    candidates: Option<u16>,
    /// The seed of all random numbers [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    #[command(flatten)]
    problem: ProblemOptions,
    #[command(flatten)]
    output: OutputOptions,
    /// Write the policy as CSV
    #[arg(long, value_name = "FILE")]
    policy_out: Option<PathBuf>,
    #[command(flatten)]
    checkpoints: CheckpointOptions,
}

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    let Arguments { problem, output, policy_out, checkpoints, .. } = arguments;
    let Job { loaded, keeper, policy_out, report, mut answer } =
        Job::open("A learned policy", problem, output, policy_out.as_deref(), checkpoints)?;
    let lesson = Lesson::new(arguments, keeper, policy_out, &mut answer);
    match &loaded.problem {
        Problem::Table(table) => table::learn(table, loaded.criterion, problem, lesson)?,
        Problem::Maintenance(system) => maintenance::learn(system, lesson)?,
        Problem::MultiProduct(system) => multi_product::learn(system, lesson)?,
        Problem::Inventory(inventory) => inventory::learn(inventory, lesson)?,
        Problem::Parking(park) => {
            let table = parking_labels::table(park).map_err(|error| problem.failure(error))?;
            table::learn(&table, loaded.criterion, problem, lesson)?
        }
        Problem::Fab(_) | Problem::OneMachine(_) => {
            let hint = "these decisions are a continuum, which the learners do not take; try `smdp optimize` on a fab, and `smdp solve` on one machine";
            return Err(Failure::bad_input(hint));
        }
        _ => {
            return Err(Failure::bad_input(
                "this kind of problem has no decisions to learn; try `smdp optimize`",
            ));
        }
    }
    answer.deliver(output.json, report, "--policy-out FILE writes them all")
}
