//! A table from arrays, and arrays from a table.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use smdp_core::{Outcome, Sense, TableBuilder};
use smdp_io::Name;

use super::{Named, Table};
use crate::failure::{Failure, Result};

/// Compressed sparse rows. A row is some outcomes of one state and action.
#[derive(FromPyObject)]
pub struct Rows<'py> {
    /// The rows that count, in the order of their states.
    order: PyReadonlyArray1<'py, u32>,
    state: PyReadonlyArray1<'py, u32>,
    action: PyReadonlyArray1<'py, u32>,
    start: PyReadonlyArray1<'py, u32>,
    next: PyReadonlyArray1<'py, u32>,
    probability: PyReadonlyArray1<'py, f64>,
    reward: Column<'py>,
    time: Column<'py>,
    /// By how much a row's probabilities may miss 1.
    slack: f64,
}

/// Numbers, and whether there is one for each outcome and not for each row.
type Column<'py> = (PyReadonlyArray1<'py, f64>, bool);

/// The names of states or actions, or how many there are if they are known by number.
#[derive(FromPyObject)]
pub enum Names {
    Numbered(u32),
    Given(Vec<String>),
}

/// One entry for each outcome.
#[derive(IntoPyObject)]
pub struct Transitions<'py> {
    state: Bound<'py, PyArray1<u32>>,
    action: Bound<'py, PyArray1<u32>>,
    next: Bound<'py, PyArray1<u32>>,
    probability: Bound<'py, PyArray1<f64>>,
    reward: Bound<'py, PyArray1<f64>>,
    time: Bound<'py, PyArray1<f64>>,
}

impl Names {
    pub fn into_names(self) -> Vec<Name> {
        match self {
            Self::Numbered(count) => {
                (0..count).map(|number| Name::new(&number.to_string())).collect()
            }
            Self::Given(names) => names.iter().map(|name| Name::new(name)).collect(),
        }
    }
}

impl Rows<'_> {
    /// The states keep their places. Those in `ends` are terminal, and need no row.
    pub fn build(
        &self,
        states: &[Name],
        actions: &[Name],
        ends: &[u32],
        sense: Sense,
    ) -> Result<Named> {
        let [order, state, action, start, next] =
            [&self.order, &self.state, &self.action, &self.start, &self.next].map(slice);
        let (order, state, action, start, next) = (order?, state?, action?, start?, next?);
        let (probability, slack) = (slice(&self.probability)?, self.slack);
        let columns =
            [(slice(&self.reward.0)?, self.reward.1), (slice(&self.time.0)?, self.time.1)];

        self.order.py().detach(|| {
            let mut builder = TableBuilder::new(sense);
            let ids: Vec<_> = states.iter().map(|name| builder.identify(name.clone())).collect();
            let mut is_end = vec![false; states.len()];
            for &end in ends {
                *is_end.get_mut(end as usize).ok_or_else(misfit)? = true;
            }
            let mut rows = order.iter().map(|&row| row as usize).peekable();
            for (place, name) in states.iter().enumerate() {
                while let Some(row) = rows.next_if(|&row| state.get(row) == Some(&(place as u32))) {
                    if is_end[place] {
                        continue;
                    }
                    builder.begin_pair(name.clone(), at(actions, *at(action, row)? as usize)?);
                    for index in *at(start, row)? as usize..*at(start, row + 1)? as usize {
                        let own = |(numbers, is_own)| at(numbers, if is_own { index } else { row });
                        let to = *at(&ids, *at(next, index)? as usize)?;
                        let outcome = Outcome::new(to, *at(probability, index)?, *own(columns[0])?);
                        builder.add_outcome(outcome.with_time(*own(columns[1])?))?;
                    }
                }
                if is_end[place] {
                    // The builder would move a state without actions to the end.
                    builder.begin_pair(name.clone(), at(actions, 0)?);
                    builder.add_outcome(Outcome::new(ids[place], 1.0, 0.0))?;
                }
            }
            if rows.next().is_some() {
                return Err(misfit());
            }
            let table = builder.build_rescaling(|_, _, sum| (sum - 1.0).abs() <= slack)?;
            let ends_there =
                |state: &Name| table.position(state).is_some_and(|place| is_end[place]);
            Ok(if ends.is_empty() { table } else { table.until(ends_there) })
        })
    }
}

impl<'py> Transitions<'py> {
    pub fn of(py: Python<'py>, table: &Table) -> Self {
        let ([state, action, next], [probability, reward, time]) = py.detach(|| {
            let (mut places, mut numbers) =
                (<[Vec<u32>; 3]>::default(), <[Vec<f64>; 3]>::default());
            let numbered = table.named.numbered();
            for (state, name) in (0..).zip(table.named.states()) {
                for (choice, action) in (0..).zip(table.named.actions(name).unwrap_or_default()) {
                    let code = table.codes[action];
                    for outcome in numbered.outcomes(&state, &choice).into_iter().flatten() {
                        let Outcome { next, probability, reward, time, .. } = outcome;
                        places
                            .iter_mut()
                            .zip([state, code, *next])
                            .for_each(|(all, one)| all.push(one));
                        numbers
                            .iter_mut()
                            .zip([probability, reward, time])
                            .for_each(|(all, one)| all.push(one));
                    }
                }
            }
            (places, numbers)
        });
        Self {
            state: state.into_pyarray(py),
            action: action.into_pyarray(py),
            next: next.into_pyarray(py),
            probability: probability.into_pyarray(py),
            reward: reward.into_pyarray(py),
            time: time.into_pyarray(py),
        }
    }
}

pub fn slice<'a, T: numpy::Element>(array: &'a PyReadonlyArray1<'_, T>) -> Result<&'a [T]> {
    array.as_slice().map_err(Failure::bad_input)
}

#[inline]
fn at<T>(items: &[T], index: usize) -> Result<&T> {
    items.get(index).ok_or_else(misfit)
}

#[cold]
fn misfit() -> Failure {
    Failure::bad_input("an index of the sparse arrays is out of range")
}
