//! A category for each cell of a grid, such as a policy's action in each state.

use plotters::prelude::{Color, Rectangle};

use super::{Figure, PlotError, Scale, colour};

/// Coloured cells at whole coordinates. Cells in no region stay blank.
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct GridMap {
    title: String,
    x_title: String,
    y_title: String,
    regions: Vec<(String, Vec<(i32, i32)>)>,
}

impl GridMap {
    /// A map with no regions yet.
    pub fn new(
        title: impl Into<String>,
        x_title: impl Into<String>,
        y_title: impl Into<String>,
    ) -> Self {
        Self {
            title: title.into(),
            x_title: x_title.into(),
            y_title: y_title.into(),
            regions: Vec::new(),
        }
    }

    /// Adds a named set of (x, y) cells, in the next colour.
    pub fn with_region(
        mut self,
        name: impl Into<String>,
        cells: impl IntoIterator<Item = (i32, i32)>,
    ) -> Self {
        self.regions.push((name.into(), cells.into_iter().collect()));
        self
    }

    /// Draws the map.
    ///
    /// # Errors
    /// If it has no cell.
    pub fn draw(&self) -> Result<Figure, PlotError> {
        let scale = |title, coordinate: fn(&(i32, i32)) -> i32| {
            let values = || self.regions.iter().flat_map(|(_, cells)| cells).map(coordinate);
            let (first, last) = values()
                .min()
                .zip(values().max())
                .ok_or_else(|| PlotError::new(&self.title, "it has no cell"))?;
            Ok(Scale::of_cells(title, first, last))
        };
        let scales = (scale(&self.x_title, |cell| cell.0)?, scale(&self.y_title, |cell| cell.1)?);
        Figure::framed(&self.title, scales, self.regions.iter().map(|(name, _)| &**name), |chart| {
            for (index, (_, cells)) in self.regions.iter().enumerate() {
                let corners = |&(x, y): &(i32, i32)| {
                    [-0.46, 0.46].map(|offset| (f64::from(x) + offset, f64::from(y) + offset))
                };
                chart.draw_series(
                    cells.iter().map(|cell| Rectangle::new(corners(cell), colour(index).filled())),
                )?;
            }
            Ok(())
        })
    }
}
