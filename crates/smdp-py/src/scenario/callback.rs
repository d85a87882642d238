//! A Python function as the policy of a case study.

use std::fmt::Debug;
use std::sync::{PoisonError, RwLock};

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use rustc_hash::FxHashMap;
use smdp_core::{Error, Label, Policy, Stream};

use super::labels::{Numbered, Shown};

/// It is asked only where there is a choice. `...` stands for the first open action.
pub struct Callback(pub Py<PyAny>);

/// Asks once for each state, so that a simulation hardly needs the interpreter.
pub struct Remembered<S, A> {
    callback: Callback,
    answers: RwLock<FxHashMap<S, A>>,
}

impl Callback {
    pub fn remembered<S, A>(self) -> Remembered<S, A> {
        Remembered { callback: self, answers: RwLock::default() }
    }

    fn ask<A: Numbered + Clone>(
        &self,
        py: Python<'_>,
        state: &impl Shown,
        open: &[A],
    ) -> PyResult<A> {
        let state = state.show(py)?.into_bound(py);
        let answer = self.0.bind(py).call1((&state,))?;
        let number = answer.extract::<usize>().ok();
        for action in open {
            let is_meant = match number {
                Some(number) => action.number() == number,
                None => answer.is(py.Ellipsis()) || answer.eq(action.show(py)?)?,
            };
            if is_meant {
                return Ok(action.clone());
            }
        }
        Err(PyValueError::new_err(format!("the action {answer:?} is not open in state {state:?}")))
    }
}

impl<S: Shown + Debug, A: Numbered + Clone> Policy<S, A> for Callback {
    fn choose(&self, state: &S, open: &[A], _: &mut Stream) -> Result<A, Error> {
        if let [only] = open {
            return Ok(only.clone());
        }
        // The interpreter may be ending while abandoned work goes on.
        let answer = Python::try_attach(|py| self.ask(py, state, open)).ok_or(Error::Stopped)?;
        answer.map_err(Error::custom)
    }
}

impl<S: Shown + Label, A: Numbered + Clone> Policy<S, A> for Remembered<S, A> {
    #[inline]
    fn choose(&self, state: &S, open: &[A], stream: &mut Stream) -> Result<A, Error> {
        if let Some(action) = self.answers.read().unwrap_or_else(PoisonError::into_inner).get(state)
        {
            return Ok(action.clone());
        }
        let action = self.callback.choose(state, open, stream)?;
        let mut answers = self.answers.write().unwrap_or_else(PoisonError::into_inner);
        Ok(answers.entry(state.clone()).or_insert(action).clone())
    }
}
