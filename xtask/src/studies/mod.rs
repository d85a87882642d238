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
    pub title: &'static str,
    pub introduction: &'static str,
    pub run: fn(&Setup) -> Result<Findings>,
}

pub const STUDIES: &[Study] = &[
    maintenance::STUDY,
    multi_product::STUDY,
    inventory::STUDY,
    parking::STUDY,
    automata::TRANSFER_LINE,
    automata::AIRLINE,
    search::STUDY,
    fab::STUDY,
];
