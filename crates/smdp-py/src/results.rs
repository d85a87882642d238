//! What the verbs give, as dicts.

use pyo3::prelude::*;
use smdp_app::smdp_core::{Bounded, Values};
use smdp_app::{Classified, Summary, TableSolution, Value};

use crate::array::Array;
use crate::labels::Shown;
use crate::policy::Found;
use crate::search::{self, Best, spread};
use crate::table::{ActionValues, Table};
use crate::wording::for_python;

/// What every result has.
#[derive(IntoPyObject)]
pub struct Valued {
    /// The value and its bounds, or else its half-width and its standard error.
    numbers: [f64; 3],
    /// `None` if the value is exact.
    replications: Option<u64>,
    /// The values, the lower bounds and the upper bounds of a table's states.
    all: Option<[Array<f64>; 3]>,
    bias: Option<Array<f64>>,
    notes: Vec<String>,
    /// What the command's `--json` prints.
    details: String,
}

#[derive(IntoPyObject)]
pub struct Solved {
    valued: Valued,
    policy: Found,
    method: String,
    iterations: Option<u64>,
    action_values: Option<ActionValues>,
    /// The values of all states, one stage after another.
    stage_values: Option<Array<f64>>,
}

#[derive(IntoPyObject)]
pub struct Learned {
    pub valued: Valued,
    pub policy: Found,
    pub method: String,
    pub steps: u64,
}

#[derive(IntoPyObject)]
pub struct Optimized {
    valued: Valued,
    best: Best,
    failures: u64,
    checkpoint_error: Option<String>,
    exact_value: Option<f64>,
    policy: Option<Found>,
}

#[derive(IntoPyObject)]
pub struct Structure {
    states: Option<Vec<Shown>>,
    communicating: bool,
    weakly_communicating: bool,
    end_components: Vec<Vec<usize>>,
    always_transient: Vec<usize>,
    chain: Option<Chain>,
}

#[derive(IntoPyObject)]
struct Chain {
    recurrent_classes: Vec<Vec<usize>>,
    periods: Vec<usize>,
    transient: Vec<usize>,
    /// Each state's share of the time and of the decisions.
    shares: Option<Vec<(f64, f64)>>,
}

impl Valued {
    pub fn new(value: Value, values: Option<&Values<u32, u32>>, summary: Summary) -> Self {
        let (numbers, replications) = match value {
            Value::Exact(own) => ([own.value, own.lower, own.upper], None),
            Value::Estimated(estimate) => (spread(estimate), Some(estimate.count())),
        };
        let columns = |values: &Values<u32, u32>| {
            let column =
                |pick: fn(Bounded) -> f64| Array(values.iter().map(|(_, own)| pick(own)).collect());
            [column(|own| own.value), column(|own| own.lower), column(|own| own.upper)]
        };
        let bias = |values: &Values<u32, u32>| {
            values.iter().map(|(state, _)| values.bias_at(state)).collect()
        };
        Self {
            numbers,
            replications,
            all: values.map(columns),
            bias: values.and_then(bias).map(Array),
            notes: summary.notes.iter().map(|note| for_python(note)).collect(),
            details: serde_json::Value::from(summary.fields).to_string(),
        }
    }
}

impl Solved {
    pub fn new(
        solved: smdp_app::Solved,
        policy: Found,
        table: Option<&Table>,
        has_stage_values: bool,
    ) -> Self {
        let solution = solved.table.as_ref().map(|own| &*own.solution);
        let action_values = match (&solved.table, table) {
            (Some(TableSolution { action_values: Some(values), .. }), Some(table)) => {
                Some(table.action_values(values))
            }
            _ => None,
        };
        let stages = (0..).map_while(|stage| solution?.values_at(stage));
        let by_stage =
            || Array(stages.flat_map(|values| values.iter().map(|(_, own)| own.value)).collect());
        Self {
            valued: Valued::new(
                Value::Exact(solved.value),
                solution.map(|own| own.values()),
                solved.summary,
            ),
            policy,
            method: solved.method,
            iterations: solution.map(|own| own.iterations()),
            action_values,
            stage_values: has_stage_values.then(by_stage),
        }
    }
}

impl Optimized {
    pub fn new(found: smdp_app::Optimized, policy: Option<Found>) -> Self {
        Self {
            valued: Valued::new(Value::Estimated(found.value), None, found.summary),
            best: Best {
                point: found.point,
                estimate: search::spread(found.value),
                replications: found.replications,
                trace: search::trace(found.trace),
                outputs: search::outputs(found.outputs),
                feasible: found.feasible,
                start: found.start.map(search::start),
            },
            checkpoint_error: found.checkpoint_error.map(|error| error.to_string()),
            failures: found.failures,
            exact_value: found.exact_value.map(|own| own.value),
            policy,
        }
    }
}

impl From<Classified> for Structure {
    fn from(classified: Classified) -> Self {
        let chain = classified.chain.map(|chain| Chain {
            recurrent_classes: chain.recurrent_classes,
            periods: chain.periods,
            transient: chain.transient,
            shares: chain
                .shares
                .map(|shares| shares.iter().map(|own| (own.time, own.decisions)).collect()),
        });
        Self {
            states: classified.states.map(|states| states.into_iter().map(Shown).collect()),
            communicating: classified.communicating,
            weakly_communicating: classified.weakly_communicating,
            end_components: classified.end_components,
            always_transient: classified.always_transient,
            chain,
        }
    }
}
