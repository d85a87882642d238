//! A user's own simulator, as a program that answers lines of JSON.

use std::sync::atomic::{AtomicU32, Ordering};

use smdp_io::{Fault, Journal, Program, SavedPolicy, Workers};

use crate::classify::Classifiable;
use crate::context::{Context, Event, Phase};
use crate::environment::Environment;
use crate::error::Error;
use crate::evaluate::{AtPoint, EvaluateOptions, Evaluation};
use crate::kind::Kind;
use crate::learn::Learnable;
use crate::optimize::{
    Access, BoxedObjective, DEFAULT_BUDGET_OF_OWN_SIMULATOR, Offer, SearchRun, Tunable,
};
use crate::policy::{FoundPolicy, Subject};
use crate::solve::Solvable;

const QUANTITY: &str = "Mean value";
const SHOWN_FAULTS: u32 = 20;

impl Kind for Program {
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
        _: &EvaluateOptions,
        context: &'a Context,
    ) -> Result<Evaluation<'a>, Error> {
        let point = subject.point_in(self.space())?;
        Ok(Evaluation::simulated(
            QUANTITY,
            AtPoint { objective: start(self, None, context)?, point },
        ))
    }

    fn read_policy(&self, _: &SavedPolicy) -> Option<Result<FoundPolicy, Error>> {
        None
    }

    fn environment(&self) -> Option<Environment> {
        None
    }

    fn is_money(&self) -> bool {
        false
    }
}

impl Tunable for Program {
    fn offer(&self, _: Option<&str>) -> Result<Offer, Error> {
        Ok(Offer {
            quantity: QUANTITY,
            space: self.space().clone(),
            access: Access::Values,
            default_budget: DEFAULT_BUDGET_OF_OWN_SIMULATOR,
            rules: Vec::new(),
            gives_policy: false,
        })
    }

    fn objective(
        &self,
        _: Phase,
        _: Option<&str>,
        context: &Context,
    ) -> Result<BoxedObjective<'_>, Error> {
        Ok(Box::new(start(self, None, context)?))
    }

    fn optimize(&self, run: &mut SearchRun<'_>) -> Result<Option<FoundPolicy>, Error> {
        let workers = start(self, run.open_journal(Some(self))?, run.context)?;
        run.by_values(&workers, &workers)?;
        Ok(None)
    }
}

fn start(program: &Program, journal: Option<Journal>, context: &Context) -> Result<Workers, Error> {
    let context = context.clone();
    let count = AtomicU32::new(0);
    let warn = move |fault: &Fault| match count.fetch_add(1, Ordering::Relaxed) {
        ..SHOWN_FAULTS => context.tell(Event::Warning(&fault.to_string())),
        SHOWN_FAULTS => context.tell(Event::Warning("further failures are only counted")),
        _ => {}
    };
    Ok(program.start(journal, warn)?)
}
