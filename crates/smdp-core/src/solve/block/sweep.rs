//! The Bellman sweep: the solvers' inner loop.
//!
//! Each state's result depends on no other's, and every sum is taken in a fixed order without
//! fused multiply-adds. So neither threads nor the processor's vector width change a bit.

use std::hint::select_unpredictable;

use multiversion::multiversion;
use rayon::prelude::*;

use crate::solve::process::Process;
use crate::table::NONE;

/// Below this many outcomes a sweep is quicker on one thread.
const PARALLEL_OUTCOMES: usize = 200_000;
/// Rows of at least this many outcomes are summed in `LANES` interleaved parts.
const LONG_ROW: usize = 24;
const LANES: usize = 8;

/// Sweeps over a process in which `level + relative` is the present guess of the values.
pub(in crate::solve) struct Sweeper<'a> {
    process: Process<'a>,
    /// Whether each pair's row is long and leads to consecutive states, as in inventory models.
    /// It is then a plain dot product. Empty if no row is long.
    consecutive: Vec<bool>,
    longest_row: usize,
}

impl<'a> Sweeper<'a> {
    pub(in crate::solve) fn new(process: Process<'a>) -> Self {
        let rows = process.rows;
        let longest_row =
            rows.pair_start.windows(2).map(|ends| ends[1] - ends[0]).max().unwrap_or(0) as usize;
        let pairs = if longest_row >= LONG_ROW { rows.pair_count() } else { 0 };
        let consecutive =
            (0..pairs).map(|pair| is_long_run(&rows.next[rows.outcome_range(pair)])).collect();
        Self { process, consecutive, longest_row }
    }

    /// A bound on the rounding error of a residual, when no reward, charge or value exceeds `size`.
    pub(in crate::solve) fn rounding(&self, size: f64) -> f64 {
        2.0 * (self.longest_row as f64 + 4.0) * f64::EPSILON * size
    }

    /// Writes each state's greatest residual and its pair; zero and `NONE` if it is terminal.
    /// Given a `tick`, the residuals are compared per unit of clock, which is taken as that at least.
    pub(in crate::solve) fn sweep(
        &self,
        tick: Option<f64>,
        level: f64,
        relative: &[f64],
        residuals: &mut [f64],
        choices: &mut [u32],
    ) {
        match part_size(residuals.len(), self.process.rows.next.len()) {
            None => sweep_part(self, tick, (level, relative), 0, residuals, choices),
            Some(size) => {
                let parts =
                    residuals.par_chunks_mut(size).zip(choices.par_chunks_mut(size)).enumerate();
                parts.for_each(|(part, (residuals, choices))| {
                    sweep_part(self, tick, (level, relative), part * size, residuals, choices)
                });
            }
        }
    }

    /// Backs up each state in turn from the newest values. Gives the largest change, and whether
    /// a choice changed, which it does only for one that is better by `margin`.
    pub(super) fn sweep_in_place(
        &self,
        backwards: bool,
        margin: f64,
        level: f64,
        relative: &mut [f64],
        choices: &mut [u32],
    ) -> (f64, bool) {
        sweep_in_place(self, backwards, margin, level, relative, choices)
    }

    /// The best of a state's pairs by `score`, which sees (pair, backed-up value, clock), with
    /// that value. A terminal state keeps its value.
    #[inline(always)]
    fn best(
        &self,
        state: usize,
        level: f64,
        values: &[f64],
        score: impl Fn(u32, f64, f64) -> f64,
    ) -> (u32, f64) {
        let Process { rows, scale, reward, clock, .. } = self.process;
        let pairs = rows.pairs(state);
        let (reward, clock, ends) =
            (&reward[pairs.clone()], &clock[pairs.clone()], &rows.pair_start[1..][pairs.clone()]);
        let (mut start, mut best, mut best_score) =
            (rows.pair_start[pairs.start] as usize, (NONE, values[state]), f64::NEG_INFINITY);
        for index in 0..reward.len() {
            let (pair, range) = (pairs.start + index, start..ends[index] as usize);
            start = range.end;
            let expected = weighted_sum(
                &rows.next[range.clone()],
                &rows.probability[range],
                || self.consecutive[pair],
                values,
            );
            let value = reward[index] - level * clock[index] + scale * expected;
            let score = score(pair as u32, value, clock[index]);
            (best, best_score) = select_unpredictable(
                score > best_score,
                ((pair as u32, value), score),
                (best, best_score),
            );
        }
        best
    }
}

