//! The time that a machine takes for a part, repairs included, for several runs at once.
//!
//! Each function is a plain loop over the lanes, which the compiler makes into vector instructions.

use std::array::from_fn;

use smdp_core::Streams;

use super::machine::{Rates, Times, Worker};

pub(super) const LANES: usize = 8;
pub(super) type Lanes<T> = [T; LANES];

pub(super) enum Source<'a> {
    /// With exponential times, the whole time is exactly a mixture of two exponentials.
    Mixture {
        generator: Box<Generator>,
        long_share: u32,
        long_mean: f64,
        short_mean: f64,
    },
    General(Box<Lanes<Worker<'a>>>),
    /// What another source drew, as far as it is not yet used.
    Kept(&'a [Lanes<f64>]),
}

impl<'a> Source<'a> {
    pub(super) fn new(times: &'a Times, streams: Streams) -> Self {
        let Some(Rates { processing, repair, failure }) = times.rates() else {
            return Self::General(Box::new(from_fn(|lane| {
                Worker::new(times, streams.replication(lane as u64))
            })));
        };
        // The two rates are the roots of s² - (μ + r + f) s + μ r.
        let gap = (processing + failure - repair).hypot(2.0 * repair.sqrt() * failure.sqrt());
        let fast = (processing + repair + failure).midpoint(gap);
        let share = if gap > 0.0 { (fast - processing) / gap } else { 0.0 };
        Self::Mixture {
            generator: Box::new(Generator::new(streams)),
            long_share: (share * 2_f64.powi(32)).round() as u32,
            long_mean: fast / processing / repair,
            short_mean: fast.recip(),
        }
    }

    #[inline(always)]
    pub(super) fn fill(&mut self, times: &mut [Lanes<f64>]) {
        match *self {
            Self::Mixture { ref mut generator, long_share, long_mean, short_mean } => {
                let mut draws = [[[0; LANES]; super::departures::BLOCK]; 2];
                generator.fill(draws.as_flattened_mut());
                let [choices, sizes] = draws.each_mut().map(|draws| draws.as_flattened_mut());
                // In a loop of its own this works on twice as many numbers at a time.
                sizes.iter_mut().for_each(|size| *size = exponential(*size).to_bits());
                for ((time, &choice), &size) in
                    times.as_flattened_mut().iter_mut().zip(&*choices).zip(&*sizes)
                {
                    *time = if choice < long_share { long_mean } else { short_mean }
                        * f64::from(f32::from_bits(size));
                }
            }
            Self::Kept(ref mut left) => {
                let block;
                (block, *left) = left.split_at(times.len());
                times.copy_from_slice(block);
            }
            Self::General(ref mut workers) => {
                times.fill_with(|| workers.each_mut().map(Worker::effective_time))
            }
        }
    }
}

/// Blackman and Vigna's xoshiro128+, one in each lane.
pub(super) struct Generator([Lanes<u32>; 4]);

impl Generator {
    fn new(streams: Streams) -> Self {
        let mut stream = streams.stream("lanes");
        Self(from_fn(|_| from_fn(|_| 1 + stream.index(u32::MAX as usize) as u32)))
    }

    #[inline(always)]
    fn fill(&mut self, draws: &mut [Lanes<u32>]) {
        let [mut a, mut b, mut c, mut d] = self.0;
        for draws in draws {
            for (lane, draw) in draws.iter_mut().enumerate() {
                *draw = a[lane].wrapping_add(d[lane]);
                let (third, fourth) = (c[lane] ^ a[lane], d[lane] ^ b[lane]);
                (a[lane], b[lane], c[lane], d[lane]) = (
                    a[lane] ^ fourth,
                    b[lane] ^ third,
                    third ^ b[lane] << 9,
                    fourth.rotate_left(11),
                );
            }
        }
        self.0 = [a, b, c, d];
    }
}

/// -ln u, for the uniform u of these bits, to about seven digits. The library's logarithm takes one
/// number at a time.
#[inline(always)]
fn exponential(bits: u32) -> f32 {
    let scaled = ((bits >> 1) as i32 as f32 + 0.5).to_bits() as i32;
    // As a power of two, times a factor from √½ to √2.
    let power = (scaled - std::f32::consts::FRAC_1_SQRT_2.to_bits() as i32) >> 23;
    let factor = f32::from_bits((scaled - (power << 23)) as u32);
    let ratio = (factor - 1.0) / (factor + 1.0);
    let square = ratio * ratio;
    (31 - power) as f32 * std::f32::consts::LN_2
        - ratio * (2.0 + square * (2.0 / 3.0 + square * (2.0 / 5.0 + square * (2.0 / 7.0))))
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_logarithm_is_the_librarys() {
        for bits in (0..=u32::MAX).step_by(65_537).chain(0..1000) {
            let exact = -((f64::from(bits >> 1) + 0.5) / 2_f64.powi(31)).ln();
            assert!(
                (f64::from(super::exponential(bits)) - exact).abs() < 3e-7 * exact.max(1.0),
                "{bits}"
            );
        }
    }
}
