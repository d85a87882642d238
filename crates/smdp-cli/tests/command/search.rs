//! `smdp optimize` with a start, limits on outputs, a history and a time limit.

use crate::{Workplace, number};

const SCENARIO: &str = "kind = 'command'\ncommand = ['sh', 'sim.sh']\nsense = 'minimize'\n\
    variables = [\n{ name = 'x', type = 'integer', low = 1, start = 30 },\n\
    { name = 'seed', type = 'category', choices = ['=a', 'b,c'], start = 'b,c' }]\n\
    limits = [{ output = 'wait', high = 100 }]\n";

/// The wait is about 1250 / x, so 13 is the least x within the limit.
fn workplace() -> Workplace {
    let place = Workplace::new();
    place.write("sim.toml", SCENARIO);
    let script = r#"while read -r line; do
        x=${line#*'"x":'}; x=${x%%[,\}]*}; seed=${line##* }; seed=${seed%\}}
        case $line in *=a*) extra=0;; *) extra=3;; esac
        echo >> done
        echo "{\"value\": $((x + extra)), \"wait\": $((1250 / x + seed % 3 - 1)), \"x\": true, \"note\": \"fine\"}"
    done"#;
    place.write("sim.sh", script);
    place
}

#[test]
fn the_result_has_its_outputs_its_feasibility_and_its_gain() {
    let place = workplace();
    let found = place.json("optimize sim.toml --budget 300");
    assert!(
        found["point"]["x"] == 13 && found["point"]["seed"] == "=a" && found["feasible"] == true,
        "{found}"
    );
    let wait = &found["outputs"]["wait"];
    assert!((number(wait, "value") - 96.0).abs() < 2.0 * number(wait, "half_width"));
    assert!(
        found["start"]["value"] == 33.0
            && found["gain"]["value"] == 20.0
            && found["stopped_by"] == "budget"
    );
    let text = place.run("optimize sim.toml --budget 300").1;
    assert!(
        ["Gain over it:", "at most 100", "Limits:"].iter().all(|part| text.contains(part)),
        "{text}"
    );

    place.write("sim.toml", &SCENARIO.replace("start = 30", "high = 9"));
    let (status, output, notes) = place.run("optimize sim.toml --budget 100 --json");
    let found: serde_json::Value = serde_json::from_str(&output).unwrap();
    assert!(status == 0 && found["point"]["x"] == 9 && found["feasible"] == false, "{found}");
    assert!(
        notes.contains("this one is the nearest") && notes.contains("\"x\" has no start"),
        "{notes}"
    );
}

#[test]
fn a_history_is_written_safely_and_read_back() {
    let place = workplace();
    place.json("optimize sim.toml --budget 200 --history-out first.csv --threads 1");
    let history = place.read("first.csv");
    assert!(
        history.starts_with("x,seed,seed_,value,wait,x_\n")
            && history.contains(",'=a,")
            && history.contains(",\"b,c\",")
    );
    assert_eq!(history.lines().count(), 1 + place.read("done").lines().count());
    place.json("optimize sim.toml --budget 200 --history-out again.csv --threads 3");
    assert_eq!(place.read("again.csv"), history);

    let found =
        place.json("optimize sim.toml --budget 20 --history first.csv --history-out first.csv");
    assert!(found["point"]["x"] == 13 && number(&found, "replications") <= 20.0, "{found}");
    assert!(place.read("first.csv").starts_with(&history) && place.read("first.csv") != history);
}

#[test]
fn a_larger_budget_goes_on_from_what_was_run() {
    let place = workplace();
    place.json("optimize sim.toml --budget 40 --checkpoint run");
    let found = place.json("optimize sim.toml --budget 400 --checkpoint run --resume");
    let runs = place.read("done").lines().count();
    assert!(found["point"]["x"] == 13 && (350..=400).contains(&runs), "{runs}: {found}");

    place.json("optimize parking.toml --budget 300 --checkpoint park");
    let found = place.json(
        "optimize parking.toml --budget 1000 --checkpoint park --resume --history-out all.csv",
    );
    assert!((950.0..=1000.0).contains(&number(&found, "replications")));
    assert_eq!(place.read("all.csv").lines().count() as f64, 1.0 + number(&found, "replications"));
    assert_eq!(place.json("optimize parking.toml --checkpoint park --resume"), found);
}

#[test]
fn a_time_limit_leaves_a_run_that_can_be_resumed() {
    let place = Workplace::new();
    let found = place.json("optimize parking.toml --budget 3000 --time-limit 0 --checkpoint run");
    assert!(
        found["stopped_by"] == "time-limit" && number(&found, "replications") < 30.0,
        "{found}"
    );
    let found = place.json("optimize parking.toml --checkpoint run --resume");
    assert!(found["stopped_by"] == "budget" && number(&found, "replications") > 2800.0, "{found}");
}

#[test]
fn bad_keys_and_histories_are_refused_with_their_place() {
    let place = workplace();
    for (from, to, hint) in [
        (
            ", start = 30",
            "",
            "line 4: the variable \"x\" ranges from 1 to inf, so it needs a start",
        ),
        ("start = 30", "start = 0", "starts at 0, but must be a whole number from 1"),
        ("start = 'b,c'", "start = 'b,d'", "did you mean \"b,c\"?"),
        ("low = 1,", "low = 0, scale = 'log',", "must be above 0"),
        ("high = 100", "hihg = 100", "high"),
        (", high = 100", "", "line 7: the limit on \"wait\" needs a lower end"),
        ("'wait'", "'wiat'", "the limit on \"wiat\" names none of the outputs [\"wait\", \"x\"]"),
    ] {
        place.write("bad.toml", &SCENARIO.replace(from, to));
        let (status, _, complaint) = place.run("optimize bad.toml");
        assert!(status == 2 && complaint.contains(hint), "{complaint}");
    }
    for (history, hint) in [
        (
            "x,seed,value\n3,b,1\n",
            "needs a header with the columns \"x\", \"seed\", \"value\", \"wait\"",
        ),
        ("x,seed,value,wait\n3,'=a,1,2\n4,'=a,one,2\n", "line 3"),
        ("x,seed,value,wait\n0,'=a,1,2\n", "no point of the history is in the space"),
    ] {
        place.write("history.csv", history);
        let (status, _, complaint) = place.run("optimize sim.toml --history history.csv");
        assert!(status == 2 && complaint.contains(hint), "{complaint}");
    }
    assert_eq!(place.run("optimize sim.toml --history-out sim.sh").0, 2);
}