/// The chosen pairs' rows, side by side. Picking them out of the whole table in every sweep
/// would wait on memory for each.
pub(super) struct ChosenRows<'s, 'a> {
    sweeper: &'s Sweeper<'a>,
    slots: Vec<Slot>,
    next: Vec<u32>,
    probability: Vec<f64>,
}

/// A state's chosen row, in a place that is large enough for any of its rows.
#[derive(Clone, Copy)]
struct Slot {
    pair: u32,
    start: u32,
    end: u32,
    reward: f64,
    clock: f64,
}

impl<'s, 'a> ChosenRows<'s, 'a> {
    pub(super) fn new(sweeper: &'s Sweeper<'a>) -> Self {
        let (rows, mut size) = (sweeper.process.rows, 0);
        let slot = |state| {
            let start = size;
            size += rows
                .pairs(state)
                .map(|pair| rows.outcome_range(pair).len() as u32)
                .max()
                .unwrap_or(0);
            Slot { pair: NONE, start, end: start, reward: 0.0, clock: 0.0 }
        };
        let slots = (0..rows.states()).map(slot).collect();
        Self { sweeper, slots, next: vec![0; size as usize], probability: vec![0.0; size as usize] }
    }

    /// The share of all outcomes that a sweep of these rows may read.
    pub(super) fn share(&self) -> f64 {
        self.next.len() as f64 / self.sweeper.process.rows.next.len().max(1) as f64
    }

    /// Copies the rows of the choices that have changed, and gives their number.
    pub(super) fn follow(&mut self, choices: &[u32]) -> usize {
        let (process, mut changed) = (self.sweeper.process, 0);
        for (slot, &pair) in
            self.slots.iter_mut().zip(choices).filter(|(slot, pair)| slot.pair != **pair)
        {
            let (from, (reward, clock)) =
                (process.rows.outcome_range(pair as usize), process.numbers(pair as usize));
            *slot = Slot {
                pair,
                start: slot.start,
                end: slot.start + from.len() as u32,
                reward,
                clock,
            };
            self.next[slot.start as usize..slot.end as usize]
                .copy_from_slice(&process.rows.next[from.clone()]);
            self.probability[slot.start as usize..slot.end as usize]
                .copy_from_slice(&process.rows.probability[from]);
            changed += 1;
        }
        changed
    }

    pub(super) fn sweep(&self, level: f64, relative: &[f64], residuals: &mut [f64]) {
        match part_size(residuals.len(), self.next.len()) {
            None => sweep_chosen(self, level, relative, 0, residuals),
            Some(size) => {
                residuals.par_chunks_mut(size).enumerate().for_each(|(part, residuals)| {
                    sweep_chosen(self, level, relative, part * size, residuals)
                })
            }
        }
    }

    /// Gives the largest change.
    pub(super) fn sweep_in_place(&self, backwards: bool, level: f64, relative: &mut [f64]) -> f64 {
        sweep_chosen_in_place(self, backwards, level, relative)
    }

    #[inline(always)]
    fn backup(&self, slot: &Slot, level: f64, values: &[f64]) -> f64 {
        let range = slot.start as usize..slot.end as usize;
        let expected = weighted_sum(
            &self.next[range.clone()],
            &self.probability[range],
            || self.sweeper.consecutive[slot.pair as usize],
            values,
        );
        slot.reward - level * slot.clock + self.sweeper.process.scale * expected
    }
}

/// How many states each thread takes at a time, if threads are worth it.
fn part_size(states: usize, outcomes: usize) -> Option<usize> {
    let threads = if outcomes < PARALLEL_OUTCOMES { 1 } else { rayon::current_num_threads() };
    (threads > 1).then(|| states.div_ceil(8 * threads))
}

