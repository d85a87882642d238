//! Policies as CSV: the columns `state,action`, and then any others.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use models::maintenance::{Decision, State, System};
use rustc_hash::FxHashMap;
use smdp_core::Table;

use crate::error::{quoted, some_of, suggestion};
use crate::scenario::maintenance_labels::{parse_decision, parse_state};
use crate::sheet::{Column, Sheet};
use crate::{Error, Loader, Name};

/// Writes a policy file that is safe to open in a spreadsheet.
///
/// A name that a spreadsheet would run as a formula gets an apostrophe before it, and so does one
/// that starts with an apostrophe. [`PolicyFile`] takes it off again.
#[derive(Debug)]
pub struct PolicyWriter<W>(W);

impl<W: Write> PolicyWriter<W> {
    /// Writes the header, with the names of the columns of numbers. One called `stage` makes the
    /// policy depend on the stage.
    ///
    /// # Errors
    /// If writing fails.
    pub fn new(mut out: W, number_columns: &[&str]) -> io::Result<Self> {
        writeln!(out, "{}", [&["state", "action"], number_columns].concat().join(","))?;
        Ok(Self(out))
    }

    /// Writes one row.
    ///
    /// # Errors
    /// If writing fails.
    pub fn add(&mut self, state: &str, action: &str, numbers: &[f64]) -> io::Result<()> {
        write!(self.0, "{},{}", as_cell(state), as_cell(action))?;
        for &number in numbers {
            // A spreadsheet would take -inf for a formula.
            if number == f64::NEG_INFINITY {
                write!(self.0, ",'-inf")?
            } else {
                write!(self.0, ",{number}")?
            }
        }
        writeln!(self.0)
    }
}

fn needs_guard(name: &str) -> bool {
    let is_negative_number = name.strip_prefix('-').is_some_and(|digits| {
        digits.starts_with(|symbol: char| symbol.is_ascii_digit()) && digits.parse::<f64>().is_ok()
    });
    name.starts_with(['=', '+', '-', '@', '\'', '#', '\t', '\r', '＝', '＋', '－', '＠'])
        && !is_negative_number
}

fn as_cell(name: &str) -> String {
    let guarded = if needs_guard(name) { format!("'{name}") } else { name.to_owned() };
    // Semicolons and tabs too, since a spreadsheet may split on them.
    if name.contains([',', ';', '\t', '"', '\n', '\r']) {
        format!("\"{}\"", guarded.replace('"', "\"\""))
    } else {
        guarded
    }
}

fn from_cell(cell: &str) -> Name {
    Name::new(cell.strip_prefix('\'').filter(|name| needs_guard(name)).unwrap_or(cell))
}

/// The rows of a policy file, which may be saved in any way that a model table may.
#[derive(Debug, Clone)]
pub struct PolicyFile {
    path: PathBuf,
    /// (line, stage, state, action)
    rows: Vec<(u64, u32, Name, Name)>,
    staged: bool,
}

impl PolicyFile {
    /// Reads the file.
    ///
    /// # Errors
    /// If it cannot be read, lacks a column, or gives a state two actions.
    pub fn read(path: &Path) -> Result<Self, Error> {
        let sheet =
            Sheet::open(path, &[Column::State, Column::Action], &Loader::new(), &mut Vec::new())?;
        let columns = || {
            Ok((
                sheet.header.require(Column::State)?,
                sheet.header.require(Column::Action)?,
                sheet.header.find(Column::Stage)?,
            ))
        };
        let (state, action, stage) =
            columns().map_err(|message: String| Error::at(path, sheet.header.line, message))?;
        let (mut rows, mut seen) = (Vec::new(), FxHashMap::default());
        sheet.for_each_row(&|_, _| {}, |row| {
            let (state, action) =
                (from_cell(row.name(state, "state")?), from_cell(row.name(action, "action")?));
            let stage = stage.map_or("0", |column| row.cell(column));
            let stage: u32 = stage.parse().map_err(|_| {
                format!("the stage is {}, but must be a whole number from 0", quoted(stage))
            })?;
            if let Some((line, _)) = seen
                .insert((stage, state.clone()), (row.line, action.clone()))
                .filter(|(_, earlier)| *earlier != action)
            {
                return Err(format!(
                    "state {state:?} already has another action, on line {line}; keep one of them"
                )
                .into());
            }
            rows.push((row.line, stage, state, action));
            Ok(())
        })?;
        Ok(Self { path: path.to_owned(), rows, staged: stage.is_some() })
    }

