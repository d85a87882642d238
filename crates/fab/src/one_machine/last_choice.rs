//! Period T − 2 under any laws of demand: Remark 6.2.2.

use des_kernel::Law;

use super::machine::DIRECTIONS;
use super::{OneMachine, Side};

impl OneMachine {
    /// The best first switch if T = 3, and the part of the cost that depends on it. It is where the
    /// subgradient passes zero.
    pub(super) fn root_of_subgradient(&self) -> (f64, f64) {
        let products = || {
            (0..2).map(|side| {
                (
                    &self.sides[side],
                    DIRECTIONS[side],
                    [&self.demands[0][side], &self.demands[1][side]],
                )
            })
        };
        let supply = |side: &Side, gained: f64| {
            side.inventory + side.production_rate * (2.0 * side.capacity + gained)
        };
        let ((to_b, to_a), last) = (self.switch_costs(), self.last_cost());
        let rises_after = |switch: f64| {
            let stock = products().map(|(side, direction, demands)| {
                let met = of_sum(demands, supply(side, direction * switch), Law::cdf);
                direction
                    * side.production_rate
                    * (met * side.holding_cost - (1.0 - met) * side.backlog_cost)
            });
            let switching = if switch < 0.0 { -to_a } else { to_b };
            switching + self.surcharge() + last.at(1.0) - last.at(0.0) + stock.sum::<f64>() >= 0.0
        };
        // Zero is a kink, and is split at first so that it is hit exactly.
        let (mut low, mut high) =
            if rises_after(0.0) { (self.range().0, 0.0) } else { (0.0, self.range().1) };
        if rises_after(low) {
            high = low;
        }
        for _ in 0..45 {
            let middle = low.midpoint(high);
            *if rises_after(middle) { &mut high } else { &mut low } = middle;
        }
        let stock = products().map(|(side, direction, demands)| {
            expected_stock_cost(side, supply(side, direction * high), demands)
        });
        (
            high,
            self.switch_cost().at(high)
                + self.surcharge() * high
                + last.at(high)
                + stock.sum::<f64>(),
        )
    }

    /// The part of the cost that no switch changes: the thesis's Jᶜ, and operating the first allocation.
    pub(super) fn sunk_cost(&self) -> f64 {
        let of_side = |(side, demand): (&Side, &Law)| {
            let supply = side.inventory + side.production_rate * side.capacity;
            let second_stock = stock_cost(side, supply, demand.mean(), demand.limited_mean(supply));
            self.periods() as f64 * side.operating_cost * side.capacity
                + side.stock_cost().at(side.inventory)
                + second_stock
        };
        self.sides.iter().zip(&self.demands[0]).map(of_side).sum()
    }
}

fn expected_stock_cost(side: &Side, supply: f64, demands: [&Law; 2]) -> f64 {
    let unsold = of_sum(demands, supply, |law, left| left - law.limited_mean(left));
    stock_cost(side, supply, demands[0].mean() + demands[1].mean(), supply - unsold)
}

fn stock_cost(side: &Side, supply: f64, mean_demand: f64, mean_sales: f64) -> f64 {
    side.holding_cost * (supply - mean_sales) + side.backlog_cost * (mean_demand - mean_sales)
}

/// The mean of `of_one` for one demand, at what the other leaves of `supply`. The mean is over a
/// discrete law if there is one, which leaves no jump to integrate.
fn of_sum([first, second]: [&Law; 2], supply: f64, of_one: impl Fn(&Law, f64) -> f64) -> f64 {
    let (outer, inner) = if first.is_continuous() { (second, first) } else { (first, second) };
    outer.expectation(|demand| of_one(inner, supply - demand))
}
