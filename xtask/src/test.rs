//! `cargo xtask test`

use anyhow::Result;

use crate::cargo::{cargo, run_to_success};

#[derive(clap::Args)]
pub struct Arguments {
    /// Run only the tests whose names contain this
    filter: Option<String>,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    run_to_success(cargo(&["test", "--workspace", "--no-fail-fast", "--"]).args(&arguments.filter))
}
