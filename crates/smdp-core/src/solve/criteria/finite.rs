//! A finite number of decisions, by backward induction.

use super::Answer;
use crate::solve::block::{Sweeper, largest_magnitude};
use crate::solve::process::{Form, Process};
use crate::solve::{Bounded, Control, Failure};
use crate::table::{NONE, Rows};

/// The most choices kept over all stages.
pub(in crate::solve) const CHOICE_LIMIT: usize = 1 << 30;

/// Each stage at which the choices change, with the choices from there on.
pub(in crate::solve) type Stages = Vec<(u32, Vec<u32>)>;

/// `values` are the final rewards. The answer is for stage 0.
pub(in crate::solve) fn finite(
    rows: &Rows,
    mut values: Vec<f64>,
    horizon: u32,
    control: &mut Control<'_>,
) -> Result<(Answer, Stages), Failure> {
    let sweeper = Sweeper::new(Process::new(Form::Lasting, rows));
    let (mut residuals, mut choices) = (vec![0.0; values.len()], vec![NONE; values.len()]);
    let (largest_reward, mut error, mut stages) =
        (largest_magnitude(&rows.reward), 0.0, Stages::new());
    for stage in (0..horizon).rev() {
        error += sweeper.rounding(largest_reward + largest_magnitude(&values));
        sweeper.sweep(None, 0.0, &values, &mut residuals, &mut choices);
        values.iter_mut().zip(&residuals).for_each(|(value, residual)| *value += residual);
        match stages.last_mut() {
            Some((first, later)) if *later == choices => *first = stage,
            _ => stages.push((stage, choices.clone())),
        }
        if stages.len() * values.len() > CHOICE_LIMIT {
            return Err(Failure::TooManyStages);
        }
        control.record_stage(values[0])?;
    }
    if !(error + largest_magnitude(&values)).is_finite() {
        return Err(Failure::Overflow);
    }
    stages.reverse();
    Ok((
        Answer {
            values: values.into_iter().map(|value| Bounded::within(value, error)).collect(),
            choices,
            bias: None,
        },
        stages,
    ))
}