#[multiversion(targets("x86_64+avx2"))]
fn is_long_run(next: &[u32]) -> bool {
    next.len() >= LONG_ROW
        && next[next.len() - 1].wrapping_sub(next[0]) as usize == next.len() - 1
        && {
            (next[0]..)
                .zip(next)
                .fold(0, |differences, (expected, &state)| differences | (expected ^ state))
                == 0
        }
}

#[inline(always)]
fn weighted_sum(
    next: &[u32],
    weights: &[f64],
    is_consecutive: impl Fn() -> bool,
    values: &[f64],
) -> f64 {
    if next.len() < LONG_ROW {
        let mut sum = 0.0;
        for index in 0..next.len().min(weights.len()) {
            sum += weights[index] * values[next[index] as usize];
        }
        sum
    } else if is_consecutive() {
        lane_sum(weights, &values[next[0] as usize..][..next.len()], |value| value)
    } else {
        lane_sum(weights, next, |next| values[next as usize])
    }
}

#[inline(always)]
fn lane_sum<T: Copy>(weights: &[f64], items: &[T], value: impl Fn(T) -> f64) -> f64 {
    let ((weight_lanes, weight_rest), (item_lanes, item_rest)) =
        (weights.as_chunks::<LANES>(), items.as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (weights, items) in weight_lanes.iter().zip(item_lanes) {
        (0..LANES).for_each(|lane| sums[lane] += weights[lane] * value(items[lane]));
    }
    weight_rest
        .iter()
        .zip(item_rest)
        .fold(sums.iter().sum(), |sum, (weight, &item)| sum + weight * value(item))
}

#[multiversion(targets("x86_64+avx2"))]
fn sweep_part(
    sweeper: &Sweeper<'_>,
    tick: Option<f64>,
    guess: (f64, &[f64]),
    first: usize,
    residuals: &mut [f64],
    choices: &mut [u32],
) {
    let (level, relative) = guess;
    for (state, (residual, choice)) in (first..).zip(residuals.iter_mut().zip(choices)) {
        let here = relative[state];
        let (pair, value) = match tick {
            None => sweeper.best(state, level, relative, |_, value, _| value),
            Some(tick) => sweeper
                .best(state, level, relative, |_, value, clock| (value - here) / clock.max(tick)),
        };
        (*residual, *choice) = (value - here, pair);
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn sweep_chosen(
    rows: &ChosenRows<'_, '_>,
    level: f64,
    relative: &[f64],
    first: usize,
    residuals: &mut [f64],
) {
    for (residual, (slot, value)) in
        residuals.iter_mut().zip(rows.slots[first..].iter().zip(&relative[first..]))
    {
        *residual = rows.backup(slot, level, relative) - value;
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn sweep_in_place(
    sweeper: &Sweeper<'_>,
    backwards: bool,
    margin: f64,
    level: f64,
    relative: &mut [f64],
    choices: &mut [u32],
) -> (f64, bool) {
    let (mut largest, mut changed) = (0.0, false);
    for turn in 0..relative.len() {
        let state = if backwards { relative.len() - 1 - turn } else { turn };
        let present = choices[state];
        let (best, best_value) = sweeper.best(state, level, relative, |pair, value, _| {
            if pair == present { value + margin } else { value }
        });
        // Only values that have overflowed leave no pair best.
        let best = if best == NONE { present } else { best };
        let change = (best_value - relative[state]).abs();
        (largest, changed) =
            (if change > largest { change } else { largest }, changed | (best != present));
        (relative[state], choices[state]) = (best_value, best);
    }
    (largest, changed)
}

#[multiversion(targets("x86_64+avx2"))]
fn sweep_chosen_in_place(
    rows: &ChosenRows<'_, '_>,
    backwards: bool,
    level: f64,
    relative: &mut [f64],
) -> f64 {
    let mut largest = 0.0;
    for turn in 0..relative.len() {
        let state = if backwards { relative.len() - 1 - turn } else { turn };
        let value = rows.backup(&rows.slots[state], level, relative);
        let change = (value - std::mem::replace(&mut relative[state], value)).abs();
        largest = if change > largest { change } else { largest };
    }
    largest
}
