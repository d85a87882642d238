//! Long-run reward per unit of time, with a gain for each state.
//!
//! Every policy ends in a maximal end component, within which the best gain is one number. What
//! is left is where to end: a leaking problem, in which staying in a component pays its gain once.

use super::free_loops::{FreeLoops, steer_to_choosers};
use super::leaking::solve_leaking;
use super::{Answer, Cutter, lift};
use crate::solve::process::{Form, Piece, Process};
use crate::solve::{Bounded, Control, Failure, block};
use crate::structure::{EndComponents, Groups};
use crate::table::{NONE, Rows};

/// `rows` has no terminal state.
pub(in crate::solve) fn average(rows: &Rows, control: &mut Control<'_>) -> Result<Answer, Failure> {
    let process = Process::new(Form::Lasting, rows);
    if let Some(solved) = block::try_sweeps(process, control)? {
        return Ok(Answer {
            values: vec![solved.gain(); rows.states()],
            choices: solved.guess.choices,
            bias: Some(solved.guess.relative),
        });
    }
    FreeLoops::refusing_timeless(process, control)?.solve_merged(
        process,
        |_| true,
        |merged| Components::new(merged).solve(control),
    )
}

struct Components<'a> {
    process: Process<'a>,
    ends: EndComponents,
    /// Each component's best gain, once it is known.
    gains: Vec<Option<Bounded>>,
    /// The choices and the bias that give those gains.
    choices: Vec<u32>,
    bias: Vec<f64>,
}

impl<'a> Components<'a> {
    fn new(process: Process<'a>) -> Self {
        let (ends, states) = (EndComponents::of(process.rows, |_| true), process.states());
        Self {
            process,
            gains: vec![None; ends.groups.len()],
            ends,
            choices: vec![NONE; states],
            bias: vec![0.0; states],
        }
    }

    fn solve(mut self, control: &mut Control<'_>) -> Result<Answer, Failure> {
        let (states, single) = (self.process.states(), self.ends.groups.len() == 1);
        let tolerance = control.tolerance / if single { 1.0 } else { 2.0 };
        let closed: Vec<bool> = self
            .ends
            .groups
            .iter()
            .map(|members| pairs_of(self.process.rows, members).all(|pair| self.ends.inner[pair]))
            .collect();
        self.solve_blocks(|index, _| closed[index] || single, tolerance, control)?;
        if let (true, Some(gain)) = (single, self.gains[0]) {
            let mut answer = Answer::filled(states, gain);
            answer.choices.clone_from(&self.choices);
            return self.with_bias(answer, true, control);
        }

        // A component that can be left is solved only if staying might beat the best way out.
        let nodes = self.ends.groups.clone().with_singletons(states);
        let (mut piece, mut ending) = self.choose_where_to_end(&nodes, tolerance, control)?;
        if self.solve_blocks(
            |index, best_rate| !closed[index] && best_rate > ending.values[index].lower,
            tolerance,
            control,
        )? {
            (piece, ending) = self.choose_where_to_end(&nodes, tolerance, control)?;
        }
        let error = self
            .gains
            .iter()
            .flatten()
            .map(|gain| (gain.value - gain.lower, gain.upper - gain.value));
        let (below, above) = error
            .fold((0.0, 0.0), |most: (f64, f64), error| (most.0.max(error.0), most.1.max(error.1)));
        let values = nodes
            .membership(states)
            .into_iter()
            .map(|node| ending.values[node as usize].widened(below, above))
            .collect();

        let mut answer = Answer { values, choices: vec![NONE; states], bias: None };
        piece.lift(&ending.choices, &mut answer.choices);
        let mut all_stay = true;
        for (members, &choice) in self.ends.groups.iter().zip(&ending.choices) {
            let stays = self.ends.inner[piece.origin[choice as usize].1 as usize];
            all_stay &= stays;
            members
                .iter()
                .filter(|_| stays)
                .for_each(|&state| answer.choices[state as usize] = self.choices[state as usize]);
        }
        steer_to_choosers(self.process.rows, &self.ends.inner, &mut answer.choices);
        if all_stay { self.with_bias(answer, false, control) } else { Ok(answer) }
    }

