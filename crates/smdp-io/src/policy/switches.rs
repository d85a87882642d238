//! The switches of one machine, by period and by the demands so far.

use fab::one_machine::OneMachine;
use rustc_hash::FxHashMap;

use super::{PolicyFile, whole};
use crate::Error;
use crate::number::Numbers;

/// Such as `period 3`, or `period 3 after 200/150 350/150` with the first demands of A and B.
pub fn switch_label(period: usize, seen: &[[f64; 2]]) -> String {
    let demands: String = seen.iter().map(|[a, b]| format!(" {a}/{b}")).collect();
    format!("period {period}{}{demands}", if seen.is_empty() { "" } else { " after" })
}

impl PolicyFile {
    /// The switch after all demands so far. It is that of the row whose [label](switch_label) names
    /// the most of them.
    ///
    /// # Errors
    /// If a row has no period of `machine`, or no number. The function fails where no row applies.
    pub fn for_one_machine(
        &self,
        machine: &OneMachine,
    ) -> Result<impl Fn(&[[f64; 2]]) -> Result<f64, Error> + use<>, Error> {
        let (mut switches, path) = (FxHashMap::default(), self.path.clone());
        for (line, _, state, action) in &self.rows {
            let refuse = |message: String| Error::at(&path, *line, message);
            let period = state
                .as_str()
                .strip_prefix("period ")
                .and_then(|rest| whole(rest.split(' ').next()?));
            if !period.is_some_and(|period| (1..=machine.periods()).contains(&period)) {
                return Err(refuse(format!(
                    "the state is {state:?}, but must be from \"period 1\" to \"period {}\"",
                    machine.periods()
                )));
            }
            switches.insert(
                state.as_str().to_owned(),
                Numbers { mark: None }
                    .read("switch", action.as_str())
                    .or_else(|_| Numbers::PLAIN.read("switch", action.as_str()))
                    .map_err(refuse)?,
            );
        }
        let is_known = machine.known_demands().is_some();
        Ok(move |seen: &[[f64; 2]]| {
            let (period, seen) = (seen.len() + 1, if is_known { &[] } else { seen });
            let switch = (0..=seen.len())
                .rev()
                .find_map(|known| switches.get(&switch_label(period, &seen[..known])));
            switch.copied().ok_or_else(|| {
                Error::in_file(
                    &path,
                    format!("there is no row for \"{}\"; add one", switch_label(period, seen)),
                )
            })
        })
    }
}
