//! A problem that is only a noisy function of some variables.

use super::{Outputs, Sense, Space};
use crate::Error;

/// A function whose mean is to be optimised, and of which one can only draw replications.
pub trait Objective {
    /// The variables.
    fn space(&self) -> &Space;

    /// Whether the values are rewards, the default, or costs.
    fn sense(&self) -> Sense {
        Sense::Maximize
    }

    /// Whether a replication takes so long that each deserves a thread at once.
    fn is_costly(&self) -> bool {
        false
    }

    /// One replication at a point of the space. All randomness should come from `seed`, say by
    /// [`Streams::new`](crate::Streams::new): equal seeds at two points ask for common random
    /// numbers. Optimisers use seeds below 2^32.
    ///
    /// # Errors
    /// If the simulation fails. After [`Error::Lost`] a search goes on.
    fn replicate(&self, point: &[f64], seed: u64) -> Result<f64, Error>;

    /// The value at each (point, seed) of a batch, with `None` for a replication that is lost. This
    /// is for a [costly](Self::is_costly) objective that spreads the work itself, as over a cluster.
    /// The default gives `None`, which leaves the caller to [`replicate`](Self::replicate) each.
    fn replicate_batch(&self, _batch: &[(&[f64], u64)]) -> Option<Result<Vec<Option<f64>>, Error>> {
        None
    }

    /// One replication with its further outputs, on which the space may have
    /// [limits](Space::with_limit). By default there are none.
    ///
    /// # Errors
    /// As [`replicate`](Self::replicate).
    #[inline]
    fn replicate_outputs(&self, point: &[f64], seed: u64) -> Result<Outputs, Error> {
        self.replicate(point, seed).map(Outputs::new)
    }

    /// As [`replicate_batch`](Self::replicate_batch), with further outputs. It gives `finished`
    /// each replication's index and outcome as soon as it has them, so that an error loses none.
    fn replicate_outputs_batch(
        &self,
        batch: &[(&[f64], u64)],
        finished: &mut dyn FnMut(usize, Option<Outputs>),
    ) -> Option<Result<(), Error>> {
        let report = |values: Vec<Option<f64>>| {
            for (index, value) in values.into_iter().enumerate() {
                finished(index, value.map(Outputs::new));
            }
        };
        Some(self.replicate_batch(batch)?.map(report))
    }
}

impl<T: Objective + ?Sized> Objective for &T {
    fn space(&self) -> &Space {
        (**self).space()
    }

    fn sense(&self) -> Sense {
        (**self).sense()
    }

    fn is_costly(&self) -> bool {
        (**self).is_costly()
    }

    #[inline]
    fn replicate(&self, point: &[f64], seed: u64) -> Result<f64, Error> {
        (**self).replicate(point, seed)
    }

    fn replicate_batch(&self, batch: &[(&[f64], u64)]) -> Option<Result<Vec<Option<f64>>, Error>> {
        (**self).replicate_batch(batch)
    }

    #[inline]
    fn replicate_outputs(&self, point: &[f64], seed: u64) -> Result<Outputs, Error> {
        (**self).replicate_outputs(point, seed)
    }

    fn replicate_outputs_batch(
        &self,
        batch: &[(&[f64], u64)],
        finished: &mut dyn FnMut(usize, Option<Outputs>),
    ) -> Option<Result<(), Error>> {
        (**self).replicate_outputs_batch(batch, finished)
    }
}

/// The [`Objective`] of a function of a point and a seed.
#[derive(Debug, Clone)]
pub struct FunctionObjective<F> {
    space: Space,
    sense: Sense,
    function: F,
}

impl<F: Fn(&[f64], u64) -> f64> FunctionObjective<F> {
    /// The mean of `function` over seeds, on `space`.
    pub fn new(space: Space, sense: Sense, function: F) -> Self {
        Self { space, sense, function }
    }
}

impl<F: Fn(&[f64], u64) -> f64> Objective for FunctionObjective<F> {
    fn space(&self) -> &Space {
        &self.space
    }

    fn sense(&self) -> Sense {
        self.sense
    }

    #[inline]
    fn replicate(&self, point: &[f64], seed: u64) -> Result<f64, Error> {
        Ok((self.function)(point, seed))
    }
}

/// The [`Objective`] of a function of a point and a seed that gives further [`Outputs`].
#[derive(Debug, Clone)]
pub struct OutputsObjective<F>(FunctionObjective<F>);

impl<F: Fn(&[f64], u64) -> Outputs> OutputsObjective<F> {
    /// The mean of `function`'s value over seeds, on `space` and within its limits.
    pub fn new(space: Space, sense: Sense, function: F) -> Self {
        Self(FunctionObjective { space, sense, function })
    }
}

impl<F: Fn(&[f64], u64) -> Outputs> Objective for OutputsObjective<F> {
    fn space(&self) -> &Space {
        &self.0.space
    }

    fn sense(&self) -> Sense {
        self.0.sense
    }

    fn replicate(&self, point: &[f64], seed: u64) -> Result<f64, Error> {
        Ok((self.0.function)(point, seed).value)
    }

    fn replicate_outputs(&self, point: &[f64], seed: u64) -> Result<Outputs, Error> {
        Ok((self.0.function)(point, seed))
    }
}
