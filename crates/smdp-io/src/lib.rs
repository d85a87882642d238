//! Reading problems from files, and reading and writing policies and checkpoints.
//!
//! A problem is a table of transitions or a log of them (as text or as a workbook), an
//! explicit model from Storm (`.drn`) or PRISM (`.tra`), or a scenario (`.toml`). The default feature
//! `case-studies` adds the files of the built-in scenarios. Without it, neither their models nor
//! the learners are built.
//!
//! ```
//! use smdp_io::smdp_core::Solver;
//! use smdp_io::{Loader, Problem};
//!
//! let folder = tempfile::tempdir()?;
//! let path = folder.path().join("shop.csv");
//! std::fs::write(&path, "State;Action;Next;Prob;Reward\nidle;sell;idle;100%;2,5\n")?;
//!
//! let loaded = Loader::new().load(&path)?;
//! let Problem::Table(table) = &loaded.problem else { unreachable!() };
//! assert_eq!(Solver::new(loaded.criterion).solve(table)?.value(), 2.5);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod assembler;
#[cfg(feature = "case-studies")]
mod case_studies;
mod checkpoint;
mod checksum;
mod draft;
mod error;
mod explicit;
mod file_identity;
mod fingerprint;
mod history;
mod input_files;
mod loader;
mod model_table;
mod name;
mod number;
mod output;
mod policy;
mod problem;
mod program;
mod saved_policy;
mod scenario;
mod settings;
mod sheet;
#[cfg(feature = "case-studies")]
mod smt2020;
mod text;
mod unpack;

pub use checkpoint::{Checkpoint, SavedRun};
pub use error::Error;
pub use fingerprint::Fingerprint;
pub use history::{HistoryRow, history_title, read_history, write_history};
pub use input_files::input_files;
pub use loader::Loader;
pub use name::Name;
pub use number::DecimalMark;
pub use output::OutputFile;
pub use policy::{FilePolicy, PolicyFile, PolicyWriter};
pub use problem::{Loaded, Problem};
pub use program::{Fault, Journal, Program, Workers};
pub use saved_policy::SavedPolicy;
pub use scenario::{Scenario, ScenarioFile};
pub use smdp_core;

#[cfg(feature = "case-studies")]
pub use {
    case_studies::{Encoding, NetworkFile, PlanFile, template, template_kinds},
    fab, learners, models,
    smt2020::{Imported, import_smt2020},
};

// These serve `smdp-app`, and may change in any release.
#[cfg(feature = "case-studies")]
#[doc(hidden)]
pub use case_studies::{maintenance_labels, switch_label};

/// A small model as a table of transitions, to start from.
pub const TABLE_TEMPLATE: &str = include_str!("table.csv");
