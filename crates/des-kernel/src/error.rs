//! One error for a function that calls several parts of the kernel.

use crate::{LawError, StatisticsError, TimeError};

/// Any of the kernel's errors, each of which converts to it by `?`.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An event list was given a bad time.
    #[error(transparent)]
    Time(#[from] TimeError),
    /// Parameters make no law.
    #[error(transparent)]
    Law(#[from] LawError),
    /// Observations give no estimate.
    #[error(transparent)]
    Statistics(#[from] StatisticsError),
}
