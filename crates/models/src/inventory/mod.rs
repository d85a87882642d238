//! Ordering one product in each period, from He, "Simulation-Based Algorithms for Markov Decision
//! Processes" (section 3.2).
//!
//! The state is the stock level at a review, which is negative for a backlog. The action is the
//! quantity to order, and it arrives at once. Demand follows, and what would exceed the greatest
//! backlog is lost at no cost. A period costs the order, and holding or shortage on the level
//! before it (equation 3.11). The stock starts at zero.
//!
//! ```
//! use models::inventory::{Inventory, OrderUpTo};
//!
//! let inventory = Inventory::published();
//! let best = inventory.best_policy()?;
//! assert_eq!(best.policy.as_order_up_to(), Some(OrderUpTo::new(18, 80)));
//! assert!((best.value.value - 99.867345).abs() < 1e-6);
//! # Ok::<(), models::Error>(())
//! ```

mod exact;
mod policies;
mod process;
mod system;

pub use des_kernel::Law;
pub use exact::BestPolicy;
pub use policies::{OrderUpTo, Orders};
pub use process::InventorySimulator;
pub use system::{Inventory, InventoryBuilder, Rounding};
