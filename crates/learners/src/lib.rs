//! Learning good decisions from simulation alone, for long-run reward per unit of time.
//!
//! [`learn`] finds a policy for any [`Simulator`](smdp_core::Simulator), and [`optimize`] the best
//! point of any [`Objective`](smdp_core::Objective). Their drivers, [`Training`] and [`Optimization`],
//! take the other methods too. A [`Learner`] offers `act` and `observe`, and an [`Optimizer`] `ask` and
//! `tell`, so your own loop can drive either.
//!
//! ```
//! use learners::{Learner, Sense, Smart, Step, Streams};
//!
//! let mut learner = Smart::new(Sense::Maximize, Streams::new(1));
//! let mut pay = Streams::new(1).stream("pay");
//! for _ in 0..10_000 {
//!     // The long job pays more at once, but the quick one pays more per unit of time.
//!     let step = match learner.act(&"idle", &["long job", "quick job"])? {
//!         "long job" => Step::new(pay.exponential(10.0), 5.0),
//!         _ => Step::new(pay.exponential(3.0), 1.0),
//!     };
//!     learner.observe(step)?;
//! }
//! assert_eq!(learner.policy().action(&"idle"), Some(&"quick job"));
//! # Ok::<(), learners::Error>(())
//! ```

mod control;
mod defaults;
mod error;
mod gradient;
mod optimization;
mod policy_iteration;
mod schedule;
mod search;

pub use control::{
    Approximator, CurvePoint, HiddenUnit, LearnedPolicy, Learner, Linear, LinearPolicy, Lookup,
    Mcat, ModelBased, Network, NetworkPolicy, Perceptron, QLearning, Ramp, Response, Smart,
    Tabular, TabularMethod, Thermometer, Trained, Trainer, Training, Warning,
};
pub use defaults::{learn, optimize};
pub use error::Error;
pub use gradient::{Estimator, Gain, PolicyGradient, Spsa, Stepping, TwoTimescaleSpsa, Updates};
pub use optimization::{
    Finalists, Optimization, Optimized, Optimizer, Replication, Start, Stepwise, TracePoint, Trial,
    Tuner,
};
pub use policy_iteration::{
    ApproximatePi, Ending, Evaluation, Fit, Iteration, Iterations, Reference, Sbpi, Starts, Update,
};
pub use schedule::Schedule;
pub use search::{
    Annealing, Auto, Automata, Effect, Neighbourhood, RlOpt, Search, SearchMethod, effects,
};
pub use smdp_core::{Budget, Criterion, Sense, Step, Streams};
pub use {des_kernel, smdp_core};
