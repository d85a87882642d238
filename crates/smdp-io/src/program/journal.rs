//! The replications that a program has finished.
//!
//! The first line names the format and its version, and has the program's fingerprint. Each other is
//! a checksum and `[point, seed, value]` in JSON, with `null` for a failure. Further outputs follow
//! the value, each as `[name, number]`, in one list.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use serde::Deserialize;
use smdp_core::{Outputs, Space};
use smdp_program::ReplicationLog;

use super::Program;
use crate::checksum::checksum;
use crate::{Error, Fingerprint, HistoryRow, OutputFile};

const FORMAT: &str = "smdp-journal ";
const VERSION: &str = "1";

/// A file to which each replication is added as it ends, so that a kill loses none.
#[derive(Debug)]
pub struct Journal {
    path: PathBuf,
    file: File,
    earlier: IndexMap<(Vec<u64>, u64), Option<Outputs>, FxBuildHasher>,
}

#[derive(Deserialize)]
struct Line(Vec<f64>, u64, Option<f64>, #[serde(default)] Vec<(String, f64)>);

fn key(point: &[f64], seed: u64) -> (Vec<u64>, u64) {
    (point.iter().map(|value| value.to_bits()).collect(), seed)
}

impl Journal {
    /// With `resume` it keeps what the file holds, but for lines that are damaged. Else it starts empty.
    ///
    /// # Errors
    /// If the file cannot be written, is one of the `protected`, is no journal, or is to be resumed
    /// and is another program's. It is then left as it is.
    pub fn open(
        path: &Path,
        program: &Program,
        resume: bool,
        protected: &[&Path],
    ) -> Result<Self, Error> {
        let json = serde_json::to_string(program).map_err(|error| error.to_string());
        let fingerprint = Fingerprint(json.map(|json| checksum(&json)));
        Self::for_fingerprint(path, fingerprint, program.space(), resume, protected)
    }

    /// As [`open`](Self::open), for any problem of this `space` that has this fingerprint.
    ///
    /// # Errors
    /// As `open`.
    pub fn for_fingerprint(
        path: &Path,
        problem: Fingerprint,
        space: &Space,
        resume: bool,
        protected: &[&Path],
    ) -> Result<Self, Error> {
        let (output, failure) =
            (OutputFile::new(path, protected)?, |error: io::Error| Error::in_file(path, error));
        if output.is_stream() {
            return Err(Error::in_file(path, "a journal must be a plain file of its own"));
        }
        let bytes =
            fs::read(path)
                .or_else(|error| {
                    if error.kind() == ErrorKind::NotFound { Ok(Vec::new()) } else { Err(error) }
                })
                .map_err(failure)?;
        let text = String::from_utf8_lossy(&bytes);
        let problem = problem.0.map_err(|error| Error::in_file(path, error))?;
        let header = format!("{FORMAT}{VERSION} {problem}\n");
        let resumes = resume && !text.is_empty();
        if !text.is_empty() && !text.starts_with(if resumes { &header } else { FORMAT }) {
            return Err(Error::in_file(
                path,
                "this is no journal of this scenario and release. It is left as it is; name another checkpoint, or delete it",
            ));
        }
        let entry = |line: &str| {
            let (_, json) = line.split_once(' ').filter(|(sum, json)| *sum == checksum(json))?;
            let Line(point, seed, value, named) = serde_json::from_str(json).ok()?;
            let add =
                |outputs: Outputs, (name, number): &(String, f64)| outputs.with(name, *number);
            let outcome = value.map(|value| named.iter().fold(Outputs::new(value), add));
            // A simulator that lacked an output may have been mended since.
            let is_whole = |outputs: &Outputs| {
                space.limits().iter().all(|limit| outputs.get(&limit.output).is_some())
            };
            outcome.as_ref().is_none_or(is_whole).then(|| (key(&point, seed), outcome))
        };
        if !resumes {
            output.write(|out| out.write_all(header.as_bytes()))?;
        }
        let mut file = File::options().append(true).open(path).map_err(failure)?;
        if resumes && !text.ends_with('\n') {
            file.write_all(b"\n").map_err(failure)?;
        }
        Ok(Self {
            path: path.to_owned(),
            file,
            earlier: text.lines().filter(|_| resumes).filter_map(entry).collect(),
        })
    }

    /// The replications that the file held when it was opened, in the order in which they ended.
    pub fn earlier(&self) -> impl Iterator<Item = HistoryRow> {
        self.earlier.iter().map(|((point, seed), outcome)| {
            (point.iter().copied().map(f64::from_bits).collect(), *seed, outcome.clone())
        })
    }
}

impl ReplicationLog for Journal {
    fn get(&self, point: &[f64], seed: u64) -> Option<Option<Outputs>> {
        self.earlier.get(&key(point, seed)).cloned()
    }

    fn add(
        &self,
        point: &[f64],
        seed: u64,
        outcome: Option<&Outputs>,
    ) -> Result<(), smdp_core::Error> {
        let named =
            outcome.iter().flat_map(|own| &own.named).filter(|(_, number)| number.is_finite());
        let value = outcome.map(|own| own.value);
        let json = match named.collect::<Vec<_>>() {
            named if named.is_empty() => serde_json::json!([point, seed, value]).to_string(),
            named => serde_json::json!([point, seed, value, named]).to_string(),
        };
        let written = (&self.file).write_all(format!("{} {json}\n", checksum(&json)).as_bytes());
        let failure = |error| Error::in_file(&self.path, format!("cannot write it: {error}"));
        written.map_err(|error| smdp_core::Error::custom(failure(error)))
    }
}
