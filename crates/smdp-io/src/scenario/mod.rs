//! Scenario files: the parameters of a built-in case study, in TOML.

mod encoding;
pub mod maintenance_labels;
pub mod parking_labels;
mod variables;

use std::io::Read;
use std::path::Path;

use fab::FabBuilder;
use fab::one_machine::{OneMachine, Side};
use models::airline::FlightBuilder;
use models::inventory::InventoryBuilder;
use models::parking::CarParkBuilder;
use models::reordering::{Rule, StoreBuilder};
use models::surface::{Shape, Surface};
use models::transfer_line::LineBuilder;
use models::{maintenance, multi_product};
use serde::Deserialize;
use smdp_core::{Criterion, Sense};
use toml::de::{DeTable, Deserializer};

use crate::error::{quoted, suggestion};
use crate::text::{TextFile, unreadable};
use crate::{Error, Problem};
pub use encoding::Encoding;

const SIZE_LIMIT: u64 = 100_000_000;
const TEMPLATES: [(&str, &str); 13] = [
    ("maintenance", concat!(include_str!("maintenance.toml"), include_str!("laws.toml"))),
    ("multi-product", concat!(include_str!("multi-product.toml"), include_str!("laws.toml"))),
    ("inventory", concat!(include_str!("inventory.toml"), include_str!("laws.toml"))),
    ("parking", include_str!("parking.toml")),
    ("transfer-line", concat!(include_str!("transfer-line.toml"), include_str!("laws.toml"))),
    ("airline", include_str!("airline.toml")),
    ("reorder-point", concat!(include_str!("reorder-point.toml"), include_str!("laws.toml"))),
    ("multi-item", concat!(include_str!("multi-item.toml"), include_str!("laws.toml"))),
    ("surface", include_str!("surface.toml")),
    ("fab", concat!(include_str!("fab.toml"), include_str!("laws.toml"))),
    ("one-machine", concat!(include_str!("one-machine.toml"), include_str!("laws.toml"))),
    ("command", include_str!("command.toml")),
    ("table", include_str!("table.csv")),
];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct SurfaceKeys {
    shape: Shape,
    #[serde(default)]
    noise: f64,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct OneMachineKeys {
    a: Side,
    b: Side,
}

/// A commented file to start from: a scenario of that kind, or a model table for `table`.
pub fn template(kind: &str) -> Option<&'static str> {
    TEMPLATES.iter().find(|template| template.0 == kind).map(|template| template.1)
}

/// The kinds that [`template`] knows.
pub fn template_kinds() -> impl Iterator<Item = &'static str> {
    TEMPLATES.iter().map(|template| template.0)
}

pub(crate) fn read_text(
    path: &Path,
    encoding: Option<&str>,
    notes: &mut Vec<String>,
) -> Result<String, Error> {
    let (file, mut text) = (TextFile::open(path, encoding, notes)?, String::new());
    if file.size > SIZE_LIMIT {
        return Err(Error::in_file(
            path,
            format!("a scenario may have at most {SIZE_LIMIT} bytes"),
        ));
    }
    file.read(&|_, _| {})?.read_to_string(&mut text).map_err(|error| unreadable(path, &error))?;
    Ok(text)
}

