//! The subcommands on a multi-product scenario.

use des_kernel::Tally;
use models::multi_product::{AgeRule, Decision, State, System};
use smdp_core::{Criterion, Policy, Run, Simulator, Streams};
use smdp_io::{Encoding, SavedPolicy};

use crate::answer::Answer;
use crate::evaluate;
use crate::failure::Failure;
use crate::learn::{Lesson, Method};
use crate::optimize::{self, Search};
use crate::point::Point;

const QUANTITY: &str = "Reward per unit of time";
/// The run in which a learned policy is watched, to say what it does.
const WATCHED_DECISIONS: u32 = 200_000;

pub fn evaluate(
    system: &System,
    file: Option<&SavedPolicy>,
    arguments: &evaluate::Arguments,
    answer: &mut Answer,
) -> Result<(), Failure> {
    let (simulator, label) = (system.smoothed_simulator(), QUANTITY.to_owned());
    match file {
        Some(SavedPolicy::Networks(file)) => {
            let policy = file.policy(&Encoding::of_multi_product(system))?;
            arguments.add_simulated(Criterion::Average, &simulator, &policy, label, answer)
        }
        Some(_) => Err(Failure::bad_input(
            "a multi-product scenario has too many states for a row each; give the networks that `smdp learn --policy-out` writes, or --point age=T",
        )),
        None => {
            let point = Point::parse(
                arguments.point.as_deref(),
                "age=T, to maintain at the operating age T",
            )?;
            let [age] = point.values(["age"], |&[age]: &[f64; 1]| age >= 0.0)?;
            arguments.add_simulated(
                Criterion::Average,
                &simulator,
                &AgeRule::new(age),
                label,
                answer,
            )
        }
    }
}

pub fn learn(system: &System, mut lesson: Lesson<'_>) -> Result<(), Failure> {
    lesson.choose(
        &[Method::NeuralSmart],
        "a multi-product scenario, whose states never repeat",
        QUANTITY,
    )?;
    let (encoding, judge) = (Encoding::of_multi_product(system), system.smoothed_simulator());
    let policy = lesson.neural(system.simulator(), judge.clone(), &encoding)?;

    let failure = |error| lesson.failure(error);
    let experiment = lesson.experiment(&judge, &policy)?;
    let search = experiment.with_replications(2).with_streams(Streams::new(!lesson.seed()));
    let rule = system.best_age_rule(&search).map_err(failure)?;
    let gain = experiment.gain(&judge, &rule).map_err(failure)?;
    let does = rule
        .limit()
        .map_or("never maintains".to_owned(), |age| format!("maintains at the age {}", short(age)));
    lesson.answer.add_fact("Best age rule", format!("{gain}; it {does}"));
    if lesson.value.is_some_and(|own| own.upper() < gain.lower() - 0.02 * gain.mean().abs()) {
        let advice = "try more --steps or --candidates, or tune that rule with `smdp optimize`";
        lesson
            .answer
            .add_note(format!("the best age rule does clearly better than the networks; {advice}"));
    }
    let habit = habit(system, &policy).map_err(|error| lesson.failure(error))?;
    lesson.answer.add_fact("Policy", habit);
    Ok(())
}

fn habit(
    system: &System,
    policy: &impl Policy<State, Decision>,
) -> Result<String, smdp_core::Error> {
    let streams = Streams::new(0).scope("habit");
    let (mut run, mut choices) =
        (Run::start(system.simulator(), streams)?, streams.stream("policy"));
    let mut ages = Tally::new();
    for _ in 0..WATCHED_DECISIONS {
        let decision =
            policy.choose(run.simulator().state(), run.simulator().actions(), &mut choices)?;
        if decision == Decision::Maintain {
            ages.record(run.simulator().state().age);
        }
        run.step(&decision)?;
    }
    Ok(match (ages.mean(), ages.variance()) {
        (Some(mean), Some(variance)) => format!(
            "maintains at a mean operating age of {}, with a standard deviation of {}",
            short(mean),
            short(variance.sqrt())
        ),
        _ => "hardly ever maintains".to_owned(),
    })
}

/// To three digits.
fn short(number: f64) -> f64 {
    format!("{number:.2e}").parse().unwrap_or(number)
}

pub fn optimize(system: &System, mut search: Search<'_>) -> Result<(), Failure> {
    search.choose(optimize::Method::FOR_POLICIES, QUANTITY)?;
    search.refuse_policy_out()?;
    let objective = system.objective().map_err(|error| search.failure(error))?;
    search.by_policy(&objective, &objective).map(drop)
}
