//! Plots, and the frame and legend that they share.

mod axis;
mod grid_map;
mod line;

use maud::{Markup, PreEscaped, html};
use plotters::prelude::{
    Cartesian2d, ChartBuilder, ChartContext, DrawingAreaErrorKind, IntoDrawingArea, IntoFont,
    RGBColor, SVGBackend,
};

pub use axis::Axis;
use axis::Scale;
pub use grid_map::GridMap;
pub use line::{LinePlot, Series};

/// A drawn plot with its title and legend, ready for a [`Page`](crate::Page).
#[derive(Debug, Clone)]
pub struct Figure {
    pub(crate) markup: Markup,
}

/// A plot that cannot be drawn.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("the plot \"{title}\" cannot be drawn: {problem}")]
pub struct PlotError {
    title: String,
    problem: String,
}

impl PlotError {
    fn new(title: &str, problem: impl ToString) -> Self {
        Self { title: title.to_owned(), problem: problem.to_string() }
    }
}

type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<Scale, Scale>>;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

/// `plotters` rounds to whole units, so the drawing is larger than it is shown.
const SIZE: (u32, u32) = (1200, 800);
const INK: RGBColor = RGBColor(0x1c, 0x25, 0x30);
const GRID: RGBColor = RGBColor(0xe4, 0xe8, 0xed);

/// Okabe and Ito's colours, which colour-blind readers can tell apart, and then grey and three of Tol's.
fn colour(index: usize) -> RGBColor {
    let palette = [
        (0, 114, 178),
        (213, 94, 0),
        (0, 158, 115),
        (204, 121, 167),
        (230, 159, 0),
        (86, 180, 233),
        (0, 0, 0),
        (240, 228, 66),
        (153, 153, 153),
        (51, 34, 136),
        (136, 34, 85),
        (153, 153, 51),
    ];
    let (red, green, blue) = palette[index % palette.len()];
    RGBColor(red, green, blue)
}

impl Figure {
    /// Draws the axes, lets `content` draw inside them, and adds the title and the legend, whose
    /// names take the colours in order.
    fn framed<'a>(
        title: &str,
        (x, y): (Scale, Scale),
        legend: impl Iterator<Item = &'a str>,
        content: impl FnOnce(&mut Chart<'_, '_>) -> Drawn,
    ) -> Result<Self, PlotError> {
        let mut svg = String::new();
        let draw = |svg: &mut String| -> Drawn {
            let area = SVGBackend::with_string(svg, SIZE).into_drawing_area();
            let mut chart = (ChartBuilder::on(&area).margin(24).margin_right(50))
                .x_label_area_size(110)
                .y_label_area_size(90 + 22 * y.longest_label() as u32)
                .build_cartesian_2d(x.clone(), y.clone())?;
            (chart.configure_mesh().max_light_lines(0))
                .bold_line_style(plotters::style::Color::stroke_width(&GRID, 2))
                .axis_style(plotters::style::Color::stroke_width(&INK, 2))
                .set_all_tick_mark_size(10)
                .label_style(("sans-serif", 44).into_font().color(&INK))
                .x_desc(x.title())
                .y_desc(y.title())
                .draw()?;
            content(&mut chart)?;
            area.present()
        };
        draw(&mut svg).map_err(|error| PlotError::new(title, error))?;
        let swatch =
            |RGBColor(red, green, blue)| format!("background: rgb({red}, {green}, {blue})");
        let markup = html! {
            figure {
                figcaption { (title) }
                // `plotters` has escaped the texts in it.
                div role="img" aria-label=(title) { (PreEscaped(svg)) }
                ul.legend { @for (index, name) in legend.enumerate() { li { span style=(swatch(colour(index))) {} (name) } } }
            }
        };
        Ok(Self { markup })
    }
}
