//! Self-contained HTML pages with tables and SVG plots. A page loads nothing and runs no script,
//! and every text given to it stays text.
//!
//! ```
//! use smdp_report::{Axis, Cell, LinePlot, Page, Series, TextTable};
//!
//! let mut table = TextTable::new(["Policy", "Gain"]);
//! table.add_row([Cell::text("Maintain after 5 parts"), Cell::number("0.0342")]);
//! let curve = LinePlot::new("Learning", Axis::logarithmic("Time (hours)"), Axis::linear("Loss (%)"))
//!     .with_series(Series::banded("SMART", [(1e5, 4.0, 1.0), (1e6, 0.5, 0.2)]));
//!
//! let mut page = Page::new("Maintenance");
//! page.add_table(&table);
//! page.add_figures([curve.draw()?]);
//! assert!(page.to_html().contains("<svg"));
//! # Ok::<(), smdp_report::PlotError>(())
//! ```

mod page;
mod plot;
mod table;

pub use page::Page;
pub use plot::{Axis, Figure, GridMap, LinePlot, PlotError, Series};
pub use table::{Cell, TextTable, Tone};
