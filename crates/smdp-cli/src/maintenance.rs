//! The subcommands on a maintenance scenario.

use std::time::Instant;

use models::maintenance::{AgeRule, Decision, State, System, Thresholds};
use smdp_core::{Criterion, Method, Policy};
use smdp_io::maintenance_labels::{decision_name, state_name};
use smdp_io::{OutputFile, PolicyFile, PolicyWriter};
use smdp_report::{Cell, Figure, GridMap};

use crate::answer::{Answer, number};
use crate::failure::Failure;
use crate::{evaluate, solve};

const QUANTITY: &str = "Reward per unit of time";
/// A larger policy is not drawn cell by cell.
const MAPPED_STATES: usize = 5000;

pub fn solve(
    system: &System,
    arguments: &solve::Arguments,
    policy_out: Option<OutputFile>,
    answer: &mut Answer,
) -> Result<(), Failure> {
    if !matches!(arguments.method, Method::Auto | Method::PolicyIteration) {
        return Err(Failure::bad_input(format!(
            "{} does not fit a maintenance scenario; auto and policy-iteration do",
            arguments.method
        )));
    }
    let started = Instant::now();
    let solved = system
        .exact()
        .and_then(|exact| Ok((exact.best_policy()?, exact.gain_with_visible_wear()?)));
    let (best, bound) = solved.map_err(|error| arguments.problem.failure(error))?;

    // Every count up to the last at which some buffer changes its decision.
    let last = (0..=system.stop_at())
        .filter_map(|buffer| best.policy.threshold(buffer))
        .max()
        .unwrap_or(1);
    let lowest = u32::from(best.policy.threshold(0).is_none());
    let states: Vec<State> = (lowest..=system.stop_at())
        .flat_map(|buffer| (1..=last).map(move |count| State { buffer, count }))
        .collect();

    answer.add_value(QUANTITY.to_owned(), best.gain);
    answer.set_number("upper", bound.upper);
    answer
        .add_fact("Upper bound", format!("{}, if the machine's wear could be seen", number(bound)));
    answer
        .add_fact("Method", "policy iteration on (buffer, count), then a search on the exact gain");
    answer.set("method", Method::PolicyIteration.to_string());
    answer.set("states", states.len());
    answer.set("solve_seconds", started.elapsed().as_secs_f64());
    let threshold = |buffer| {
        best.policy.threshold(buffer).map_or("never".to_owned(), |count| count.to_string())
    };
    let rows = (lowest..=system.stop_at())
        .map(|buffer| vec![Cell::number(buffer.to_string()), Cell::number(threshold(buffer))]);
    answer.add_listing(
        "Policy",
        &["Parts in stock", "Maintain after this many parts"],
        rows,
        (lowest..=system.stop_at()).count(),
    );
    answer.figures.extend(policy_map(&states, &best.policy));

    let Some(file) = policy_out else { return Ok(()) };
    let written = file.write(|out| {
        let mut file = PolicyWriter::new(out, &[])?;
        states.iter().try_for_each(|&state| {
            file.add(&state_name(state), decision_name(best.policy.decision(state)), &[])
        })
    });
    written.map_err(Failure::other)
}

fn policy_map(states: &[State], policy: &Thresholds) -> Option<Figure> {
    let map =
        GridMap::new("The decision in each state", "Count (parts since new)", "Buffer (parts)");
    let region = |map: GridMap, decision| {
        let cells = states
            .iter()
            .filter(|&&state| policy.decision(state) == decision)
            .map(|state| (state.count as i32, state.buffer as i32));
        map.with_region(decision_name(decision), cells)
    };
    (states.len() <= MAPPED_STATES).then(|| {
        [Decision::Produce, Decision::Maintain].into_iter().fold(map, region).draw().ok()
    })?
}

pub fn evaluate(
    system: &System,
    file: Option<&PolicyFile>,
    arguments: &evaluate::Arguments,
    answer: &mut Answer,
) -> Result<(), Failure> {
    if let Some(file) = file {
        return evaluate_policy(system, &file.for_maintenance(system)?, arguments, answer);
    }
    let point = arguments
        .point
        .as_deref()
        .and_then(|point| point.split_once('='))
        .map(|(name, value)| (name.trim(), value.trim()));
    match point.map(|(name, value)| (name, value.parse::<u32>(), value.parse::<f64>())) {
        Some(("threshold", Ok(count @ 1..), _)) => {
            let policy = |state: &State| {
                if state.count >= count { Decision::Maintain } else { Decision::Produce }
            };
            evaluate_policy(system, &policy, arguments, answer)
        }
        Some(("age", _, Ok(age @ 0.0..))) => arguments.add_simulated(
            Criterion::Average,
            &system.age_simulator(),
            &AgeRule::new(age),
            QUANTITY.to_owned(),
            answer,
        ),
        _ => Err(Failure::bad_input(
            "--point must be threshold=N, to maintain after N parts, or age=T, to maintain at the operating age T",
        )),
    }
}

fn evaluate_policy(
    system: &System,
    policy: &(impl Policy<State, Decision> + Sync),
    arguments: &evaluate::Arguments,
    answer: &mut Answer,
) -> Result<(), Failure> {
    match (!arguments.simulate).then(|| system.exact()) {
        Some(Ok(exact)) => {
            answer.add_value(
                QUANTITY.to_owned(),
                exact.gain(policy).map_err(|error| arguments.problem.failure(error))?,
            );
            answer.set("method", "exact");
            Ok(())
        }
        _ => arguments.add_simulated(
            Criterion::Average,
            &system.simulator(),
            policy,
            QUANTITY.to_owned(),
            answer,
        ),
    }
}
