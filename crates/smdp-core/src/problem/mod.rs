//! The ways to state a problem, and to act in one.

mod check;
mod constraint;
mod features;
mod model;
mod objective;
mod outputs;
mod policy;
mod simulator;
mod space;
mod variable;
mod whole_values;

use std::fmt::Debug;
use std::hash::Hash;

use serde::{Deserialize, Serialize};

pub(crate) use check::{Fault, PROBABILITY_TOLERANCE};
pub use constraint::Constraint;
pub use features::{Coordinates, Features};
pub use model::{Model, Outcome};
pub use objective::{FunctionObjective, Objective, OutputsObjective};
pub use outputs::{Limit, Outputs};
pub use policy::Policy;
pub use simulator::{Simulator, Step};
pub use space::Space;
pub use variable::{Domain, Variable};

/// What the states and actions of a finite problem must be. Any type that derives
/// `Clone, Debug, PartialEq, Eq, Hash` is one.
pub trait Label: Clone + Debug + Eq + Hash {}

impl<T: Clone + Debug + Eq + Hash> Label for T {}

/// Whether a problem's numbers are rewards or costs. Results come back in the same sign.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Sense {
    /// The numbers are rewards.
    Maximize,
    /// The numbers are costs.
    Minimize,
}

impl Sense {
    /// The factor, 1 or -1, that turns the problem's numbers into rewards, and back.
    #[inline]
    pub fn sign(self) -> f64 {
        match self {
            Self::Maximize => 1.0,
            Self::Minimize => -1.0,
        }
    }
}
