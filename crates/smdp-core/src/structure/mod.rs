//! What the graph of a process says, whatever its numbers.

mod arrivals;
mod classification;
mod components;
mod fox_landi;
mod pruning;

pub(crate) use arrivals::Arrivals;
pub use classification::{Classification, Structure};
pub(crate) use components::Groups;
pub(crate) use fox_landi::Classes;
pub(crate) use pruning::{EndComponents, sure_to_reach};
