//! The bound from a controller that sees the wear phase.

use smdp_core::{Bounded, Criterion, Model, Outcome, Solver, Table};

use super::ErlangSystem;
use crate::Error;
use crate::maintenance::Decision;

impl ErlangSystem {
    /// The optimal gain of a controller that could also see the machine's wear. No policy on the
    /// buffer, the count or the age does better.
    ///
    /// # Errors
    /// If the equations cannot be solved in double precision.
    pub fn gain_with_visible_wear(&self) -> Result<Bounded, Error> {
        let best = Solver::new(Criterion::Average).solve(&Table::explore(&VisibleWear(self))?)?;
        Ok(self.with_rounding(best.values()))
    }
}

struct VisibleWear<'a>(&'a ErlangSystem);

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
struct Seen {
    point: usize,
    new: bool,
}

impl Model for VisibleWear<'_> {
    type State = Seen;
    type Action = Decision;

    fn initial_state(&self) -> Seen {
        Seen { point: 0, new: true }
    }

    fn actions(&self, seen: &Seen, actions: &mut Vec<Decision>) {
        actions.extend(Decision::open(seen.new));
    }

    fn outcomes(&self, seen: &Seen, decision: &Decision, outcomes: &mut Vec<Outcome<Seen>>) {
        let step = match decision {
            Decision::Produce => &self.0.produce[seen.point],
            Decision::Maintain => &self.0.maintain[self.0.buffer_at(seen.point) as usize],
        };
        let finished =
            step.finished.iter().map(|&(point, chance)| (Seen { point, new: false }, chance));
        let renewed = (0..)
            .zip(&step.renewed)
            .map(|(buffer, &chance)| (Seen { point: self.0.point(buffer, 0), new: true }, chance));
        outcomes.extend(
            finished
                .chain(renewed)
                .map(|(next, chance)| Outcome::new(next, chance, step.reward).with_time(step.time)),
        );
    }
}
