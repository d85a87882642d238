//! The one place that knows the solver of linear programs.

use microlp::{ComparisonOp, OptimizationDirection, Problem, Solution, SolveOptions, SolveOutcome};

use crate::Error;
pub(crate) use microlp::Variable;

/// Branch and bound ends within this share of the optimum, or after this many nodes. A limit on
/// time would make the answer depend on the machine.
const WHOLE_NUMBER_GAP: f64 = 1e-3;
const NODE_LIMIT: u64 = 200;

/// A cost to minimise. The solver's tolerances are absolute, so callers use units near 1.
#[derive(Debug, Clone)]
pub(crate) struct LinearProgram(Problem);

pub(crate) struct Optimum(Solution);

pub(crate) type Terms = Vec<(Variable, f64)>;

impl LinearProgram {
    pub(crate) fn new() -> Self {
        Self(Problem::new(OptimizationDirection::Minimize))
    }

    pub(crate) fn between(&mut self, cost: f64, low: f64, high: f64) -> Variable {
        self.0.add_var(cost, (low, high))
    }

    pub(crate) fn not_negative(&mut self, cost: f64) -> Variable {
        self.between(cost, 0.0, f64::INFINITY)
    }

    pub(crate) fn whole(&mut self, cost: f64) -> Variable {
        self.0.add_integer_var(cost, (0, i32::MAX))
    }

    pub(crate) fn at_least(&mut self, terms: Terms, value: f64) {
        self.0.add_constraint(terms, ComparisonOp::Ge, value);
    }

    pub(crate) fn at_most(&mut self, terms: Terms, value: f64) {
        self.0.add_constraint(terms, ComparisonOp::Le, value);
    }

    pub(crate) fn equal(&mut self, terms: Terms, value: f64) {
        self.0.add_constraint(terms, ComparisonOp::Eq, value);
    }

    /// `None` if no point is feasible, or branch and bound found none.
    pub(crate) fn try_solve(&self) -> Result<Option<Optimum>, Error> {
        let mut options = SolveOptions::default();
        (options.mip_gap, options.node_limit) = (WHOLE_NUMBER_GAP, Some(NODE_LIMIT));
        match self.0.solve_with(options).map(SolveOutcome::into_solution) {
            Ok(found) => Ok(found.ok().map(Optimum)),
            Err(microlp::Error::Infeasible) => Ok(None),
            Err(error) => Err(Error::LinearProgram(error.to_string())),
        }
    }

    pub(crate) fn solve(&self) -> Result<Optimum, Error> {
        self.try_solve()?.ok_or_else(|| Error::LinearProgram("no point was feasible".to_owned()))
    }
}

impl Optimum {
    pub(crate) fn cost(&self) -> f64 {
        self.0.objective()
    }

    pub(crate) fn at(&self, variable: Variable) -> f64 {
        self.0.var_value(variable)
    }
}
