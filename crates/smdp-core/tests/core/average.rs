use proptest::prelude::*;
use smdp_core::{
    Criterion, Error, Method, Outcome, Policy, Sense, Solution, Solver, StopReason, Stream,
    TableBuilder,
};

use crate::random_model::{RandomModel, any_model, communicating_model};
use crate::{assert_close, table};

const METHODS: [Method; 2] = [Method::PolicyIteration, Method::ValueIteration];
/// The rounding error of the enumeration itself.
const ORACLE_ERROR: f64 = 1e-12;

fn solver() -> Solver {
    Solver::new(Criterion::Average)
}

fn choices(solution: &Solution<usize, usize>) -> Vec<usize> {
    solution.policy().iter().map(|(_, &action)| action).collect()
}

#[track_caller]
fn assert_holds((lower, upper): (f64, f64), value: f64) {
    assert!(
        lower - ORACLE_ERROR <= value && value <= upper + ORACLE_ERROR,
        "{value} is not in [{lower}, {upper}]"
    );
}

fn assert_solves(model: &RandomModel, method: Method) {
    let (optimal, mut history) = (model.optimal_gains(), Vec::new());
    let solution = solver()
        .with_method(method)
        .solve_observed(&model.table(), |progress| history.push(progress))
        .unwrap();
    for (state, attained) in model.gains(&choices(&solution)).into_iter().enumerate() {
        let bounds = solution.values().at(&state).map(|at| (at.lower, at.upper)).unwrap();
        assert!(bounds.1 - bounds.0 <= 1e-6);
        assert_holds(bounds, optimal[state]);
        assert_holds(bounds, attained);
    }
    assert_eq!(history.len() as u64, solution.iterations());
    history.iter().for_each(|progress| assert_holds((progress.lower, progress.upper), optimal[0]));
    if method == Method::PolicyIteration {
        assert!(
            history
                .windows(2)
                .all(|pair| model.sense.sign() * (pair[1].value - pair[0].value) >= -ORACLE_ERROR)
        );
    }
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(1000))]

    #[test]
    fn policy_iteration_never_worsens_and_matches_enumeration(model in any_model()) {
        assert_solves(&model, Method::PolicyIteration);
    }

    #[test]
    fn value_iteration_keeps_the_gain_within_its_bounds(model in communicating_model()) {
        assert_solves(&model, Method::ValueIteration);
    }

    #[test]
    fn evaluation_matches_the_matrix_limit(model in any_model(), pick in any::<prop::sample::Index>()) {
        let policy = pick.get(&model.policies()).clone();
        let values = solver().evaluate(&model.table(), &|&state: &usize| policy[state])?;
        for (state, gain) in model.gains(&policy).into_iter().enumerate() {
            assert_holds(values.at(&state).map(|at| (at.lower, at.upper)).unwrap(), gain);
            let bias = |state| values.bias_at(&state).unwrap();
            let outcomes = model.states[state][policy[state]].iter();
            let expected = outcomes.map(|outcome| outcome.probability * (outcome.reward - gain * outcome.time + bias(outcome.next)));
            assert_close(bias(state), expected.sum(), 1e-9);
        }
    }

    #[test]
    fn units_do_not_change_the_decisions(
        model in communicating_model(),
        (reward, time) in prop::sample::select(vec![(1e-6, 1.0), (1e6, 1.0), (1e12, 1.0), (1.0, 1e6), (1.0, 1e-6)]),
    ) {
        for method in METHODS {
            let solution = solver().with_method(method).solve(&model.rescaled(reward, time).table());
            // A gain of zero has no digits to agree in, so huge units may leave it short of 1e-6.
            let optimum = model.optimal_gains()[0];
            prop_assume!(optimum.abs() > 1e-3);
            assert_close(model.gains(&choices(&solution?))[0], optimum, 1e-4);
        }
    }
}

#[test]
fn a_birth_and_death_chain_too_large_for_dense_algebra_matches_its_closed_form() {
    let (capacity, arrival, service) = (20_000_u32, 0.9, 1.0);
    let mut queue = TableBuilder::new(Sense::Minimize);
    for number in 0..=capacity {
        let time = 1.0 / (arrival + service);
        for (next, rate) in
            [((number + 1).min(capacity), arrival), (number.saturating_sub(1), service)]
        {
            queue
                .add(
                    number,
                    (),
                    Outcome::new(next, rate * time, f64::from(number) * time).with_time(time),
                )
                .unwrap();
        }
    }
    let solution = solver().solve(&queue.build().unwrap()).unwrap();
    assert_close(solution.value(), 9.0, 1e-9);
    assert_close(solution.values().bias_at(&10).unwrap(), 10.0 * 11.0 / (2.0 * 0.1), 1e-5);
}

