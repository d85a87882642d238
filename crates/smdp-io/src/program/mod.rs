//! The scenario that names a user's own simulator, and the journal of its replications.

mod journal;
mod space_keys;
mod workers;

use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::{Deserialize, Serialize};
use smdp_core::{Criterion, Sense, Space};
use smdp_program::Launch;

use crate::{Error, Scenario, ScenarioFile};
pub use journal::Journal;
use space_keys::{ConstraintKeys, LimitKeys, VariableKeys};
pub use workers::{Fault, Workers};

/// A scenario of the kind `command`. Loading it runs nothing; [`start`](Self::start) does.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Program {
    command: Vec<String>,
    sense: Sense,
    space: Space,
    // These two may change between a run and its resumption.
    #[serde(skip)]
    folder: PathBuf,
    #[serde(skip)]
    timeout: Option<Duration>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Keys {
    command: Vec<String>,
    sense: Goal,
    variables: Vec<VariableKeys>,
    #[serde(default)]
    constraints: Vec<ConstraintKeys>,
    #[serde(default)]
    limits: Vec<LimitKeys>,
    timeout: Option<f64>,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Goal {
    Minimize,
    Maximize,
}

impl Keys {
    /// A fault comes with the key that has it.
    fn check(self, scenario: &Path) -> Result<Program, (&'static str, String)> {
        if self.command.first().is_none_or(String::is_empty) {
            return Err(("command", "`command` must list a program and its arguments".to_owned()));
        }
        let space = space_keys::space(self.variables, self.constraints, self.limits)?;
        let timeout = |seconds: f64| {
            let duration = (seconds > 0.0).then(|| Duration::from_secs_f64(seconds.min(1e9)));
            duration.ok_or((
                "timeout",
                format!("`timeout` is {seconds}, but must be a positive number of seconds"),
            ))
        };
        let mut folder =
            std::path::absolute(scenario).map_err(|error| ("command", error.to_string()))?;
        folder.pop();
        let sense =
            if matches!(self.sense, Goal::Minimize) { Sense::Minimize } else { Sense::Maximize };
        Ok(Program {
            command: self.command,
            sense,
            space,
            folder,
            timeout: self.timeout.map(timeout).transpose()?,
        })
    }
}

impl Program {
    /// Its variables.
    pub fn space(&self) -> &Space {
        &self.space
    }

    /// The files that the command names, also within an argument such as `--data=x.csv` or a
    /// shell's line.
    pub(crate) fn named_files(&self) -> Vec<PathBuf> {
        let is_gap = |symbol: char| symbol.is_whitespace() || "=,;<>|&()'\"".contains(symbol);
        let names = self.command.iter().flat_map(|argument| {
            let value = argument.split_once('=').map(|(_, value)| value);
            argument.split(is_gap).chain([argument.as_str()]).chain(value)
        });
        names.map(|name| self.folder.join(name)).filter(|path| path.is_file()).collect()
    }

    /// Starts the first copy. Replications that are in the `journal` are not run again, and new ones
    /// are added to it. `on_fault` hears of each try that fails.
    ///
    /// # Errors
    /// If the program cannot be started.
    pub fn start(
        &self,
        journal: Option<Journal>,
        on_fault: impl Fn(&Fault) + Send + Sync + 'static,
    ) -> Result<Workers, smdp_core::Error> {
        let launch = Launch::new(self.command.clone(), self.folder.clone());
        let launch = self.timeout.into_iter().fold(launch, Launch::with_timeout);
        let log = journal.map(|journal| Box::new(journal) as _);
        let space = self.space.clone();
        let on_fault = move |fault| on_fault(&Fault::new(&space, fault));
        smdp_program::Workers::start(launch, self.space.clone(), self.sense, log, on_fault)
            .map(Workers)
    }
}

impl Scenario for Program {
    const TEMPLATES: &[(&str, &str)] = &[("command", include_str!("command.toml"))];

    fn read(file: &ScenarioFile<'_>) -> Result<Self, Error> {
        file.keys::<Keys>()?.check(file.path()).map_err(|(key, fault)| file.error_at(key, fault))
    }

    fn goal(&self) -> (Criterion, Sense) {
        (Criterion::Average, self.sense)
    }
}
