//! The options that several subcommands share.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, ValueEnum};
use smdp_app::Label;
use smdp_app::smdp_core::{Criterion, Sense};
use smdp_io::{DecimalMark, Loader};

use crate::failure::Failure;

#[derive(Args, Clone)]
#[command(next_help_heading = "Problem")]
pub struct ProblemOptions {
    /// A model file (.csv, .tsv, .txt, .xlsx, .xls, .ods, .drn, .tra, or any of them as .gz), - for standard input, or a scenario (.toml)
    #[arg(value_name = "PROBLEM")]
    pub path: PathBuf,
    /// What a policy's value is [default: average, or the one that --discount, --target or --horizon implies]
    #[arg(long, value_enum)]
    criterion: Option<CriterionName>,
    /// The discount for each unit of time, such as 0.99
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    discount: Option<f64>,
    /// The state, or the label of the states, at which an episode ends; may be given several times
    #[arg(long, value_name = "LABEL", allow_negative_numbers = true)]
    target: Vec<String>,
    /// The number of decisions
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=HORIZON_LIMIT))]
    horizon: Option<u32>,
    /// Maximise; the default unless the table has a cost column
    #[arg(long, conflicts_with = "minimize", alias = "maximise")]
    maximize: bool,
    /// Minimise
    #[arg(long, alias = "minimise")]
    minimize: bool,
    /// The column or the reward model to optimise; or a state or a label, which then earns 1 for each unit of time
    #[arg(long, value_name = "NAME")]
    reward: Option<String>,
    /// What a table's time is under --discount [default: fixed]
    #[arg(long, value_enum, value_name = "LAW")]
    sojourn: Option<Sojourn>,
    /// The initial state [default: the first, or the one labelled init]
    #[arg(long, value_name = "STATE", allow_negative_numbers = true)]
    initial: Option<String>,
    /// The file's encoding, such as windows-1250 [default: detected]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// How to read a number such as 1,234 [default: as the other numbers show]
    #[arg(long, value_enum, value_name = "MARK")]
    decimal: Option<Mark>,
    /// The sheet of a workbook [default: the one that holds a table]
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// Which column has a role, such as time=Hours, or time=none for no column; may be given several times
    #[arg(long, value_name = "ROLE=NAME")]
    column: Vec<String>,
    #[arg(skip)]
    rewards_are_optional: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum CriterionName {
    /// Long-run reward per unit of time
    Average,
    /// Total discounted reward; needs --discount
    Discounted,
    /// Total reward until a --target, or else for ever
    Total,
    /// Total reward of a number of decisions; needs --horizon, and takes --discount
    Finite,
    /// Probability of ever reaching a target; needs --target
    Probability,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Sojourn {
    /// The time itself
    Fixed,
    /// The mean of an exponential time
    Exponential,
}

#[derive(Clone, Copy, ValueEnum)]
enum Mark {
    Point,
    Comma,
}

/// Backward induction takes one sweep for each decision.
const HORIZON_LIMIT: i64 = 100_000_000;

impl ProblemOptions {
    pub fn loader(&self) -> Result<Loader, Failure> {
        let mut loader = self.criterion()?.into_iter().fold(Loader::new(), Loader::with_criterion);
        let sense =
            self.maximize.then_some(Sense::Maximize).or(self.minimize.then_some(Sense::Minimize));
        loader = sense.into_iter().fold(loader, Loader::with_sense);
        let mark = self.decimal.map(|mark| {
            if matches!(mark, Mark::Point) { DecimalMark::Point } else { DecimalMark::Comma }
        });
        loader = mark.into_iter().fold(loader, Loader::with_decimal_mark);
        loader = self.reward.as_deref().into_iter().fold(loader, Loader::with_reward);
        loader = self.initial.as_deref().into_iter().fold(loader, Loader::with_initial);
        loader = self.target.iter().map(String::as_str).fold(loader, Loader::with_target);
        loader = self.encoding.as_deref().into_iter().fold(loader, Loader::with_encoding);
        loader = self.sheet.as_deref().into_iter().fold(loader, Loader::with_sheet);
        if self.sojourn == Some(Sojourn::Exponential) {
            loader = loader.with_exponential_times();
        }
        for choice in &self.column {
            let (role, title) = choice.split_once('=').ok_or_else(|| {
                Failure::bad_input("--column takes ROLE=NAME, such as time=Hours or time=none")
            })?;
            loader = loader
                .with_column(role, Some(title).filter(|title| !matches!(*title, "none" | "")));
        }
        if self.rewards_are_optional {
            loader = loader.with_optional_rewards();
        }
        Ok(loader.with_state_names())
    }

    pub fn with_optional_rewards(&self) -> Self {
        Self { rewards_are_optional: true, ..self.clone() }
    }

    fn criterion(&self) -> Result<Option<Criterion>, Failure> {
        let implied = (self.discount.map(|_| CriterionName::Discounted))
            .or(self.horizon.map(|_| CriterionName::Finite))
            .or(self.target.first().map(|_| CriterionName::Total));
        let refuse = |message: &str| Err(Failure::bad_input(message));
        let criterion = match (
            self.criterion.or(implied),
            self.discount,
            self.horizon,
            self.target.first(),
        ) {
            (None, ..) => return Ok(None),
            (Some(CriterionName::Average), None, None, None) => Criterion::Average,
            (Some(CriterionName::Discounted), Some(discount), None, _) => {
                Criterion::Discounted(discount)
            }
            (Some(CriterionName::Total), None, None, Some(_)) => Criterion::Total,
            (Some(CriterionName::Total), None, None, None) => Criterion::TotalForever,
            (Some(CriterionName::Finite), None, Some(horizon), _) => Criterion::Finite(horizon),
            (
                Some(CriterionName::Finite | CriterionName::Discounted),
                Some(discount),
                Some(horizon),
                _,
            ) => Criterion::DiscountedFinite { discount, horizon },
            (Some(CriterionName::Probability), None, None, Some(_)) if self.reward.is_none() => {
                Criterion::Probability
            }
            (Some(CriterionName::Probability), ..) => {
                return refuse(
                    "--criterion probability needs --target LABEL, and takes no --discount, --horizon or --reward",
                );
            }
            (Some(CriterionName::Average), ..) => {
                return refuse("--criterion average takes no --discount, --horizon or --target");
            }
            (Some(CriterionName::Discounted), ..) => {
                return refuse("--criterion discounted needs --discount X");
            }
            (Some(CriterionName::Total), ..) => {
                return refuse("--criterion total takes no --discount or --horizon");
            }
            (Some(CriterionName::Finite), ..) => {
                return refuse("--criterion finite needs --horizon N");
            }
        };
        criterion.check().map_err(Failure::bad_input)?;
        Ok(Some(criterion))
    }
}

#[derive(Args)]
pub struct Accuracy {
    /// The widest gap allowed between the lower and the upper bound [default: 1e-6, and six digits of every value]
    #[arg(long, value_name = "X", value_parser = positive, allow_negative_numbers = true)]
    pub tolerance: Option<f64>,
}

#[derive(Args)]
pub struct Start {
    /// Start in this state with a chance in proportion to W; give it once for each state
    #[arg(long, value_name = "STATE=W", value_parser = weight, conflicts_with = "initial", allow_hyphen_values = true)]
    pub initial_weight: Vec<(Label, f64)>,
}

fn weight(text: &str) -> Result<(Label, f64), &'static str> {
    let (state, weight) = text.rsplit_once('=').ok_or("it must read STATE=W, such as new=0.25")?;
    let weight = weight.trim().parse().ok().filter(|weight| (0.0..f64::INFINITY).contains(weight));
    Ok((Label::text(state.trim()), weight.ok_or("the weight must be a number from 0")?))
}

