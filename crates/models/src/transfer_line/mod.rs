//! Buffers in a line of unreliable machines, from Gosavi, Tezcan and Wichinrojjarun, "Applications
//! of the Learning Automata Algorithm of Thathachar and Sastry" (section 3).
//!
//! The first machine never lacks a part, and the last can always pass one on. A machine fails only
//! while it works, and goes on with the same part after its repair. A finished part with nowhere to
//! go stays on its machine. A buffer's size counts only its waiting places. Each part earns a
//! profit, and costs for the time from leaving the first machine to leaving the last.
//!
//! ```
//! use models::transfer_line::Line;
//! use models::smdp_core::Streams;
//!
//! let line = Line::published(1).unwrap();
//! assert!((line.exact_value(&[0, 1, 24])?.value - 8.078916).abs() < 1e-6);
//! assert!((line.evaluate(&[0, 1, 24], Streams::new(0))?.profit - 8.08).abs() < 0.3);
//! # Ok::<(), models::Error>(())
//! ```

mod chain;
mod departures;
mod events;
mod lanes;
mod line;
mod machine;
mod published;

pub use line::{Line, LineBuilder};
pub use machine::Machine;

/// What a run of a line measured.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Performance {
    /// Parts per unit of time.
    pub throughput: f64,
    /// The mean number of parts that have left the first machine and not yet the last.
    pub stock: f64,
    /// Profit per unit of time.
    pub profit: f64,
}
