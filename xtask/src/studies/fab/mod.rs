//! Section 2.2 and chapter 6 of the thesis.

mod demand;
mod derived;
mod generated;
mod litho_and_etch;
mod printed;

use anyhow::Result;

use super::Study;
use crate::reproduce::{Findings, Setup};

pub const STUDY: Study = Study {
    name: "fab",
    paper: super::THESIS,
    title: "Capacity planning for a wafer fab",
    introduction: "From He, “Simulation-Based Algorithms for Markov Decision Processes”, section 2.2 and chapter 6. \
        In each period a planner buys tools, and switches their capacity between products, before the demand is seen. \
        The thesis solves an example of 81 states, derives the optimal policy for one type of tool, and proposes \
        policies for large fabs, which it does not run.",
    run,
};

fn run(setup: &Setup) -> Result<Findings> {
    let mut findings = Findings::default();
    findings.parts.push(demand::patterns()?);
    litho_and_etch::add(&mut findings, setup)?;
    derived::add(&mut findings, setup)?;
    printed::add(&mut findings, setup)?;
    generated::add(&mut findings, setup)?;
    Ok(findings)
}

fn machine(scenario: u32) -> Result<fab::one_machine::OneMachine> {
    anyhow::Context::context(
        fab::one_machine::OneMachine::published(scenario as usize),
        "no such scenario",
    )
}
