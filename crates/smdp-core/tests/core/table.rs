use proptest::prelude::*;
use smdp_core::{Error, Model, Outcome, Sense, Table, TableBuilder};

use crate::random_model::any_model;
use crate::{Row, assert_close, table, try_table};

proptest! {
    #[test]
    fn transitions_read_back_whatever_their_order(
        (model, transitions) in any_model().prop_flat_map(|model| {
            let mut transitions = Vec::new();
            for (state, actions) in model.states.iter().enumerate() {
                for (action, outcomes) in actions.iter().enumerate() {
                    transitions.extend(outcomes.iter().map(|&outcome| (state, action, outcome)));
                }
            }
            (Just(model), Just(transitions).prop_shuffle())
        }),
    ) {
        let mut builder = TableBuilder::new(model.sense);
        transitions.iter().try_for_each(|&(state, action, outcome)| builder.add(state, action, outcome))?;
        let table = builder.build()?;

        prop_assert_eq!((*table.initial_state(), table.transition_count()), (transitions[0].0, transitions.len()));
        prop_assert_eq!(table.pair_count(), model.states.iter().map(Vec::len).sum::<usize>());
        for &(state, action, _) in &transitions {
            let given = transitions.iter().filter(|other| (other.0, other.1) == (state, action));
            for (stored, (.., given)) in table.outcomes(&state, &action).unwrap().zip(given) {
                prop_assert_eq!((*stored.next, stored.reward, stored.time), (given.next, given.reward, given.time));
                assert_close(stored.probability, given.probability, 1e-15);
            }
        }
    }
}

#[test]
fn an_impossible_outcome_leaves_no_trace() {
    let model = table(&[("a", "go", "nowhere", 0.0, 9.0, 1.0), ("a", "go", "a", 1.0, 1.0, 1.0)]);
    assert_eq!((model.states().len(), model.transition_count()), (1, 1));
}

#[test]
fn actions_keep_the_order_of_their_own_state() {
    let model = table(&[
        ("a", "x", "b", 1.0, 0.0, 1.0),
        ("b", "y", "a", 1.0, 0.0, 1.0),
        ("b", "x", "a", 1.0, 0.0, 1.0),
    ]);
    assert_eq!((model.actions(&"b"), model.actions(&"c")), (Some(&["y", "x"][..]), None));
    assert_eq!(model.clone().with_initial_state(&"b").unwrap().initial_state(), &"b");
    assert!(model.with_initial_state(&"c").is_err());
}

#[test]
fn a_fault_is_named_with_its_place() {
    let cases: [(&[Row], &str); 8] = [
        (&[], "the model has no transitions"),
        (
            &[("a", "go", "a", 0.5, 1.0, 1.0), ("a", "go", "a", 0.4, 1.0, 1.0)],
            r#"state "a", action "go": the probabilities sum to 0.9,"#,
        ),
        (&[("a", "go", "a", 0.0, 1.0, 1.0)], "the probabilities sum to 0,"),
        (&[("a", "go", "b", 1.0, 1.0, 1.0)], r#"state "b" has no action"#),
        (&[("a", "go", "a", -0.5, 1.0, 1.0)], "the probability is -0.5"),
        (&[("a", "go", "a", f64::NAN, 1.0, 1.0)], "the probability is NaN"),
        (
            &[("a", "go", "a", 1.0, f64::INFINITY, 1.0)],
            r#"state "a", action "go": the reward is inf"#,
        ),
        (&[("a", "go", "a", 1.0, 1.0, -2.0)], "the time is -2"),
    ];
    for (rows, expected) in cases {
        let message = try_table(Sense::Maximize, rows).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }

    let mut builder = TableBuilder::new(Sense::Maximize);
    builder.add("a", "go", Outcome::new("a", 1.0, 0.0)).unwrap();
    builder.add_terminal("a");
    assert!(matches!(builder.build(), Err(Error::TerminalAction { .. })));
}

/// Counts up by the listed steps, each time with the given probability, until `end`.
#[derive(Clone)]
pub struct Counter {
    pub steps: &'static [u32],
    pub probability: f64,
    pub end: u32,
}

impl Model for Counter {
    type State = u32;
    type Action = u32;

    fn initial_state(&self) -> u32 {
        0
    }

    fn actions(&self, _: &u32, actions: &mut Vec<u32>) {
        actions.extend(self.steps);
    }

    fn outcomes(&self, count: &u32, step: &u32, outcomes: &mut Vec<Outcome<u32>>) {
        outcomes.push(Outcome::new(count + step, self.probability, f64::from(*count)));
    }

    fn is_terminal(&self, count: &u32) -> bool {
        *count >= self.end
    }
}

#[test]
fn exploring_finds_what_can_be_reached_and_stops_at_terminal_states() {
    let table = Table::explore(&Counter { steps: &[4, 2], probability: 1.0, end: 4 }).unwrap();
    assert_eq!(table.states().copied().collect::<Vec<_>>(), [0, 2, 4, 6]);
    assert_eq!((table.actions(&2), table.actions(&4)), (Some(&[4, 2][..]), Some(&[][..])));
}

#[test]
fn exploring_refuses_a_faulty_or_endless_model() {
    let explore = |steps, probability, end| {
        Table::explore_within(&Counter { steps, probability, end }, 1000, 5000)
            .unwrap_err()
            .to_string()
    };
    assert_eq!(explore(&[1], 1.0, u32::MAX), "the model has more than 1000 states");
    assert_eq!(explore(&[0, 1, 2, 3, 4, 5], 1.0, 990), "the model has more than 5000 transitions");
    assert_eq!(explore(&[1, 1], 1.0, 5), "state 0 lists the action 1 twice");
    assert!(explore(&[], 1.0, 5).starts_with("state 0 has no action"));
    assert!(explore(&[1], 0.5, 5).starts_with("state 0, action 1: the probabilities sum to 0.5"));
}
