//! Looking for a place to park, from He, "Simulation-Based Algorithms for Markov Decision
//! Processes" (section 4.3).
//!
//! A driver passes the spaces from the farthest, number N, to the nearest, number 1. Each is free
//! with the same probability, and is seen only on reaching it. Parking costs what that space costs,
//! and a driver who passes them all pays for the garage. An episode is one drive.
//!
//! ```
//! use models::parking::{CarPark, Threshold};
//!
//! let park = CarPark::published();
//! assert!((park.exact_value(&Threshold::new(35.0))?.value - 35.763923).abs() < 1e-6);
//! assert_eq!(park.best_threshold(), 35);
//! # Ok::<(), models::Error>(())
//! ```

mod car_park;
mod policies;
mod process;

use serde::{Deserialize, Serialize};

pub use car_park::{CarPark, CarParkBuilder};
pub use policies::{Threshold, logistic};
pub use process::CarParkSimulator;

/// Where the driver is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum State {
    /// Before the farthest space.
    Entrance,
    /// At a space that is free.
    Free(u32),
    /// At a space that is taken.
    Taken(u32),
    /// Past all spaces.
    Garage,
    /// The end, the thesis's i*.
    Parked,
}

/// What to do.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Decision {
    /// Go on to the next space.
    Drive,
    /// Park here.
    Park,
}

impl State {
    #[inline]
    fn decisions(self) -> &'static [Decision] {
        match self {
            Self::Entrance | Self::Taken(_) => &[Decision::Drive],
            Self::Free(_) => &[Decision::Drive, Decision::Park],
            Self::Garage => &[Decision::Park],
            Self::Parked => &[],
        }
    }
}
