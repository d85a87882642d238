//! `smdp optimize`, and the parking scenario.

use crate::{Workplace, number};

const METHODS: [&str; 6] =
    ["auto", "spsa", "two-timescale-spsa", "regenerative", "every-step", "two-timescale"];

#[test]
fn parking_is_solved_evaluated_and_learned() {
    let place = Workplace::new();
    let solved = place.json("solve parking.toml --policy-out p.csv");
    assert!(
        (number(&solved, "value") - 35.763923).abs() < 1e-6 && solved["point"]["threshold"] == 35
    );
    assert!(
        (number(&place.json("evaluate parking.toml --policy p.csv"), "value") - 35.763923).abs()
            < 1e-6
    );
    assert!(
        (number(&place.json("evaluate parking.toml --point threshold=100"), "value") - 81.704543)
            .abs()
            < 1e-6
    );
    assert!(number(&place.json("learn parking.toml"), "exact_value") < 1.02 * 35.763923);
}

#[test]
fn each_method_finds_a_point_whose_policy_evaluates_to_what_it_said() {
    let place = Workplace::new();
    for (problem, budget, methods) in [
        ("parking.toml", 50_000, &METHODS[..]),
        ("plant.toml", 2000, &METHODS),
        ("stock.toml", 2000, &METHODS[..3]),
    ] {
        for method in methods {
            let case = format!(
                "optimize {problem} --method {method} --budget {budget} --policy-out p.csv"
            );
            let found = place.json(&case);
            let own = number(&place.json(&format!("evaluate {problem} --policy p.csv")), "value");
            assert!(
                (number(&found, "exact_value") - own).abs() < 2e-6 && found["point"].is_object(),
                "{case}"
            );
            assert!((own / number(&found, "optimum") - 1.0).abs() < 0.01, "{case}: {found}");
            assert!(
                (number(&found, "value") - own).abs() <= 2.0 * number(&found, "half_width"),
                "{case}"
            );
            assert!(number(&found, "replications") <= f64::from(budget));
        }
    }
    let age = number(&place.json("optimize products.toml --budget 300")["point"], "age");
    assert!((age - 119.0).abs() < 8.0, "{age}");
}

#[test]
fn each_scenario_without_decisions_is_searched_and_evaluated() {
    let place = Workplace::new();
    for (kind, method, point, best) in [
        ("transfer-line", "auto", "buffer_1=0,buffer_2=1,buffer_3=24", 8.078916),
        ("airline", "automata", "limit_1=14,limit_2=99,limit_3=150", 450.72609),
        ("reorder-point", "rl-opt", "level_1=301,quantity_1=361", 412.12626),
        ("surface", "auto", "x=780,y=780", 0.0),
    ] {
        place.write("s.toml", smdp_io::template(kind).unwrap());
        let (exact, simulated) = (
            place.json(&format!("evaluate s.toml --point {point}")),
            place.json(&format!("evaluate s.toml --point {point} --simulate")),
        );
        assert!((number(&exact, "value") - best).abs() < 1e-5, "{kind}");
        assert!(
            (number(&simulated, "value") - best).abs() < 2.0 * number(&simulated, "half_width"),
            "{kind}"
        );
        let found =
            place.json(&format!("optimize s.toml --method {method} --budget 1500 --report r.html"));
        assert!((number(&found, "exact_value") - best).abs() < 0.01 * best.max(10.0), "{found}");
        assert!(
            place.read("r.html").contains("Progress")
                && place.read("r.html").contains("The effect of")
        );
        assert_eq!(place.run("evaluate s.toml --point x=-1").0, 2);
    }
}

#[test]
fn what_does_not_fit_is_refused() {
    let place = Workplace::new();
    place.json("optimize parking.toml --budget 100 --checkpoint run");
    for (arguments, hint) in [
        (
            "optimize stock.toml --method every-step",
            "these fit: auto, automata, annealing, rl-opt, spsa, two-timescale-spsa\n",
        ),
        ("optimize model.csv", "no variables"),
        ("optimize parking.toml --budget 3", "the budget is 3"),
        ("optimize parking.toml --budget 50 --checkpoint run --resume", "--budget 100, not 50"),
        ("learn parking.toml --checkpoint run --resume", "another kind of run"),
    ] {
        let (status, _, complaint) = place.run(arguments);
        assert!(status == 2 && complaint.contains(hint), "{arguments}: {complaint}");
    }
}

#[cfg(unix)]
#[test]
fn a_search_that_is_killed_or_interrupted_resumes_to_the_same_bits() {
    let place = Workplace::new();
    for search in [
        "parking.toml --budget 5000",
        "parking.toml --method spsa",
        "parking.toml --method two-timescale",
        "plant.toml --method two-timescale-spsa --budget 1000",
        "plant.toml --method every-step --budget 1000",
    ] {
        place.assert_resumes(&format!("optimize {search}"));
    }
}
