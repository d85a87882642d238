//! The names of the methods that tune parameters.

use std::fmt;

use clap::ValueEnum;
use learners::{SearchMethod, Updates};
use serde::{Deserialize, Serialize};
use smdp_core::{Domain, Space};

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    /// Surveys the space, and follows a model fitted to all nearby replications
    Auto,
    /// A learning automaton for each variable
    Automata,
    /// Simulated annealing
    Annealing,
    /// Agents that learn which way to walk
    RlOpt,
    /// Compares pairs of replications on either side of the point
    Spsa,
    /// The same along two running simulations
    TwoTimescaleSpsa,
    /// A policy gradient that steps after each cycle
    Regenerative,
    /// A policy gradient that steps after each decision
    EveryStep,
    /// A policy gradient that steps after ever longer blocks
    TwoTimescale,
}

impl Method {
    /// Each needs as much of a scenario as the one before, or more.
    pub const ALL: &[Self] = &[
        Self::Auto,
        Self::Automata,
        Self::Annealing,
        Self::RlOpt,
        Self::Spsa,
        Self::TwoTimescaleSpsa,
        Self::Regenerative,
        Self::EveryStep,
        Self::TwoTimescale,
    ];
    /// Those that need no more than a policy for each point.
    pub const FOR_POLICIES: &[Self] = Self::ALL.split_at(6).0;

    /// Those that need only the value of a replication, and take this `space`.
    pub fn for_values(space: &Space) -> &'static [Self] {
        let has_choices =
            space.variables().iter().any(|variable| matches!(variable.domain, Domain::Category(_)));
        &Self::ALL[..if has_choices || space.is_constrained() { 4 } else { 5 }]
    }

    /// For one that needs only the value of a replication.
    pub fn by_values(self) -> SearchMethod {
        let name = self.to_string();
        SearchMethod::ALL.iter().copied().find(|method| method.name() == name).unwrap_or_default()
    }

    /// `None` unless it is a policy gradient.
    pub fn updates(self) -> Option<Updates> {
        match self {
            Self::Regenerative => Some(Updates::Regenerative),
            Self::EveryStep => Some(Updates::EveryStep),
            Self::TwoTimescale => Some(Updates::TwoTimescale),
            _ => None,
        }
    }
}

impl fmt::Display for Method {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_possible_value().map_or(Ok(()), |value| formatter.write_str(value.get_name()))
    }
}
