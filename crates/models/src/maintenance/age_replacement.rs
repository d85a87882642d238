//! Maintaining by the machine's operating age.

use serde::{Deserialize, Serialize};
use smdp_core::{Error, Policy, Simulator, Step, Stream, Streams};

use super::{Decision, System, SystemSimulator};

/// Maintains at the first decision at which the operating age has reached a limit. It runs on an
/// [`AgeSimulator`].
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct AgeRule {
    limit: Option<f64>,
}

impl AgeRule {
    /// Maintains at the operating age `limit`, or never if that is infinity or NaN.
    pub fn new(limit: f64) -> Self {
        Self { limit: (limit < f64::INFINITY).then(|| limit.max(0.0)) }
    }

    /// The age at which it maintains. `None` means never.
    pub fn limit(&self) -> Option<f64> {
        self.limit
    }
}

impl Policy<f64, Decision> for AgeRule {
    #[inline]
    fn choose(&self, age: &f64, open: &[Decision], _: &mut Stream) -> Result<Decision, Error> {
        let due =
            self.limit.is_some_and(|limit| *age >= limit) && open.contains(&Decision::Maintain);
        Ok(if due { Decision::Maintain } else { Decision::Produce })
    }
}

/// Simulates a [`System`] for a decision maker who sees the operating age and nothing else. On the
/// same streams it meets the same demands and lives as a [`SystemSimulator`].
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct AgeSimulator(SystemSimulator);

impl Simulator for AgeSimulator {
    type State = f64;
    type Action = Decision;

    fn reset(&mut self, streams: Streams) -> Result<(), Error> {
        self.0.reset(streams)
    }

    fn state(&self) -> &f64 {
        &self.0.age
    }

    fn actions(&self) -> &[Decision] {
        self.0.actions()
    }

    fn step(&mut self, decision: &Decision) -> Result<Step, Error> {
        self.0.step(decision)
    }
}

impl System {
    /// A simulator whose state is the operating age.
    pub fn age_simulator(&self) -> AgeSimulator {
        AgeSimulator(self.simulator())
    }

    /// The age-replacement heuristic of the paper's appendix: the age with the least expected cost
    /// per unit of time over a renewal cycle, EC / CT.
    ///
    /// It ignores lost sales, so a long repair only dilutes its cost. On the paper's
    /// systems 10 to 14 it therefore never maintains.
    pub fn age_replacement(&self) -> AgeRule {
        const GRID: u32 = 1000;
        // Just short of each quantile, since that is the best place before an atom of the law.
        let quantiles =
            (0..GRID).filter_map(|point| self.life.quantile(f64::from(point) / f64::from(GRID)));
        let tail = (4..=9).filter_map(|digits| self.life.quantile(1.0 - 0.1_f64.powi(digits)));
        let ages: Vec<f64> = quantiles.chain(tail).map(|age| age.next_down().max(0.0)).collect();
        let cheaper =
            |a: &f64, b: &f64| self.cycle_cost_rate(*a).total_cmp(&self.cycle_cost_rate(*b));
        let best = (0..ages.len()).min_by(|&a, &b| cheaper(&ages[a], &ages[b])).unwrap_or(0);

        let (mut low, mut high) =
            (ages[best.saturating_sub(1)], ages[(best + 1).min(ages.len() - 1)]);
        for _ in 0..100 {
            let (left, right) = (low + (high - low) / 3.0, high - (high - low) / 3.0);
            if cheaper(&left, &right).is_le() { high = right } else { low = left }
        }
        let age = std::cmp::min_by(ages[best], low, cheaper);
        let run_to_failure = self.repair_cost / (self.life.mean() + self.repair_time.mean());
        AgeRule::new(if self.cycle_cost_rate(age) < run_to_failure * (1.0 - 1e-9) {
            age
        } else {
            f64::INFINITY
        })
    }

    /// EC / CT.
    fn cycle_cost_rate(&self, age: f64) -> f64 {
        let failure = self.life.cdf(age);
        let mix = |repair: f64, maintenance: f64| failure * repair + (1.0 - failure) * maintenance;
        let cycle = self.life.limited_mean(age)
            + mix(self.repair_time.mean(), self.maintenance_time.mean());
        if cycle > 0.0 {
            mix(self.repair_cost, self.maintenance_cost) / cycle
        } else {
            f64::INFINITY
        }
    }
}
