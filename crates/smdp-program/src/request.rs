//! The line that asks a program for one replication, and the line that answers it.

use smdp_core::{Domain, Outputs, Space};

/// `point` as a JSON object, by the names of its variables and choices.
pub fn point_to_json(space: &Space, point: &[f64]) -> serde_json::Value {
    let entry = |(variable, &value): (&smdp_core::Variable, &f64)| {
        let value: serde_json::Value = match &variable.domain {
            Domain::Category(choices) => choices.get(value as usize).cloned().into(),
            Domain::Integer(..) => (value as i64).into(),
            _ => value.into(),
        };
        (variable.name.clone(), value)
    };
    space.variables().iter().zip(point).map(entry).collect()
}

pub(crate) fn request(space: &Space, point: &[f64], seed: u64) -> String {
    format!("{{\"point\": {}, \"seed\": {seed}}}\n", point_to_json(space, point))
}

/// `None` unless `line` is an object with a number under "value". Its other numbers are further
/// outputs, and so are `true` and `false`, as 1 and 0.
pub(crate) fn read_answer(line: &str) -> Option<Outputs> {
    let answer: serde_json::Value = serde_json::from_str(line).ok()?;
    let mut outputs = Outputs::new(answer.get("value")?.as_f64()?);
    for (name, entry) in answer.as_object()? {
        if let Some(number) = entry.as_f64().or(entry.as_bool().map(f64::from)) {
            outputs = outputs.with(name, number);
        }
    }
    Some(outputs)
}
