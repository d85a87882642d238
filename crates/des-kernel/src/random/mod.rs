//! Random streams, and the laws drawn from them.

mod law;
mod stream;

pub use law::{Law, LawError};
pub use stream::{Stream, Streams};