/// A whole number from 1, which may be written as 2e6 or `2_000_000`.
pub fn count(text: &str) -> Result<u64, &'static str> {
    let whole = |value: &f64| value.fract() == 0.0 && (1.0..=1e15).contains(value);
    let value = text.replace('_', "").parse().ok().filter(whole);
    value.map(|value| value as u64).ok_or("it must be a whole number from 1 to 1e15")
}

pub fn positive(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|&value: &f64| value > 0.0 && value.is_finite())
        .ok_or("it must be a positive number")
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct OutputOptions {
    /// Print the result as JSON
    #[arg(long)]
    pub json: bool,
    /// Also write the result as a web page
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,
}

#[derive(Args)]
#[command(next_help_heading = "Checkpoints")]
pub struct CheckpointOptions {
    /// Save the run here at intervals, on Ctrl-C and at the end
    #[arg(long, value_name = "FILE")]
    pub checkpoint: Option<PathBuf>,
    /// Go on from the checkpoint, to the same result as an unbroken run
    #[arg(long, requires = "checkpoint")]
    pub resume: bool,
    /// The time between two saves; longer if saving is slow
    #[arg(long, value_name = "SECONDS", default_value = "1", requires = "checkpoint", value_parser = seconds)]
    pub checkpoint_every: Duration,
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or("it must be a number of seconds, from 0")
}
