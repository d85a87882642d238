//! A law as it is written in a file.

use serde::{Deserialize, Serialize};

use super::{Check, Family, Law, LawError};

#[derive(Serialize, Deserialize)]
#[serde(tag = "law", rename_all = "lowercase", deny_unknown_fields)]
pub(super) enum Parameters {
    Constant {
        value: f64,
    },
    Uniform {
        low: f64,
        high: f64,
    },
    Exponential {
        mean: Option<f64>,
        #[serde(skip_serializing)]
        rate: Option<f64>,
    },
    Gamma {
        shape: f64,
        rate: Option<f64>,
        #[serde(skip_serializing)]
        scale: Option<f64>,
    },
    Weibull {
        shape: f64,
        scale: f64,
    },
    Lognormal {
        mu: Option<f64>,
        sigma: Option<f64>,
        #[serde(skip_serializing)]
        mean: Option<f64>,
        #[serde(skip_serializing)]
        sd: Option<f64>,
    },
    Normal {
        mean: f64,
        sd: f64,
    },
    Triangular {
        low: f64,
        mode: f64,
        high: f64,
    },
    Poisson {
        mean: f64,
    },
    Discrete {
        values: Vec<f64>,
        probabilities: Vec<f64>,
    },
    Empirical {
        values: Vec<f64>,
    },
}

impl TryFrom<Parameters> for Law {
    type Error = LawError;

    fn try_from(parameters: Parameters) -> Result<Self, LawError> {
        match parameters {
            Parameters::Constant { value } => Self::constant(value),
            Parameters::Uniform { low, high } => Self::uniform(low, high),
            Parameters::Exponential { mean, rate } => Self::exponential(given_or_inverse(
                Check("exponential"),
                ("mean", mean),
                ("rate", rate),
            )?),
            Parameters::Gamma { shape, rate, scale } => Self::gamma(
                shape,
                given_or_inverse(Check("gamma"), ("rate", rate), ("scale", scale))?,
            ),
            Parameters::Weibull { shape, scale } => Self::weibull(shape, scale),
            Parameters::Lognormal { mu: Some(mu), sigma: Some(sigma), mean: None, sd: None } => {
                Self::lognormal(mu, sigma)
            }
            Parameters::Lognormal { mu: None, sigma: None, mean: Some(mean), sd: Some(sd) } => {
                Check("lognormal").positive("mean", mean)?;
                Check("lognormal").positive("sd", sd)?;
                let log_variance = (sd / mean).powi(2).ln_1p();
                Self::lognormal(mean.ln() - log_variance / 2.0, log_variance.sqrt())
            }
            Parameters::Lognormal { .. } => Err(Check("lognormal")
                .fail("give either `mean` and `sd`, or `mu` and `sigma` of the logarithm")),
            Parameters::Normal { mean, sd } => Self::normal(mean, sd),
            Parameters::Triangular { low, mode, high } => Self::triangular(low, mode, high),
            Parameters::Poisson { mean } => Self::poisson(mean),
            Parameters::Discrete { values, probabilities } => Self::discrete(values, probabilities),
            Parameters::Empirical { values } => Self::empirical(values),
        }
    }
}

type Named = (&'static str, Option<f64>);

/// A parameter that may be written as itself or as its reciprocal, but not as both.
fn given_or_inverse(
    check: Check,
    (name, value): Named,
    (inverse_name, inverse): Named,
) -> Result<f64, LawError> {
    match (value, inverse) {
        (Some(value), None) => Ok(value),
        (None, Some(inverse)) => check.positive(inverse_name, inverse).map(|()| inverse.recip()),
        _ => Err(check.fail(format!("give exactly one of `{name}` and `{inverse_name}`"))),
    }
}

impl From<Law> for Parameters {
    fn from(law: Law) -> Self {
        match law.0 {
            Family::Constant { value } => Self::Constant { value },
            Family::Uniform { low, high } => Self::Uniform { low, high },
            Family::Exponential { mean } => Self::Exponential { mean: Some(mean), rate: None },
            Family::Gamma { shape, rate, .. } => {
                Self::Gamma { shape, rate: Some(rate), scale: None }
            }
            Family::Weibull { shape, scale } => Self::Weibull { shape, scale },
            Family::Lognormal { mu, sigma } => {
                Self::Lognormal { mu: Some(mu), sigma: Some(sigma), mean: None, sd: None }
            }
            Family::Normal { mean, sd } => Self::Normal { mean, sd },
            Family::Triangular { low, mode, high } => Self::Triangular { low, mode, high },
            Family::Poisson { mean, .. } => Self::Poisson { mean },
            Family::Discrete { values, probabilities, .. } => {
                Self::Discrete { values, probabilities }
            }
            Family::Empirical { values, .. } => Self::Empirical { values },
        }
    }
}
