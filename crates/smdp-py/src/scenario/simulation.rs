//! A case study that Python steps through, for the Gymnasium environments.

use pyo3::prelude::*;
use smdp_core::{ModelSimulator, Simulator, Streams};
use smdp_io::Problem;

use super::labels::{Numbered, Shown};
use crate::failure::{Failure, Result};

/// An observation is cut off at the wear that this share of machines fail before.
const LONG_LIFE: f64 = 1.0 - 1e-6;

#[pyclass(module = "smdp._native")]
pub struct Simulation {
    simulator: Box<dyn Stepped>,
    /// The least and the greatest of each coordinate of a state.
    #[pyo3(get)]
    ranges: Vec<(f64, f64)>,
}

trait Stepped: Send + Sync {
    fn start(&mut self, seed: u64) -> Result<()>;
    fn shown(&self, py: Python<'_>) -> PyResult<Py<PyAny>>;
    fn open(&self) -> Vec<usize>;
    fn take(&mut self, number: usize) -> Result<smdp_core::Step>;
}

impl Simulation {
    fn new(simulator: impl Stepped + 'static, ranges: impl Into<Vec<(f64, f64)>>) -> Self {
        Self { simulator: Box::new(simulator), ranges: ranges.into() }
    }

    pub fn of(problem: &Problem) -> Result<Self> {
        let longest = |life: &des_kernel::Law| life.quantile(LONG_LIFE).unwrap_or(0.0);
        Ok(match problem {
            Problem::Maintenance(system) => {
                // Parts that are quick by chance make for more than the mean time allows.
                let parts = (2.0 * longest(system.life()) / system.production_time().mean()).ceil();
                Self::new(system.simulator(), [(0.0, system.stop_at().into()), (0.0, parts)])
            }
            Problem::MultiProduct(system) => {
                let buffers =
                    system.products().iter().map(|product| (0.0, product.buffer_size().into()));
                let ranges = [(0.0, longest(system.life()))].into_iter().chain(buffers);
                Self::new(system.simulator(), Vec::from_iter(ranges))
            }
            Problem::Inventory(inventory) => {
                let (lowest, highest) = inventory.levels().into_inner();
                Self::new(inventory.simulator(), [(lowest.into(), highest.into())])
            }
            Problem::Parking(park) => Self::new(park.simulator(), [(0.0, park.spaces().into())]),
            _ => return Err(Failure::bad_input("this kind of scenario has no environment")),
        })
    }
}

#[pymethods]
impl Simulation {
    #[staticmethod]
    fn litho_and_etch() -> Result<Self> {
        let ranges = [(0.0, 2.0), (0.0, 2.0), (-1.0, 1.0), (-1.0, 1.0)];
        Ok(Self::new(ModelSimulator::new(fab::examples::litho_and_etch()?), ranges))
    }

    fn reset(&mut self, seed: u64) -> Result<()> {
        self.simulator.start(seed)
    }

    fn state(&self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        self.simulator.shown(py)
    }

    fn open_actions(&self) -> Vec<usize> {
        self.simulator.open()
    }

    /// The reward or cost, the time, and whether the episode has ended.
    fn step(&mut self, action: usize) -> Result<(f64, f64, bool)> {
        let step = self.simulator.take(action)?;
        Ok((step.reward, step.time, step.ended))
    }
}

impl<Sim: Simulator<State: Shown, Action: Numbered> + Send + Sync> Stepped for Sim {
    fn start(&mut self, seed: u64) -> Result<()> {
        Ok(self.reset(Streams::new(seed))?)
    }

    fn shown(&self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        self.state().show(py)
    }

    fn open(&self) -> Vec<usize> {
        self.actions().iter().map(Numbered::number).collect()
    }

    fn take(&mut self, number: usize) -> Result<smdp_core::Step> {
        let action = self.actions().iter().find(|action| action.number() == number).cloned();
        Ok(self
            .step(&action.ok_or_else(|| smdp_core::Error::closed_action(self.state(), &number))?)?)
    }
}
