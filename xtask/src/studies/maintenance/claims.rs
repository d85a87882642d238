//! The figures of section 5's text.

use anyhow::Result;
use des_kernel::{Estimate, Law};

use super::measure::{Case, Method};
use crate::reproduce::{Measured, Row};

/// The paper could solve so many systems exactly.
const SOLVED: usize = 9;

pub fn rows(cases: &[Case]) -> Result<Vec<Row>> {
    let mcat = |case: &Case| -> Result<Estimate> {
        Ok(Estimate::of_mean(case.learning(Method::McatPublished)?.final_gains().iter().copied())?)
    };
    let (solved, unsolved) = cases.split_at(SOLVED);
    let optimal = Measured::count(solved, |case| Ok(mcat(case)?.contains(case.best.value.value)))?;
    let ahead =
        Measured::count(unsolved, |case| Ok(mcat(case)?.lower() > case.age_replacement.1.value()))?;

    let system = &cases[0].system;
    let (phases, rate) = system.production_time().erlang_phases().unwrap_or((1, 1.0));
    let failed =
        Law::gamma(25.0 * f64::from(phases), rate)?.expectation(|time| system.life().cdf(time));
    let method = Method::McatPublished.name();
    Ok(vec![
        Row::claim(
            "systems 1 to 9",
            "systems with no significant gap to the optimum",
            method,
            optimal,
            "9",
        )?
        .cause_of_gap(Some("At η = 0.1 the automata settle early on whatever was lucky.")),
        Row::claim(
            "systems 10 to 14",
            "systems with a significant lead over age replacement",
            method,
            ahead,
            "5",
        )?,
        Row::claim(
            "system 1",
            "probability of a failure within 25 parts",
            "no maintenance",
            Measured::Exact(failed),
            "1.00",
        )?
        .remark("The paper says “almost surely”."),
    ])
}
