//! The replications of a search as a table: a column for each variable, `seed`, `value`, and one for
//! each further output. A failed replication has an empty value.

use std::io::{self, Write};
use std::path::Path;

use indexmap::IndexSet;
use smdp_core::{Domain, Outputs, Space};

use crate::Error;
use crate::error::{quoted, some_of};
use crate::policy::writer::{as_cell, from_cell};
use crate::settings::Settings;
use crate::sheet::{Header, Row, Search, StoredRow};

/// One replication: its point, its seed, and what it gave unless it failed.
pub type HistoryRow = (Vec<f64>, u64, Option<Outputs>);

/// The title of the column of `seed`, `value` or an output. It is `name`, with as many underscores
/// after it as it takes to differ from the `variables`, and for an output from the seed.
pub fn history_title(variables: &[&str], name: &str, is_output: bool) -> String {
    let seed = is_output.then(|| history_title(variables, "seed", false));
    let mut title = name.to_owned();
    while variables.contains(&&*title) || seed.as_ref() == Some(&title) {
        title.push('_');
    }
    title
}

fn title_in(space: &Space, name: &str, is_output: bool) -> String {
    let variables: Vec<&str> = space.variables().iter().map(|variable| &*variable.name).collect();
    history_title(&variables, name, is_output)
}

/// Writes `rows` as CSV that is safe to open in a spreadsheet.
///
/// # Errors
/// If writing fails.
pub fn write_history(out: &mut dyn Write, space: &Space, rows: &[HistoryRow]) -> io::Result<()> {
    let named = rows.iter().flat_map(|(_, _, outcome)| outcome).flat_map(|own| &own.named);
    let outputs: IndexSet<&str> =
        ["value"].into_iter().chain(named.map(|(name, _)| &**name)).collect();
    let variables = space.variables().iter().map(|variable| variable.name.clone());
    let titles = variables.chain([title_in(space, "seed", false)]);
    let titles = titles.chain(outputs.iter().map(|name| title_in(space, name, true)));
    writeln!(out, "{}", titles.map(|title| as_cell(&title)).collect::<Vec<_>>().join(","))?;
    for (point, seed, outcome) in rows {
        for (variable, &value) in space.variables().iter().zip(point) {
            match &variable.domain {
                Domain::Category(choices) if variable.domain.contains(value) => {
                    write!(out, "{},", as_cell(&choices[value as usize]))?;
                }
                _ => write!(out, "{value},")?,
            }
        }
        write!(out, "{seed}")?;
        for name in &outputs {
            let number =
                outcome.as_ref().and_then(|own| own.get(name)).filter(|own| own.is_finite());
            write!(out, ",{}", number.map(|number| number.to_string()).unwrap_or_default())?;
        }
        writeln!(out)?;
    }
    Ok(())
}

/// Reads such a table, which may be saved in any way that a model table may. Without a column of
/// seeds, each row has its own. A choice that the space lacks is read as -1, which is outside it.
///
/// # Errors
/// If the file cannot be read, lacks the column of a variable, of the value or of an output that has
/// a limit, or has a cell in one that is no number.
pub fn read_history(path: &Path, space: &Space) -> Result<Vec<HistoryRow>, Error> {
    let limited = space.limits().iter().map(|limit| &*limit.output);
    let outputs: IndexSet<&str> = ["value"].into_iter().chain(limited).collect();
    let variables = space.variables().iter().map(|variable| variable.name.clone());
    let needed: Vec<String> =
        variables.chain(outputs.iter().map(|own| title_in(space, own, true))).collect();
    let search = Search::open(path, &Settings::default(), &mut Vec::new())?;
    let recognise = |rows: &[StoredRow]| {
        let header = Header::of(&rows[0].as_row());
        needed.iter().all(|title| column_of(&header, title).is_some()).then_some(header)
    };
    let Some(found) = search.find(true, recognise)? else {
        let titles = some_of(needed.iter().map(|title| quoted(title)));
        return Err(Error::in_file(
            path,
            format!("a history needs a header with the columns {titles}"),
        ));
    };
    let sheet = search.into_sheet(found);
    let columns: Vec<usize> =
        needed.iter().filter_map(|title| column_of(&sheet.header, title)).collect();
    let (variable_columns, output_columns) = columns.split_at(space.variables().len());
    let seed_column = column_of(&sheet.header, &title_in(space, "seed", false));
    let is_other = |column: &usize| !columns.contains(column) && Some(*column) != seed_column;
    let others: Vec<usize> = (0..sheet.header.titles.len()).filter(is_other).collect();
    let is_numeric = |rank: &usize| {
        space.variables().get(*rank).is_none_or(|own| !matches!(own.domain, Domain::Category(_)))
    };
    let numeric: Vec<usize> =
        (0..columns.len()).filter(is_numeric).map(|rank| columns[rank]).collect();
    let numbers = sheet.numbers(&numeric, None);

    let number = |row: Row<'_>, column: usize| {
        let what = format!("cell under {}", quoted(&sheet.header.titles[column]));
        let number = row.number(column, &what, numbers)?;
        if number.is_finite() { Ok(number) } else { Err(format!("the {what} must be finite")) }
    };
    let outcome = |row: Row<'_>| {
        if FAILED.contains(&&*row.cell(output_columns[0]).to_lowercase()) {
            return Ok::<_, String>(None);
        }
        let mut own = Outputs::new(0.0);
        for (name, &column) in outputs.iter().zip(output_columns) {
            own = own.with(name, number(row, column)?);
        }
        let titled =
            others.iter().map(|&column| (output_name(space, &sheet.header.titles[column]), column));
        for (name, column) in
            titled.filter(|(name, _)| !name.is_empty() && !outputs.contains(&**name))
        {
            own = number(row, column).into_iter().fold(own, |own, number| own.with(&name, number));
        }
        Ok(Some(own))
    };
    let mut rows = Vec::new();
    sheet.for_each_row(&|_, _| {}, |row| {
        let value = |(variable, &column): (&smdp_core::Variable, &usize)| match &variable.domain {
            Domain::Category(choices) => {
                let cell = from_cell(row.cell(column));
                Ok(choices
                    .iter()
                    .position(|choice| choice.trim() == cell.as_str())
                    .map_or(-1.0, |index| index as f64))
            }
            _ => number(row, column),
        };
        let point =
            space.variables().iter().zip(variable_columns).map(value).collect::<Result<_, _>>()?;
        let seed = seed_column.map_or(Ok(rows.len() as f64), |column| number(row, column))?;
        rows.push((point, seed.abs() as u64, outcome(row)?));
        Ok(())
    })?;
    Ok(rows)
}

/// The output whose column has this `title`.
fn output_name(space: &Space, title: &str) -> String {
    let title = from_cell(title);
    let bare = title.as_str().trim_end_matches('_');
    if title_in(space, bare, true) == title.as_str() { bare } else { title.as_str() }.to_owned()
}

/// How programs write a value that is missing, in lower case.
const FAILED: [&str; 6] = ["", "nan", "na", "none", "null", "#n/a"];

/// An exact title is preferred to one in another case.
fn column_of(header: &Header, title: &str) -> Option<usize> {
    let titles = || header.titles.iter().map(|own| from_cell(own));
    titles()
        .position(|own| own.as_str() == title.trim())
        .or_else(|| titles().position(|own| own.as_str().eq_ignore_ascii_case(title)))
}
