//! The keys `variables`, `constraints` and `limits` of a scenario.

use std::ops::Bound;

use indexmap::IndexMap;
use serde::Deserialize;
use smdp_core::{Domain, Space, Variable};

use crate::error::{quoted, suggestion};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct VariableKeys {
    name: String,
    r#type: Type,
    low: Option<f64>,
    high: Option<f64>,
    choices: Option<Vec<String>>,
    start: Option<toml::Value>,
    scale: Option<Scale>,
}

#[derive(Deserialize, Clone, Copy)]
#[serde(rename_all = "lowercase")]
enum Type {
    Integer,
    Real,
    Category,
}

#[derive(Deserialize, Clone, Copy, PartialEq)]
#[serde(rename_all = "lowercase")]
enum Scale {
    Linear,
    Log,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct ConstraintKeys {
    weights: IndexMap<String, f64>,
    low: Option<f64>,
    high: Option<f64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct LimitKeys {
    output: String,
    low: Option<f64>,
    high: Option<f64>,
}

/// A fault comes with the key that has it.
pub(super) fn space(
    variables: Vec<VariableKeys>,
    constraints: Vec<ConstraintKeys>,
    limits: Vec<LimitKeys>,
) -> Result<Space, (&'static str, String)> {
    if variables.is_empty() {
        return Err(("variables", "`variables` must list one at least".to_owned()));
    }
    let add = |space: Space, keys: VariableKeys| space.with_variable(keys.variable()?);
    let space = variables.into_iter().try_fold(Space::new(), add);
    let mut space = space.map_err(|error| ("variables", error.to_string()))?;
    for (ConstraintKeys { weights, low, high }, number) in constraints.into_iter().zip(1..) {
        if low.or(high).is_none() {
            return Err((
                "constraints",
                format!("constraint {number} needs `low`, `high` or both"),
            ));
        }
        let weights = weights.iter().map(|(name, &weight)| (name.as_str(), weight));
        let constrained = space.with_constraint(weights, range(low, high));
        space = constrained.map_err(|error| ("constraints", error.to_string()))?;
    }
    let add =
        |space: Space, keys: LimitKeys| space.with_limit(&keys.output, range(keys.low, keys.high));
    limits.into_iter().try_fold(space, add).map_err(|error| ("limits", error.to_string()))
}

fn range(low: Option<f64>, high: Option<f64>) -> (Bound<f64>, Bound<f64>) {
    [low, high].map(|end| end.map_or(Bound::Unbounded, Bound::Included)).into()
}

impl VariableKeys {
    fn variable(self) -> Result<Variable, smdp_core::Error> {
        let refuse = |fault: String| smdp_core::Error::Variable { name: self.name.clone(), fault };
        let domain = self.domain().map_err(|fault| refuse(fault.to_owned()))?;
        let start = self.start.as_ref().map(|start| number_in(&domain, start)).transpose();
        let mut variable = Variable::new(&self.name, domain);
        variable.start = start.map_err(refuse)?;
        variable.has_log_scale = self.scale == Some(Scale::Log);
        Ok(variable)
    }

    fn domain(&self) -> Result<Domain, &'static str> {
        let low = self.low.unwrap_or(f64::NEG_INFINITY);
        let high = self.high.unwrap_or(f64::INFINITY);
        // A finite bound that is too large must not pass for an open end.
        let whole = |end: f64| match end {
            _ if end.is_infinite() => Some(end as i64),
            _ => (end.fract() == 0.0).then_some(end.clamp(-1e18, 1e18) as i64),
        };
        match (self.r#type, &self.choices) {
            (Type::Real, None) => Ok(Domain::Real(low, high)),
            (Type::Real, _) => Err("is real, so it takes `low` and `high`, and no `choices`"),
            (Type::Integer, choices) => match (whole(low), whole(high), choices) {
                (Some(low), Some(high), None) => Ok(Domain::Integer(low, high)),
                _ => Err(
                    "is an integer, so it takes whole numbers `low` and `high`, and no `choices`",
                ),
            },
            (Type::Category, Some(choices)) if self.low.or(self.high).is_none() => {
                Ok(Domain::Category(choices.clone()))
            }
            (Type::Category, _) => {
                Err("is a category, so it takes `choices`, and no `low` or `high`")
            }
        }
    }
}

/// The number that stands for a `start` in a point.
fn number_in(domain: &Domain, start: &toml::Value) -> Result<f64, String> {
    match (domain, start) {
        (Domain::Category(choices), toml::Value::String(start)) => {
            let index = choices.iter().position(|choice| choice == start);
            index.map(|index| index as f64).ok_or_else(|| {
                let hint = suggestion(start, choices.iter().map(String::as_str));
                format!("starts at {}, which is none of its choices{hint}", quoted(start))
            })
        }
        (Domain::Category(_), _) => Err("must start at one of its choices, in quotes".to_owned()),
        (_, &toml::Value::Integer(start)) => Ok(start as f64),
        (_, &toml::Value::Float(start)) => Ok(start),
        _ => Err("must start at a number".to_owned()),
    }
}
