//! The values that `--point` gives to a scenario's variables.

use std::str::FromStr;

use smdp_core::{Domain, Space, Variable};

use crate::failure::Failure;

pub struct Point<'a> {
    values: Vec<(&'a str, &'a str)>,
    /// What `--point` must be, for any complaint.
    usage: &'a str,
}

impl<'a> Point<'a> {
    pub fn parse(text: Option<&'a str>, usage: &'a str) -> Result<Self, Failure> {
        let pair =
            |pair: &'a str| pair.split_once('=').map(|(name, value)| (name.trim(), value.trim()));
        let values = text.and_then(|text| text.split(',').map(pair).collect());
        values.map(|values| Self { values, usage }).ok_or_else(|| complaint(usage))
    }

    pub fn has(&self, name: &str) -> bool {
        self.values.iter().any(|(given, _)| *given == name)
    }

    pub fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    /// Removes a variable, and gives its value.
    pub fn take(&mut self, name: &str) -> Option<&'a str> {
        Some(self.values.remove(self.values.iter().position(|(given, _)| *given == name)?).1)
    }

    /// `point` with the given numbers in their places. `None` unless all fit `space`.
    pub fn completed(&self, space: &Space, mut point: Vec<f64>) -> Option<Vec<f64>> {
        for (number, (name, value)) in self.values.iter().enumerate() {
            let is_new = self.values[..number].iter().all(|(earlier, _)| earlier != name);
            point[space
                .variables()
                .iter()
                .position(|variable| is_new && variable.name == *name)?] = value.parse().ok()?;
        }
        space.contains(&point).then_some(point)
    }

    pub fn complaint(&self) -> Failure {
        complaint(self.usage)
    }

    /// The values of exactly these variables, in this order.
    pub fn values<T: FromStr, const N: usize>(
        &self,
        names: [&str; N],
        fit: impl FnOnce(&[T; N]) -> bool,
    ) -> Result<[T; N], Failure> {
        let value = |name| self.values.iter().find(|(given, _)| *given == name)?.1.parse().ok();
        let values: Option<Vec<T>> = names.into_iter().map(value).collect();
        let values =
            values.filter(|_| self.values.len() == N).and_then(|values| values.try_into().ok());
        values.filter(fit).ok_or_else(|| complaint(self.usage))
    }
}

/// The point of `space` that `text` names.
pub fn parse_in(space: &Space, text: Option<&str>) -> Result<Vec<f64>, Failure> {
    let forms = space.variables().iter().map(form).collect::<Vec<_>>().join(",");
    let usage =
        format!("{forms}{}", if space.is_constrained() { ", within the constraints" } else { "" });
    let given = Point::parse(text, &usage)?.values;
    let value = |Variable { name, domain, .. }: &Variable| {
        let (_, text) = given.iter().find(|(given, _)| given == name)?;
        let Domain::Category(choices) = domain else { return text.parse().ok() };
        choices.iter().position(|choice| choice == text).map(|place| place as f64)
    };
    let point: Option<Vec<f64>> = space.variables().iter().map(value).collect();
    point
        .filter(|point| point.len() == given.len() && space.contains(point))
        .ok_or_else(|| complaint(&usage))
}

/// Such as `s=0..20`.
pub fn form(Variable { name, domain, .. }: &Variable) -> String {
    match domain {
        Domain::Category(choices) => format!("{name}={}", choices.join("|")),
        _ => format!("{name}={}..{}", domain.bounds().0, domain.bounds().1),
    }
}

fn complaint(usage: &str) -> Failure {
    Failure::bad_input(format!("--point must be {usage}"))
}
