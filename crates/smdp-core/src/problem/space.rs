//! The variables that an optimiser may set, and what restricts them.

use std::ops::{Bound, RangeBounds};

use serde::{Deserialize, Serialize};

use super::constraint::{Constraint, admit, term_range};
use super::{Domain, Limit, Variable};
use crate::Error;

/// Named variables, each with its range. A point has one number for each, in order: an integer is a
/// whole number, and a category is the index of its choice, from 0.
///
/// ```
/// let space = smdp_core::Space::new().with_integer("servers", 1, 8)?.with_category("rule", ["fifo", "lifo"])?;
/// assert_eq!(space.describe(&[3.0, 1.0]), "servers=3, rule=lifo");
/// assert!(!space.contains(&[2.5, 0.0]));
/// # Ok::<(), smdp_core::Error>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Unchecked")]
#[must_use]
pub struct Space {
    variables: Vec<Variable>,
    constraints: Vec<Constraint>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    limits: Vec<Limit>,
}

#[derive(Deserialize)]
struct Unchecked {
    variables: Vec<Variable>,
    constraints: Vec<Constraint>,
    #[serde(default)]
    limits: Vec<Limit>,
}

impl Space {
    /// No variables yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a real variable.
    ///
    /// # Errors
    /// If the name is taken, or the bounds are not finite and in order.
    pub fn with_real(self, name: &str, low: f64, high: f64) -> Result<Self, Error> {
        self.with_variable(Variable::new(name, Domain::Real(low, high)))
    }

    /// Adds an integer variable.
    ///
    /// # Errors
    /// If the name is taken, or the bounds are out of order or beyond 2^52.
    pub fn with_integer(self, name: &str, low: i64, high: i64) -> Result<Self, Error> {
        self.with_variable(Variable::new(name, Domain::Integer(low, high)))
    }

    /// Adds a categorical variable.
    ///
    /// # Errors
    /// If the name is taken, there is no choice, or one is there twice.
    pub fn with_category(
        self,
        name: &str,
        choices: impl IntoIterator<Item = impl Into<String>>,
    ) -> Result<Self, Error> {
        let choices = choices.into_iter().map(Into::into).collect();
        self.with_variable(Variable::new(name, Domain::Category(choices)))
    }

    /// Adds a variable, which may have a start, an open range or a logarithmic scale.
    ///
    /// # Errors
    /// If the name is taken, the range is out of order, the start is outside it, an open range has no
    /// start, or a logarithmic one is not above 0.
    pub fn with_variable(mut self, variable: Variable) -> Result<Self, Error> {
        let taken = self.variables.iter().any(|other| other.name == variable.name);
        if let Some(fault) = taken.then(|| "is there twice".to_owned()).or_else(|| variable.fault())
        {
            return Err(Error::Variable { name: variable.name, fault });
        }
        self.variables.push(variable);
        Ok(self)
    }

    /// Makes `point` the start of every variable.
    ///
    /// # Errors
    /// If `point` is not in the space.
    pub fn with_start(mut self, point: &[f64]) -> Result<Self, Error> {
        self.check(point)?;
        for (variable, &value) in self.variables.iter_mut().zip(point) {
            variable.start = Some(value);
        }
        Ok(self)
    }

    /// Keeps the mean of one of a replication's [`Outputs`](super::Outputs) within `range`, such as
    /// `..=0.5`. Only simulation can tell whether a point does, so [`contains`](Self::contains)
    /// does not look at limits.
    ///
    /// # Errors
    /// If the output has a limit already, or the range has no finite end or no width.
    pub fn with_limit(self, output: &str, range: impl RangeBounds<f64>) -> Result<Self, Error> {
        let end = |bound: Bound<&f64>, open: f64| match bound {
            Bound::Included(&end) | Bound::Excluded(&end) if end != open => Some(end),
            _ => None,
        };
        let low = end(range.start_bound(), f64::NEG_INFINITY);
        let high = end(range.end_bound(), f64::INFINITY);
        self.limited_by(Limit { output: output.to_owned(), low, high })
    }

    /// Keeps a weighted sum of variables within `limits`, such as `..=20.0` or `20.0..=20.0`.
    ///
    /// # Errors
    /// If a name is not that of a real or integer variable, a number is not finite, a limit is open,
    /// no point within the bounds has such a sum, or the start has not.
    pub fn with_constraint<'a>(
        self,
        weights: impl IntoIterator<Item = (&'a str, f64)>,
        limits: impl RangeBounds<f64>,
    ) -> Result<Self, Error> {
        let refuse =
            |fault: String| Error::Constraint { number: self.constraints.len() + 1, fault };
        let term = |(name, weight): (&str, f64)| {
            let index = self.variables.iter().position(|variable| variable.name == name);
            Ok((
                index.ok_or_else(|| refuse(format!("names {name:?}, which is no variable")))?,
                weight,
            ))
        };
        let limit = |bound: Bound<&f64>| match bound {
            Bound::Included(&limit) => Ok(Some(limit)),
            Bound::Excluded(_) => Err(refuse("must include its limits".to_owned())),
            Bound::Unbounded => Ok(None),
        };
        let terms = weights.into_iter().map(term).collect::<Result<_, Error>>()?;
        let least = limit(limits.start_bound())?;
        let most = limit(limits.end_bound())?;
        self.within(Constraint { terms, least, most })
    }

    /// Whether it has any constraint besides its bounds.
    pub fn is_constrained(&self) -> bool {
        !self.constraints.is_empty()
    }

    /// The linear constraints.
    pub fn constraints(&self) -> &[Constraint] {
        &self.constraints
    }

