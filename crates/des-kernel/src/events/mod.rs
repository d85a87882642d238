//! Event lists. Both kinds fire in order of time, and equal times in the order they were set.

mod calendar;
mod clock;
mod timers;

pub use calendar::{Calendar, EventHandle};
pub(crate) use clock::Clock;
pub use clock::TimeError;
pub use timers::{TimerNames, Timers};
