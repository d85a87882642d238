//! What the graph of a process says, whatever its numbers.

mod classification;
mod fox_landi;

pub use classification::Classification;
pub(crate) use fox_landi::Classes;
