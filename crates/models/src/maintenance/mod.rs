//! Preventive maintenance of a machine that makes one product for stock, from Gosavi, Das and
//! Sarkar, "A Simulation-Based Learning Automata Framework for Solving Semi-Markov Decision
//! Problems Under Long-Run Average Reward".
//!
//! - Demand is Poisson and never pauses. A demand that finds stock earns revenue; others are lost.
//! - The machine wears only while it produces. A failure loses the part in progress and starts a
//!   repair. Repair and maintenance both make the machine new.
//! - Production stops when the buffer is full, and resumes after a vacation, once the buffer has
//!   fallen to a lower level.
//! - After each part, and only then, one decides to produce another or to maintain.
//!
//! A [`System`] gives a [`simulator`](System::simulator) for any laws, and an
//! [`exact`](System::exact) analysis for Erlang ones. It starts new and empty.

mod age_replacement;
mod erlang;
mod published;
mod simulator;
mod system;
mod thresholds;

use serde::{Deserialize, Serialize};

pub use age_replacement::{AgeRule, AgeSimulator};
pub use des_kernel::Law;
pub use erlang::{BestPolicy, ErlangSystem};
pub use simulator::SystemSimulator;
pub use system::{DecisionPoint, System, SystemBuilder};
pub use thresholds::Thresholds;

/// What is known at a decision. The machine's wear is not.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct State {
    /// The parts in stock, the paper's w.
    pub buffer: u32,
    /// The parts made since the machine was new, the paper's c.
    pub count: u32,
}

/// What to do next.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Decision {
    /// Make another part, after the vacation if the buffer is full.
    Produce,
    /// Maintain the machine now.
    Maintain,
}

impl Decision {
    /// A new machine must produce.
    #[inline]
    fn open(machine_is_new: bool) -> &'static [Self] {
        if machine_is_new { &[Self::Produce] } else { &[Self::Produce, Self::Maintain] }
    }
}
