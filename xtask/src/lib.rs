//! Makes the Rust examples of the manual into tests.

#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
struct Readme;
