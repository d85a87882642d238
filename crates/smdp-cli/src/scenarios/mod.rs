//! What the subcommands do with each kind of scenario.

pub mod fab;
pub mod inventory;
pub mod maintenance;
pub mod multi_product;
pub mod one_machine;
pub mod parking;
pub mod program;
pub mod tunable;
