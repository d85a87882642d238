//! Searches that need only noisy values, over integer, real and categorical variables with linear
//! constraints. Inside, every value is a cost.

mod annealing;
mod auto;
mod automata;
mod cache;
mod dense;
mod effects;
mod method;
mod rl_opt;
mod sample;
mod sampler;
mod scale;
mod surrogate;

pub use annealing::{Annealing, Neighbourhood};
pub use auto::Auto;
pub use automata::Automata;
pub use effects::{Effect, effects};
pub use method::{Search, SearchMethod};
pub use rl_opt::RlOpt;

/// The value with about `share` of the others below it.
fn quantile(values: impl Iterator<Item = f64>, share: f64) -> Option<f64> {
    let mut values: Vec<f64> = values.collect();
    let index = (share * values.len() as f64) as usize;
    let index = index.min(values.len().checked_sub(1)?);
    Some(*values.select_nth_unstable_by(index, f64::total_cmp).1)
}
