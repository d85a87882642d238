//! Capacity planning for a wafer fab: which tools to buy, and which product each should work on.
//! The model is that of He, "Simulation-Based Algorithms for Markov Decision Processes".
//!
//! A [`Fab`] can be simulated at any size, and solved exactly on a [`Grid`] if it is small.
//! [`planning`] has policies for large fabs, and a bound that no policy beats. [`one_machine`]
//! derives the optimal policy for two products that share one type of tool.
//!
//! ```
//! use fab::planning::{Comparison, Guide, NeverSwitch, Rule};
//! use fab::{Fab, Operation, Product, Streams, Tool};
//!
//! let product = |name, demand: [f64; 4]| {
//!     let product = Product::new(name).with_stock_costs(1.0, 20.0);
//!     product.with_demand(demand).with_demand_cv(0.05).with_operation(Operation::new("litho", 50.0))
//! };
//! let fab = Fab::builder(4)
//!     .with_tool(Tool::new("litho", 10.0).with_running_costs(100.0, 50.0))
//!     .with_product(product("old", [400.0, 300.0, 200.0, 100.0]))
//!     .with_product(product("new", [50.0, 150.0, 250.0, 350.0]))
//!     .build()?;
//!
//! let (guide, demands) = (Guide::new(&fab)?, Comparison::new(&fab, 50, Streams::new(0))?);
//! let planned = demands.judge(&guide.policy(Rule::BaseStock, &Rule::BaseStock.usual_point())?)?;
//! assert!(demands.bound().mean() < planned.cost.mean());
//! assert!(planned.cost.upper() < demands.judge(&NeverSwitch)?.cost.lower());
//! # Ok::<(), fab::Error>(())
//! ```

mod error;
mod linear_program;
mod model;
pub mod one_machine;
pub mod planning;
mod written_law;

pub use des_kernel::{Law, Streams};
pub use error::{Constraint, Error};
pub use model::{
    Costs, Decision, Fab, FabBuilder, FabSimulator, Future, Grid, GridAction, GridState, Job,
    Operation, Pattern, Product, State, Switch, Tool, examples,
};
pub use {des_kernel, learners, smdp_core};