    /// Whether the actions depend on the stage.
    pub fn is_staged(&self) -> bool {
        self.staged
    }

    /// The action for each stage and state of `table`. A row holds from its stage until the
    /// state's next row. A state with one action may be left out.
    ///
    /// # Errors
    /// If a row names a state or an action that the table lacks, or a state with a choice has no
    /// row for stage 0.
    pub fn for_table(
        &self,
        table: &Table<Name, Name>,
    ) -> Result<impl Fn(u32, &Name) -> Name + Sync + use<>, Error> {
        let mut actions = FxHashMap::<Name, BTreeMap<u32, Name>>::default();
        for (line, stage, state, action) in &self.rows {
            let refuse = |message| Error::at(&self.path, *line, message);
            let unknown = || {
                refuse(format!(
                    "the model has no state {state:?}{}",
                    suggestion(state.as_str(), table.states().map(Name::as_str))
                ))
            };
            let open = table.actions(state).ok_or_else(unknown)?;
            if !open.is_empty() && !open.contains(action) {
                return Err(refuse(format!(
                    "state {state:?} has no action {action:?}; it has {}",
                    some_of(open.iter().map(|action| format!("{action:?}")))
                )));
            }
            actions.entry(state.clone()).or_default().insert(*stage, action.clone());
        }
        for state in table.states() {
            match (
                table.actions(state).unwrap_or_default(),
                actions.entry(state.clone()).or_default(),
            ) {
                (open, by_stage) if open.is_empty() || by_stage.contains_key(&0) => {}
                ([only], by_stage) => drop(by_stage.insert(0, only.clone())),
                _ => {
                    return Err(Error::in_file(
                        &self.path,
                        format!("there is no action for state {state:?}; add a row for it"),
                    ));
                }
            }
        }
        Ok(move |stage, state: &Name| {
            let latest =
                actions.get(state).and_then(|by_stage| by_stage.range(..=stage).next_back());
            latest.map_or_else(|| Name::new(""), |(_, action)| action.clone())
        })
    }

    /// The decision in each state of a maintenance system. A row holds from its count until the
    /// same buffer's next row; before the first, the machine produces.
    ///
    /// # Errors
    /// If a row names no state or decision of the system, or there is no row.
    pub fn for_maintenance(
        &self,
        system: &System,
    ) -> Result<impl Fn(&State) -> Decision + Sync + use<>, Error> {
        let mut decisions = BTreeMap::new();
        for (line, _, state, action) in &self.rows {
            let refuse = |message: String| Error::at(&self.path, *line, message);
            let known =
                parse_state(state.as_str()).filter(|state| state.buffer <= system.stop_at());
            let state = known.ok_or_else(|| {
                refuse(format!(
                    "{state:?} is no state; write `buffer=2 count=5`, with a buffer of at most {}",
                    system.stop_at()
                ))
            })?;
            decisions.insert(
                state,
                parse_decision(action.as_str()).ok_or_else(|| {
                    refuse(format!("the action is {action:?}, but must be produce or maintain"))
                })?,
            );
        }
        if decisions.is_empty() {
            return Err(Error::in_file(&self.path, "there is no row under the header"));
        }
        Ok(move |&state: &State| {
            let latest = decisions.range(State { count: 0, ..state }..=state).next_back();
            latest.filter(|_| state.count > 0).map_or(Decision::Produce, |(_, &decision)| decision)
        })
    }
}
