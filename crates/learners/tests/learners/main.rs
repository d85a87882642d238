//! `learners` through its public interface.

mod auto;
mod convergence;
mod features;
mod gradient;
mod hard;
mod mcat;
mod model_based;
mod penalties;
mod policy_iteration;
mod protocol;
mod schedule;
mod search;
mod smart;
mod spsa;
mod training;

use learners::{Budget, LearnedPolicy, Learner, Sense, Streams, Trainer};
use proptest::prelude::*;
use smdp_core::{Criterion, Outcome, Solver, Table, TableBuilder};

/// For each state and action: the next states' weights, the reward and the time.
type Draft = Vec<Vec<(Vec<u8>, i8, f64)>>;

/// A model in which every state can follow every action, so that every policy is unichain.
#[derive(Debug, Clone)]
struct Unichain {
    sense: Sense,
    draft: Draft,
}

fn unichain() -> impl Strategy<Value = Unichain> {
    let draft = (1..=4_usize).prop_flat_map(|size| {
        let action = (
            prop::collection::vec(1..=3_u8, size),
            -9..=9_i8,
            prop::sample::select(vec![0.5, 1.0, 2.0, 4.0]),
        );
        prop::collection::vec(prop::collection::vec(action, 1..=3), size)
    });
    (prop::sample::select(vec![Sense::Maximize, Sense::Minimize]), draft)
        .prop_map(|(sense, draft)| Unichain { sense, draft })
}

impl Unichain {
    fn table(&self, reward_unit: f64, time_unit: f64) -> Table<usize, usize> {
        let mut builder = TableBuilder::new(self.sense);
        for (state, actions) in self.draft.iter().enumerate() {
            for (action, (weights, reward, time)) in actions.iter().enumerate() {
                for (next, &weight) in weights.iter().enumerate() {
                    let probability = f64::from(weight) / f64::from(weights.iter().sum::<u8>());
                    let outcome = Outcome::new(
                        next,
                        probability,
                        (f64::from(*reward) + next as f64) * reward_unit,
                    );
                    builder.add(state, action, outcome.with_time(time * time_unit)).unwrap();
                }
            }
        }
        builder.build().unwrap()
    }
}

fn trained<L: Learner<usize, usize>>(table: &Table<usize, usize>, learner: L, steps: u64) -> L {
    let mut trainer = Trainer::new(table.simulator(), learner, Streams::new(1)).unwrap();
    trainer.train_until(Budget::Steps(steps)).unwrap();
    trainer.into_learner()
}

/// Trains for a million steps, and checks that every learned action is optimal, or so near that
/// the run cannot tell.
///
/// Each state has a tenth of the steps at least, so both learners try each action some 500 times
/// with full weight. One try is as noisy as `steps_per_try` temporal differences.
fn assert_learns_the_optimum<L: Learner<usize, usize, Policy = LearnedPolicy<usize, usize>>>(
    model: &Unichain,
    learner: L,
    steps_per_try: f64,
) {
    let table = model.table(1.0, 1.0);
    let best = Solver::new(Criterion::Average).solve(&table).unwrap();
    let bias = |state: &usize| best.values().bias_at(state).unwrap();
    let moment = |state: &usize, action: &usize, power| -> f64 {
        let difference = |step: Outcome<&usize>| {
            step.reward - best.value() * step.time + bias(step.next) - bias(state)
        };
        table
            .outcomes(state, action)
            .unwrap()
            .map(|step| step.probability * difference(step).powi(power))
            .sum()
    };
    let pairs = table
        .states()
        .flat_map(|state| table.actions(state).unwrap().iter().map(move |action| (state, action)));
    let variance = pairs
        .map(|(state, action)| moment(state, action, 2) - moment(state, action, 1).powi(2))
        .fold(0.0, f64::max);
    let standard_error = (steps_per_try * variance / 500.0).sqrt();

    for (state, action) in trained(&table, learner, 1_000_000).policy().iter() {
        let shortfall = moment(state, action, 1).abs();
        assert!(
            shortfall <= 4.0 * standard_error + 1e-9,
            "state {state} falls short by {shortfall}"
        );
    }
}
