//! A fixed set of named timers.

use std::marker::PhantomData;

use serde::{Deserialize, Serialize};

use super::{Clock, TimeError};

/// One timer for each of `N` names: the fastest event list for a model that has at most one
/// pending event of each kind. Timers fire in order of time, and equal times in the order they
/// were set, exactly as in a [`Calendar`](crate::Calendar).
///
/// ```
/// use des_kernel::{TimerNames, Timers};
///
/// #[derive(Clone, Copy, Debug, PartialEq)]
/// enum Event { Arrival, Departure }
///
/// impl TimerNames<2> for Event {
///     const ALL: [Self; 2] = [Self::Arrival, Self::Departure];
/// }
///
/// let mut timers = Timers::new();
/// timers.set_after(Event::Arrival, 3.0)?;
/// timers.set_after(Event::Departure, 1.0)?;
/// assert_eq!((timers.pop(), timers.now()), (Some(Event::Departure), 1.0));
/// # Ok::<(), des_kernel::TimeError>(())
/// ```
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(try_from = "SavedTimers", into = "SavedTimers", bound = "K: TimerNames<N>")]
pub struct Timers<K, const N: usize> {
    clock: Clock,
    /// The bits of each due time, which order as the times do.
    due: [u64; N],
    /// When each timer was set, counted in calls.
    order: [u64; N],
    calls: u64,
    names: PhantomData<K>,
}

/// The names of a set of [`Timers`], usually an enum.
pub trait TimerNames<const N: usize>: Copy + PartialEq {
    /// Every name, once. Using a name that is left out is a bug, and panics.
    const ALL: [Self; N];
}

const IDLE: u64 = u64::MAX;

impl<K: TimerNames<N>, const N: usize> Timers<K, N> {
    /// Idle timers, with the clock at zero.
    pub fn new() -> Self {
        Self {
            clock: Clock::default(),
            due: [IDLE; N],
            order: [0; N],
            calls: 0,
            names: PhantomData,
        }
    }

    /// The time of the last timer to fire, or the limit that [`pop_until`](Self::pop_until) reached.
    #[inline]
    pub fn now(&self) -> f64 {
        self.clock.now
    }

    /// Sets a timer to fire at `time`, in place of any earlier setting.
    ///
    /// # Errors
    /// If `time` is NaN, infinite or past.
    #[inline]
    pub fn set_at(&mut self, name: K, time: f64) -> Result<(), TimeError> {
        self.clock.at(time).map(|time| self.set(name, time))
    }

    /// Sets a timer to fire `delay` from now, in place of any earlier setting.
    ///
    /// # Errors
    /// If `delay` is NaN, infinite or negative.
    #[inline]
    pub fn set_after(&mut self, name: K, delay: f64) -> Result<(), TimeError> {
        self.clock.after(delay).map(|time| self.set(name, time))
    }

    /// Stops a timer, and tells whether it was running.
    #[inline]
    pub fn cancel(&mut self, name: K) -> bool {
        std::mem::replace(&mut self.due[Self::index(name)], IDLE) != IDLE
    }

    /// When a timer will fire, if it is running.
    #[inline]
    pub fn due(&self, name: K) -> Option<f64> {
        let due = self.due[Self::index(name)];
        (due != IDLE).then(|| f64::from_bits(due))
    }

    /// Moves the clock to the next timer and fires it. `None` if all are idle.
    #[inline]
    pub fn pop(&mut self) -> Option<K> {
        self.pop_before(IDLE)
    }

    /// Fires the next timer if it is due at or before `limit`. Otherwise moves the clock to `limit`.
    ///
    /// # Errors
    /// If `limit` is NaN, infinite or past.
    #[inline]
    pub fn pop_until(&mut self, limit: f64) -> Result<Option<K>, TimeError> {
        let limit = self.clock.at(limit)?;
        let fired = self.pop_before(limit.to_bits() + 1);
        if fired.is_none() {
            self.clock.now = limit;
        }
        Ok(fired)
    }

    #[inline]
    fn pop_before(&mut self, bound: u64) -> Option<K> {
        let key = |index: usize| u128::from(self.due[index]) << 64 | u128::from(self.order[index]);
        let first = (0..N).min_by_key(|&index| key(index))?;
        if self.due[first] >= bound {
            return None;
        }
        self.clock.now = f64::from_bits(std::mem::replace(&mut self.due[first], IDLE));
        Some(K::ALL[first])
    }

    #[inline]
    fn set(&mut self, name: K, time: f64) {
        let index = Self::index(name);
        self.due[index] = time.to_bits();
        self.order[index] = self.calls;
        self.calls += 1;
    }

    /// The search folds to a constant wherever `name` is one.
    #[inline]
    fn index(name: K) -> usize {
        K::ALL.iter().position(|known| *known == name).expect("`TimerNames::ALL` lists every name")
    }
}

impl<K: TimerNames<N>, const N: usize> Default for Timers<K, N> {
    fn default() -> Self {
        Self::new()
    }
}

/// The stored form: running timers as (position in `ALL`, due time), in the order they were set.
#[derive(Serialize, Deserialize)]
struct SavedTimers {
    now: Clock,
    running: Vec<(usize, f64)>,
}

impl<K, const N: usize> From<Timers<K, N>> for SavedTimers {
    fn from(timers: Timers<K, N>) -> Self {
        let mut running: Vec<_> = (0..N)
            .filter(|&index| timers.due[index] != IDLE)
            .map(|index| (index, f64::from_bits(timers.due[index])))
            .collect();
        running.sort_by_key(|&(index, _)| timers.order[index]);
        Self { now: timers.clock, running }
    }
}

impl<K: TimerNames<N>, const N: usize> TryFrom<SavedTimers> for Timers<K, N> {
    type Error = String;

    fn try_from(saved: SavedTimers) -> Result<Self, String> {
        let mut timers = Self { clock: saved.now, ..Self::new() };
        for (index, time) in saved.running {
            let name = *K::ALL.get(index).ok_or_else(|| format!("there is no timer {index}"))?;
            timers.set_at(name, time).map_err(|error| format!("timer {index}: {error}"))?;
        }
        Ok(timers)
    }
}
