//! How the stock moves: as a model, as a table and as a simulator.

use des_kernel::{Stream, Streams};
use serde::{Deserialize, Serialize};
use smdp_core::{Error, Model, Outcome, Sense, Simulator, Step, Table, TableBuilder};

use super::Inventory;

const TRANSITION_LIMIT: usize = 50_000_000;

impl Model for Inventory {
    type State = i32;
    type Action = u32;

    fn sense(&self) -> Sense {
        Sense::Minimize
    }

    fn initial_state(&self) -> i32 {
        0
    }

    fn actions(&self, &level: &i32, orders: &mut Vec<u32>) {
        orders.extend(0..=self.room(level));
    }

    fn outcomes(&self, &level: &i32, &order: &u32, outcomes: &mut Vec<Outcome<i32>>) {
        let cost = self.cost(level, order);
        let after = self.after_demand(level.saturating_add_unsigned(order));
        outcomes.extend(after.map(|(next, probability)| Outcome::new(next, probability, cost)));
    }
}

impl Inventory {
    /// Every level, from the lowest, with every order. Its size grows with the cube of the levels,
    /// which [`best_policy`](Self::best_policy) and [`exact_value`](Self::exact_value) avoid.
    ///
    /// # Errors
    /// If it would have more than 50 million transitions.
    pub fn table(&self) -> Result<Table<i32, u32>, Error> {
        check_size(self.table_size())?;
        let mut table = TableBuilder::new(Sense::Minimize);
        let ids: Vec<_> = self.levels().map(|level| table.identify(level)).collect();
        for level in self.levels() {
            for order in 0..=self.room(level) {
                table.begin_pair(level, &order);
                for (next, probability) in self.after_demand(level + order as i32) {
                    let next = ids[self.position(next)];
                    table.add_outcome(Outcome::new(next, probability, self.cost(level, order)))?;
                }
            }
        }
        table.build()?.with_initial_state(&0)
    }

    /// Whether [`table`](Self::table) is within its limit.
    pub fn has_table(&self) -> bool {
        check_size(self.table_size()).is_ok()
    }

    fn table_size(&self) -> usize {
        // The level that is number n from the lowest can be reached by n orders.
        let reaching = (1..=self.levels().count()).map(|n| n * n.min(self.demand_at_most.len()));
        reaching.fold(0, usize::saturating_add)
    }

    /// The levels that can follow `stock`, from the lowest, with their probabilities (equation 3.12, with ≥).
    pub(super) fn after_demand(&self, stock: i32) -> impl Iterator<Item = (i32, f64)> {
        let headroom = stock.saturating_sub(*self.levels().start()).max(0) as usize;
        let greatest = headroom.min(self.demand_at_most.len() - 1);
        (0..=greatest).rev().map(move |demand| {
            let at_most = if demand == greatest { 1.0 } else { self.demand_at_most[demand] };
            let below = demand.checked_sub(1).map_or(0.0, |less| self.demand_at_most[less]);
            (stock - demand as i32, at_most - below)
        })
    }

    /// A simulator that draws each demand from its law, on the streams of seed 0 until it is reset.
    pub fn simulator(&self) -> InventorySimulator {
        InventorySimulator {
            inventory: self.clone(),
            orders: (0..=self.room(*self.levels().start())).collect(),
            level: 0,
            demand: Streams::new(0).stream("demand"),
        }
    }
}

pub(super) fn check_size(transitions: usize) -> Result<(), Error> {
    if transitions > TRANSITION_LIMIT {
        return Err(Error::TooLarge { things: "transitions", limit: TRANSITION_LIMIT });
    }
    Ok(())
}

/// Simulates an [`Inventory`] from one review to the next.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct InventorySimulator {
    inventory: Inventory,
    /// Those of the lowest level. Any other level's are the first few.
    orders: Vec<u32>,
    level: i32,
    demand: Stream,
}

impl Simulator for InventorySimulator {
    type State = i32;
    type Action = u32;

    fn sense(&self) -> Sense {
        Sense::Minimize
    }

    fn reset(&mut self, streams: Streams) -> Result<(), Error> {
        (self.level, self.demand) = (0, streams.stream("demand"));
        Ok(())
    }

    #[inline]
    fn state(&self) -> &i32 {
        &self.level
    }

    #[inline]
    fn actions(&self) -> &[u32] {
        self.orders.get(..=self.inventory.room(self.level) as usize).unwrap_or_default()
    }

    #[inline]
    fn step(&mut self, &order: &u32) -> Result<Step, Error> {
        let Self { inventory, level, .. } = self;
        if order > inventory.room(*level) {
            return Err(Error::closed_action(level, &order));
        }
        let cost = inventory.cost(*level, order);
        let demand = inventory.whole_demand(inventory.demand.sample(&mut self.demand));
        *level = (*level + order as i32 - demand as i32).max(*inventory.levels().start());
        Ok(Step::new(cost, 1.0))
    }
}