    /// Solves the components in which time can pass and that are `wanted`, given their index and
    /// an upper bound on their gain. Tells whether there were any.
    fn solve_blocks(
        &mut self,
        wanted: impl Fn(usize, f64) -> bool,
        tolerance: f64,
        control: &mut Control<'_>,
    ) -> Result<bool, Failure> {
        let (process, inner, swept) = (self.process, &self.ends.inner, control.iterations > 0);
        let (mut cutter, mut any) = (Cutter::new(process), false);
        for (index, members) in self.ends.groups.iter().enumerate() {
            let own = || pairs_of(process.rows, members).filter(|&pair| inner[pair]);
            let best_rate = own()
                .map(|pair| process.reward[pair] / process.clock[pair])
                .fold(f64::NEG_INFINITY, f64::max);
            if !(own().any(|pair| process.clock[pair] > 0.0) && wanted(index, best_rate)) {
                continue;
            }
            any = true;
            if let (&[state], Some(pair)) = (
                members,
                own().find(|&pair| process.reward[pair] / process.clock[pair] == best_rate),
            ) {
                self.gains[index] =
                    Some(Bounded::within(best_rate, 2.0 * f64::EPSILON * best_rate));
                self.choices[state as usize] = pair as u32;
                continue;
            }
            let states = cutter.order(members);
            let piece = cutter.cut(&states, |_| 0.0, |pair| inner[pair]);
            let swept = swept && 2 * states.len() > process.states();
            let solved = block::solve(
                piece.as_ref().map_or(process, Piece::process),
                tolerance,
                swept,
                control,
            )?;
            self.gains[index] = Some(solved.gain());
            states
                .iter()
                .zip(&solved.guess.relative)
                .for_each(|(&state, &bias)| self.bias[state as usize] = bias);
            lift(piece.as_ref(), &solved.guess.choices, &mut self.choices);
        }
        Ok(any)
    }

    /// Each solved component's first inner pair stands for staying in it.
    fn choose_where_to_end(
        &self,
        nodes: &Groups,
        tolerance: f64,
        control: &mut Control<'_>,
    ) -> Result<(Piece, Answer), Failure> {
        let (node_of, mut offers) = (nodes.membership(self.process.states()), self.gains.clone());
        let piece = Process { form: Form::Leaking, ..self.process }.project(
            nodes.iter(),
            &node_of,
            |_| 0.0,
            |state, pair| match self.ends.inner[pair] {
                true => offers[node_of[state] as usize].take().map(|gain| (gain.value, 1.0)),
                false => Some((0.0, 0.0)),
            },
        );
        let ending = solve_leaking(piece.process(), tolerance, false, control)?;
        Ok((piece, ending))
    }

    /// Adds the bias, for a policy that stays in every component. If all gains are one, any
    /// action is optimal outside the components, and `free` picks those of the greatest bias.
    fn with_bias(
        mut self,
        mut answer: Answer,
        free: bool,
        control: &Control<'_>,
    ) -> Result<Answer, Failure> {
        let (process, component) =
            (self.process, self.ends.groups.membership(self.process.states()));
        let transient: Vec<u32> = (0..process.states() as u32)
            .filter(|&state| component[state as usize] == NONE)
            .collect();
        let mut node_of = vec![NONE; process.states()];
        (0..).zip(&transient).for_each(|(node, &state)| node_of[state as usize] = node);
        let piece = Process { form: Form::Leaking, ..process }.project(
            transient.chunks(1),
            &node_of,
            |state| self.bias[state],
            |state, pair| {
                (free || answer.choices[state] == pair as u32).then(|| {
                    (process.reward[pair] - answer.values[state].value * process.clock[pair], 0.0)
                })
            },
        );
        let tolerance = control.tolerance * block::largest_magnitude(process.clock);
        let passage =
            solve_leaking(piece.process(), tolerance, false, &mut control.aside(&mut |_| true))?;
        transient
            .iter()
            .zip(&passage.values)
            .for_each(|(&state, bias)| self.bias[state as usize] = bias.value);
        piece.lift(&passage.choices, &mut answer.choices);
        Ok(Answer { bias: Some(self.bias), ..answer })
    }
}

fn pairs_of(rows: &Rows, members: &[u32]) -> impl Iterator<Item = usize> {
    members.iter().flat_map(|&state| rows.pairs(state as usize))
}
