//! A table's policy as arrays: from each stage at which it changes, the code of each state's
//! action. A negative code stands for the first open action, or for none in a terminal state.

use numpy::PyReadonlyArray1;
use smdp_core::{Criterion, Error, Policy, Solution, Stream};

use super::Table;
use super::arrays::slice;
use super::values::Array;
use crate::failure::{Failure, Result};

pub type StagesIn<'py> = Vec<(u32, PyReadonlyArray1<'py, i64>)>;

/// Each action by its place among its state's. The first stage is 0.
pub struct Stages(Vec<(u32, Vec<u32>)>);

impl Stages {
    pub fn new(table: &Table, given: StagesIn<'_>) -> Result<Self> {
        let (legend, mut stages) = (&table.legend, Vec::new());
        let choice = |(state, &code): (u32, &i64)| {
            let place = legend.codes_in(state).iter().position(|&open| i64::from(open) == code);
            if place.is_some() || code < 0 || table.action_count(state) == 0 {
                return Ok(place.unwrap_or(0) as u32);
            }
            let (state, action) = (legend.states.of(state), legend.actions.of(code as u32));
            Err(Failure::from(Error::ClosedAction { state, action }))
        };
        for (first, codes) in &given {
            stages
                .push((*first, (0..).zip(slice(codes)?).map(choice).collect::<Result<Vec<_>>>()?));
        }
        let states = table.numbered.states().len();
        let fits = stages.first().is_some_and(|first| first.0 == 0)
            && stages.iter().all(|own| own.1.len() == states);
        fits.then_some(Self(stages))
            .ok_or_else(|| Failure::bad_input("the policy is of another table"))
    }

    pub fn changes(&self) -> bool {
        self.0.len() > 1
    }
}

impl Policy<u32, u32> for Stages {
    #[inline]
    fn choose(&self, &state: &u32, _: &[u32], _: &mut Stream) -> std::result::Result<u32, Error> {
        Ok(self.0[0].1[state as usize])
    }
}

impl Policy<(u32, u32), u32> for Stages {
    #[inline]
    fn choose(
        &self,
        &(stage, state): &(u32, u32),
        _: &[u32],
        _: &mut Stream,
    ) -> std::result::Result<u32, Error> {
        let begun = self.0.partition_point(|(first, _)| *first <= stage);
        Ok(self.0[begun - 1].1[state as usize])
    }
}

pub fn stages_of(
    table: &Table,
    solution: &Solution<u32, u32>,
    criterion: Criterion,
) -> Vec<(u32, Array<i64>)> {
    let horizon = if let Criterion::Finite(horizon) = criterion { horizon } else { 1 };
    let is_new = |&stage: &u32| {
        stage == 0 || !std::ptr::eq(solution.policy_at(stage), solution.policy_at(stage - 1))
    };
    let codes = |stage| {
        let mut codes = vec![-1; table.numbered.states().len()];
        for (&state, &choice) in solution.policy_at(stage).iter() {
            codes[state as usize] = table.legend.codes_in(state)[choice as usize].into();
        }
        (stage, Array(codes))
    };
    (0..horizon).filter(is_new).map(codes).collect()
}
