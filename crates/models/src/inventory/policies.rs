//! Ordering policies, and their (s,S) form.

use serde::{Deserialize, Serialize};
use smdp_core::{Budget, Error, Policy, PolicyObjective, Space, Stream};

use super::{Inventory, InventorySimulator};

/// An (s,S) policy: below the reorder point s, order up to the level S.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct OrderUpTo {
    reorder_point: i32,
    level: i32,
}

impl OrderUpTo {
    /// Orders up to `level` whenever the stock is below both that and `reorder_point`.
    pub fn new(reorder_point: i32, level: i32) -> Self {
        Self { reorder_point, level }
    }

    /// The lowest stock at which nothing is ordered, s.
    pub fn reorder_point(self) -> i32 {
        self.reorder_point
    }

    /// The stock after an order, S.
    pub fn level(self) -> i32 {
        self.level
    }

    /// The quantity to order at `stock`.
    #[inline]
    pub fn order(self, stock: i32) -> u32 {
        if stock < self.reorder_point.min(self.level) { self.level.abs_diff(stock) } else { 0 }
    }
}

impl Policy<i32, u32> for OrderUpTo {
    #[inline]
    fn choose(&self, &stock: &i32, _: &[u32], _: &mut Stream) -> Result<u32, Error> {
        Ok(self.order(stock))
    }
}

/// The quantity to order at each level of an [`Inventory`].
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Orders {
    pub(super) lowest: i32,
    pub(super) quantities: Vec<u32>,
}

impl Orders {
    /// Each level, from the lowest, with its order.
    pub fn iter(&self) -> impl Iterator<Item = (i32, u32)> + Clone {
        (self.lowest..=i32::MAX).zip(self.quantities.iter().copied())
    }

    /// The (s,S) policy that orders the same at every level, if there is one. One that never orders
    /// has both s and S at the lowest level.
    pub fn as_order_up_to(&self) -> Option<OrderUpTo> {
        let ordering = self.quantities.iter().take_while(|&&order| order > 0).count();
        let form = OrderUpTo::new(
            self.lowest.checked_add_unsigned(ordering as u32)?,
            self.lowest.checked_add_unsigned(*self.quantities.first()?)?,
        );
        self.iter().all(|(level, order)| form.order(level) == order).then_some(form)
    }
}

impl Policy<i32, u32> for Orders {
    #[inline]
    fn choose(&self, level: &i32, _: &[u32], _: &mut Stream) -> Result<u32, Error> {
        let position = usize::try_from(i64::from(*level) - i64::from(self.lowest)).ok();
        let unknown = || Error::UnknownState { state: level.to_string(), holder: "policy" };
        position.and_then(|position| self.quantities.get(position).copied()).ok_or_else(unknown)
    }
}

impl Inventory {
    /// The cost of an [`OrderUpTo`] policy over 1000 periods, as a function of the variables `s` and `S`.
    ///
    /// # Errors
    /// Never, for a valid inventory.
    pub fn objective(
        &self,
    ) -> Result<PolicyObjective<InventorySimulator, impl Fn(&[f64]) -> OrderUpTo + use<>>, Error>
    {
        let (lowest, highest) = self.levels().into_inner();
        let add = |space: Space, name| space.with_integer(name, lowest.into(), highest.into());
        let space = ["s", "S"].into_iter().try_fold(Space::new(), add)?;
        let rule = |point: &[f64]| OrderUpTo::new(point[0] as i32, point[1] as i32);
        Ok(PolicyObjective::long_run(self.simulator(), space, rule, Budget::Steps(1000)))
    }

    /// What `policy` orders at each level.
    ///
    /// # Errors
    /// If it fails at some level, draws at random, or orders beyond the capacity.
    pub fn orders_of(&self, policy: &(impl Policy<i32, u32> + ?Sized)) -> Result<Orders, Error> {
        let lowest = *self.levels().start();
        let all: Vec<u32> = (0..=self.room(lowest)).collect();
        let unused = smdp_core::Streams::new(0).stream("policy");
        let order_at = |level: i32| {
            let mut stream = unused.clone();
            match policy.choose(&level, &all[..=self.room(level) as usize], &mut stream)? {
                _ if stream != unused => Err(Error::custom(format!(
                    "the policy draws at random at the level {level}; evaluate it on `Inventory::table`"
                ))),
                order if order > self.room(level) => Err(Error::closed_action(&level, &order)),
                order => Ok(order),
            }
        };
        Ok(Orders { lowest, quantities: self.levels().map(order_at).collect::<Result<_, _>>()? })
    }
}
