//! `smdp optimize`

mod figures;
mod method;
mod search;
mod witness;

use std::path::PathBuf;

use ::fab::planning::Rule;
use smdp_io::Problem;

use crate::failure::Failure;
use crate::job::Job;
use crate::keeper::CheckpointOptions;
use crate::options::{OutputOptions, ProblemOptions, count};
use crate::scenarios::{fab, inventory, maintenance, multi_product, parking, program, tunable};
pub use method::Method;
pub use search::Search;

#[derive(clap::Args)]
pub struct Arguments {
    /// How to search [default: auto]
    #[arg(long, value_name = "M", value_enum)]
    method: Option<Method>,
    /// The replications in all, of which a tenth is for the final estimate [default: 1e5 for parking, 20000 for a fab, 2000 for a command, else 5000]
    #[arg(long, value_name = "N", value_parser = count, allow_negative_numbers = true)]
    budget: Option<u64>,
    /// A fab's family of policies: base-stock or mixture [default: base-stock]
    #[arg(long, value_name = "NAME", value_parser = rule)]
    rule: Option<Rule>,
    /// The seed of all random numbers [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    #[command(flatten)]
    problem: ProblemOptions,
    #[command(flatten)]
    output: OutputOptions,
    /// Write the best point's policy, or a fab's plan, as CSV
    #[arg(long, value_name = "FILE")]
    policy_out: Option<PathBuf>,
    #[command(flatten)]
    checkpoints: CheckpointOptions,
}

fn rule(name: &str) -> Result<Rule, &'static str> {
    Rule::ALL
        .iter()
        .copied()
        .find(|rule| rule.to_string() == name)
        .ok_or("it must be base-stock or mixture")
}

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    let Arguments { problem, output, policy_out, checkpoints, .. } = arguments;
    let Job { loaded, keeper, policy_out, report, mut answer } = Job::open(
        "The best parameters found",
        problem,
        output,
        policy_out.as_deref(),
        checkpoints,
    )?;
    if arguments.rule.is_some() && !matches!(loaded.problem, Problem::Fab(_)) {
        return Err(Failure::bad_input("only a fab has rules; leave out --rule"));
    }
    let search =
        Search::new(arguments, loaded.problem.usual_budget(), keeper, policy_out, &mut answer);
    match &loaded.problem {
        Problem::Parking(park) => parking::optimize(park, search)?,
        Problem::Maintenance(system) => maintenance::optimize(system, search)?,
        Problem::MultiProduct(system) => multi_product::optimize(system, search)?,
        Problem::Inventory(inventory) => inventory::optimize(inventory, search)?,
        Problem::Command(own) => program::optimize(own, search)?,
        Problem::Fab(own) => fab::optimize(own, search)?,
        Problem::OneMachine(_) => {
            return Err(Failure::bad_input(
                "this scenario has no variables to tune; `smdp solve` gives its optimum",
            ));
        }
        other => {
            let hint = "a model file has no variables to tune; use `smdp solve` or `smdp learn`";
            let (objective, quantity) =
                tunable::objective(other).ok_or_else(|| Failure::bad_input(hint))?;
            tunable::optimize(other, objective, quantity, search)?;
        }
    }
    answer.deliver(output.json, report, "--policy-out FILE writes them all")
}
