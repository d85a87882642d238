//! Revenues that need no sampling.

use smdp_core::Bounded;
use statrs::distribution::{DiscreteCDF, Poisson};

use super::Flight;
use crate::Error;

/// Rarer states are dropped, which changes about the eleventh digit.
const NEGLIGIBLE: f64 = 1e-18;
/// The states that may be followed, over all requests.
const MOST_VISITS: usize = 20_000_000;
/// The steps of time, times the seats and the classes.
const MOST_WORK: f64 = 1e9;
const BITS: usize = 16;

impl Flight {
    /// The mean revenue under these `limits`.
    ///
    /// # Errors
    /// Unless there is one for each class, all who book fly, and the classes are few.
    pub fn exact_value(&self, limits: &[u32]) -> Result<Bounded, Error> {
        self.check_limits(limits)?;
        let (count, too_large) = (limits.len(), Error::NotExact("the flight has too many states"));
        if self.classes.iter().any(|class| class.flying_share() < 1.0) {
            return Err(Error::NotExact("passengers may cancel"));
        }
        if count * BITS > 128 || limits[count - 1] >> BITS > 0 {
            return Err(too_large);
        }
        // A state packs the bookings that each class may still make, which is its least room.
        let room = |state: u128, class: usize| u32::from((state >> (BITS * class)) as u16);
        let pack = |room: &dyn Fn(usize) -> u32| {
            (0..count).map(|class| u128::from(room(class)) << (BITS * class)).sum::<u128>()
        };
        let mut states =
            vec![(pack(&|class| limits[class..].iter().copied().fold(u32::MAX, u32::min)), 1.0)];
        let requests = Poisson::new(self.demand).map_err(smdp_core::Error::custom)?;
        let (mut revenue, mut visits) = (0.0, 0);
        for comes in (0..).map(|before| requests.sf(before)).take_while(|&comes| comes > NEGLIGIBLE)
        {
            let mut next = Vec::with_capacity(count * states.len());
            for (place, class) in self.classes.iter().enumerate() {
                for &(state, probability) in &states {
                    let (probability, mut after) = (probability * class.share, state);
                    if let Some(left) = room(state, place).checked_sub(1) {
                        let bumps = limits[count - 1] - room(state, count - 1) >= self.seats;
                        revenue +=
                            comes * probability * (class.fare - f64::from(bumps) * self.bump_cost);
                        after = pack(&|other| {
                            if other < place {
                                room(state, other).min(left)
                            } else {
                                room(state, other) - 1
                            }
                        });
                    }
                    next.push((after, probability));
                }
            }
            next.sort_by_key(|&(state, _)| state);
            let merged = next
                .chunk_by(|a, b| a.0 == b.0)
                .map(|same| (same[0].0, same.iter().map(|&(_, share)| share).sum::<f64>()));
            states = merged.filter(|&(_, probability)| comes * probability > NEGLIGIBLE).collect();
            visits += next.len();
            if visits > MOST_VISITS {
                return Err(too_large);
            }
        }
        Ok(Bounded::rounded(revenue / self.horizon))
    }

    /// What no policy can beat, to about six digits: the revenue of the best one that sees the time,
    /// the bookings, and whether each request would fly. If all fly, that is the true optimum.
    ///
    /// # Errors
    /// If the seats times the requests are beyond about 100 million.
    pub fn revenue_bound(&self) -> Result<f64, Error> {
        let steps = (4.0 * self.demand).max(1000.0).ceil();
        if steps * f64::from(self.seats) * self.classes.len() as f64 > MOST_WORK {
            return Err(Error::NotExact("the flight has too many states"));
        }
        // Bellman's equation, backward from the departure, for each number of seats taken.
        let slopes = |values: &[f64]| -> Vec<f64> {
            let prices = values.windows(2).map(|pair| pair[0] - pair[1]).chain([self.bump_cost]);
            let gain = |price: f64| {
                self.classes
                    .iter()
                    .map(|class| class.share * class.flying_share() * (class.fare - price).max(0.0))
                    .sum::<f64>()
            };
            prices.map(|price| self.demand / steps * gain(price)).collect()
        };
        let moved = |values: &[f64], share: f64, slopes: &[f64]| -> Vec<f64> {
            values.iter().zip(slopes).map(|(value, slope)| value + share * slope).collect()
        };
        let mut values = vec![0.0; self.seats as usize + 1];
        for _ in 0..steps as u64 {
            // The classical step of Runge and Kutta.
            let first = slopes(&values);
            let second = slopes(&moved(&values, 0.5, &first));
            let third = slopes(&moved(&values, 0.5, &second));
            let fourth = slopes(&moved(&values, 1.0, &third));
            values = moved(
                &moved(&values, 1.0 / 6.0, &moved(&first, 1.0, &fourth)),
                1.0 / 3.0,
                &moved(&second, 1.0, &third),
            );
        }
        let penalties: f64 = self
            .classes
            .iter()
            .map(|class| class.share * (1.0 - class.flying_share()) * class.cancel_penalty)
            .sum();
        Ok((values[0] + self.demand * penalties) / self.horizon)
    }
}
