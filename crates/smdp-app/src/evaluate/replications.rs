//! Replications by their numbers, so that they can be run anywhere.

use std::ops::Range;

use smdp_core::{
    Budget, Criterion, Estimate, Experiment, Objective, Policy, Simulator, Stream, Streams,
};

use crate::context::Context;
use crate::error::{Error, ErrorKind};
use crate::parallel::Cancellation;
use crate::summary::Summary;

const REPLICATIONS_AT_A_POINT: u64 = 200;

/// The reward and the time of one replication. The time of an episode is 1.
pub type Totals = (f64, f64);

pub(crate) type BoxedPolicy<S, A> = Box<dyn Policy<S, A> + Sync>;

/// How much to simulate.
pub(crate) struct Size {
    pub(crate) count: u64,
    /// The length of a replication, or `None` if the problem sets that.
    pub(crate) steps: Option<u64>,
}

/// The simulation of one policy or point on one problem.
pub(crate) trait Replications: Sync {
    fn default_size(&self, context: &Context) -> Result<Size, Error>;

    /// `None` for a replication that is lost.
    fn replicate(
        &self,
        number: u64,
        steps: u64,
        seed: u64,
        cancellation: Cancellation<'_>,
    ) -> Result<Option<Totals>, Error>;

    /// What the replications are called, such as "episodes".
    fn unit(&self, steps: u64) -> String;

    /// Whether the value is all reward over all time, and not the mean reward.
    fn is_rate(&self) -> bool {
        false
    }

    /// The replications with these `numbers`, if the simulator spreads them itself.
    fn all_at_once(
        &self,
        _numbers: Range<u64>,
        _seed: u64,
    ) -> Option<Result<Vec<Option<Totals>>, Error>> {
        None
    }

    /// The estimate from `count` replications, which `simulate` makes. A problem may add to it.
    fn conclude(
        &self,
        _count: u64,
        simulate: &mut dyn FnMut() -> Result<Estimate, Error>,
        _details: &mut Summary,
    ) -> Result<Estimate, Error> {
        simulate()
    }
}

/// A policy on a simulator.
pub(crate) struct OfPolicy<Sim: Simulator> {
    criterion: Criterion,
    simulator: Sim,
    policy: BoxedPolicy<Sim::State, Sim::Action>,
    /// What was assumed about the policy.
    note: Option<&'static str>,
}

impl<Sim: Simulator> OfPolicy<Sim> {
    pub(crate) fn new(
        criterion: Criterion,
        simulator: Sim,
        policy: BoxedPolicy<Sim::State, Sim::Action>,
    ) -> Self {
        Self { criterion, simulator, policy, note: None }
    }

    pub(crate) fn with_note(self, note: Option<&'static str>) -> Self {
        Self { note, ..self }
    }
}

impl<Sim: Simulator + Clone + Sync> Replications for OfPolicy<Sim> {
    fn default_size(&self, context: &Context) -> Result<Size, Error> {
        let policy = Cancellable(&*self.policy, Cancellation::on_interrupt(context));
        let experiment = Experiment::usual(self.criterion, &self.simulator, &policy)?;
        let steps = if let Budget::Steps(steps) = experiment.length() { Some(steps) } else { None };
        Ok(Size { count: experiment.replications() as u64, steps })
    }

    fn replicate(
        &self,
        number: u64,
        steps: u64,
        seed: u64,
        cancellation: Cancellation<'_>,
    ) -> Result<Option<Totals>, Error> {
        let policy = Cancellable(&*self.policy, cancellation);
        let experiment = Experiment::new(Budget::Steps(steps)).with_streams(Streams::new(seed));
        let totals = experiment.replicate(number, self.criterion, &self.simulator, &policy);
        Ok(Some(totals?))
    }

    fn unit(&self, steps: u64) -> String {
        if self.is_rate() { format!("runs of {steps} decisions") } else { "episodes".to_owned() }
    }

    fn is_rate(&self) -> bool {
        self.criterion == Criterion::Average
    }

    fn conclude(
        &self,
        _: u64,
        simulate: &mut dyn FnMut() -> Result<Estimate, Error>,
        details: &mut Summary,
    ) -> Result<Estimate, Error> {
        details.notes.extend(self.note.map(str::to_owned));
        simulate()
    }
}

struct Cancellable<'a, P: ?Sized>(&'a P, Cancellation<'a>);

impl<S, A, P: Policy<S, A> + ?Sized> Policy<S, A> for Cancellable<'_, P> {
    #[inline]
    fn choose(
        &self,
        state: &S,
        feasible: &[A],
        stream: &mut Stream,
    ) -> Result<A, smdp_core::Error> {
        self.1.check()?;
        self.0.choose(state, feasible, stream)
    }
}

/// An objective at one point.
pub(crate) struct AtPoint<O> {
    pub(crate) objective: O,
    pub(crate) point: Vec<f64>,
}

impl<O> AtPoint<O> {
    fn seed(number: u64, seed: u64) -> u64 {
        Streams::new(seed).stream("seeds").index(1 << 31) as u64 + number
    }
}

impl<O: Objective + Sync> Replications for AtPoint<O> {
    fn default_size(&self, _: &Context) -> Result<Size, Error> {
        Ok(Size { count: REPLICATIONS_AT_A_POINT, steps: None })
    }

    fn replicate(
        &self,
        number: u64,
        _: u64,
        seed: u64,
        _: Cancellation<'_>,
    ) -> Result<Option<Totals>, Error> {
        let value = replicate_at(&self.objective, &self.point, Self::seed(number, seed))?
            .map(|own| own.value);
        Ok(value.map(|value| (value, 1.0)))
    }

    fn unit(&self, _: u64) -> String {
        "replications".to_owned()
    }

    fn all_at_once(
        &self,
        numbers: Range<u64>,
        seed: u64,
    ) -> Option<Result<Vec<Option<Totals>>, Error>> {
        if !self.objective.is_costly() {
            return None;
        }
        let batch: Vec<_> =
            numbers.map(|number| (&*self.point, Self::seed(number, seed))).collect();
        let totals = |values: Vec<Option<f64>>| {
            values.into_iter().map(|value| Some((value?, 1.0))).collect()
        };
        Some(self.objective.replicate_batch(&batch)?.map(totals).map_err(Error::from))
    }
}

/// `None` for a replication that is lost. Any other failure names the point and the seed.
pub(crate) fn replicate_at(
    objective: &(impl Objective + ?Sized),
    point: &[f64],
    seed: u64,
) -> Result<Option<smdp_core::Outputs>, Error> {
    match objective.replicate_outputs(point, seed) {
        Ok(outputs) => Ok(Some(outputs)),
        Err(smdp_core::Error::Lost(_)) => Ok(None),
        Err(cause) => {
            let at = objective.space().describe(point);
            let message = format!("the replication at {at} with seed {seed} failed: {cause}");
            Err(Error::of_problem(ErrorKind::Failed, message))
        }
    }
}
