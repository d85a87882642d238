//! The methods that tune parameters, and what each needs of a problem.

use std::fmt;
use std::str::FromStr;

use learners::{SearchMethod, Updates};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use smdp_core::{Domain, Space};

use crate::error::Error;
use crate::solve::misfit;

/// A way to tune variables. `Display` and `FromStr` use the names of the command's `--method`.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum OptimizeMethod {
    /// A search that needs only the value of each replication.
    Values(SearchMethod),
    /// SPSA along two running simulations.
    TwoTimescaleSpsa,
    /// A policy gradient.
    Gradient(Updates),
}

/// How much of a simulation a problem lets a method see. Each gives what those before it do.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Access {
    Values,
    /// A simulator, and a policy for each point.
    Policy,
    /// The gradient of that policy's probabilities too.
    Gradient,
}

struct Entry {
    method: OptimizeMethod,
    name: &'static str,
    description: &'static str,
    needs: Access,
    /// Whether it steps in a box, and so takes neither categories nor constraints.
    needs_box: bool,
}

const fn entry(
    method: OptimizeMethod,
    name: &'static str,
    needs: Access,
    description: &'static str,
) -> Entry {
    Entry { method, name, description, needs, needs_box: true }
}

const fn search(method: SearchMethod, name: &'static str, description: &'static str) -> Entry {
    Entry {
        needs_box: false,
        ..entry(OptimizeMethod::Values(method), name, Access::Values, description)
    }
}

const fn gradient(updates: Updates, name: &'static str, description: &'static str) -> Entry {
    entry(OptimizeMethod::Gradient(updates), name, Access::Gradient, description)
}

const REGISTRY: &[Entry] = &[
    search(
        SearchMethod::Auto,
        "auto",
        "Samples the space, and follows a model fitted to all nearby replications",
    ),
    search(SearchMethod::Automata, "automata", "A learning automaton for each variable"),
    search(SearchMethod::Annealing, "annealing", "Simulated annealing"),
    search(SearchMethod::RlOpt, "rl-opt", "Agents that learn which way to walk"),
    Entry {
        needs_box: true,
        ..search(
            SearchMethod::Spsa,
            "spsa",
            "Compares pairs of replications on either side of the point",
        )
    },
    entry(
        OptimizeMethod::TwoTimescaleSpsa,
        "two-timescale-spsa",
        Access::Policy,
        "SPSA along two running simulations",
    ),
    gradient(
        Updates::Regenerative,
        "regenerative",
        "A policy gradient that steps after each cycle",
    ),
    gradient(Updates::EveryStep, "every-step", "A policy gradient that steps after each decision"),
    gradient(
        Updates::TwoTimescale,
        "two-timescale",
        "A policy gradient that steps after ever longer blocks",
    ),
];

impl OptimizeMethod {
    /// The default.
    pub const AUTO: Self = Self::Values(SearchMethod::Auto);

    /// The name of every method, with a line that describes it.
    pub fn descriptions() -> impl Iterator<Item = (&'static str, &'static str)> {
        REGISTRY.iter().map(|entry| (entry.name, entry.description))
    }

    pub(super) fn check(self, access: Access, space: &Space) -> Result<(), Error> {
        let Some(fault) = self.entry().and_then(|entry| entry.misfit(access, space)) else {
            return Ok(());
        };
        let fitting = REGISTRY.iter().filter(|entry| entry.misfit(access, space).is_none());
        let names: Vec<_> = fitting.map(|entry| entry.name).collect();
        Err(misfit(&format!("{self} does not fit this problem, {fault}"), &names))
    }

    fn entry(self) -> Option<&'static Entry> {
        REGISTRY.iter().find(|entry| entry.method == self)
    }
}

impl Entry {
    fn misfit(&self, access: Access, space: &Space) -> Option<String> {
        let mut variables = space.variables().iter();
        let category = variables.find(|variable| matches!(variable.domain, Domain::Category(_)));
        if self.needs > access {
            let lacking = if access == Access::Values { "policy to follow" } else { "gradient" };
            Some(format!("which has no {lacking}"))
        } else if self.method == OptimizeMethod::AUTO {
            None
        } else if let Some(open) = space.variables().iter().find(|own| own.domain.is_open()) {
            Some(format!("whose variable {:?} has an open range", open.name))
        } else if !space.limits().is_empty() {
            Some("which has limits on outputs".to_owned())
        } else if !self.needs_box {
            None
        } else if let Some(variable) = category {
            Some(format!("whose variable {:?} is a category", variable.name))
        } else {
            space.is_constrained().then(|| "which has constraints".to_owned())
        }
    }
}

impl fmt::Display for OptimizeMethod {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.entry() {
            Some(entry) => formatter.write_str(entry.name),
            None => write!(formatter, "{self:?}"),
        }
    }
}

impl FromStr for OptimizeMethod {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let known = REGISTRY.iter().find(|entry| entry.name == name).map(|entry| entry.method);
        let names: Vec<_> = REGISTRY.iter().map(|entry| entry.name).collect();
        known.ok_or_else(|| misfit(&format!("{name:?} is no method that optimises"), &names))
    }
}

impl Serialize for OptimizeMethod {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for OptimizeMethod {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_search_of_the_learners_is_in_the_registry_under_its_own_name() {
        for &method in SearchMethod::ALL {
            assert_eq!(method.name().parse().ok(), Some(OptimizeMethod::Values(method)));
        }
    }
}
