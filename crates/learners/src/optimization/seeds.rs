//! The seeds of replications.

use serde::{Deserialize, Serialize};
use smdp_core::Streams;

const HALF: u64 = 1 << 31;

/// Seeds that do not repeat within 2^31 draws. Those for a search are below 2^31 and those for
/// judging above, so no result is judged on a seed that chose it.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Seeds {
    counter: u64,
    base: u64,
}

impl Seeds {
    /// The streams of a search that has `inherited` so many replications. Those of the earlier run
    /// would repeat its points, and judge on seeds that the search has seen.
    pub(crate) fn after(streams: Streams, inherited: usize) -> Streams {
        if inherited == 0 {
            streams
        } else {
            streams.scope("history").replication(inherited as u64)
        }
    }

    pub(crate) fn for_search(streams: Streams) -> Self {
        Self { counter: streams.stream("seeds").index(HALF as usize) as u64, base: 0 }
    }

    pub(crate) fn for_selection(streams: Streams) -> Self {
        Self::for_search(streams.scope("selection"))
    }

    pub(crate) fn for_judging(streams: Streams) -> Self {
        Self { base: HALF, ..Self::for_search(streams.scope("evaluation")) }
    }

    /// Scrambled, one to one, since some generators give like numbers for like seeds.
    #[inline]
    pub(crate) fn draw(&mut self) -> u64 {
        self.counter = (self.counter + 1) % HALF;
        let mixed = self.counter * 0x2c1b_3c6d % HALF;
        self.base + (mixed ^ mixed >> 15) * 0x297a_2d39 % HALF
    }
}
