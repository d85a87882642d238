//! What it means to solve, classify, evaluate, learn and optimise each kind of problem. The `smdp`
//! command and the Python package are thin layers over this crate, and give the same numbers.
//!
//! Each verb is a method of [`Problem`]. It takes options, whose defaults suit most problems, and a
//! [`Context`] for progress and interruption. It returns plain data, with a [`Summary`] for people.
//!
//! ```
//! use smdp_app::{Context, EvaluateOptions, Problem, SolveOptions, Subject};
//!
//! let problem = Problem::parse("kind = 'parking'\nspaces = 50\nfree_probability = 0.2\ngarage_cost = 30")?;
//! let context = Context::default();
//! let best = problem.solve(&SolveOptions::default(), &context)?;
//!
//! let mut options = EvaluateOptions::default();
//! options.simulate = true;
//! let simulated = problem.evaluate(&Subject::found(&best.policy)?, &options, &context)?;
//! assert!((simulated.value.mean() - best.value.value).abs() < 0.2);
//! # Ok::<(), smdp_app::Error>(())
//! ```

mod checkpointer;
mod classify;
mod context;
mod environment;
mod error;
mod evaluate;
mod kind;
mod kinds;
mod label;
mod learn;
mod limits;
mod optimize;
mod parallel;
mod point;
mod policy;
mod problem;
mod solve;
mod summary;

pub use checkpointer::CheckpointOptions;
pub use classify::{Chain, Classified};
pub use context::{Context, Detail, Event, Executor, Phase};
pub use environment::{Coordinate, Environment};
pub use error::{Error, ErrorKind};
pub use evaluate::{EvaluateOptions, Evaluated, Totals, Value, run_length};
pub use kinds::table::TableNames;
pub use kinds::{example_environment, template, template_kinds};
pub use label::Label;
pub use learn::{LearnMethod, LearnOptions, Learned};
pub use limits::usable_threads;
pub use optimize::{EarlyEnd, OptimizeMethod, OptimizeOptions, Optimized, SearchMonitor};
pub use point::Point;
pub use policy::{Fallback, FoundPolicy, IndexPolicy, PolicyForm, PolicyFunction, Stage, Subject};
pub use problem::Problem;
pub use solve::{SolveOptions, Solved, TableSolution};
pub use summary::{Listing, OtherRows, Placement, Plot, Summary};
pub use {learners, smdp_core, smdp_io, smdp_report};
