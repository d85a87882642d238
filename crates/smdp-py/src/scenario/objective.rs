//! A scenario as a function of its variables.

use std::sync::Arc;

use pyo3::prelude::*;
use rayon::prelude::*;
use smdp_core::Error;

use crate::background::Effort;
use crate::failure::{Failure, Result};
use crate::search::Space;

#[pyclass(frozen, module = "smdp._native")]
pub struct Objective(pub Arc<dyn smdp_core::Objective + Send + Sync>);

#[pymethods]
impl Objective {
    fn space(&self) -> Space {
        Space(self.0.space().clone())
    }

    /// `None` for a replication that is lost.
    fn run(
        &self,
        py: Python<'_>,
        trials: Vec<(Vec<f64>, u64)>,
        effort: Effort,
    ) -> Result<Vec<Option<f64>>> {
        let objective = self.0.clone();
        effort.run(py, move |watch| {
            let run = |(point, seed): (Vec<f64>, u64)| {
                watch.check()?;
                match objective.replicate(&point, seed) {
                    Err(Error::Lost(_)) => Ok(None),
                    value => value.map(Some).map_err(|cause| {
                        let place = objective.space().describe(&point);
                        Failure::other(format!(
                            "the replication at {place} with seed {seed} failed: {cause}"
                        ))
                    }),
                }
            };
            trials.into_par_iter().map(run).inspect(|_| watch.count_one()).collect()
        })
    }
}
