//! Small random models.

use proptest::prelude::*;
use smdp_core::{Outcome, Sense, Table, TableBuilder};

#[derive(Debug, Clone)]
pub struct RandomModel {
    pub sense: Sense,
    /// The outcomes of each action of each state.
    pub states: Vec<Vec<Vec<Outcome<usize>>>>,
}

/// Any structure: several classes, periods, transient states, and steps and cycles of zero time.
pub fn any_model() -> impl Strategy<Value = RandomModel> {
    (1..=5_usize).prop_flat_map(|size| {
        let outcome = (
            0..size,
            1..=4,
            prop_oneof![3 => -5..=5, 1 => Just(0)],
            prop::sample::select(vec![0.5, 1.0, 1.0, 3.0]),
        );
        let action = (prop::collection::vec(outcome, 1..=2), prop::bool::weighted(0.15));
        let states = prop::collection::vec(prop::collection::vec(action, 1..=3), size);
        (states, any::<bool>(), any::<bool>()).prop_map(
            move |(states, maximize, timeless_cycles)| {
                let outcomes =
                    |state: usize, (drafts, instant): (Vec<(usize, i32, i32, f64)>, bool)| {
                        let instant = instant
                            && (timeless_cycles || drafts.iter().any(|draft| draft.0 > state));
                        let total: i32 = drafts.iter().map(|draft| draft.1).sum();
                        let outcome = |(next, weight, reward, time)| {
                            Outcome::new(
                                next,
                                f64::from(weight) / f64::from(total),
                                f64::from(reward),
                            )
                            .with_time(if instant {
                                0.0
                            } else {
                                time
                            })
                        };
                        drafts.into_iter().map(outcome).collect()
                    };
                let states = (0..).zip(states).map(|(state, actions)| {
                    actions.into_iter().map(|action| outcomes(state, action)).collect()
                });
                RandomModel {
                    sense: if maximize { Sense::Maximize } else { Sense::Minimize },
                    states: states.collect(),
                }
            },
        )
    })
}

/// Every state can reach every other, so the optimal gain is the same in all.
pub fn communicating_model() -> impl Strategy<Value = RandomModel> {
    any_model().prop_map(|mut model| {
        let size = model.states.len();
        (0..size).for_each(|state| {
            model.states[state].push(vec![Outcome::new((state + 1) % size, 1.0, 0.0)])
        });
        model
    })
}

impl RandomModel {
    pub fn table(&self) -> Table<usize, usize> {
        let mut builder = TableBuilder::new(self.sense);
        for (state, actions) in self.states.iter().enumerate() {
            for (action, outcomes) in actions.iter().enumerate() {
                outcomes.iter().for_each(|&outcome| builder.add(state, action, outcome).unwrap());
            }
        }
        builder.build().unwrap()
    }

    pub fn rescaled(&self, reward: f64, time: f64) -> Self {
        let mut model = self.clone();
        for outcome in model.states.iter_mut().flatten().flatten() {
            (outcome.reward, outcome.time) = (outcome.reward * reward, outcome.time * time);
        }
        model
    }

    pub fn policies(&self) -> Vec<Vec<usize>> {
        self.states.iter().fold(vec![Vec::new()], |policies, actions| {
            policies
                .iter()
                .flat_map(|policy| {
                    (0..actions.len()).map(move |action| [&policy[..], &[action]].concat())
                })
                .collect()
        })
    }
}
