//! Pages and plots through the public interface.

use smdp_report::{Axis, Cell, GridMap, LinePlot, Page, PlotError, Series, TextTable, Tone};

fn plot(y: Axis, values: &[f64]) -> Result<String, PlotError> {
    let series = Series::new("s", (0..).map(f64::from).zip(values.iter().copied()));
    let mut page = Page::new("p");
    page.add_figures([LinePlot::new("t", Axis::linear("x"), y).with_series(series).draw()?]);
    Ok(page.to_html())
}

/// The labels of the vertical axis, which alone are anchored at their end.
fn labels(y: Axis, values: &[f64]) -> Vec<String> {
    let html = plot(y, values).unwrap();
    let texts = html.split(r#"text-anchor="end""#).skip(1);
    texts.map(|text| text.split(['>', '<']).nth(1).unwrap().trim().to_owned()).collect()
}

#[test]
fn text_stays_text_everywhere() {
    let name = r#""><b id='x'>&"#;
    let mut table = TextTable::new([name]);
    table.add_row([Cell::text(name).with_hint(name), Cell::number(name).with_tone(Tone::Good)]);
    let line = LinePlot::new(name, Axis::linear(name), Axis::linear(name))
        .with_series(Series::new(name, [(0.0, 1.0)]));
    let map = GridMap::new(name, name, name).with_region(name, [(0, 0)]);

    let mut page = Page::new(name);
    page.add_section(name);
    page.add_subsection(name);
    page.add_paragraph(name);
    page.add_folded_table(name, &table);
    page.add_figures([line.draw().unwrap(), map.draw().unwrap()]);
    let html = page.to_html();

    assert!(!html.contains("<b "));
    assert_eq!(html.matches("&quot;&gt;&lt;b id=").count(), 20);
}

#[test]
fn ticks_are_round_and_enclose_the_data() {
    assert_eq!(labels(Axis::linear("y"), &[0.3, 9.2]), ["0", "2", "4", "6", "8", "10"]);
    assert_eq!(
        labels(Axis::linear("y"), &[-0.011, 0.02]),
        ["-0.02", "-0.01", "0.00", "0.01", "0.02"]
    );
    assert_eq!(labels(Axis::linear("y").starting_at(0.0), &[-7.0, 3.5]), ["0", "1", "2", "3", "4"]);
    assert_eq!(labels(Axis::logarithmic("y"), &[0.2, 100.0]), ["10⁻¹", "10⁰", "10¹", "10²"]);
    assert_eq!(labels(Axis::linear("y"), &[0.0, 2e9]), ["0", "5e8", "1.0e9", "1.5e9", "2.0e9"]);
}

#[test]
fn flat_data_of_any_size_is_drawn() {
    for value in [0.0, -3.0, 1e-200, 1e200] {
        assert!((2..10).contains(&labels(Axis::linear("y"), &[value, value]).len()));
    }
}

#[test]
fn what_cannot_be_drawn_is_an_error() {
    let refused = |y, values| plot(y, values).unwrap_err().to_string();
    assert!(
        refused(Axis::linear("y").starting_at(0.0), &[1.0, f64::NAN]).contains("the value NaN")
    );
    assert!(refused(Axis::logarithmic("y"), &[0.0]).contains("the value 0"));
    assert!(refused(Axis::linear("y"), &[]).contains("no values"));
    assert!(refused(Axis::linear("y"), &[0.0, f64::MAX]).contains("too wide"));
    assert!(GridMap::new("t", "x", "y").draw().is_err());
}
