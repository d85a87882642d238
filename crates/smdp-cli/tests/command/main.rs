//! The `smdp` command, run as a user runs it.

mod exact;
mod fab;
mod learn;
mod limits;
mod optimize;
mod outputs;
#[cfg(unix)]
mod program;
mod search;
mod stored;
mod tables;

use std::process::{Command, Stdio};

use serde_json::{Value, json};

struct Workplace(tempfile::TempDir);

impl Workplace {
    /// A folder with each file of `smdp new`.
    fn new() -> Self {
        let place = Self(tempfile::tempdir().unwrap());
        for (name, kind) in [
            ("model.csv", "table"),
            ("plant.toml", "maintenance"),
            ("stock.toml", "inventory"),
            ("products.toml", "multi-product"),
            ("parking.toml", "parking"),
        ] {
            place.write(name, smdp_io::template(kind).unwrap());
        }
        assert_eq!(place.run("new table").1, place.read("model.csv"));
        place
    }

    fn write(&self, name: &str, text: &str) {
        std::fs::write(self.0.path().join(name), text).unwrap();
    }

    fn write_rows(&self, rows: &str) {
        self.write("model.csv", &format!("state,action,next,probability,reward,time\n{rows}"));
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    /// The exit status, standard output and standard error.
    fn run(&self, arguments: &str) -> (i32, String, String) {
        let output = Command::new(env!("CARGO_BIN_EXE_smdp"))
            .current_dir(self.0.path())
            .args(arguments.split(' '))
            .output()
            .unwrap();
        (
            output.status.code().unwrap(),
            String::from_utf8(output.stdout).unwrap(),
            String::from_utf8(output.stderr).unwrap(),
        )
    }

    /// Kills `run` after a save, interrupts it after another, and then lets it end.
    #[cfg(unix)]
    fn assert_resumes(&self, run: &str) {
        let unbroken = self.json(&format!("{run} --policy-out unbroken.csv"));
        let checkpoint = self.0.path().join("run");
        let arguments =
            format!("{run} --policy-out p.csv --checkpoint run --checkpoint-every 0 --resume");
        for signal in ["-KILL", "-INT"] {
            let before = std::fs::read(&checkpoint).ok();
            let mut command = Command::new(env!("CARGO_BIN_EXE_smdp"));
            let command = command.current_dir(self.0.path()).args(arguments.split(' '));
            let mut child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
            while std::fs::read(&checkpoint).ok() == before && child.try_wait().unwrap().is_none() {
                std::thread::yield_now();
            }
            if child.try_wait().unwrap().is_none() {
                Command::new("sh")
                    .args(["-c", &format!("kill {signal} {}", child.id())])
                    .status()
                    .unwrap();
            }
            child.wait().unwrap();
        }
        assert_eq!(self.json(&format!("{arguments} --threads 1")), unbroken, "{run}");
        assert!(self.read("p.csv") == self.read("unbroken.csv"));
        std::fs::remove_file(checkpoint).unwrap();
    }

    fn json(&self, arguments: &str) -> Value {
        let (status, output, complaint) = self.run(&format!("{arguments} --json"));
        assert_eq!(status, 0, "{complaint}");
        serde_json::from_str(&output).unwrap()
    }
}

fn number(answer: &Value, key: &str) -> f64 {
    answer[key].as_f64().unwrap_or_else(|| panic!("no {key} in {answer}"))
}

#[test]
fn every_method_finds_the_gain_and_prints_the_promised_keys() {
    let place = Workplace::new();
    for method in ["auto", "policy-iteration", "value-iteration", "modified-policy-iteration"] {
        let answer = place.json(&format!("solve model.csv --method {method} --threads 2"));
        // Five good steps for each service.
        assert!(
            number(&answer, "lower") <= 70.0
                && 70.0 <= number(&answer, "upper")
                && (number(&answer, "value") - 70.0).abs() <= 1e-6
        );
        assert!(
            answer["states"] == 3
                && answer["method"].is_string()
                && number(&answer, "solve_seconds") >= 0.0
        );
    }
    let (_, text, notes) = place.run("solve model.csv");
    assert!(
        text.starts_with("Greatest reward per unit of time:  70\n")
            && text.contains("worn    service")
            && notes.is_empty(),
        "{text}"
    );
}

#[test]
fn a_saved_policy_evaluates_to_the_optimum_exactly_and_by_simulation() {
    let place = Workplace::new();
    for problem in [
        "model.csv",
        "model.csv --minimize",
        "model.csv --discount 0.9",
        "model.csv --target broken --minimize --initial worn --horizon 9",
        "model.csv --horizon 6",
        "plant.toml",
    ] {
        let optimum =
            number(&place.json(&format!("solve {problem} --policy-out policy.csv")), "value");
        assert!(place.read("policy.csv").starts_with("state,action"));
        let exact = place.json(&format!("evaluate {problem} --policy policy.csv"));
        assert!(
            (number(&exact, "value") - optimum).abs() < 1e-9 && exact["half_width"].is_null(),
            "{problem}"
        );

        let simulated =
            place.json(&format!("evaluate {problem} --policy policy.csv --simulate --seed 3"));
        assert!(
            (number(&simulated, "value") - optimum).abs() <= 2.0 * number(&simulated, "half_width"),
            "{problem}"
        );
    }
}

#[test]
fn a_maintenance_scenario_gives_its_best_gain_its_bound_and_its_points() {
    let place = Workplace::new();
    let answer = place.json("solve plant.toml");
    assert!((number(&answer, "value") - 0.0341738).abs() < 5e-8 && number(&answer, "upper") > 0.04);
    assert_eq!(place.json("evaluate plant.toml --point threshold=5")["value"], answer["value"]);
    let by_age = place.json("evaluate plant.toml --point age=45");
    assert!(
        (number(&by_age, "value") - 0.03508).abs() < 2.0 * number(&by_age, "half_width") + 2.4e-4
    );
    assert_eq!(place.json("classify plant.toml")["weakly_communicating"], true);
}

#[test]
fn a_maintenance_optimum_is_said_to_be_among_rules_on_buffer_and_count() {
    let place = Workplace::new();
    for run in
        ["solve plant.toml", "learn plant.toml --steps 20000", "optimize plant.toml --budget 200"]
    {
        let (_, text, _) = place.run(&format!("{run} --report page.html"));
        let notes = place.json(run)["notes"].to_string();
        for shown in [text, notes, place.read("page.html")] {
            assert!(
                shown.contains("on (buffer, count)") && shown.contains("can earn more"),
                "{shown}"
            );
        }
    }
}

#[test]
fn classify_gives_components_classes_periods_and_shares() {
    let place = Workplace::new();
    place.write_rows(
        "s,left,a,1,0,1\ns,right,c,1,0,1\na,go,b,1,0,3\nb,go,a,1,0,1\nc,stay,c,1,0,1\n",
    );
    assert_eq!(place.json("classify model.csv")["end_components"], json!([["a", "b"], ["c"]]));
    place.write("policy.csv", "state,action\ns,left\n");
    let answer = place.json("classify model.csv --policy policy.csv");
    assert_eq!(
        (&answer["recurrent_classes"], &answer["periods"], &answer["transient_states"]),
        (&json!([["a", "b"], ["c"]]), &json!([2, 1]), &json!(["s"]))
    );
    assert_eq!(
        answer["stationary_distribution"][0],
        json!({ "state": "a", "time": 0.75, "decisions": 0.5 })
    );
}

#[test]
fn an_infinite_value_is_a_string() {
    let place = Workplace::new();
    place.write_rows("a,stay,a,1,1,1\nout,stay,out,1,0,1\n");
    assert_eq!(
        place.json("solve model.csv --criterion total --target out --minimize")["value"],
        "inf"
    );
    assert_eq!(place.json("solve model.csv --criterion total --target out")["value"], "-inf");
}

#[test]
fn bad_input_exits_with_2_and_not_converging_with_1() {
    let place = Workplace::new();
    place.write(
        "timeless.csv",
        "state,action,next,probability,reward,time\na,go,b,1,1,0\nb,go,a,1,1,0\n",
    );
    for (arguments, status, expected) in [
        ("solve missing.csv", 2, "missing.csv: cannot read it"),
        ("solve timeless.csv", 2, "a cycle that earns reward in no time"),
        ("solve model.csv --criterion discounted", 2, "needs --discount"),
        ("solve model.csv --discount 1", 2, "below 1"),
        ("solve model.csv --criterion average --horizon 3", 2, "takes no"),
        ("solve model.csv --method smart", 2, "policy-iteration, value-iteration"),
        ("solve model.csv --tolerance -1", 2, "positive"),
        ("solve model.csv --policy-out model.csv", 2, "would be overwritten"),
        ("solve plant.toml --method value-iteration", 2, "these fit: auto, policy-iteration"),
        ("evaluate model.csv --point x=1", 2, "--policy"),
        ("new nothing", 2, "maintenance"),
        (
            "solve model.csv --method value-iteration --max-iterations 2 --policy-out policy.csv",
            1,
            "not converged",
        ),
    ] {
        let (found, output, complaint) = place.run(arguments);
        assert!(
            found == status && output.is_empty() && complaint.contains(expected),
            "{arguments}: {found}, {complaint}"
        );
    }
    assert_eq!(
        place.0.path().read_dir().unwrap().count(),
        1 + Workplace::new().0.path().read_dir().unwrap().count()
    );
}

#[test]
fn names_stay_text_in_the_page_the_policy_and_the_terminal() {
    let place = Workplace::new();
    place.write_rows("<script>,=1+1,\u{1b}[2J,1,1,1\n\u{1b}[2J,@go,<script>,1,1,1\n");
    let (status, text, _) = place.run("solve model.csv --report page.html --policy-out policy.csv");
    assert!(status == 0 && !text.contains('\u{1b}'));
    assert!(
        place.read("page.html").contains("&lt;script&gt;")
            && !place.read("page.html").contains("<script")
    );
    assert!(place.read("policy.csv").contains(",'=1+1,"));
    assert_eq!(place.json("evaluate model.csv --policy policy.csv")["value"], 1.0);
}
