//! The subcommands on a user's own simulator.

use std::sync::atomic::{AtomicU32, Ordering};

use smdp_io::{Fault, Problem, Program, Workers};

use super::tunable;
use crate::answer::{Answer, counted};
use crate::failure::Failure;
use crate::optimize::{Method, Search};
use crate::{evaluate, terminal};

const QUANTITY: &str = "Mean value";
const SHOWN_FAULTS: u32 = 20;

fn reporter() -> impl Fn(&Fault) + Send + Sync {
    let count = AtomicU32::new(0);
    move |fault| match count.fetch_add(1, Ordering::Relaxed) {
        ..SHOWN_FAULTS => terminal::remark_lines("warning", &fault.to_string()),
        SHOWN_FAULTS => terminal::remark("warning", "further failures are only counted"),
        _ => {}
    }
}

fn add_failures(workers: &Workers, answer: &mut Answer) {
    answer.set("failures", workers.lost());
    if workers.lost() > 0 {
        answer.add_note(format!(
            "{} failed twice; the value is the mean of those that did not",
            counted(workers.lost() as usize, "replication")
        ));
    }
}

pub fn evaluate(
    problem: &Problem,
    program: &Program,
    arguments: &evaluate::Arguments,
    answer: &mut Answer,
) -> Result<(), Failure> {
    let workers =
        program.start(None, reporter()).map_err(|error| arguments.problem.failure(error))?;
    tunable::evaluate(problem, &workers, QUANTITY, arguments, answer)?;
    add_failures(&workers, answer);
    Ok(())
}

pub fn optimize(program: &Program, mut search: Search<'_>) -> Result<(), Failure> {
    search.choose(Method::for_values(program.space()), QUANTITY)?;
    search.refuse_policy_out()?;
    let workers = program
        .start(search.journal(program)?, reporter())
        .map_err(|error| search.failure(error))?;
    search.by_values(&workers, &workers)?;
    add_failures(&workers, search.answer);
    Ok(())
}
