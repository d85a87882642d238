//! The gains of all systems beside the paper's Table 3.

use anyhow::Result;
use models::multi_product::AgeRule;
use smdp_core::Sense;
use smdp_report::{Cell, TextTable};

use super::measure::{Case, Effort, FITTING_REPAIR_COST, Trial};
use crate::reproduce::{Findings, Measured, Part, Published, Row};

/// COR, AR and SMART, as printed.
const TABLE_3: [[&str; 3]; 10] = [
    ["-0.31", "0.16", "0.28"],
    ["0.09", "0.22", "0.35"],
    ["-0.2", "-0.06", "-0.03"],
    ["-0.45", "-0.35", "-0.26"],
    ["-0.7", "-0.61", "-0.45"],
    ["-1.2", "-1.14", "-0.95"],
    ["-1.5", "-1.37", "-1.2"],
    ["-2.0", "-1.9", "-1.7"],
    ["-3.0", "-2.7", "-2.5"],
    ["-3.7", "-3.5", "-2.9"],
];

const CAUSE: &str = "The published table does not follow from the published parameters. It fits a failure cost that is about 30% lower.";

fn row(case: &Case, method: &'static str, trial: &Trial, column: Option<usize>) -> Result<Row> {
    let published =
        column.map(|column| Published::printed(TABLE_3[case.number - 1][column])).transpose()?;
    let row = Row::new(case.name(), "gain", method, Measured::Estimated(trial.gain()?));
    let row = row.below_budget("The paper has 30 runs of 2.5e6 time units. Ours are fewer and shorter, but have less noise.");
    Ok(row.against(published).objective(Sense::Maximize, None).cause_of_gap(Some(CAUSE)))
}

pub fn add(findings: &mut Findings, cases: &[Case], effort: Effort, quick: bool) -> Result<()> {
    add_rules(findings, cases, effort)?;
    let mut table = TextTable::new([
        "System",
        "Published",
        "As described",
        "With defaults",
        "Its lead over AR",
        "Lead of the best age",
    ]);
    for case in cases {
        let lead = case.smart.lead_over(&case.replacement.1)?;
        let rows = [
            row(case, "neural SMART as described", &case.published_smart, Some(2))?
                .remark("One run."),
            row(case, "neural SMART with defaults", &case.smart, Some(2))?.remark(format!(
                "The best of {} candidates of {:e} decisions each, where the paper has one of 5e6.",
                effort.candidates, effort.candidate_decisions
            )),
            Row::new(
                case.name(),
                "lead over AR",
                "neural SMART with defaults",
                Measured::Estimated(lead),
            ),
            Row::new(
                case.name(),
                "lead over AR",
                "best age rule",
                Measured::Estimated(case.best_age.1.lead_over(&case.replacement.1)?),
            ),
        ];
        let cells = [Cell::number(case.number.to_string()), rows[0].published_cell()];
        table.add_row(cells.into_iter().chain(rows.iter().map(Row::cell)));
        findings.rows.extend(rows);
        if !quick {
            findings.check(
                format!("{}: SMART's lead over AR, {lead}, is not below -0.05", case.name()),
                lead.upper() >= -0.05,
            );
        }
    }
    findings.parts.push(Part {
        heading: "Table 3, neural SMART",
        text: format!(
            "“As described” is one run of {:e} decisions with the paper's encoding; the paper prints no step sizes. \
             With our defaults, {} candidates learn from {:e} decisions each, and one is selected by simulation, on \
             other streams than these. The best age rule gains little over AR, and SMART no more than that, so the \
             published lead over AR is not reproduced.",
            effort.decisions, effort.candidates, effort.candidate_decisions
        ),
        table: Some(table),
        ..Part::default()
    });
    Ok(())
}

fn add_rules(findings: &mut Findings, cases: &[Case], effort: Effort) -> Result<()> {
    let age = |rule: AgeRule| rule.limit().map_or("never".to_owned(), |age| format!("{age:.1}"));
    let mut table = TextTable::new([
        "System",
        "Published COR",
        "COR",
        "Its age",
        "Published AR",
        "AR",
        "Its age",
        "AR, cheaper repairs",
        "Best age rule",
        "Its age",
    ]);
    for case in cases {
        let of_rule = |method, (rule, trial): &(AgeRule, Trial), column| {
            let row = row(case, method, trial, column)?
                .remark(format!("It maintains at the operating age {}.", age(*rule)));
            Ok::<_, anyhow::Error>((row, Cell::number(age(*rule))))
        };
        let (cor, cor_age) = of_rule("COR", &case.readiness, Some(0))?;
        let (ar, ar_age) = of_rule("AR", &case.replacement, Some(1))?;
        let (best, best_age) = of_rule("best age rule", &case.best_age, None)?;
        let cheaper = row(case, "AR, cheaper repairs", &case.cheaper_repairs, None)?.remark(
            format!("A diagnosis only: the same age, with a repair cost of {FITTING_REPAIR_COST}."),
        );
        table.add_row([
            Cell::number(case.number.to_string()),
            cor.published_cell(),
            cor.cell(),
            cor_age,
            ar.published_cell(),
            ar.cell(),
            ar_age,
            cheaper.cell(),
            best.cell(),
            best_age,
        ]);
        findings.check_agreement(
            &format!("{}, AR by hazard and by counting", case.name()),
            case.replacement.1.gain()?,
            case.plain_replacement,
        )?;
        findings.rows.extend([cor, ar, cheaper, best]);
    }
    findings.parts.push(Part {
        heading: "Table 3, age rules",
        text: format!(
            "Each policy has {} runs of {:e} time units, where the paper has 30 of 2.5e6. Failures are charged by the \
             hazard that the machine has been through, which keeps the mean and takes out most of the noise. The \
             published gains are well above those that the published parameters give. With a repair cost of \
             {FITTING_REPAIR_COST} in place of 5000, AR comes near its published column on systems 1 to 9.",
            effort.runs, effort.time
        ),
        table: Some(table),
        ..Part::default()
    });
    Ok(())
}
