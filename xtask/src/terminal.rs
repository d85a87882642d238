//! Tables on standard output.

use std::io::{ErrorKind, Write};

use anyhow::Result;
use comfy_table::{CellAlignment, Table, presets};
use smdp_report::{Cell, TextTable};

pub fn print_table(title: &str, table: &TextTable) -> Result<()> {
    let mut text = Table::new();
    text.load_style(presets::ASCII_MARKDOWN).set_header(table.headers());
    text.add_rows(table.rows().iter().map(|row| row.iter().map(Cell::as_str)));
    for (_, column) in
        text.column_iter_mut().enumerate().filter(|&(index, _)| table.is_numeric(index))
    {
        column.set_cell_alignment(CellAlignment::Right);
    }
    match writeln!(std::io::stdout(), "\n{title}\n\n{text}") {
        // A reader such as `head` may leave early, and the files must still be written.
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}
