//! Preventive maintenance of a machine that makes several products for stock, from Mahadevan,
//! Marchalleck, Das and Gosavi, "Self-Improving Factory Simulation using Continuous-time
//! Average-Reward Reinforcement Learning".
//!
//! - Each product has Poisson demand and a buffer. A demand that finds no stock is lost.
//! - The machine makes one product until its buffer is full, and then the next in turn that has
//!   room. With all buffers full it waits for a demand, and starts with that product.
//! - It wears only while it produces. A failure loses the part in progress and starts a repair.
//!   Repair and maintenance both make it new, and do not change the product.
//! - One decides to produce or to maintain after each part, renewal and vacation.
//!
//! ```
//! use models::multi_product::System;
//! use models::smdp_core::{Budget, Experiment};
//!
//! let system = System::published(2).unwrap();
//! let (by_cost, by_uptime) = (system.age_replacement(), system.operational_readiness());
//! let experiment = Experiment::new(Budget::Time(1e4));
//! let lead = experiment.gain_difference(&system.smoothed_simulator(), &by_cost, &by_uptime)?;
//! assert!(lead.lower() > 0.0);
//! # Ok::<(), models::smdp_core::Error>(())
//! ```

mod age_rules;
mod published;
mod simulator;
mod system;

use serde::{Deserialize, Serialize};
use smdp_core::Coordinates;

pub use crate::machine::{AgeRule, Decision};
pub use des_kernel::Law;
pub use simulator::{Counts, SystemSimulator};
pub use system::{Product, System, SystemBuilder};

/// What is known at a decision. Its [`Coordinates`] are the age, and then the buffers.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct State {
    /// The operating time since the machine was new.
    pub age: f64,
    /// The parts in stock of each product.
    pub buffers: Vec<u32>,
}

impl Coordinates for State {
    #[inline]
    fn coordinate(&self, index: usize) -> Option<f64> {
        index.checked_sub(1).map_or(Some(self.age), |product| self.buffers.coordinate(product))
    }
}
