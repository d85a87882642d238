//! `cargo xtask dist`
//!
//! `cargo package` is of no use here: its archives would fetch the other crates by name from a
//! registry, where two of those names belong to others.

use std::env::consts::{ARCH, OS};
use std::fs;
use std::process::Command;

use anyhow::{Context, Result};

use crate::cargo::{build_command, run_to_success, workspace_root};
use crate::python::Environment;

pub fn run() -> Result<()> {
    let (root, command) = (workspace_root(), build_command()?);
    let folder = root.join("target/dist");
    if folder.exists() {
        fs::remove_dir_all(&folder)
            .with_context(|| format!("cannot clear {}", folder.display()))?;
    }
    fs::create_dir_all(&folder)?;

    let archive = folder.join(format!("smdp-{}-{ARCH}-{OS}.tar.gz", env!("CARGO_PKG_VERSION")));
    let mut tar = Command::new("tar");
    tar.arg("-czf").arg(&archive).arg("-C").args(command.parent()).args(command.file_name());
    run_to_success(tar.arg("-C").arg(&root).args(["LICENSE-APACHE", "LICENSE-MIT"]))?;
    let wheel = Environment::prepare()?.build_wheel(&folder)?;
    println!("{}\n{}", archive.display(), wheel.display());
    Ok(())
}
