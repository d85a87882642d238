//! The verbs as a Rust user calls them.

use std::path::Path;

use smdp_app::smdp_core::{
    Budget, Criterion, Experiment, FunctionObjective, Outcome, Run, Sense, Solver, Space, Streams,
    Table, TableBuilder,
};
use smdp_app::smdp_io::{self, Loader};
use smdp_app::{
    Context, EvaluateOptions, LearnOptions, OptimizeOptions, Phase, Point, Problem, SolveOptions,
    Subject, run_length, template, template_kinds,
};

fn problem(kind: &str) -> Problem {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(if kind == "table" { "own.csv" } else { "own.toml" });
    std::fs::write(&path, template(kind).unwrap()).unwrap();
    Problem::load(&path, &Loader::new(), &Context::default()).unwrap()
}

#[test]
fn a_found_policy_is_worth_what_was_said() {
    let context = Context::default();
    for kind in ["table", "maintenance", "inventory", "parking", "one-machine"] {
        let problem = problem(kind);
        let best = problem.solve(&SolveOptions::default(), &context).unwrap();
        let subject = Subject::found(&best.policy).unwrap();
        let value =
            problem.evaluate(&subject, &EvaluateOptions::default(), &context).unwrap().value;
        assert!((value.mean() / best.value.value - 1.0).abs() < 1e-6, "{kind}");
    }
}

#[test]
fn a_refusal_names_only_verbs_that_take_the_problem() {
    let context = Context::default();
    // Options that every problem refuses at once, after the verb has taken it.
    let mut solving = SolveOptions::default();
    solving.stage_values = true;
    let mut learning = LearnOptions::default();
    learning.candidates = Some(0);
    learning.method = "mcat".parse().ok();
    let mut optimizing = OptimizeOptions::default();
    optimizing.rule = Some("none".to_owned());
    for kind in template_kinds() {
        let problem = problem(kind);
        let errors = [
            ("solve", problem.solve(&solving, &context).unwrap_err().to_string()),
            ("learn", problem.learn(&learning, &context).unwrap_err().to_string()),
            ("optimize", problem.optimize(&optimizing, &context).unwrap_err().to_string()),
        ];
        let refusals: Vec<_> =
            errors.iter().filter(|(_, error)| error.contains("; try `smdp")).collect();
        assert!(!refusals.is_empty() || ["maintenance", "inventory", "parking"].contains(&kind));
        for (verb, error) in &errors {
            let takes = !error.contains("; try `smdp");
            assert!(
                refusals.iter().all(|(_, own)| own.contains(&format!("`smdp {verb}`")) == takes),
                "{kind}"
            );
        }
    }
}

#[test]
fn the_shortcuts_of_smdp_io_agree_with_the_verbs() {
    let context = Context::default();
    for kind in
        smdp_io::template_kinds().filter(|kind| !["table", "command", "one-machine"].contains(kind))
    {
        assert_eq!(smdp_io::template(kind), template(kind).ok());
        let own = Loader::new()
            .load_scenario(template(kind).unwrap(), Path::new("own.toml"))
            .unwrap()
            .problem;
        let objective = own.objective().unwrap();
        let problem = problem(kind);
        assert_eq!(problem.variables().unwrap().as_ref(), Some(objective.space()), "{kind}");

        let mut options = OptimizeOptions::default();
        options.budget = Some(40);
        let found = problem.optimize(&options, &context).unwrap();
        let trial = [(found.point.clone(), 7)];
        let value = problem.run_trials(Phase::Selection, None, &trial, &context).unwrap();
        assert_eq!(value, [objective.replicate_outputs(&found.point, 7).ok()], "{kind}");
        match (own.exact_value(&found.point), found.exact_value) {
            (Some(theirs), Some(ours)) => {
                assert!(theirs.lower <= ours.upper && ours.lower <= theirs.upper, "{kind}")
            }
            (theirs, ours) => assert_eq!(theirs, ours, "{kind}"),
        }
    }
}

#[test]
fn an_error_from_parallel_work_is_the_same_on_any_number_of_threads() {
    struct Failing(Space);
    impl smdp_app::smdp_core::Objective for Failing {
        fn space(&self) -> &Space {
            &self.0
        }

        fn replicate(&self, _: &[f64], seed: u64) -> Result<f64, smdp_app::smdp_core::Error> {
            let mut stream = Streams::new(seed).stream("work");
            let work: f64 = (0..stream.index(20_000)).map(|_| stream.uniform()).sum();
            if stream.chance(0.05) {
                Err(smdp_app::smdp_core::Error::custom("broken"))
            } else {
                Ok(work)
            }
        }
    }
    let problem = Problem::from_objective(Failing(Space::new().with_real("x", 0.0, 1.0).unwrap()));
    let errors = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| {
            let context = Context::default();
            let point = Subject::Point(Point::parse("x=0.5"));
            [
                problem
                    .evaluate(&point, &EvaluateOptions::default(), &context)
                    .unwrap_err()
                    .to_string(),
                problem.optimize(&OptimizeOptions::default(), &context).unwrap_err().to_string(),
            ]
        })
    };
    let serial = errors(1);
    assert!(
        serial.iter().all(|error| error.contains("seed") && error.contains("broken")),
        "{serial:?}"
    );
    for threads in [2, 3, 8, 16] {
        assert_eq!(errors(threads), serial);
    }
}

#[test]
fn a_function_is_a_problem_too() {
    let space = Space::new().with_integer("x", 0, 20).unwrap();
    let distance = |point: &[f64], _| (point[0] - 7.0).abs();
    let problem = Problem::from_objective(FunctionObjective::new(space, Sense::Minimize, distance));
    let found = problem.optimize(&OptimizeOptions::default(), &Context::default()).unwrap();
    assert_eq!((found.point, found.value.mean()), (vec![7.0], 0.0));
}

/// A queue of so many places at a load of 0.9, which starts empty. `cost` is that of a length.
fn queue(places: u32, cost: impl Fn(u32) -> f64) -> Table<u32, ()> {
    let mut queue = TableBuilder::new(Sense::Minimize);
    for length in 0..=places {
        for (next, rate) in [((length + 1).min(places), 0.9), (length.saturating_sub(1), 1.0)] {
            queue.add(length, (), Outcome::new(next, rate / 1.9, cost(length))).unwrap();
        }
    }
    queue.build().unwrap()
}

#[test]
fn runs_of_the_pilots_length_cover_at_the_nominal_rate() {
    const SEEDS: u64 = 400;
    let is_full = |length| f64::from(length == 12);
    for queue in [queue(12, f64::from), queue(12, is_full), queue(40, f64::from)] {
        let gain = Solver::new(Criterion::Average).solve(&queue).unwrap().value();
        let covers = |&seed: &u64| {
            let mut pilot =
                Run::start(queue.simulator(), Streams::new(seed).scope("pilot")).unwrap();
            let batch = |steps| {
                (0..steps).try_fold((0.0, 0.0), |(reward, time), _| {
                    pilot.step(&()).map(|step| (reward + step.reward, time + step.time))
                })
            };
            let (steps, _) = run_length(batch).unwrap();
            let runs = Experiment::new(Budget::Steps(steps))
                .with_replications(10)
                .with_streams(Streams::new(seed));
            runs.gain(&queue.simulator(), &|_: &u32| ()).unwrap().contains(gain)
        };
        let rate = (0..SEEDS).filter(covers).count() as f64 / SEEDS as f64;
        let error = (0.95 * 0.05 / SEEDS as f64).sqrt();
        assert!((rate - 0.95).abs() < 4.0 * error, "{rate}");
    }
}
