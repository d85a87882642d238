//! The verbs on a problem that has variables and no decisions.

use smdp_core::{Bounded, Objective};
use smdp_io::SavedPolicy;

use crate::classify::Classifiable;
use crate::context::{Context, Phase};
use crate::environment::Environment;
use crate::error::Error;
use crate::evaluate::{AtPoint, EvaluateOptions, Evaluation};
use crate::kind::Kind;
use crate::learn::Learnable;
use crate::optimize::{Access, BoxedObjective, Offer, SearchRun, Tunable};
use crate::policy::{FoundPolicy, Subject};
use crate::solve::Solvable;

/// A problem that is only an objective. This makes it a [`Kind`].
pub(super) trait ObjectiveKind: Objective + Send + Sync {
    /// The label of its value.
    const QUANTITY: &str;
    /// Whether its value is a reward or a cost, and no other measure.
    const IS_MONEY: bool;
    const DEFAULT_BUDGET: u64;
    /// Whether a replication may take so long that a checkpoint keeps each as it ends.
    const HAS_JOURNAL: bool = false;

    /// The mean at a point of its space, where that is known.
    fn exact_mean(&self, point: &[f64]) -> Option<Bounded>;

    /// Says how good a search's result is, whose exact value is `exact`.
    fn assess(&self, exact: Option<Bounded>, run: &mut SearchRun<'_>) {
        exact.into_iter().for_each(|value| run.add_exact_value(value));
    }
}

/// The point of a space of integers that are not negative.
pub(super) fn counts(point: &[f64]) -> Vec<u32> {
    point.iter().map(|&value| value as u32).collect()
}

impl<T: ObjectiveKind> Kind for T {
    fn solvable(&self) -> Option<&dyn Solvable> {
        None
    }

    fn classifiable(&self) -> Option<&dyn Classifiable> {
        None
    }

    fn learnable(&self) -> Option<&dyn Learnable> {
        None
    }

    fn tunable(&self) -> Option<&dyn Tunable> {
        Some(self)
    }

    fn evaluation<'a>(
        &'a self,
        subject: &'a Subject,
        options: &EvaluateOptions,
        _: &'a Context,
    ) -> Result<Evaluation<'a>, Error> {
        let point = subject.point_in(self.space())?;
        if !options.simulate
            && let Some(value) = self.exact_mean(&point)
        {
            return Ok(Evaluation::exact(T::QUANTITY, value));
        }
        Ok(Evaluation::simulated(T::QUANTITY, AtPoint { objective: self, point }))
    }

    fn read_policy(&self, _: &SavedPolicy) -> Option<Result<FoundPolicy, Error>> {
        None
    }

    fn environment(&self) -> Option<Environment> {
        None
    }

    fn is_money(&self) -> bool {
        T::IS_MONEY
    }
}

impl<T: ObjectiveKind> Tunable for T {
    fn offer(&self, _: Option<&str>) -> Result<Offer, Error> {
        Ok(Offer {
            quantity: T::QUANTITY,
            space: self.space().clone(),
            access: Access::Values,
            default_budget: T::DEFAULT_BUDGET,
            rules: Vec::new(),
            gives_policy: false,
        })
    }

    fn objective(
        &self,
        _: Phase,
        _: Option<&str>,
        _: &Context,
    ) -> Result<BoxedObjective<'_>, Error> {
        Ok(Box::new(self))
    }

    fn optimize(&self, run: &mut SearchRun<'_>) -> Result<Option<FoundPolicy>, Error> {
        if T::HAS_JOURNAL {
            run.open_journal(None)?;
        }
        let found = run.by_values(self, self)?;
        self.assess(self.exact_mean(&found.point), run);
        Ok(None)
    }
}
