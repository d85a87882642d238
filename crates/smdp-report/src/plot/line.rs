//! Curves, with their interval bands.

use plotters::prelude::{Circle, Color, PathElement, Polygon};

use super::{Axis, Figure, PlotError, colour};

/// Longer series are drawn without a dot on each point.
const DOTTED_POINTS: usize = 30;

/// One or more [`Series`] on common axes.
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct LinePlot {
    title: String,
    x: Axis,
    y: Axis,
    series: Vec<Series>,
}

/// A named curve.
#[derive(Debug, Clone, PartialEq)]
pub struct Series {
    name: String,
    /// (x, y, half-width)
    points: Vec<(f64, f64, f64)>,
}

impl Series {
    /// A curve through exact (x, y) points.
    pub fn new(name: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::banded(name, points.into_iter().map(|(x, y)| (x, y, 0.0)))
    }

    /// A curve through (x, y, half-width) points, with the band that their intervals make.
    pub fn banded(
        name: impl Into<String>,
        points: impl IntoIterator<Item = (f64, f64, f64)>,
    ) -> Self {
        Self { name: name.into(), points: points.into_iter().collect() }
    }

    /// The curve moved by `shift` half-widths.
    fn edge(&self, shift: f64) -> impl DoubleEndedIterator<Item = (f64, f64)> {
        self.points.iter().map(move |&(x, y, half_width)| (x, y + shift * half_width))
    }

    fn band(&self) -> impl Iterator<Item = (f64, f64)> {
        self.edge(1.0).chain(self.edge(-1.0).rev())
    }
}

impl LinePlot {
    /// A plot with no series yet.
    pub fn new(title: impl Into<String>, x: Axis, y: Axis) -> Self {
        Self { title: title.into(), x, y, series: Vec::new() }
    }

    /// Adds a series, in the next colour.
    pub fn with_series(mut self, series: Series) -> Self {
        self.series.push(series);
        self
    }

    /// Draws the plot.
    ///
    /// # Errors
    /// If there is no point, or one is not finite or does not fit a logarithmic axis.
    pub fn draw(&self) -> Result<Figure, PlotError> {
        let outline = || self.series.iter().flat_map(Series::band);
        let refuse = |problem| PlotError::new(&self.title, problem);
        let x = self.x.fit(outline().map(|(x, _)| x)).map_err(refuse)?;
        let y = self.y.fit(outline().map(|(_, y)| y)).map_err(refuse)?;
        Figure::framed(
            &self.title,
            (x, y),
            self.series.iter().map(|series| &*series.name),
            |chart| {
                let coloured = || self.series.iter().zip((0..).map(colour));
                chart.draw_series(coloured().map(|(series, colour)| {
                    Polygon::new(series.band().collect::<Vec<_>>(), colour.mix(0.18))
                }))?;
                for (series, colour) in coloured() {
                    chart.draw_series([PathElement::new(
                        series.edge(0.0).collect::<Vec<_>>(),
                        colour.stroke_width(6),
                    )])?;
                    if series.points.len() <= DOTTED_POINTS {
                        chart.draw_series(
                            series.edge(0.0).map(|point| Circle::new(point, 8, colour.filled())),
                        )?;
                    }
                }
                Ok(())
            },
        )
    }
}
