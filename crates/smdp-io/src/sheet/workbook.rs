//! Excel workbooks.

use std::fs::File;
use std::io::{BufReader, Read};
use std::path::Path;

use calamine::{DataRef, Reader, Xlsx, XlsxError};
use csv::StringRecord;

use super::{Column, HEADER_ROWS, Header, Row};
use crate::Error;
use crate::error::{quoted, some_of};

/// Cells further right are passed over, so that a stray one cannot make every row huge.
const MAX_COLUMNS: u32 = 1000;

type Rows = Vec<StoredRow>;

pub(super) struct StoredRow {
    line: u64,
    cells: StringRecord,
    typed: Vec<usize>,
}

impl StoredRow {
    pub(super) fn as_row(&self) -> Row<'_> {
        Row { line: self.line, cells: &self.cells, typed: &self.typed }
    }
}

/// By its content, since a name can lie either way.
pub(super) fn is_workbook(path: &Path) -> bool {
    let mut start = [0; 4];
    path.is_file()
        && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && start == *b"PK\x03\x04"
}

/// The sheet that is `named`, or else the only one that has a header.
pub(super) fn read(
    path: &Path,
    needed: &[Column],
    named: Option<&str>,
) -> Result<(Header, Rows), Error> {
    let damaged = |error: XlsxError| {
        Error::in_file(
            path,
            format!("this is not a readable .xlsx workbook ({error}); save it again, or as CSV"),
        )
    };
    let mut workbook: Xlsx<BufReader<File>> = calamine::open_workbook(path).map_err(damaged)?;
    let names = workbook.sheet_names();
    let list = |names: Vec<&String>| some_of(names.into_iter().map(|name| quoted(name)));
    let (mut found, mut faults) = (Vec::new(), Vec::new());
    for name in names.iter().filter(|name| named.is_none_or(|named| named == *name)) {
        let rows = match rows_of(&mut workbook, name) {
            Err(XlsxError::NotAWorksheet(_)) => continue,
            rows => rows.map_err(damaged)?,
        };
        match Header::choose(
            rows.iter().take(HEADER_ROWS).map(|row| (Header::new(row.line, &row.cells), ())),
            needed,
        ) {
            Ok((header, ())) => found.push((name, header, rows)),
            Err(fault) => faults.push(fault),
        }
    }
    if found.len() > 1 {
        return Err(Error::in_file(
            path,
            format!(
                "several sheets hold a table: {}; choose one with --sheet",
                list(found.iter().map(|sheet| sheet.0).collect())
            ),
        ));
    }
    found.pop().map(|(_, header, rows)| (header, rows)).ok_or_else(|| {
        match faults.into_iter().min_by_key(|fault| fault.0.is_none()) {
            Some((line, message)) => Error::at(path, line, message),
            None => Error::in_file(
                path,
                format!("there is no such sheet; the sheets are {}", list(names.iter().collect())),
            ),
        }
    })
}

fn rows_of(workbook: &mut Xlsx<BufReader<File>>, sheet: &str) -> Result<Rows, XlsxError> {
    let (mut cells, mut rows) = (workbook.worksheet_cells_reader(sheet)?, Rows::new());
    while let Some(cell) = cells.next_cell()? {
        let (row, column) = cell.get_position();
        let text = match cell.get_value() {
            DataRef::Empty => continue,
            _ if column >= MAX_COLUMNS => continue,
            DataRef::Int(number) => number.to_string(),
            DataRef::Float(number) => number.to_string(),
            DataRef::Bool(truth) => truth.to_string().to_uppercase(),
            DataRef::SharedString(text) => (*text).to_owned(),
            DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
                text.clone()
            }
            // Typing 1/3 makes a date, whose serial number must not pass for a value.
            DataRef::DateTime(date) => format!("a date or clock time ({})", date.as_f64()),
            DataRef::Error(error) => error.to_string(),
        };
        let line = u64::from(row) + 1;
        if rows.last().is_none_or(|last| last.line != line) {
            rows.push(StoredRow { line, cells: StringRecord::new(), typed: Vec::new() });
        }
        if let Some(StoredRow { cells: record, typed, .. }) = rows.last_mut() {
            typed.extend(
                matches!(cell.get_value(), DataRef::Int(_) | DataRef::Float(_))
                    .then_some(column as usize),
            );
            (record.len()..column as usize).for_each(|_| record.push_field(""));
            record.push_field(&text);
        }
    }
    Ok(rows)
}
