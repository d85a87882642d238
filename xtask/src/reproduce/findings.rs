//! What a study is given, and what it gives back.

use anyhow::Result;
use des_kernel::{Estimate, Streams};
use indicatif::ProgressBar;
use smdp_report::{Cell, Figure, TextTable};

use super::Row;

pub struct Setup {
    pub streams: Streams,
    pub quick: bool,
    pub progress: ProgressBar,
}

#[derive(Default)]
pub struct Findings {
    pub parts: Vec<Part>,
    pub rows: Vec<Row>,
    /// Each check of our own, and whether it held.
    pub checks: Vec<(String, bool)>,
}

/// A heading of the report with what stands under it. The table is printed too.
#[derive(Default)]
pub struct Part {
    pub heading: &'static str,
    pub text: String,
    pub table: Option<TextTable>,
    pub figures: Vec<Figure>,
}

/// One in twenty 95% intervals misses by chance, so a run fails only on a miss at this level.
const CHECK_CONFIDENCE: f64 = 1.0 - 1e-6;

impl Findings {
    pub fn check(&mut self, claim: String, holds: bool) {
        self.checks.push((claim, holds));
    }

    pub fn check_simulation(&mut self, case: &str, simulated: Estimate, exact: f64) -> Result<()> {
        let agrees = simulated.with_confidence(CHECK_CONFIDENCE)?.contains(exact);
        self.check(
            format!("{case}: the simulated {simulated} agrees with the exact {exact:.7}"),
            agrees,
        );
        Ok(())
    }

    /// For two independent estimates of one quantity.
    pub fn check_agreement(&mut self, case: &str, first: Estimate, second: Estimate) -> Result<()> {
        let reach = |estimate: Estimate| {
            estimate.with_confidence(CHECK_CONFIDENCE).map(|wide| wide.half_width())
        };
        let agrees = (first.mean() - second.mean()).abs() <= reach(first)?.hypot(reach(second)?);
        self.check(format!("{case}: {first} agrees with {second}"), agrees);
        Ok(())
    }

    /// For the figures that a paper gives in its text, and not in a table.
    pub fn add_claims(&mut self, rows: impl IntoIterator<Item = Row>) {
        let mut table = TextTable::new(["Claim", "Case", "Published", "Measured", "Note"]);
        for row in rows {
            let claim =
                [Cell::text(row.quantity), Cell::text(format!("{}, {}", row.method, row.case))];
            table.add_row(claim.into_iter().chain([
                row.published_cell(),
                row.cell(),
                Cell::text(row.note()),
            ]));
            self.rows.push(row);
        }
        self.parts.push(Part {
            heading: "Claims in the text",
            table: Some(table),
            ..Part::default()
        });
    }

    pub fn failed_checks(&self) -> impl Iterator<Item = &str> {
        self.checks.iter().filter(|(_, holds)| !holds).map(|(claim, _)| claim.as_str())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_gap_beyond_chance_fails_a_simulation() {
        let simulated = Estimate::of_mean((0..100).map(f64::from)).unwrap();
        let mut findings = Findings::default();
        for (case, errors) in [("unlucky", 3.0), ("wrong", 6.0)] {
            findings
                .check_simulation(
                    case,
                    simulated,
                    simulated.mean() + errors * simulated.standard_error(),
                )
                .unwrap();
        }
        assert!(
            matches!(findings.failed_checks().collect::<Vec<_>>()[..], [claim] if claim.starts_with("wrong"))
        );
    }
}
