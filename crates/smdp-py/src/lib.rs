//! The compiled part of the Python package. It only carries values across: the verbs are in
//! `smdp-app`, and the public interface is in `python/smdp`.
//!
//! `python/smdp/_native.pyi` gives the types of all that is exported here.
#![cfg(feature = "python")]
#![allow(missing_debug_implementations, reason = "no Rust code outside can see these types")]

mod agent;
mod array;
mod background;
mod failure;
mod files;
mod gymnasium;
mod history;
mod labels;
mod optimizing;
mod policy;
mod problem;
mod remote;
mod results;
mod search;
mod settings;
mod simulation;
mod table;
mod wording;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use super::agent::{Agent, Networks};
    #[pymodule_export]
    use super::files::{load, load_scenario, save_policy, save_text, template};
    #[pymodule_export]
    use super::gymnasium::{estimate, run_environment, run_length};
    #[pymodule_export]
    use super::history::{Monitor, history_title};
    #[pymodule_export]
    use super::problem::Problem;
    #[pymodule_export]
    use super::search::{Search, Space};
    #[pymodule_export]
    use super::simulation::Simulation;
    #[pymodule_export]
    use super::table::Table;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
