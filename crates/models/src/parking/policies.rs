//! Threshold policies, sharp and smooth, and the exact cost of any policy.

use smdp_core::{
    Bounded, DifferentiablePolicy, LogisticThreshold, Policy, PolicyObjective, Space, Stream,
};

use super::{CarPark, CarParkSimulator, Decision, State};
use crate::Error;

/// Parks in the first free space whose number is at most the threshold.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Threshold(f64);

impl Threshold {
    /// The rule with this threshold.
    pub fn new(threshold: f64) -> Self {
        Self(threshold)
    }
}

impl Policy<State, Decision> for Threshold {
    #[inline]
    fn choose(
        &self,
        state: &State,
        _: &[Decision],
        _: &mut Stream,
    ) -> Result<Decision, smdp_core::Error> {
        let parks = matches!(*state, State::Free(space) if f64::from(space) <= self.0);
        Ok(if parks || *state == State::Garage { Decision::Park } else { Decision::Drive })
    }
}

/// The thesis's smooth policy: it parks in the free space s with probability 1 / (1 + exp(s - θ)).
pub fn logistic() -> impl DifferentiablePolicy<State, Decision> + Clone + Send + Sync {
    logistic_of_width(1.0)
}

fn logistic_of_width(
    width: f64,
) -> impl DifferentiablePolicy<State, Decision> + Clone + Send + Sync {
    let level =
        |state: &State| (0, if let State::Free(space) = *state { space.into() } else { 0.0 });
    let rule = LogisticThreshold::new(1, Decision::Park, level);
    rule.with_width(width).unwrap_or_else(|_| LogisticThreshold::new(1, Decision::Park, level))
}

impl CarPark {
    /// The cost of one drive under a [`Threshold`], as a function of the variable `threshold`.
    ///
    /// # Errors
    /// Never, for a valid car park.
    pub fn objective(
        &self,
    ) -> Result<
        PolicyObjective<CarParkSimulator, impl Fn(&[f64]) -> Threshold + use<>>,
        smdp_core::Error,
    > {
        let space = Space::new().with_real("threshold", 0.0, self.spaces().into())?;
        Ok(PolicyObjective::episodes(self.simulator(), space, |point: &[f64]| {
            Threshold::new(point[0])
        }))
    }

    /// The [`logistic`] policy, widened to a tenth of the gap between free spaces if that is more
    /// than one space. Its best θ is nearly the same, and its gradient has far less noise.
    pub fn smooth_threshold(
        &self,
    ) -> impl DifferentiablePolicy<State, Decision> + Clone + Send + Sync + use<> {
        logistic_of_width((0.1 / self.free_probability).min(f64::from(self.spaces) / 50.0).max(1.0))
    }

    /// The expected cost χ of `policy`, which may be randomised. It is exact but for rounding.
    ///
    /// # Errors
    /// If the policy fails at some free space.
    pub fn exact_value(
        &self,
        policy: &(impl Policy<State, Decision> + ?Sized),
    ) -> Result<Bounded, Error> {
        let mut shares = Vec::new();
        let cost = (1..=self.spaces).try_fold(self.garage_cost, |later, space| {
            policy.distribution(
                &State::Free(space),
                &[Decision::Drive, Decision::Park],
                &mut shares,
            )?;
            Ok::<_, Error>(later + self.free_probability * shares[1] * (self.cost(space) - later))
        })?;
        // Each space adds a few roundings of numbers that are not negative.
        let roundings = 4.0 * f64::from(self.spaces + 1);
        Ok(Bounded::within(cost, roundings * f64::EPSILON * cost.max(self.garage_cost)))
    }

    /// The least expected cost of any policy (equation 4.24). It is exact but for rounding.
    pub fn least_cost(&self) -> f64 {
        let step =
            |later: f64, space| later + self.free_probability * (self.cost(space) - later).min(0.0);
        (1..=self.spaces).fold(self.garage_cost, step)
    }

    /// The sharp [`Threshold`] of least cost. It is the best of all policies if farther spaces cost more.
    pub fn best_threshold(&self) -> u32 {
        let costs = (1..=self.spaces).scan(self.garage_cost, |cost, space| {
            *cost += self.free_probability * (self.cost(space) - *cost);
            Some((space, *cost))
        });
        costs
            .fold((0, self.garage_cost), |best, other| if other.1 < best.1 { other } else { best })
            .0
    }

    /// The θ from 0 to N at which the [`logistic`] policy costs least, with that cost. It looks
    /// for a minimum near the best sharp threshold.
    ///
    /// # Errors
    /// Never, for a valid car park.
    pub fn best_logistic(&self) -> Result<(f64, f64), Error> {
        let cost = |theta: f64| self.exact_value(&logistic().at(&[theta]));
        let sharp = f64::from(self.best_threshold());
        let (mut low, mut high) = ((sharp - 50.0).max(0.0), (sharp + 50.0).min(self.spaces.into()));
        while high - low > 1e-6 {
            let (left, right) = (low + 0.45 * (high - low), high - 0.45 * (high - low));
            if cost(left)?.value <= cost(right)?.value { high = right } else { low = left }
        }
        Ok((low, cost(low)?.value))
    }
}
