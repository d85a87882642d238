//! What earlier releases wrote must still open.
//!
//! Each folder of `tests/stored` has one version of the formats. A line of its `answers.jsonl` is a
//! command, with what that answered when the files were written. The commands that resume give no
//! settings, and the program of `command.toml` is not there, so those answers can only come from the
//! checkpoints and the journal. The searches of `1-unfinished` were stopped midway, and their answers are
//! those of unbroken runs.

use std::fs;
use std::path::Path;

use serde_json::{Map, Value};

use crate::{Workplace, number};

#[test]
fn every_stored_file_gives_its_answer() {
    let versions = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stored").read_dir().unwrap();
    for version in versions {
        let place = Workplace(tempfile::tempdir().unwrap());
        let mut names = Vec::new();
        for file in version.unwrap().path().read_dir().unwrap().map(Result::unwrap) {
            fs::copy(file.path(), place.0.path().join(file.file_name())).unwrap();
            names.push(file.file_name().into_string().unwrap());
        }
        let answers = place.read("answers.jsonl");
        for name in names.iter().filter(|&name| name != "answers.jsonl") {
            assert!(answers.contains(name.trim_end_matches(".journal")), "nothing opens {name}");
        }
        for line in answers.lines() {
            let mut then: Map<String, Value> = serde_json::from_str(line).unwrap();
            let command = then.remove("command").unwrap();
            let now = place.json(command.as_str().unwrap());
            // The slack is four standard errors of the difference of two such estimates.
            let noise = then.remove("half_width").map_or(0.0, |own| own.as_f64().unwrap());
            for (key, then) in then {
                let slack = if key == "value" { 8_f64.sqrt() * noise } else { 0.0 };
                match then.as_f64() {
                    Some(then) => assert!(
                        (number(&now, &key) - then).abs() <= slack + 1e-6,
                        "{command}: {key} was {then}, and now {now}"
                    ),
                    None => assert_eq!(now[&key], then, "{command}"),
                }
            }
        }
    }
}