#[test]
fn a_rare_way_to_a_better_class_is_found() {
    let model = table(&[
        ("poor", "stay", "poor", 1.0, 1.0, 1.0),
        ("poor", "dig", "poor", 1.0 - 1e-15, 0.0, 1.0),
        ("poor", "dig", "rich", 1e-15, 0.0, 1.0),
        ("rich", "stay", "rich", 1.0, 2.0, 1.0),
    ]);
    let solution = solver().solve(&model).unwrap();
    assert_eq!((solution.value(), solution.policy().action(&"poor")), (2.0, Some(&"dig")));
}

#[test]
fn value_iteration_says_when_it_has_not_converged() {
    let two_gains = table(&[("a", "stay", "a", 1.0, 1.0, 1.0), ("b", "stay", "b", 1.0, 3.0, 1.0)]);
    let result =
        solver().with_method(Method::ValueIteration).with_max_iterations(50).solve(&two_gains);
    assert!(
        matches!(result, Err(Error::NotConverged { iterations: 50, lower, upper }) if lower <= 1.0 && upper >= 3.0)
    );
}

#[test]
fn a_tolerance_beyond_double_precision_is_flagged() {
    let model = table(&[("a", "go", "b", 1.0, 1e15, 1.0), ("b", "go", "a", 1.0, 0.1, 2.0)]);
    for method in METHODS {
        assert_eq!(
            solver().with_method(method).solve(&model).unwrap().stop_reason(),
            StopReason::PrecisionLimit
        );
    }
    assert!(matches!(
        solver().with_tolerance(0.0).solve(&model),
        Err(Error::Setting { name: "tolerance", .. })
    ));
}

#[test]
fn a_timeless_cycle_is_refused_by_a_state_on_it() {
    let model = table(&[
        ("entry", "go", "spin", 1.0, 0.0, 0.0),
        ("spin", "rest", "entry", 1.0, 0.0, 1.0),
        ("spin", "again", "spin", 1.0, 1.0, 0.0),
    ]);
    for method in METHODS {
        let message = solver().with_method(method).solve(&model).unwrap_err().to_string();
        assert!(
            message.starts_with(r#"state "spin" lies on a cycle that takes no time"#),
            "{message}"
        );
    }
}

#[test]
fn episodes_follow_each_other() {
    let mut game = TableBuilder::new(Sense::Maximize);
    game.add("start", "slow", Outcome::new("over", 1.0, 10.0).with_time(5.0)).unwrap();
    game.add("start", "fast", Outcome::new("over", 1.0, 3.0)).unwrap();
    game.add_terminal("over");
    let solution = solver().solve(&game.build().unwrap()).unwrap();
    assert_eq!(
        (solution.value(), solution.policy().iter().collect()),
        (3.0, vec![(&"start", &"fast")])
    );
}

struct Mixed([f64; 2]);

impl<S, A: Clone> Policy<S, A> for Mixed {
    fn choose(&self, _: &S, actions: &[A], stream: &mut Stream) -> Result<A, Error> {
        Ok(actions[stream.pick(self.0)].clone())
    }

    fn probabilities(&self, _: &S, _: &[A], probabilities: &mut [f64]) -> Result<(), Error> {
        probabilities.copy_from_slice(&self.0);
        Ok(())
    }
}

struct Coin;

impl<S, A: Clone> Policy<S, A> for Coin {
    fn choose(&self, _: &S, actions: &[A], stream: &mut Stream) -> Result<A, Error> {
        Ok(actions[stream.index(2)].clone())
    }
}

#[test]
fn a_randomised_policy_is_evaluated_by_its_probabilities_or_refused() {
    let model = table(&[("a", "short", "a", 1.0, 1.0, 1.0), ("a", "long", "a", 1.0, 12.0, 3.0)]);
    assert_close(
        solver().evaluate(&model, &Mixed([0.75, 0.25])).unwrap().value(),
        3.75 / 1.5,
        1e-14,
    );
    assert!(matches!(
        solver().evaluate(&model, &Mixed([0.75, 0.75])),
        Err(Error::PolicyProbabilities { .. })
    ));
    assert!(matches!(solver().evaluate(&model, &Coin), Err(Error::HiddenProbabilities { .. })));
    assert!(matches!(
        solver().evaluate(&model, &|_: &&str| "other"),
        Err(Error::ClosedAction { .. })
    ));
}
