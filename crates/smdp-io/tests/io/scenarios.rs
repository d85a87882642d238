use models::maintenance::System;
use smdp_core::Sense;
use smdp_io::{Loader, Problem, template};

use crate::{assert_refused, load, value};

#[test]
fn the_templates_load() {
    let loaded = load(&Loader::new(), "s.toml", template("maintenance").unwrap()).unwrap();
    assert!(
        matches!(loaded.problem, Problem::Maintenance(system) if *system == System::published(1).unwrap())
    );
    let problem = |kind| load(&Loader::new(), "s.toml", template(kind).unwrap()).unwrap().problem;
    assert!(
        matches!(problem("inventory"), Problem::Inventory(own) if *own == models::inventory::Inventory::published())
    );
    assert!(
        matches!(problem("multi-product"), Problem::MultiProduct(own) if own.products().len() == 5)
    );
    assert!(
        matches!(problem("multi-item"), Problem::Reordering(own) if own.exact_value(&[9.0; 8]).ok() == models::reordering::Store::four_item_example().exact_value(&[9.0; 8]).ok())
    );
    assert!(matches!(problem("command"), Problem::Command(_)));
    assert!(value(&load(&Loader::new(), "t.csv", template("table").unwrap()).unwrap()) > 0.0);
}

#[test]
fn faults_in_a_scenario_are_named_with_their_line() {
    let text = template("maintenance").unwrap();
    let line_of = |key: &str| {
        (1..).zip(text.lines()).find(|(_, line)| line.starts_with(key)).map(|(number, _)| number)
    };
    for (from, to, key, expected) in [
        (
            "demand_rate",
            "demand_rat",
            "demand_rate",
            "unknown key \"demand_rat\"; did you mean \"demand_rate\"?",
        ),
        ("low = 5", "lo = 5", "maintenance_time", "did you mean \"low\"?"),
        ("\"uniform\"", "\"unifrom\"", "maintenance_time", "did you mean \"uniform\"?"),
        ("high = 20", "high = 2", "maintenance_time", "`high` is 2, but must be above `low`"),
        ("resume_at = 2", "resume_at = 3", "resume_at", "must be below `stop_at`"),
        ("stop_at = 3", "stop_at = -3", "stop_at", "a whole number"),
        ("\"maintenance\"", "\"maintainance\"", "kind", "did you mean \"maintenance\"?"),
        ("revenue = 1", "", "no line", "`revenue` is missing"),
    ] {
        assert_refused(
            load(&Loader::new(), "s.toml", text.replace(from, to)),
            line_of(key),
            expected,
        );
    }
    assert_refused(
        load(&Loader::new().with_sense(Sense::Minimize), "s.toml", text),
        None,
        "leave out --minimize",
    );
}
