//! The cost of any policy, straight from equations 6.7 to 6.15.

use des_kernel::{Law, Streams};
use smdp_core::Bounded;

use super::machine::DIRECTIONS;
use super::tree::{atoms, joint_atoms};
use super::{OneMachine, Position};
use crate::{Constraint, Error};

const MOST_HISTORIES: f64 = 1e7;

impl OneMachine {
    /// The expected cost of `policy`, which is given the position and all demands so far, and gives
    /// the switch of each period but the last.
    ///
    /// # Errors
    /// If a switch is of more capacity than there is, or the demands have too many histories.
    pub fn exact_value(
        &self,
        policy: impl FnMut(Position, &[[f64; 2]]) -> Result<f64, Error>,
    ) -> Result<Bounded, Error> {
        let infinite = |_| Error::NotExact("a demand has infinitely many values".to_owned());
        let counts =
            self.demands.iter().flatten().map(|law| atoms(law).map(|atoms| atoms.len() as f64));
        if counts.product::<Result<f64, _>>().map_err(infinite)? > MOST_HISTORIES {
            return Err(Error::NotExact("the demands have over ten million histories".to_owned()));
        }
        self.cost_over(
            &self.demands.iter().map(joint_atoms).collect::<Result<Vec<_>, _>>()?,
            policy,
        )
        .map(Bounded::rounded)
    }

    /// As [`exact_value`](Self::exact_value), for one course of the demands that is drawn from `streams`.
    ///
    /// # Errors
    /// If a switch is of more capacity than there is.
    pub fn simulated_cost(
        &self,
        policy: impl FnMut(Position, &[[f64; 2]]) -> Result<f64, Error>,
        streams: Streams,
    ) -> Result<f64, Error> {
        let mut stream = streams.stream("demand");
        let draw =
            |laws: &[Law; 2]| vec![(laws.each_ref().map(|law| law.sample(&mut stream)), 1.0)];
        self.cost_over(&self.demands.iter().map(draw).collect::<Vec<_>>(), policy)
    }

    /// `outcomes` are each period's pairs of demands, with their probabilities.
    fn cost_over(
        &self,
        outcomes: &[Vec<([f64; 2], f64)>],
        mut policy: impl FnMut(Position, &[[f64; 2]]) -> Result<f64, Error>,
    ) -> Result<f64, Error> {
        let (switch_cost, stock_costs) =
            (self.switch_cost(), self.sides.each_ref().map(|side| side.stock_cost()));
        let (mut open, mut seen, mut cost) =
            (vec![(0_usize, [0.0; 2], self.position(), 1.0)], Vec::new(), 0.0);
        while let Some((past, demand, now, probability)) = open.pop() {
            seen.truncate(past.saturating_sub(1));
            seen.extend((past > 0).then_some(demand));
            let of_side = |side: usize| {
                self.sides[side].operating_cost * now.capacity[side]
                    + stock_costs[side].at(now.inventory[side])
            };
            cost += probability * (of_side(0) + of_side(1));
            let Some(outcomes) = outcomes.get(past) else { continue };

            let switch = policy(now, &seen)?;
            let capacity = [0, 1].map(|side| now.capacity[side] + DIRECTIONS[side] * switch);
            if !capacity.iter().all(|&left| left >= -1e-9 * (now.capacity[0] + now.capacity[1])) {
                let detail = format!(
                    "{switch} is switched from a, which has {}, to b, which has {}",
                    now.capacity[0], now.capacity[1]
                );
                return Err(Error::Infeasible {
                    period: past as u32 + 1,
                    constraint: Constraint::Allocation,
                    detail,
                });
            }
            cost += probability * switch_cost.at(switch);
            for &(demand, chance) in outcomes {
                let inventory = [0, 1].map(|side| {
                    now.inventory[side] + self.sides[side].production_rate * now.capacity[side]
                        - demand[side]
                });
                open.push((
                    past + 1,
                    demand,
                    Position::new(capacity.map(|left| left.max(0.0)), inventory),
                    probability * chance,
                ));
            }
        }
        Ok(cost)
    }
}
