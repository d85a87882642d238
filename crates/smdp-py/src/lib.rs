//! The compiled part of the Python package. It only carries values across: the algorithms are in
//! the other crates, and the public interface is in `python/smdp`.
//!
//! `python/smdp/_native.pyi` gives the types of all that is exported here.
#![cfg(feature = "python")]
#![allow(missing_debug_implementations, reason = "no Rust code outside can see these types")]

mod agent;
mod background;
mod failure;
mod files;
mod runs;
mod scenario;
mod search;
mod settings;
mod structure;
mod table;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use super::agent::{Agent, Networks};
    #[pymodule_export]
    use super::files::{load, load_scenario, template};
    #[pymodule_export]
    use super::runs::{Runs, estimate, run_environment};
    #[pymodule_export]
    use super::scenario::{Objective, Scenario, Simulation};
    #[pymodule_export]
    use super::search::{Search, Space, seeds};
    #[pymodule_export]
    use super::table::Table;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
