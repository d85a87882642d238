//! The patterns of demand: Figures 2.2 and 2.3.

use anyhow::Result;
use fab::Pattern;
use smdp_report::{Axis, Figure, LinePlot, Series};

use crate::reproduce::Part;

const PERIODS: u32 = 22;
/// 95% of a normal demand that varies by a tenth lies within this share of its mean.
const BAND: f64 = 0.196;

pub const PATTERNS: [(&str, Pattern); 3] = [
    ("migration", Pattern::Migration),
    ("life cycles", Pattern::LifeCycles),
    ("one family", Pattern::Family),
];

pub fn patterns() -> Result<Part> {
    Ok(Part {
        heading: "Figures 2.2 and 2.3, the patterns of demand",
        text: "The thesis gives their shapes and no numbers. The bands hold 95% of a demand that varies by a tenth. \
            In the third pattern all products are shares of the family's demand."
            .to_owned(),
        figures: (1..).zip(PATTERNS).map(|(number, named)| figure(number, named)).collect::<Result<_>>()?,
        ..Part::default()
    })
}

fn figure(number: u32, (name, pattern): (&str, Pattern)) -> Result<Figure> {
    let products: &[&str] = if pattern == Pattern::Family {
        &["the family"]
    } else {
        &["product A", "product B", "product C"]
    };
    let series = |(&name, means): (&&str, Vec<f64>)| {
        let means = (1..).zip(means);
        Series::banded(name, means.map(|(period, mean)| (f64::from(period), mean, BAND * mean)))
    };
    let plot = LinePlot::new(
        format!("Pattern {number}: {name}"),
        Axis::counting("Period"),
        Axis::linear("Demand (multiples of its level)"),
    );
    Ok(products
        .iter()
        .zip(pattern.means(products.len(), PERIODS))
        .map(series)
        .fold(plot, LinePlot::with_series)
        .draw()?)
}
