//! The scenarios `fab` and `one-machine`.

use crate::{Workplace, number};

fn workplace() -> Workplace {
    let place = Workplace::new();
    place.write("fab.toml", &place.run("new fab").1);
    place.write("machine.toml", &place.run("new one-machine").1);
    place
}

#[test]
fn a_tuned_plan_lies_between_the_bound_and_never_switching_and_is_read_back() {
    let place = workplace();
    for rule in ["base-stock", "mixture"] {
        let found = place.json(&format!(
            "optimize fab.toml --rule {rule} --budget 3000 --policy-out p.csv --report r.html"
        ));
        let reach = |key| number(&found, key) + number(&found, "half_width");
        assert!(
            number(&found, "lower") < number(&found, "value") && found["rule"] == rule,
            "{found}"
        );
        assert!(
            number(&found, "value") + reach("never_switching_half_width")
                < number(&found, "never_switching")
        );
        assert!(
            ["What to buy", "What to switch", "Bottlenecks", "Closing stock"]
                .iter()
                .all(|text| place.read("r.html").contains(text))
        );
        let again = place.json("evaluate fab.toml --policy p.csv");
        assert_eq!([&again["gap"], &again["purchases"]], [&found["gap"], &found["purchases"]]);
    }
    let cost =
        |rule| number(&place.json(&format!("evaluate fab.toml --point rule={rule}")), "value");
    assert!(cost("base-stock") < cost("rolling-lp") && cost("rolling-lp") < cost("never"));
}

#[test]
fn a_planner_s_own_plan_costs_what_the_arithmetic_says() {
    let place = workplace();
    place.write(
        "fab.toml",
        "kind = 'fab'\nperiods = 3\n\
         [[tools]]\nname = '=litho'\ncount = 1\noperating_cost = 10\nswitch_cost = 3\nprice = 100\n\
         [[products]]\nname = 'A'\nholding_cost = 1\nbacklog_cost = 50\ndemand = [5, 9, 12]\n\
         operations = [{ tool = '=litho', rate = 5 }]\n",
    );
    let plan = |rows: &str| {
        let rows: String = rows.lines().map(|row| format!("{row},smdp-plan-1\n")).collect();
        place.write("p.csv", &format!("state,action,tool,product,operation,amount,format\n{rows}"));
        place.run("evaluate fab.toml --policy p.csv --json")
    };
    let (buy, allocate) = ("period 1,buy,'=litho,,,1", "period 1,allocate,'=litho,A,'=litho,2");
    let answer = serde_json::from_str(&plan(&format!("{buy}\n{allocate}")).1).unwrap();
    // The tool, its move, five periods of a tool's work, one unit in stock, and one owed at the end.
    assert_eq!(number(&answer, "value"), 100.0 + 3.0 + 50.0 + 1.0 + 50.0);

    for (rows, complaint) in [
        (allocate, "(2.18)"),
        ("period 4,buy,'=litho,,,1", "periods 1 to 3"),
        ("period 1,buy,litho,,,1", "did you mean"),
        ("period 1,sell,'=litho,,,1", "buy, discard or allocate"),
        ("rule,safety,,,,1", "needs a row for final_safety"),
        ("rule,safety,,,,7", "line 2: safety is 7"),
    ] {
        let (status, _, message) = plan(rows);
        assert!(
            status == 2 && message.contains(complaint) && message.contains("p.csv"),
            "{message}"
        );
    }
    place.json("optimize fab.toml --budget 500 --policy-out p.csv");
    assert!(!place.read("p.csv").contains(",=litho"));
}

#[cfg(unix)]
#[test]
fn a_fab_s_search_resumes() {
    workplace().assert_resumes("optimize fab.toml --rule mixture --method spsa --budget 3000");
}

#[test]
fn one_machine_is_solved_and_its_switches_are_read_back() {
    let place = workplace();
    let solved = place.json("solve machine.toml --policy-out p.csv");
    assert!(
        (number(&solved, "value") - 39199.0).abs() < 1e-6
            && (number(&solved, "first_action") - 3.0).abs() < 1e-9
    );
    assert_eq!(solved["formulas"]["2"], "clamp(min(0, A1))");

    let law = "{ law = 'discrete', values = [150, 300], probabilities = [0.7, 0.3] }";
    place.write(
        "random.toml",
        &place.read("machine.toml").replace("[200, 150, 250]", &format!("[{law}, {law}, 250]")),
    );
    for problem in ["machine.toml", "random.toml"] {
        let least = number(&place.json(&format!("solve {problem} --policy-out p.csv")), "value");
        let own = number(&place.json(&format!("evaluate {problem} --policy p.csv")), "value");
        assert!((own - least).abs() < 1e-6, "{own} against {least}");
    }
    place.write("p.csv", &place.read("p.csv").replace("after 150/280,", "after 151/280,"));
    assert!(place.run("evaluate random.toml --policy p.csv").2.contains("151/280"));

    let uniform = place
        .read("machine.toml")
        .replace("[200, 150, 250]", "[{ law = 'uniform', low = 0, high = 400 }, 150]");
    place.write("random.toml", &uniform.replace(", 260]", "]"));
    let least = number(&place.json("solve random.toml --policy-out p.csv"), "value");
    let simulated = place.json("evaluate random.toml --policy p.csv");
    assert!((number(&simulated, "value") - least).abs() < 2.0 * number(&simulated, "half_width"));
}

#[test]
fn an_import_needs_the_testbed_s_folder() {
    let (status, output, complaint) = workplace().run("import smt2020 fab.toml");
    assert!(status == 2 && output.is_empty() && complaint.contains("no folder"), "{complaint}");
}
