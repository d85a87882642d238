//! A table's policy as arrays: from each stage at which it changes, the place of each state's
//! action. A negative place stands for the first open action, or for none in a terminal state.

use numpy::PyReadonlyArray1;
use smdp_core::{Criterion, Error, Policy, Solution, Stream};
use smdp_io::Name;

use super::Table;
use super::arrays::slice;
use super::values::Array;
use crate::failure::Result;

pub type StagesIn<'py> = Vec<(u32, PyReadonlyArray1<'py, i64>)>;

pub struct Stages {
    table: Table,
    stages: Vec<(u32, Vec<i64>)>,
}

impl Stages {
    pub fn new(table: &Table, given: StagesIn<'_>) -> Result<Self> {
        let stages = given.iter().map(|(first, codes)| Ok((*first, slice(codes)?.to_vec())));
        Ok(Self { table: table.clone(), stages: stages.collect::<Result<_>>()? })
    }

    pub fn changes(&self) -> bool {
        self.stages.len() > 1
    }

    #[inline]
    fn action(&self, stage: u32, state: &Name, open: &[Name]) -> std::result::Result<Name, Error> {
        let begun = self.stages.partition_point(|(first, _)| *first <= stage);
        let found = || {
            let code = *self.stages[..begun].last()?.1.get(self.table.named.position(state)?)?;
            usize::try_from(code).map_or(open.first(), |code| self.table.actions.get(code)).cloned()
        };
        found().ok_or_else(|| Error::UnknownState { state: format!("{state:?}"), holder: "policy" })
    }
}

impl Policy<Name, Name> for Stages {
    #[inline]
    fn choose(
        &self,
        state: &Name,
        open: &[Name],
        _: &mut Stream,
    ) -> std::result::Result<Name, Error> {
        self.action(0, state, open)
    }
}

impl Policy<(u32, Name), Name> for Stages {
    #[inline]
    fn choose(
        &self,
        (stage, state): &(u32, Name),
        open: &[Name],
        _: &mut Stream,
    ) -> std::result::Result<Name, Error> {
        self.action(*stage, state, open)
    }
}

pub fn stages_of(
    table: &Table,
    solution: &Solution<Name, Name>,
    criterion: Criterion,
) -> Vec<(u32, Array<i64>)> {
    let horizon = if let Criterion::Finite(horizon) = criterion { horizon } else { 1 };
    let is_new = |&stage: &u32| {
        stage == 0 || !std::ptr::eq(solution.policy_at(stage), solution.policy_at(stage - 1))
    };
    let codes = |stage| {
        let mut chosen = solution.policy_at(stage).iter().peekable();
        let code = |state| {
            chosen
                .next_if(|(own, _)| *own == state)
                .map_or(-1, |(_, action)| table.codes[action].into())
        };
        (stage, Array(table.named.states().map(code).collect()))
    };
    (0..horizon).filter(is_new).map(codes).collect()
}
