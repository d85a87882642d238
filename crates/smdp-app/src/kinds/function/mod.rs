//! A user's own objective.

use std::sync::Arc;

use smdp_core::{Bounded, Criterion, Objective, Outputs, Sense, Space};
use smdp_io::Fingerprint;

use super::instance::Instance;
use super::objective::ObjectiveKind;
use crate::optimize::DEFAULT_BUDGET_OF_OWN_SIMULATOR;

struct Function(Box<dyn Objective + Send + Sync>);

pub(crate) fn instance(name: &str, objective: impl Objective + Send + Sync + 'static) -> Instance {
    let identity = ("function", name, objective.sense(), objective.space());
    let fingerprint = Fingerprint::of_scenario(&identity, Criterion::Average);
    Instance {
        name: "function",
        sense: objective.sense(),
        criterion: Criterion::Average,
        kind: Arc::new(Function(Box::new(objective))),
        fingerprint: Arc::new(move || Ok(fingerprint.clone())),
    }
}

impl ObjectiveKind for Function {
    const QUANTITY: &str = "Mean value";
    const HAS_JOURNAL: bool = true;
    const IS_MONEY: bool = false;
    const DEFAULT_BUDGET: u64 = DEFAULT_BUDGET_OF_OWN_SIMULATOR;

    fn exact_mean(&self, _: &[f64]) -> Option<Bounded> {
        None
    }
}

impl Objective for Function {
    fn space(&self) -> &Space {
        self.0.space()
    }

    fn sense(&self) -> Sense {
        self.0.sense()
    }

    fn is_costly(&self) -> bool {
        self.0.is_costly()
    }

    fn replicate(&self, point: &[f64], seed: u64) -> Result<f64, smdp_core::Error> {
        self.0.replicate(point, seed)
    }

    fn replicate_batch(
        &self,
        batch: &[(&[f64], u64)],
    ) -> Option<Result<Vec<Option<f64>>, smdp_core::Error>> {
        self.0.replicate_batch(batch)
    }

    fn replicate_outputs(&self, point: &[f64], seed: u64) -> Result<Outputs, smdp_core::Error> {
        self.0.replicate_outputs(point, seed)
    }

    fn replicate_outputs_batch(
        &self,
        batch: &[(&[f64], u64)],
        finished: &mut dyn FnMut(usize, Option<Outputs>),
    ) -> Option<Result<(), smdp_core::Error>> {
        self.0.replicate_outputs_batch(batch, finished)
    }
}
