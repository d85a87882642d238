//! SPSA where the minimum is a kink: section 5.2.

use anyhow::Result;
use des_kernel::{Estimate, Law, Streams, replicate};
use learners::{Gain, Optimization, Spsa, Stepping};
use smdp_core::{FunctionObjective, Sense, Space};
use smdp_report::{Axis, Cell, LinePlot, Series, TextTable};

use super::Problem;
use crate::reproduce::{Findings, Measured, Part, Row, Setup};

const LOWEST: [f64; 5] = [-6.0, -3.0, 1.0, 4.0, 7.0];

fn height(point: &[f64]) -> f64 {
    let distances = || point.iter().zip(LOWEST).map(|(value, lowest)| (value - lowest).abs());
    distances().sum::<f64>() + distances().fold(0.0, f64::max)
}

pub fn add(findings: &mut Findings, _: &Problem, setup: &Setup) -> Result<()> {
    let (runs, budget) = if setup.quick { (3, 5000) } else { (20, 100_000) };
    let space = (1..=LOWEST.len()).try_fold(Space::new(), |space, number| {
        space.with_real(&format!("θ{number}"), -10.0, 10.0)
    })?;
    let noise = Law::normal(0.0, 1.0)?;
    let noisy =
        |point: &[f64], seed| height(point) + noise.sample(&mut Streams::new(seed).stream("noise"));
    let objective = FunctionObjective::new(space.clone(), Sense::Minimize, noisy);

    let mut table = TextTable::new(["Gains", "Height above the minimum"]);
    let mut plot = LinePlot::new(
        "Convergence",
        Axis::logarithmic("Replications"),
        Axis::linear("Height above the minimum").starting_at(0.0),
    );
    for (method, is_plain) in
        [("SPSA, α = 1 / k^0.602 and c = 1 / k^0.101", true), ("SPSA with defaults", false)]
    {
        let run = |streams| {
            // Common random numbers would take all the noise away.
            let mut spsa =
                Spsa::new(&space, Sense::Minimize, streams)?.with_common_random_numbers(false);
            if is_plain {
                spsa = spsa
                    .with_perturbation(Gain::new(1.0, 0.101)?)
                    .with_stepping(Stepping::given(Gain::new(1.0, 0.602)?))?;
            }
            Ok(Optimization::new(spsa, budget, streams)?.run(&objective)?.trace)
        };
        let traces = replicate(setup.streams.scope("convex"), runs, run)
            .into_iter()
            .collect::<Result<Vec<_>>>()?;
        let at = |mark: usize| {
            Ok((
                traces[0][mark].replications as f64,
                Estimate::of_mean(traces.iter().map(|trace| height(&trace[mark].point)))?,
            ))
        };
        let curve = (0..traces[0].len()).map(at).collect::<Result<Vec<_>>>()?;
        let last = curve[curve.len() - 1].1;
        findings.check(
            format!("{method} ends within a twentieth of the height at the middle"),
            last.mean() < height(&[0.0; 5]) / 20.0,
        );
        plot = plot.with_series(Series::banded(
            method,
            curve.iter().map(|(used, height)| (*used, height.mean(), height.half_width())),
        ));
        let row = Row::new(
            "convex function",
            "height above the minimum",
            method,
            Measured::Estimated(last),
        );
        table.add_row([Cell::text(method), row.cell()]);
        findings.rows.push(row);
    }
    findings.parts.push(Part {
        heading: "SPSA without a gradient",
        text: format!(
            "The thesis proves that SPSA converges on convex functions that have kinks, and runs no example. This one is the \
             sum plus the greatest of five distances |θ - θ*|, on a box, with independent standard normal noise. The means are \
             of {runs} runs, each with a budget of {budget} replications."
        ),
        table: Some(table),
        figures: vec![plot.draw()?],
    });
    Ok(())
}
