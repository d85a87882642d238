//! Cycles that use no clock. The blocks need every such cycle to lose reward.
//!
//! One that gains reward makes values infinite. One that breaks even lets the process move freely
//! among its states, which are therefore merged into one.

use super::{Answer, Cutter};
use crate::solve::process::{Form, Piece, Process};
use crate::solve::{Control, Failure, block};
use crate::structure::{Arrivals, EndComponents, Groups};
use crate::table::{NONE, Rows};

/// A cycle breaks even if its mean reward is below this share of its rewards' size.
const BREAK_EVEN: f64 = 1e-12;

pub(super) struct FreeLoops {
    /// The states of the end components in which reward can be gained without limit, each with a
    /// pair of a policy that does so.
    pub(super) gaining: Vec<(usize, u32)>,
    /// What it is worth to be in a state rather than elsewhere in its loop.
    potential: Vec<f64>,
    /// The end components of the pairs that, with the potential, neither gain nor lose.
    even: Option<EndComponents>,
}

impl FreeLoops {
    pub(super) fn of(
        process: Process<'_>,
        allowed: impl Fn(usize) -> bool,
        control: &Control<'_>,
    ) -> Result<Self, Failure> {
        let mut loops = Self { gaining: Vec::new(), potential: Vec::new(), even: None };
        if !process.clock.contains(&0.0) {
            return Ok(loops);
        }
        let rows = process.rows;
        let clockless = EndComponents::of(rows, |pair| process.clock[pair] == 0.0 && allowed(pair));
        if clockless.groups.len() == 0 {
            return Ok(loops);
        }
        loops.potential = vec![0.0; rows.states()];
        let (mut even, steps) = (vec![false; rows.pair_count()], vec![1.0; rows.pair_count()]);
        let mut cutter = Cutter::new(Process { form: Form::Lasting, clock: &steps, ..process });
        for members in clockless.groups.iter() {
            let pairs = || {
                members
                    .iter()
                    .flat_map(|&state| {
                        rows.pairs(state as usize).map(move |pair| (state as usize, pair))
                    })
                    .filter(|&(_, pair)| clockless.inner[pair])
            };
            if pairs().all(|(_, pair)| process.reward[pair] <= 0.0) {
                pairs().for_each(|(_, pair)| even[pair] = process.reward[pair] == 0.0);
                continue;
            }
            let (states, whole) = (cutter.order(members), cutter.process);
            let piece = cutter.cut(&states, |_| 0.0, |pair| clockless.inner[pair]);
            let block = piece.as_ref().map_or(whole, Piece::process);
            let noise = BREAK_EVEN * block::largest_magnitude(block.reward);
            let only_gains = block.reward.iter().all(|&reward| reward >= 0.0);
            let solved = block::solve(block, noise, false, &mut control.aside(&mut |_| true))?;
            if only_gains || solved.gain().value > noise {
                let outer = |&choice: &u32| {
                    piece.as_ref().map_or(choice, |piece| piece.origin[choice as usize].1)
                };
                loops.gaining.extend(
                    states
                        .iter()
                        .map(|&state| state as usize)
                        .zip(solved.guess.choices.iter().map(outer)),
                );
            } else if solved.gain().value >= -noise {
                states
                    .iter()
                    .zip(&solved.guess.relative)
                    .for_each(|(&state, &bias)| loops.potential[state as usize] = bias);
                let slack =
                    8.0 * (noise + BREAK_EVEN * block::largest_magnitude(&solved.guess.relative));
                pairs().for_each(|(state, pair)| {
                    even[pair] = process.reward[pair] + process.drift(state, pair, &loops.potential)
                        >= -slack
                });
            }
        }
        loops.even =
            Some(EndComponents::of(rows, |pair| even[pair])).filter(|even| even.groups.len() > 0);
        Ok(loops)
    }