pub(crate) fn parse(path: &Path, text: &str) -> Result<(Problem, Criterion, Sense), Error> {
    let line_at =
        |offset: usize| 1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count() as u64;
    let explain = |error: toml::de::Error| {
        Error::at(path, error.span().map(|span| line_at(span.start)), reword(error.message()))
    };

    let mut document = DeTable::parse(text).map_err(explain)?;
    let lines: Vec<(String, u64)> = document
        .get_ref()
        .keys()
        .map(|key| (key.get_ref().to_string(), line_at(key.span().start)))
        .collect();
    let line_of = |wanted: &str| lines.iter().find(|(key, _)| key == wanted).map(|&(_, line)| line);
    let known: Vec<&str> = template_kinds().filter(|&kind| kind != "table").collect();
    let kinds = known.join(", ");
    let kind = document.get_mut().remove("kind").ok_or_else(|| {
        Error::in_file(path, format!("`kind` is missing; it must be one of: {kinds}"))
    })?;
    let refuse = |error: models::Error| match &error {
        models::Error::Parameter { parameter, .. } => Error::at(path, line_of(parameter), &error),
        _ => Error::in_file(path, format!("{error}; `smdp new` prints a complete scenario")),
    };
    let refuse_fab = |error: fab::Error| Error::in_file(path, error);
    let keys = Deserializer::from(document);
    let on_average = |sense, problem: Result<Problem, models::Error>| {
        Ok((problem.map_err(refuse)?, Criterion::Average, sense))
    };
    match kind.get_ref().as_str().unwrap_or_default() {
        "maintenance" => {
            let system = maintenance::SystemBuilder::deserialize(keys).map_err(explain)?.build();
            on_average(Sense::Maximize, system.map(Box::new).map(Problem::Maintenance))
        }
        "multi-product" => {
            let system = multi_product::SystemBuilder::deserialize(keys).map_err(explain)?.build();
            on_average(Sense::Maximize, system.map(Box::new).map(Problem::MultiProduct))
        }
        "inventory" => {
            let inventory = InventoryBuilder::deserialize(keys).map_err(explain)?.build();
            on_average(Sense::Minimize, inventory.map(Box::new).map(Problem::Inventory))
        }
        "parking" => {
            let park =
                CarParkBuilder::deserialize(keys).map_err(explain)?.build().map_err(refuse)?;
            Ok((Problem::Parking(park), Criterion::Total, Sense::Minimize))
        }
        "transfer-line" => {
            let line = LineBuilder::deserialize(keys).map_err(explain)?.build();
            on_average(Sense::Maximize, line.map(Box::new).map(Problem::TransferLine))
        }
        "airline" => {
            let flight = FlightBuilder::deserialize(keys).map_err(explain)?.build();
            on_average(Sense::Maximize, flight.map(Box::new).map(Problem::Airline))
        }
        kind @ ("reorder-point" | "multi-item") => {
            let mut store = StoreBuilder::deserialize(keys).map_err(explain)?;
            if line_of("rule").is_none() {
                store =
                    store.with_rule(if kind == "multi-item" { Rule::UpTo } else { Rule::Batches });
            }
            on_average(Sense::Minimize, store.build().map(Box::new).map(Problem::Reordering))
        }
        "surface" => {
            let SurfaceKeys { shape, noise } = SurfaceKeys::deserialize(keys).map_err(explain)?;
            on_average(Sense::Minimize, Surface::new(shape, noise).map(Problem::Surface))
        }
        "fab" => {
            let fab =
                FabBuilder::deserialize(keys).map_err(explain)?.build().map_err(refuse_fab)?;
            Ok((Problem::Fab(Box::new(fab)), Criterion::Total, Sense::Minimize))
        }
        "one-machine" => {
            let OneMachineKeys { a, b } = OneMachineKeys::deserialize(keys).map_err(explain)?;
            let machine = OneMachine::new(a, b).map_err(refuse_fab)?;
            Ok((Problem::OneMachine(Box::new(machine)), Criterion::Total, Sense::Minimize))
        }
        "command" => {
            let program = crate::program::Keys::deserialize(keys).map_err(explain)?.check(path);
            let program = program.map_err(|(key, fault)| Error::at(path, line_of(key), fault))?;
            on_average(program.sense(), Ok(Problem::Command(program)))
        }
        other => Err(Error::at(
            path,
            line_of("kind"),
            format!(
                "the kind is {}, but must be one of: {kinds}{}",
                quoted(other),
                suggestion(other, known)
            ),
        )),
    }
}

/// Serde lists the known keys in backticks after an unknown one, which is enough to find the nearest.
fn reword(message: &str) -> String {
    let names: Vec<&str> = message.split('`').skip(1).step_by(2).collect();
    let what = [("unknown field", "key"), ("unknown variant", "value")]
        .into_iter()
        .find(|(start, _)| message.starts_with(start));
    match (what, &names[..]) {
        (Some((_, what)), [given, known @ ..]) => {
            let hint =
                Some(suggestion(given, known.iter().copied())).filter(|hint| !hint.is_empty());
            format!(
                "unknown {what} {}{}",
                quoted(given),
                hint.unwrap_or_else(|| format!("; the known ones are {}", known.join(", ")))
            )
        }
        _ => message
            .trim_end()
            .replace("expected f64", "expected a number")
            .replace("expected u32", "expected a whole number from 0")
            .replace("missing field", "missing key"),
    }
}
