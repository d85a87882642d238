//! Finding the header, and what its columns mean.

use csv::StringRecord;

use super::Row;
use crate::error::{quoted, some_of};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Column {
    State,
    Action,
    Next,
    Probability,
    Reward,
    Cost,
    Time,
    Count,
    Stage,
}

impl Column {
    /// In lower case without separators. The first is the column's own name.
    fn titles(self) -> &'static [&'static str] {
        match self {
            Self::State => &[
                "state",
                "from",
                "fromstate",
                "statefrom",
                "current",
                "currentstate",
                "source",
                "sourcestate",
                "src",
                "origin",
                "s",
            ],
            Self::Action => &["action", "decision", "choice", "control", "act", "a"],
            Self::Next => &[
                "next",
                "nextstate",
                "statenext",
                "to",
                "tostate",
                "stateto",
                "newstate",
                "successor",
                "successorstate",
                "target",
                "targetstate",
                "destination",
                "dest",
                "dst",
                "snext",
                "nexts",
                "sprime",
                "s'",
            ],
            Self::Probability => &[
                "probability",
                "probabilities",
                "prob",
                "proba",
                "transitionprobability",
                "transitionprob",
                "chance",
                "likelihood",
                "pr",
                "p",
            ],
            Self::Reward => &[
                "reward",
                "rewards",
                "immediatereward",
                "expectedreward",
                "profit",
                "payoff",
                "revenue",
                "r",
            ],
            Self::Cost => &["cost", "costs", "immediatecost", "expectedcost"],
            Self::Time => &[
                "time",
                "duration",
                "sojourn",
                "sojourntime",
                "meantime",
                "transitiontime",
                "holdingtime",
                "elapsed",
                "elapsedtime",
                "tau",
                "dt",
                "t",
            ],
            Self::Count => &["count", "counts", "frequency", "freq", "observations"],
            Self::Stage => &["stage"],
        }
    }

    pub(crate) fn name(self) -> &'static str {
        self.titles()[0]
    }
}

pub(crate) struct Header {
    pub(crate) line: u64,
    /// As written, without empty ones at the end.
    pub(crate) titles: Vec<String>,
    keys: Vec<String>,
}

/// `Next State`, `next_state` and `nextState` are one title, and a unit in brackets is no part of it.
fn key(title: &str) -> String {
    let kept = title
        .split(['(', '['])
        .next()
        .unwrap_or_default()
        .chars()
        .filter(|&symbol| symbol.is_alphanumeric() || symbol == '\'');
    kept.flat_map(char::to_lowercase).collect()
}

impl Header {
    pub(super) fn new(line: u64, cells: &StringRecord) -> Self {
        let row = Row { line, cells, typed: &[] };
        let mut titles: Vec<String> =
            (0..cells.len()).map(|column| row.cell(column).to_owned()).collect();
        while titles.pop_if(|title| title.is_empty()).is_some() {}
        Self { line, keys: titles.iter().map(|title| key(title)).collect(), titles }
    }

    /// How many of the `needed` columns it has.
    pub(super) fn score(&self, needed: &[Column]) -> usize {
        needed
            .iter()
            .filter(|column| self.keys.iter().any(|key| column.titles().contains(&&**key)))
            .count()
    }

    /// The first of `candidates` that has all the `needed` columns, or else a complaint about the likeliest.
    pub(super) fn choose<T>(
        candidates: impl Iterator<Item = (Self, T)>,
        needed: &[Column],
    ) -> Result<(Self, T), (Option<u64>, String)> {
        let best =
            candidates.min_by_key(|(header, _)| (needed.len() - header.score(needed), header.line));
        let names = |columns: &mut dyn Iterator<Item = &Column>| {
            columns.map(|column| column.name()).collect::<Vec<_>>().join(", ")
        };
        match best {
            Some(found) if found.0.score(needed) == needed.len() => Ok(found),
            Some((header, _)) if header.score(needed) > 0 => {
                let missing =
                    names(&mut needed.iter().filter(|&&column| header.score(&[column]) == 0));
                let present = some_of(header.titles.iter().map(|title| quoted(title)));
                Err((
                    Some(header.line),
                    format!(
                        "the header has no column for: {missing}. It has {present}; it needs {}",
                        names(&mut needed.iter())
                    ),
                ))
            }
            _ => Err((
                None,
                format!(
                    "no header was found; start with a row that names the columns, among them {}",
                    names(&mut needed.iter())
                ),
            )),
        }
    }

    /// A column's own name wins over its synonyms. Two titles of equal right are an error.
    pub(crate) fn find(&self, column: Column) -> Result<Option<usize>, String> {
        let own = self.matching(|key| key == column.name());
        self.only(
            if own.is_empty() { self.matching(|key| column.titles().contains(&key)) } else { own },
            column.name(),
        )
    }

    pub(crate) fn find_titled(&self, title: &str) -> Result<Option<usize>, String> {
        let exact: Vec<usize> =
            (0..self.titles.len()).filter(|&column| self.titles[column] == title).collect();
        self.only(
            if exact.is_empty() { self.matching(|own| own == key(title)) } else { exact },
            title,
        )
    }

    pub(crate) fn require(&self, column: Column) -> Result<usize, String> {
        self.find(column)?.ok_or_else(|| format!("the header has no column for: {}", column.name()))
    }

    /// Whether the title at `index` looks meant for `column`: mistyped, or with more words.
    pub(crate) fn resembles(&self, index: usize, column: Column) -> bool {
        let (key, name) = (&self.keys[index], column.name());
        let mistyped = key.len() < 30 && strsim::damerau_levenshtein(key, name) <= name.len() / 4;
        mistyped || key.contains(if column == Column::Probability { "prob" } else { name })
    }

    fn matching(&self, fits: impl Fn(&str) -> bool) -> Vec<usize> {
        (0..self.keys.len()).filter(|&column| fits(&self.keys[column])).collect()
    }

    fn only(&self, columns: Vec<usize>, what: &str) -> Result<Option<usize>, String> {
        match columns[..] {
            [first, second, ..] => Err(format!(
                "both {} and {} could be the {what}; rename one of them",
                quoted(&self.titles[first]),
                quoted(&self.titles[second])
            )),
            _ => Ok(columns.first().copied()),
        }
    }
}
