//! A replication as a search holds it.

use serde::{Deserialize, Serialize};

/// One replication, as a cost.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Sample {
    pub(super) point: Vec<f64>,
    pub(super) seed: u64,
    pub(super) cost: Cost,
    /// The output of each limit. It is empty if the replication failed.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) outputs: Vec<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Cost {
    Known(f64),
    /// It failed, as have others near it, so the search should keep away.
    #[serde(rename = "barred")]
    Infeasible,
    /// It failed, perhaps by chance.
    Lost,
}

impl Cost {
    pub(super) fn known(self) -> Option<f64> {
        if let Self::Known(cost) = self { Some(cost) } else { None }
    }
}
