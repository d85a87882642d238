//! The studies of `cargo xtask reproduce`.

mod automata;
mod fab;
mod inventory;
mod maintenance;
mod multi_product;
mod parking;
mod search;
mod searcher;

use anyhow::Result;

use crate::reproduce::{Findings, Setup};

pub struct Study {
    /// As on the command line.
    pub name: &'static str,
    /// Its authors.
    pub paper: &'static str,
    pub title: &'static str,
    pub introduction: &'static str,
    pub run: fn(&Setup) -> Result<Findings>,
}

const THESIS: &str = "He";
const AUTOMATA_REPORT: &str = "Gosavi, Tezcan and Wichinrojjarun";

/// Those of one paper stand together.
pub const STUDIES: &[Study] = &[
    maintenance::STUDY,
    multi_product::STUDY,
    inventory::STUDY,
    parking::STUDY,
    fab::STUDY,
    automata::TRANSFER_LINE,
    automata::AIRLINE,
    search::STUDY,
];
