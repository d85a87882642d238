//! A result as people read it: facts, notes, tables and plots.

mod numbers;
mod quality;

use serde_json::{Map, Value};
use smdp_core::Bounded;
use smdp_report::{Cell, GridMap, LinePlot, TextTable};

pub(crate) use numbers::{
    counted, interval, json_number, number, rounded, significant, upper_bound,
};

/// A listing holds no more rows than this.
const LISTED_ROWS: usize = 2000;

/// What a front end shows of a result. Its text may hold users' names, unescaped.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Summary {
    /// Each fact's label and text, such as "Method" and "policy-iteration, 3 iterations".
    pub facts: Vec<(String, String)>,
    /// What limits the result. Show these to the user.
    pub notes: Vec<String>,
    /// The result for programs, under the keys of the command's `--json`.
    pub fields: Map<String, Value>,
    /// Tables, such as that of the policy.
    pub listings: Vec<Listing>,
    /// Plots, not yet drawn. One with too few points may fail to draw.
    pub plots: Vec<Plot>,
    /// Whether the listings are the main result, and so come before the plots.
    pub plots_last: bool,
}

/// A table with a heading.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Listing {
    /// What the table shows.
    pub heading: String,
    /// The first rows, 2000 at most.
    pub table: TextTable,
    /// The number of rows in all.
    pub row_count: usize,
    /// Where the table is shown.
    pub placement: Placement,
    /// Where to find the rows that are not shown.
    pub other_rows: OtherRows,
}

/// Where a [`Listing`] is shown.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Placement {
    /// On a terminal and in a report.
    Everywhere,
    /// In a report alone.
    Report,
    /// In a report, after a click.
    Folded,
}

/// Where to find all the rows of a [`Listing`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum OtherRows {
    /// In the policy's file.
    PolicyFile,
    /// In the summary's fields.
    Fields,
    /// In the summary's fields, if the values of the actions are asked for.
    ActionValues,
    /// By starting in the row's state.
    OtherStart,
    /// In a report.
    Report,
}

/// The data of a figure.
#[derive(Debug, Clone)]
pub enum Plot {
    /// Curves.
    Lines(LinePlot),
    /// A category for each cell of a grid.
    Map(GridMap),
}

impl Summary {
    pub(crate) fn add_note(&mut self, note: impl Into<String>) {
        self.notes.push(note.into());
    }

    pub(crate) fn add_fact(&mut self, label: impl Into<String>, text: impl Into<String>) {
        self.facts.push((label.into(), text.into()));
    }

    pub(crate) fn set(&mut self, key: &str, value: impl Into<Value>) {
        self.fields.insert(key.to_owned(), value.into());
    }

    pub(crate) fn set_number(&mut self, key: &str, number: f64) {
        self.set(key, json_number(number));
    }

    /// States an exact value with its bounds.
    pub(crate) fn add_value(&mut self, label: &str, bounded: Bounded) {
        self.set_number("value", bounded.value);
        self.set_number("lower", bounded.lower);
        self.set_number("upper", bounded.upper);
        self.add_fact(label, number(bounded));
        if bounded.value.is_finite() {
            let error = (bounded.upper - bounded.value).max(bounded.value - bounded.lower);
            let at_most = format!("at most {:.1e}", 1.05 * error);
            self.add_fact("Error", if error == 0.0 { "none" } else { &at_most });
        }
    }

    pub(crate) fn append(&mut self, other: Self) {
        self.facts.extend(other.facts);
        self.notes.extend(other.notes);
        self.fields.extend(other.fields);
        self.listings.extend(other.listings);
        self.plots.extend(other.plots);
        self.plots_last |= other.plots_last;
    }

    pub(crate) fn add_plot(&mut self, plot: LinePlot) {
        self.plots.push(Plot::Lines(plot));
    }

    /// The listing is shown everywhere, unless its `placement` is then changed.
    pub(crate) fn add_listing(
        &mut self,
        heading: impl Into<String>,
        headers: &[&str],
        rows: impl IntoIterator<Item = Vec<Cell>>,
        row_count: usize,
        other_rows: OtherRows,
    ) -> &mut Listing {
        let mut table = TextTable::new(headers.iter().copied());
        rows.into_iter().take(LISTED_ROWS).for_each(|row| table.add_row(row));
        let placement = Placement::Everywhere;
        self.listings.push_mut(Listing {
            heading: heading.into(),
            table,
            row_count,
            placement,
            other_rows,
        })
    }

    pub(crate) fn add_folded_listing(
        &mut self,
        heading: impl Into<String>,
        headers: &[&str],
        rows: Vec<Vec<Cell>>,
    ) {
        let row_count = rows.len();
        self.add_listing(heading, headers, rows, row_count, OtherRows::PolicyFile).placement =
            Placement::Folded;
    }
}
