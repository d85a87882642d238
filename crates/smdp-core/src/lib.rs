//! Markov and semi-Markov decision problems: describe a system once, as a [`Model`] or a
//! [`Simulator`], then solve it exactly or evaluate a [`Policy`] on it. Exact results come with
//! bounds, and estimates with confidence intervals.
//!
//! The long job pays more at once, but the quick one pays more per unit of time:
//!
//! ```
//! use smdp_core::{Budget, Criterion, Experiment, Outcome, Sense, Solver, TableBuilder};
//!
//! let mut shop = TableBuilder::new(Sense::Maximize);
//! shop.add("idle", "quick job", Outcome::new("idle", 0.9, 3.0))?;
//! shop.add("idle", "quick job", Outcome::new("dirty", 0.1, 3.0))?;
//! shop.add("idle", "long job", Outcome::new("dirty", 1.0, 10.0).with_time(2.0))?;
//! shop.add("dirty", "clean", Outcome::new("idle", 1.0, -1.0).with_time(3.0))?;
//! let shop = shop.build()?;
//!
//! let best = Solver::new(Criterion::Average).solve(&shop)?;
//! assert_eq!(best.policy().action(&"idle"), Some(&"quick job"));
//! assert!(best.lower() <= 2.9 / 1.3 && 2.9 / 1.3 <= best.upper());
//!
//! let simulated = Experiment::new(Budget::Time(1e4)).gain(&shop.simulator(), best.policy())?;
//! assert!((simulated.mean() - best.value()).abs() < 4.0 * simulated.standard_error());
//! # Ok::<(), smdp_core::Error>(())
//! ```

mod error;
mod parametric;
mod problem;
mod simulation;
mod solve;
mod structure;
mod table;

pub use des_kernel::{self, Estimate, Law, Stream, Streams};
pub use error::Error;
pub use parametric::{
    CostProcess, Cycles, DifferentiablePolicy, FixedPolicy, LogisticThreshold, ModelProcess, Move,
    SimulatedProcess, Slopes, Softmax,
};
pub use problem::{
    Constraint, Coordinates, Domain, Features, FunctionObjective, Label, Limit, Model, Objective,
    Outcome, Outputs, OutputsObjective, Policy, Sense, Simulator, Space, Step, Variable,
};
pub use simulation::{
    Budget, Experiment, ModelSimulator, PolicyObjective, Run, TablePosition, TableSimulator,
};
pub use solve::{
    ActionValue, Bounded, Criterion, Method, Occupancy, Progress, Sensitivity, Solution, Solver,
    StopReason, Values,
};
pub use structure::{Classification, Structure};
pub use table::{NumberedBuilder, StateId, Table, TableBuilder, TablePolicy};
