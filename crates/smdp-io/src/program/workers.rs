//! A running program, as [`Program::start`](super::Program::start) gives it.

use std::fmt;

use smdp_core::{Error, Objective, Outputs, Sense, Space};

/// A running [`Program`](super::Program). Each thread that replicates gets a copy of its own, and
/// all end when this is dropped.
///
/// A replication that fails is tried once more, on a fresh copy and with the same seed. If it fails
/// again it is [lost](Error::Lost).
#[derive(Debug)]
pub struct Workers(pub(super) smdp_program::Workers);

impl Workers {
    /// The replications that were lost, those in the journal included.
    pub fn lost(&self) -> u64 {
        self.0.lost()
    }
}

impl Objective for Workers {
    fn space(&self) -> &Space {
        self.0.space()
    }

    fn sense(&self) -> Sense {
        self.0.sense()
    }

    fn is_costly(&self) -> bool {
        self.0.is_costly()
    }

    fn replicate(&self, point: &[f64], seed: u64) -> Result<f64, Error> {
        self.0.replicate(point, seed)
    }

    fn replicate_outputs(&self, point: &[f64], seed: u64) -> Result<Outputs, Error> {
        self.0.replicate_outputs(point, seed)
    }
}

/// One try at a replication that failed.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Fault {
    /// The point, with the names of its variables.
    pub place: String,
    /// The seed.
    pub seed: u64,
    /// What the program did.
    pub cause: String,
    /// The end of what it wrote to its standard error.
    pub error_output: String,
    /// Whether it is tried again.
    pub is_retried: bool,
}

impl fmt::Display for Fault {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let next = if self.is_retried { "It is tried again" } else { "It counts as a failure" };
        write!(
            formatter,
            "at {} with seed {} the program {}. {next}",
            self.place, self.seed, self.cause
        )?;
        formatter.write_str(if self.error_output.is_empty() {
            "."
        } else {
            ". Its last error output:"
        })?;
        self.error_output.lines().try_for_each(|line| write!(formatter, "\n    {line}"))
    }
}

impl Fault {
    pub(super) fn new(space: &Space, fault: smdp_program::Fault) -> Self {
        let smdp_program::Fault { point, seed, cause, error_output, is_retried, .. } = fault;
        Self { place: space.describe(&point), seed, cause, error_output, is_retried }
    }
}
