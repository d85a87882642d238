//! From wished throughputs to a feasible allocation.

use super::outlook::Stage;
use crate::{Decision, Fab, State};

/// The next period's tools, as they are given out.
pub(super) struct Allocator<'a> {
    pub(super) fab: &'a Fab,
    pub(super) stage: &'a Stage,
    state: &'a State,
    decision: Decision,
    /// For each tool type, what is not yet given out.
    pub(super) free: Vec<f64>,
}

impl<'a> Allocator<'a> {
    /// `decision` has the purchases.
    pub(super) fn new(
        fab: &'a Fab,
        state: &'a State,
        stage: &'a Stage,
        mut decision: Decision,
    ) -> Self {
        decision.allocation.fill(0.0);
        let free =
            (0..fab.tools().len()).map(|tool| fab.allocatable(state, &decision, tool)).collect();
        Self { fab, stage, state, decision, free }
    }

    /// What `throughputs` take of a tool type.
    pub(super) fn load(&self, tool: usize, throughputs: &[f64]) -> f64 {
        self.fab.jobs_of_tool[tool]
            .iter()
            .map(|&job| self.stage.usage[job] * throughputs[self.fab.jobs()[job].product])
            .sum()
    }

    /// Raises all products together by their `wishes`. When a tool runs out, its products stop, and
    /// the others go on.
    pub(super) fn raise_together(&mut self, mut wishes: Vec<f64>) {
        let (jobs, usage) = (self.fab.jobs(), &self.stage.usage);
        let (mut loads, mut granted) = (vec![0.0; self.free.len()], vec![0.0; wishes.len()]);
        loop {
            let (mut share, mut scarcest) = (1.0, None);
            for (tool, load) in loads.iter_mut().enumerate() {
                *load = self.load(tool, &wishes);
                if share * *load > self.free[tool] {
                    (share, scarcest) = (self.free[tool] / *load, Some(tool));
                }
            }
            self.free
                .iter_mut()
                .zip(&loads)
                .for_each(|(free, load)| *free = (*free - share * load).max(0.0));
            for (granted, wish) in granted.iter_mut().zip(&mut wishes) {
                (*granted, *wish) = (*granted + share * *wish, (1.0 - share) * *wish);
            }
            let Some(tool) = scarcest else { break };
            self.fab.jobs_of_tool[tool]
                .iter()
                .filter(|&&job| usage[job] > 0.0)
                .for_each(|&job| wishes[jobs[job].product] = 0.0);
        }
        for ((capacity, job), usage) in self.decision.allocation.iter_mut().zip(jobs).zip(usage) {
            *capacity += usage * granted[job.product];
        }
    }

    /// Leaves idle capacity where it is, if it is soon needed again and is free until then.
    pub(super) fn finish(mut self) -> Decision {
        for (job, &worth_keeping) in
            self.stage.worth_keeping.iter().enumerate().filter(|(_, tools)| **tools > 0.0)
        {
            let (capacity, free) =
                (&mut self.decision.allocation[job], &mut self.free[self.fab.jobs()[job].tool]);
            let kept =
                (worth_keeping.min(self.state.allocation[job]) - *capacity).max(0.0).min(*free);
            (*capacity, *free) = (*capacity + kept, *free - kept);
        }
        self.decision
    }
}
