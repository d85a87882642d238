//! What the exact solvers give, on its way to Python.

use std::convert::Infallible;

use numpy::{Element, IntoPyArray, PyArray1};
use pyo3::prelude::*;
use smdp_core::{Bounded, Values};

/// Becomes an array without a copy, where a `Vec` would become a list.
#[derive(Default)]
pub struct Array<T>(pub Vec<T>);

#[derive(IntoPyObject)]
pub struct Valued {
    /// The value, the lower bound and the upper bound, at the initial state and then at each.
    initial: [f64; 3],
    all: Option<[Array<f64>; 3]>,
    bias: Option<Array<f64>>,
}

#[derive(IntoPyObject)]
pub struct Solved {
    pub valued: Valued,
    pub stages: Vec<(u32, Array<i64>)>,
    pub method: String,
    pub iterations: u64,
    pub at_precision_limit: bool,
}

impl<'py, T: Element> IntoPyObject<'py> for Array<T> {
    type Target = PyArray1<T>;
    type Output = Bound<'py, PyArray1<T>>;
    type Error = Infallible;

    fn into_pyobject(self, py: Python<'py>) -> Result<Self::Output, Infallible> {
        Ok(self.0.into_pyarray(py))
    }
}

impl Valued {
    pub fn only(initial: Bounded) -> Self {
        Self { initial: [initial.value, initial.lower, initial.upper], all: None, bias: None }
    }

    pub fn of(values: &Values<u32, u32>) -> Self {
        let column =
            |pick: fn(Bounded) -> f64| Array(values.iter().map(|(_, at)| pick(at)).collect());
        let bias: Option<Vec<f64>> =
            values.iter().map(|(state, _)| values.bias_at(state)).collect();
        Self {
            all: Some([column(|at| at.value), column(|at| at.lower), column(|at| at.upper)]),
            bias: bias.map(Array),
            ..Self::only(values.initial())
        }
    }
}
