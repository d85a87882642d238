//! Choosing a search by name.

use std::fmt;

use serde::{Deserialize, Serialize};
use smdp_core::{Outputs, Sense, Space, Streams};

use crate::{Annealing, Auto, Automata, Error, Finalists, Optimizer, RlOpt, Spsa, Trial};

/// The methods that need only the value of a replication.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum SearchMethod {
    /// [`Auto`], which measures best.
    #[default]
    Auto,
    /// [`Automata::new`].
    Automata,
    /// [`Annealing::new`].
    Annealing,
    /// [`RlOpt::new`].
    RlOpt,
    /// [`Spsa::new`], which takes no categories or constraints.
    Spsa,
}

/// The optimiser of a [`SearchMethod`].
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Search(Kind);

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Kind {
    Auto(Box<Auto>),
    Automata(Box<Automata>),
    Annealing(Box<Annealing>),
    RlOpt(Box<RlOpt>),
    Spsa(Box<Spsa>),
}

impl SearchMethod {
    /// Every search method.
    pub const ALL: &[Self] =
        &[Self::Auto, Self::Automata, Self::Annealing, Self::RlOpt, Self::Spsa];

    /// The method's name on the command line, such as `rl-opt`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Automata => "automata",
            Self::Annealing => "annealing",
            Self::RlOpt => "rl-opt",
            Self::Spsa => "spsa",
        }
    }

    /// The optimiser with its default settings.
    ///
    /// # Errors
    /// If it does not take the space.
    pub fn optimizer(self, space: &Space, sense: Sense, streams: Streams) -> Result<Search, Error> {
        Ok(Search(match self {
            Self::Auto => Kind::Auto(Auto::new(space, sense, streams)?.into()),
            Self::Automata => Kind::Automata(Automata::new(space, sense, streams)?.into()),
            Self::Annealing => Kind::Annealing(Annealing::new(space, sense, streams)?.into()),
            Self::RlOpt => Kind::RlOpt(RlOpt::new(space, sense, streams)?.into()),
            Self::Spsa => Kind::Spsa(Spsa::new(space, sense, streams)?.into()),
        }))
    }
}

impl From<Auto> for Search {
    fn from(auto: Auto) -> Self {
        Self(Kind::Auto(auto.into()))
    }
}

impl Search {
    /// The search, if it is one by [`Auto`].
    pub fn as_auto(&self) -> Option<&Auto> {
        if let Kind::Auto(auto) = &self.0 { Some(auto) } else { None }
    }
}

impl fmt::Display for SearchMethod {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

macro_rules! whichever {
    ($kind:expr, $own:ident => $call:expr) => {
        match $kind {
            Kind::Auto($own) => $call,
            Kind::Automata($own) => $call,
            Kind::Annealing($own) => $call,
            Kind::RlOpt($own) => $call,
            Kind::Spsa($own) => $call,
        }
    };
}

impl Optimizer for Search {
    fn sense(&self) -> Sense {
        whichever!(&self.0, own => own.sense())
    }

    fn ask(&mut self, left: u64) -> Vec<Trial> {
        whichever!(&mut self.0, own => own.ask(left))
    }

    fn tell_outcomes(&mut self, outcomes: &[Option<f64>]) -> Result<(), Error> {
        whichever!(&mut self.0, own => own.tell_outcomes(outcomes))
    }

    fn tell_outputs(&mut self, outcomes: &[Option<Outputs>]) -> Result<(), Error> {
        whichever!(&mut self.0, own => own.tell_outputs(outcomes))
    }

    fn best(&self) -> Vec<f64> {
        whichever!(&self.0, own => own.best())
    }

    fn finalists(&self) -> Finalists {
        whichever!(&self.0, own => own.finalists())
    }
}
