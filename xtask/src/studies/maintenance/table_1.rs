//! The paper's worked example of one update.

use anyhow::{Context, Result};
use learners::{Learner, Mcat, Sense, Step};
use smdp_report::{Cell, TextTable};

use crate::reproduce::{Findings, Measured, Part, Published, Row, Setup};

/// The table's rows: state, reward and time.
const STEPS: [(u8, f64, f64); 4] =
    [(2, 4.5, 2.34), (1, 3.5, 0.11), (3, -1.0, 1.55), (1, 2.4, 1.23)];
const RESPONSE_BOUNDS: (f64, f64) = (-5.0, 10.0);

pub fn add(findings: &mut Findings, setup: &Setup) -> Result<()> {
    let (low, high) = RESPONSE_BOUNDS;
    let mut mcat = Mcat::published(Sense::Maximize, setup.streams, low, high)?;
    let mut taken = Vec::new();
    for (state, reward, time) in STEPS {
        taken.push(mcat.act(&state, &[false, true])?);
        mcat.observe(Step::new(reward, time))?;
    }
    // The paper's action 1 is the one that was not taken on the first visit to state 1.
    let probability = mcat.probability(&1, &!taken[1]).context("state 1 was not met")?;

    let (reward, time) =
        STEPS[1..3].iter().fold((0.0, 0.0), |sum, step| (sum.0 + step.1, sum.1 + step.2));
    let feedback = (reward / time - low) / (high - low);
    findings.check(
        "Table 1: the learner's update equals equation 1 on the sums of the rows".to_owned(),
        (probability - 0.5 * (1.0 - 0.1 * feedback)).abs() < 1e-15,
    );

    let mut table = TextTable::new(["Quantity", "Caption", "From the rows"]);
    for (quantity, value, decimals, measured) in [
        ("reward R(1)", 3.5, 1, reward),
        ("time T(1)", 1.64, 2, time),
        ("response ψ(1)", 2.134, 3, reward / time),
        ("feedback β(1)", 0.476, 3, feedback),
        ("probability P(1,1)", 0.476, 3, probability),
    ] {
        let row = Row::new("Table 1", quantity, "MCAT as published", Measured::Exact(measured))
            .against(Some(Published { value, decimals }))
            .cause_of_gap(Some(
                "The caption's R(1) and T(1) are not the sums of the table's own rows.",
            ));
        table.add_row([Cell::text(quantity), row.published_cell(), row.cell()]);
        findings.rows.push(row);
    }
    findings.parts.push(Part {
        heading: "Table 1, one update of MCAT",
        text: "The caption's arithmetic is right, but its two inputs are not the sums of the table's rows.".to_owned(),
        table: Some(table),
        ..Part::default()
    });
    Ok(())
}
