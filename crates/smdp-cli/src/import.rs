//! `smdp import`

use std::path::PathBuf;

use crate::failure::Failure;
use crate::terminal;

#[derive(clap::Args)]
pub struct Arguments {
    /// The format of the files
    #[arg(value_enum)]
    format: Format,
    /// The folder that holds them
    #[arg(value_name = "DIR")]
    folder: PathBuf,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// A wafer fab of the SMT2020 testbed: part.txt, order.txt, tool.txt.1l and the routes
    Smt2020,
}

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    let imported = match arguments.format {
        Format::Smt2020 => smdp_io::import_smt2020(&arguments.folder)?,
    };
    imported.notes.iter().for_each(|note| terminal::remark("note", note));
    terminal::print(&imported.text)
}
