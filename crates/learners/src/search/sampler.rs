//! Random points of a space.

use serde::{Deserialize, Serialize};
use smdp_core::{Space, Stream, Streams};

use super::scale::Scale;
use crate::error::{Error, require};

/// The random points from which one that meets the constraints is sought.
const ATTEMPTS: usize = 200;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Sampler {
    pub(super) space: Space,
    pub(super) stream: Stream,
    /// A point of the space: each variable's start or else its middle, if that is allowed.
    pub(super) anchor: Vec<f64>,
}

impl Sampler {
    pub(super) fn new(space: &Space, streams: Streams) -> Result<Self, Error> {
        require(!space.variables().is_empty(), "number of variables", 0.0, "at least 1")?;
        let scales = Scale::all(space);
        let middle = |(variable, scale): (&smdp_core::Variable, &Scale)| {
            let (low, high) = scale.designed();
            variable.start.unwrap_or_else(|| scale.relaxed(low.midpoint(high)))
        };
        let middle: Vec<f64> = space.variables().iter().zip(&scales).map(middle).collect();
        let mut stream = Self::stream(streams);
        let random = |_| {
            let point: Vec<_> =
                scales.iter().map(|scale| scale.at_share(stream.uniform())).collect();
            space.nearby(&point)
        };
        let anchor = space.nearby(&middle).or_else(|| (0..ATTEMPTS).find_map(random));
        let anchor = anchor.ok_or_else(|| {
            smdp_core::Error::custom("no point was found that meets all the constraints")
        })?;
        Ok(Self { space: space.clone(), stream, anchor })
    }

    pub(super) fn stream(streams: Streams) -> Stream {
        streams.scope("learner").stream("points")
    }

    /// A point of the space near `point`, or else `fallback`.
    pub(super) fn admit(&self, point: &[f64], fallback: &[f64]) -> Vec<f64> {
        self.space.nearby(point).unwrap_or_else(|| fallback.to_vec())
    }

    /// A Latin hypercube, in which each variable's values are spread evenly.
    pub(super) fn spread(&mut self, scales: &[Scale], count: usize) -> Vec<Vec<f64>> {
        let mut points = vec![Vec::new(); count];
        for scale in scales {
            let mut strata: Vec<usize> = (0..count).collect();
            for point in &mut points {
                let stratum = strata.swap_remove(self.stream.index(strata.len()));
                point.push(scale.at_share((stratum as f64 + self.stream.uniform()) / count as f64));
            }
        }
        points.iter().map(|point| self.admit(point, &self.anchor)).collect()
    }
}

pub(super) fn bounds(space: &Space) -> impl Iterator<Item = (f64, f64)> {
    space.variables().iter().map(|variable| variable.domain.bounds())
}