    /// For criteria in which time must pass: no cycle may gain in no time, and no state be cut
    /// off from time.
    pub(super) fn refusing_timeless(
        process: Process<'_>,
        control: &Control<'_>,
    ) -> Result<Self, Failure> {
        let loops = Self::of(process, |_| true, control)?;
        if let Some(&(state, _)) = loops.gaining.iter().max_by(|a, b| {
            process.reward[a.1 as usize]
                .total_cmp(&process.reward[b.1 as usize])
                .then(b.0.cmp(&a.0))
        }) {
            return Err(Failure::TimelessGain { state });
        }
        if !loops.potential.is_empty() {
            let has_time = |state| {
                process.rows.pairs(state).is_empty()
                    || process.rows.pairs(state).any(|pair| process.clock[pair] > 0.0)
            };
            let mut reaches: Vec<bool> = (0..process.states()).map(has_time).collect();
            Arrivals::of(process.rows).steer(
                &mut reaches,
                |_| true,
                &mut vec![NONE; process.states()],
            );
            if let Some(state) = reaches.iter().position(|&reaches| !reaches) {
                return Err(Failure::TimelessTrap { state });
            }
        }
        Ok(loops)
    }

    /// Solves the `allowed` pairs with each even loop merged, and spreads the answer over its states.
    pub(super) fn solve_merged(
        self,
        process: Process<'_>,
        allowed: impl Fn(usize) -> bool,
        solve: impl FnOnce(Process<'_>) -> Result<Answer, Failure>,
    ) -> Result<Answer, Failure> {
        let (rows, states) = (process.rows, process.states());
        if self.even.is_none() && (0..rows.pair_count()).all(&allowed) {
            return solve(process);
        }
        let EndComponents { groups, inner } = self.even.unwrap_or_else(|| EndComponents {
            groups: Groups::new(),
            inner: vec![false; rows.pair_count()],
        });
        let (in_loop, mut potential) = (groups.membership(states), self.potential);
        potential.resize(states, 0.0);
        potential
            .iter_mut()
            .zip(&in_loop)
            .filter(|&(_, &group)| group == NONE)
            .for_each(|(potential, _)| *potential = 0.0);
        let nodes = groups.with_singletons(states);
        let node_of = nodes.membership(states);
        let piece = process.project(
            nodes.iter(),
            &node_of,
            |_| 0.0,
            |state, pair| {
                let goes_nowhere = process.clock[pair] == 0.0
                    && rows.outcomes(pair).all(|(next, _)| node_of[next] == node_of[state]);
                (allowed(pair) && !goes_nowhere).then(|| {
                    (
                        process.reward[pair] + process.drift(state, pair, &potential),
                        process.clock[pair],
                    )
                })
            },
        );
        let merged = solve(piece.process())?;

        let node = |state: usize| node_of[state] as usize;
        let value = |state| {
            merged.values[node(state)].shifted(if process.form == Form::Leaking {
                potential[state]
            } else {
                0.0
            })
        };
        let bias = merged
            .bias
            .as_ref()
            .map(|bias| (0..states).map(|state| bias[node(state)] + potential[state]).collect());
        let mut answer =
            Answer { values: (0..states).map(value).collect(), choices: vec![NONE; states], bias };
        piece.lift(&merged.choices, &mut answer.choices);
        steer_to_choosers(rows, &inner, &mut answer.choices);
        Ok(answer)
    }
}

/// One member of each merged group has the group's choice. The others walk to it by `inner` pairs.
pub(super) fn steer_to_choosers(rows: &Rows, inner: &[bool], choices: &mut [u32]) {
    if (0..rows.states())
        .any(|state| choices[state] == NONE && rows.pairs(state).any(|pair| inner[pair]))
    {
        let mut reached: Vec<bool> = choices.iter().map(|&choice| choice != NONE).collect();
        Arrivals::of(rows).steer(&mut reached, |pair| inner[pair], choices);
    }
}
