//! The states and actions of the case studies, as Python sees them.

use fab::{GridAction, GridState};
use models::{maintenance, multi_product, parking};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyTuple;
use smdp_io::{maintenance_labels, parking_labels};

pub trait Shown: Send + Sync {
    fn show(&self, py: Python<'_>) -> PyResult<Py<PyAny>>;
}

/// An action also has a number, which is the same in every state. Environments use it, and a policy
/// may give either.
pub trait Numbered: Shown {
    fn number(&self) -> usize;
}

pub fn show_all<'a, T: Shown + 'a>(
    py: Python<'_>,
    all: impl IntoIterator<Item = &'a T>,
) -> PyResult<Vec<Py<PyAny>>> {
    all.into_iter().map(|one| one.show(py)).collect()
}

impl Shown for maintenance::State {
    fn show(&self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        (self.buffer, self.count).into_py_any(py)
    }
}

impl Shown for multi_product::State {
    fn show(&self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        let buffers = self.buffers.iter().map(|buffer| buffer.into_py_any(py));
        let all = [self.age.into_py_any(py)].into_iter().chain(buffers);
        PyTuple::new(py, all.collect::<PyResult<Vec<_>>>()?)?.into_py_any(py)
    }
}

impl Shown for maintenance::Decision {
    fn show(&self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        maintenance_labels::decision_name(*self).into_py_any(py)
    }
}

impl Numbered for maintenance::Decision {
    fn number(&self) -> usize {
        usize::from(*self == Self::Maintain)
    }
}

/// An inventory's level.
impl Shown for i32 {
    fn show(&self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        self.into_py_any(py)
    }
}

/// An order.
impl Shown for u32 {
    fn show(&self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        self.into_py_any(py)
    }
}

impl Numbered for u32 {
    fn number(&self) -> usize {
        *self as usize
    }
}

/// Only a free space has a choice, and it is known by its number.
impl Shown for parking::State {
    fn show(&self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        match *self {
            Self::Free(space) => space.into_py_any(py),
            other => parking_labels::state_name(other).into_py_any(py),
        }
    }
}

impl Shown for parking::Decision {
    fn show(&self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        parking_labels::decision_name(*self).into_py_any(py)
    }
}

impl Numbered for parking::Decision {
    fn number(&self) -> usize {
        usize::from(*self == Self::Park)
    }
}

/// On one machine: a period, and the demands of the first periods.
pub struct History(pub usize, pub Vec<[f64; 2]>);

impl Shown for History {
    fn show(&self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        (self.0, PyTuple::new(py, self.1.iter().map(|&[a, b]| (a, b)))?).into_py_any(py)
    }
}

/// A switch.
impl Shown for f64 {
    fn show(&self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        self.into_py_any(py)
    }
}

/// In the fab of 81 states: A's litho and etch machines, and both stocks.
impl Shown for GridState {
    fn show(&self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        (self.allocation[0], self.allocation[1], self.stock[0], self.stock[1]).into_py_any(py)
    }
}

/// There: the litho and etch machines that A gains.
impl Shown for GridAction {
    fn show(&self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        (self.change[0], self.change[1]).into_py_any(py)
    }
}

impl Numbered for GridAction {
    fn number(&self) -> usize {
        (3 * (self.change[0] + 1) + self.change[1] + 1) as usize
    }
}
