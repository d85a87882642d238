//! `cargo xtask reproduce`, run as a user runs it.

use std::fs;
use std::process::{Command, Output};

use serde_json::Value;

fn reproduce(arguments: &[&str], out: &std::path::Path) -> Output {
    Command::new(env!("CARGO_BIN_EXE_xtask"))
        .arg("reproduce")
        .args(arguments)
        .arg("--out")
        .arg(out)
        .output()
        .unwrap()
}

/// `results.json` and `report.html` of a quick run.
fn quick_files(seed: &str, threads: &str) -> [String; 2] {
    let folder = tempfile::tempdir().unwrap();
    let output =
        reproduce(&["maintenance", "--quick", "--seed", seed, "--threads", threads], folder.path());
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    ["results.json", "report.html"]
        .map(|name| fs::read_to_string(folder.path().join(name)).unwrap())
}

#[test]
fn a_seed_gives_the_same_bytes_on_any_number_of_threads_in_the_promised_form() {
    let files = quick_files("1", "1");
    assert!(files == quick_files("1", "3"));
    assert!(files[0] != quick_files("2", "2")[0]);

    let rows: Vec<serde_json::Map<String, Value>> = serde_json::from_str(&files[0]).unwrap();
    for row in &rows {
        let keys = [
            "case",
            "half_width",
            "measured",
            "method",
            "note",
            "published",
            "quantity",
            "study",
            "verdict",
        ];
        assert!(
            row.len() == keys.len() && keys.iter().all(|&key| row.contains_key(key)),
            "{row:?}"
        );
        assert!(
            row["measured"].is_f64() && row["published"].is_null() == (row["verdict"] == "new"),
            "{row:?}"
        );
    }
    let optimum = |case: &str| {
        rows.iter().find(|row| row["case"] == case && row["method"] == "optimum").unwrap()
    };
    assert_eq!(
        ["system 1", "system 3", "system 14"].map(|case| optimum(case)["verdict"].clone()),
        ["reproduced", "differs", "new"]
    );
    assert!(optimum("system 1")["half_width"].is_null());
}

#[test]
fn bad_usage_is_refused_before_any_work() {
    let folder = tempfile::tempdir().unwrap();
    for (arguments, hint) in [
        (&["maintainance"][..], "maintenance"),
        (&["--threads", "0"], "--threads"),
        (&["--seed", "x"], "--seed"),
    ] {
        let output = reproduce(arguments, folder.path());
        assert_eq!(output.status.code(), Some(2));
        assert!(String::from_utf8_lossy(&output.stderr).contains(hint));
    }

    let file = folder.path().join("file");
    fs::write(&file, "kept").unwrap();
    let output = reproduce(&[], &file);
    assert!(
        !output.status.success()
            && String::from_utf8_lossy(&output.stderr).contains("cannot make the folder")
    );
    assert_eq!(fs::read_to_string(file).unwrap(), "kept");
}
