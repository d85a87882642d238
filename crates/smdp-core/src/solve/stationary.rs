//! Where a policy's chain spends its time.

use super::Failure;
use super::linear::{ChainSolver, MAX_ANCHORS, Matrix, better_anchor};
use super::process::{Form, Process};
use crate::table::Rows;
use crate::{Error, Label, Policy, Table};

/// How far an iterative solve cuts its residual.
const ACCURACY: f64 = 1e-13;

/// One state's share of the long run.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Occupancy {
    /// The share of all decisions that are made in it.
    pub decisions: f64,
    /// The share of all time that follows a decision in it.
    pub time: f64,
}

impl<S: Label, A: Label> Table<S, A> {
    /// The stationary distribution that `policy` leads to from the initial state, in the order of
    /// [`states`](Self::states). Several recurrent classes are weighted by the chance of ending in each.
    ///
    /// # Errors
    /// If the policy fails in some state, or can end in a cycle that takes no time.
    pub fn stationary_distribution(
        &self,
        policy: &(impl Policy<S, A> + ?Sized),
    ) -> Result<Vec<Occupancy>, Error> {
        occupancies(&self.under(policy)?.rows.restarting(self.initial), self.initial)
            .map_err(|failure| failure.explain(self))
    }
}

/// With a leak at one state of each class, expected visits are finite. Those from the initial
/// state give the chance of each class, and those from the leaks give the shares within classes.
fn occupancies(chain: &Rows, initial: usize) -> Result<Vec<Occupancy>, Failure> {
    let states = chain.states();
    let matrix = || Matrix::of(Process::new(Form::Lasting, chain), &chain.state_start[..states]);
    let (unleaking, mut solver) = (matrix(), ChainSolver::new(Form::Leaking));
    let mut classes: Vec<(usize, Vec<u32>)> =
        unleaking.closed_classes().map(|class| (unleaking.typical_state(&class), class)).collect();
    let mut visits = Vec::new();
    for attempt in 1..=MAX_ANCHORS {
        let (mut leaking, mut entering) = (matrix(), vec![0.0; states]);
        classes
            .iter()
            .for_each(|&(anchor, _)| (leaking.leak[anchor], entering[anchor]) = (1.0, 1.0));
        solver.load(leaking, 0);
        visits = solver.solve_transposed(entering, ACCURACY)?;
        let mut settled = true;
        for (anchor, class) in classes.iter_mut().filter(|_| attempt < MAX_ANCHORS) {
            if let Some(better) = better_anchor(class.iter().map(|&state| state as usize), &visits)
            {
                (*anchor, settled) = (better, false);
            }
        }
        if settled {
            break;
        }
    }
    let start = (0..states).map(|state| f64::from(state == initial)).collect();
    let chances = if classes.len() > 1 {
        solver.solve_transposed(start, ACCURACY)?
    } else {
        vec![1.0; states]
    };

    let mut shares = vec![Occupancy { decisions: 0.0, time: 0.0 }; states];
    for (anchor, class) in classes.iter().filter(|&&(anchor, _)| chances[anchor] > 0.0) {
        let members =
            || class.iter().map(|&state| (state as usize, visits[state as usize].max(0.0)));
        let decisions: f64 = members().map(|(_, visits)| visits).sum();
        let time: f64 = members().map(|(state, visits)| visits * chain.time[state]).sum();
        if time == 0.0 {
            return Err(Failure::TimelessTrap { state: *anchor });
        }
        if !(decisions + time).is_finite() {
            return Err(Failure::Overflow);
        }
        for (state, visits) in members() {
            shares[state] = Occupancy {
                decisions: chances[*anchor] * visits / decisions,
                time: chances[*anchor] * visits * chain.time[state] / time,
            };
        }
    }
    Ok(shares)
}
