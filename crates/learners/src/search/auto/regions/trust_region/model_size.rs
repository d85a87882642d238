//! Whether a box's model has the products of more variables than are quick to fit.
//!
//! Without them a slanted valley looks like noise. They take hundreds of replications, so a box tries
//! them once, when its model first misses, and keeps them only while they fit.

use serde::{Deserialize, Serialize};

use crate::search::auto::record::Record;
use crate::search::auto::regions::local_model::LocalModel;

/// The replications for each term of a large model's first fit, and the share of what is left of the
/// budget that those may take.
const FIRST_FIT: (f64, f64) = (1.15, 0.4);
/// The least batch between two fits of a large model.
const LARGE_BATCH: usize = 180;

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum ModelSize {
    Small,
    /// The box stays until it has had so many more replications.
    Gathering(usize),
    Large,
    /// A large model missed too.
    Abandoned,
}

impl ModelSize {
    pub(super) fn is_large(self) -> bool {
        matches!(self, Self::Gathering(_) | Self::Large)
    }

    pub(super) fn least_batch(self) -> usize {
        match self {
            Self::Gathering(missing) => missing,
            Self::Large => LARGE_BATCH,
            Self::Small | Self::Abandoned => 0,
        }
    }

    /// After a fit of `model`, which `misses` or not.
    pub(super) fn next(self, record: &Record, model: &LocalModel, misses: bool) -> Self {
        match self {
            Self::Small if misses => {
                let Some(terms) = model.basis.size_if_large() else { return self };
                let missing = ((FIRST_FIT.0 * terms as f64) as usize).saturating_sub(model.samples);
                let is_affordable = missing as f64 <= FIRST_FIT.1 * record.left() as f64;
                if is_affordable { Self::Gathering(missing) } else { self }
            }
            Self::Gathering(_) | Self::Large if misses || !model.basis.is_large() => {
                Self::Abandoned
            }
            Self::Gathering(_) => Self::Large,
            _ => self,
        }
    }
}
