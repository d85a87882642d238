//! The outcomes of replications, and the histories that they make.

use pyo3::prelude::*;
use smdp_app::SearchMonitor;
use smdp_app::learners::Replication;
use smdp_app::smdp_core::Outputs;

use crate::array::Array;

/// A value, or a value with further outputs by name.
#[derive(FromPyObject, IntoPyObject)]
pub enum Outcome {
    Named(f64, Vec<(String, f64)>),
    Value(f64),
}

/// A point, a seed, and the outcome unless the replication failed.
#[derive(FromPyObject)]
pub struct Row(Vec<f64>, u64, Option<Outcome>);

/// Replications by columns. What a replication did not give is NaN.
#[derive(IntoPyObject)]
pub struct Columns {
    points: Vec<Array<f64>>,
    seeds: Array<u64>,
    /// The value comes first.
    outputs: Vec<(String, Array<f64>)>,
}

/// What a search has done so far, which stays readable after it has failed.
#[pyclass(frozen, module = "smdp._native")]
#[derive(Default)]
pub struct Monitor(pub SearchMonitor);

#[pymethods]
impl Monitor {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    fn best(&self) -> Option<Vec<f64>> {
        self.0.best()
    }

    fn history(&self) -> Columns {
        Columns::new(&self.0.history(), self.0.space().variables().len())
    }
}

impl From<Outcome> for Outputs {
    fn from(outcome: Outcome) -> Self {
        match outcome {
            Outcome::Value(value) => Self::new(value),
            Outcome::Named(value, named) => {
                named.iter().fold(Self::new(value), |own, (name, number)| own.with(name, *number))
            }
        }
    }
}

impl From<Outputs> for Outcome {
    fn from(Outputs { value, named, .. }: Outputs) -> Self {
        if named.is_empty() { Self::Value(value) } else { Self::Named(value, named) }
    }
}

impl From<Row> for Replication {
    fn from(Row(point, seed, outcome): Row) -> Self {
        Self::with_outcome(point, seed, outcome.map(Outputs::from))
    }
}

impl Columns {
    pub fn new(history: &[Replication], variables: usize) -> Self {
        let mut outputs =
            vec![("value".to_owned(), Array(history.iter().map(|own| own.value).collect()))];
        for (row, replication) in history.iter().enumerate() {
            for (name, number) in &replication.outputs {
                let column = outputs.iter().position(|(own, _)| own == name).unwrap_or_else(|| {
                    outputs.push((name.clone(), Array(vec![f64::NAN; history.len()])));
                    outputs.len() - 1
                });
                outputs[column].1.0[row] = *number;
            }
        }
        let column =
            |variable: usize| Array(history.iter().map(|own| own.point[variable]).collect());
        let seeds = Array(history.iter().map(|own| own.seed).collect());
        Self { points: (0..variables).map(column).collect(), seeds, outputs }
    }
}

/// The title of a history's column for the seed, the value or an output.
#[pyfunction]
pub fn history_title(variables: Vec<String>, name: &str, is_output: bool) -> String {
    let variables: Vec<&str> = variables.iter().map(String::as_str).collect();
    smdp_app::smdp_io::history_title(&variables, name, is_output)
}