    /// The limits on the means of outputs.
    pub fn limits(&self) -> &[Limit] {
        &self.limits
    }

    /// The starting point, if every variable has a start.
    pub fn start(&self) -> Option<Vec<f64>> {
        let start =
            self.variables.iter().map(|variable| variable.start).collect::<Option<Vec<_>>>();
        start.filter(|start| !start.is_empty())
    }

    /// A point of the space that is near `point`. `None` if none is found, which with several
    /// constraints on many integers does not prove that there is none.
    pub fn nearby(&self, point: &[f64]) -> Option<Vec<f64>> {
        let bounded = |(variable, value): (&Variable, &f64)| {
            value.clamp(variable.domain.bounds().0, variable.domain.bounds().1)
        };
        let mut near: Vec<f64> = self.variables.iter().zip(point).map(bounded).collect();
        if point.len() != self.variables.len() || !near.iter().all(|value| value.is_finite()) {
            return None;
        }
        admit(&self.variables, &self.constraints, &mut near);
        self.meets_constraints(&near).then_some(near)
    }

    /// Whether `point` meets the constraints, whatever the bounds.
    pub fn meets_constraints(&self, point: &[f64]) -> bool {
        point.len() == self.variables.len()
            && self.constraints.iter().all(|constraint| constraint.shortfall(point) == 0.0)
    }

    /// The variables, in the order of a point.
    pub fn variables(&self) -> &[Variable] {
        &self.variables
    }

    /// Whether `point` has an allowed value for each variable, and meets the constraints.
    pub fn contains(&self, point: &[f64]) -> bool {
        self.meets_constraints(point)
            && self
                .variables
                .iter()
                .zip(point)
                .all(|(variable, &value)| variable.domain.contains(value))
    }

    /// Checks that `point` is in the space, and says why if it is not.
    ///
    /// # Errors
    /// If `point` has the wrong length or a value out of range, or breaks a constraint.
    pub fn check(&self, point: &[f64]) -> Result<(), Error> {
        let mut values = self.variables.iter().zip(point);
        let is_broken = |constraint: &Constraint| constraint.shortfall(point) != 0.0;
        let fault = if point.len() != self.variables.len() {
            format!("its length is {}, but must be {}", point.len(), self.variables.len())
        } else if let Some((Variable { name, domain, .. }, _)) =
            values.find(|(variable, value)| !variable.domain.contains(**value))
        {
            format!("{name:?} must be {}", domain.requirement())
        } else if let Some(index) = self.constraints.iter().position(is_broken) {
            format!("it breaks constraint {}", index + 1)
        } else {
            return Ok(());
        };
        Err(Error::Outside { point: format!("{point:?}"), fault })
    }

    /// `point` as text with all its digits, such as `servers=3, rule=lifo`.
    pub fn describe(&self, point: &[f64]) -> String {
        let pair = |(Variable { name, domain, .. }, &value): (&Variable, &f64)| match domain {
            Domain::Category(choices) if domain.contains(value) => {
                format!("{name}={}", choices[value as usize])
            }
            _ => format!("{name}={value}"),
        };
        self.variables.iter().zip(point).map(pair).collect::<Vec<_>>().join(", ")
    }

    fn within(mut self, constraint: Constraint) -> Result<Self, Error> {
        let refuse =
            |fault: String| Err(Error::Constraint { number: self.constraints.len() + 1, fault });
        let mut lowest = 0.0;
        let mut highest = 0.0;
        let mut size = 0.0;
        for (rank, &(index, weight)) in constraint.terms.iter().enumerate() {
            let Some(Variable { name, domain, .. }) = self.variables.get(index) else {
                return refuse("names no variable".to_owned());
            };
            if matches!(domain, Domain::Category(_)) {
                return refuse(format!("names {name:?}, whose choices cannot be added"));
            }
            if constraint.terms[..rank].iter().any(|earlier| earlier.0 == index) {
                return refuse(format!("names {name:?} twice"));
            }
            let (least, most) = term_range(weight, domain.bounds());
            lowest += least;
            highest += most;
            size += if domain.is_open() { weight.abs() } else { least.abs().max(most.abs()) };
        }
        let (least, most) = constraint.range();
        if !constraint.least.into_iter().chain(constraint.most).chain([size]).all(f64::is_finite) {
            return refuse("must have finite weights and limits".to_owned());
        }
        if least.max(lowest) > most.min(highest) {
            return refuse(format!("cannot be met: its sum ranges from {lowest} to {highest}"));
        }
        if let Some(start) = self.start().filter(|start| constraint.shortfall(start) != 0.0) {
            return refuse(format!("is broken by the start, {}", self.describe(&start)));
        }
        self.constraints.push(constraint);
        Ok(self)
    }

    fn limited_by(mut self, limit: Limit) -> Result<Self, Error> {
        let taken = self.limits.iter().any(|other| other.output == limit.output);
        if let Some(fault) = taken.then(|| "is there twice".to_owned()).or_else(|| limit.fault()) {
            return Err(Error::Limit { output: limit.output, fault });
        }
        self.limits.push(limit);
        Ok(self)
    }
}

impl TryFrom<Unchecked> for Space {
    type Error = Error;

    fn try_from(Unchecked { variables, constraints, limits }: Unchecked) -> Result<Self, Error> {
        let space = variables.into_iter().try_fold(Self::new(), Self::with_variable)?;
        let space = constraints.into_iter().try_fold(space, Self::within)?;
        limits.into_iter().try_fold(space, Self::limited_by)
    }
}
