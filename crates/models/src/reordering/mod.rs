//! Stock that is reordered by an (R, Q) or an (s, S) rule, as in Paternina-Arboleda and others,
//! "Simulation-Optimization Using a Reinforcement Learning Approach". The paper prints none of its
//! parameters, so the two examples are stand-ins.
//!
//! In each period the position, which is the stock plus what is on order, is reviewed. Then the orders
//! that are due arrive, and demand is met or backordered. An order has a fixed cost, closing stock a
//! holding cost, and each unit that is not met from stock costs once. Items are independent.
//!
//! ```
//! use models::reordering::Store;
//!
//! let cost = Store::one_item_example().exact_value(&[301.0, 361.0])?;
//! assert!((cost.value - 412.12626).abs() < 1e-5);
//! # Ok::<(), models::Error>(())
//! ```

mod item;
mod stock;
mod store;

use serde::{Deserialize, Serialize};

pub use item::Item;
pub use store::{Store, StoreBuilder};

/// What is ordered when the position is at the reorder level or below it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Rule {
    /// (R, Q): the least multiple of the quantity that lifts the position above the level.
    #[serde(rename = "R,Q")]
    Batches,
    /// (s, S): up to the level plus the quantity, which is then S - s.
    #[serde(rename = "s,S")]
    UpTo,
}
