//! One run, from its seed to its end.

use super::Plan;
use super::adversary::Adversary;
use crate::execution::{Execution, Step, Violation};
use crate::machine::{Machine, Status};
use crate::rng::Rng;
use regc_compiler::Ending;
use regc_compiler::ir::AccessKind;
use smallvec::SmallVec;
use std::sync::atomic::Ordering;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum End {
    Finished,
    OutOfSteps,
    Interrupted,
    Violated(Violation),
}

pub(super) struct Runner<'a, 'e, A> {
    plan: &'a Plan<'a>,
    pub machine: Machine<'e>,
    adversary: A,
    has_immediate_snapshots: bool,
    inputs: Vec<i64>,
    /// Neither ended nor crashed, in order of id.
    live: Vec<u16>,
    /// How many of them have not decided.
    waiting: usize,
    pub tallies: Vec<Tally>,
    pub steps: u64,
    /// Filled in if it is there.
    pub record: Option<Execution>,
}

#[derive(Clone, Copy)]
pub(super) struct Tally {
    pub steps: u64,
    /// The lesser of the next two.
    alarm: u64,
    crashes_at: u64,
    over_budget_at: u64,
    is_waiting: bool,
    pub crashed: bool,
}

impl<'a, 'e, A: Adversary> Runner<'a, 'e, A> {
    pub fn new(plan: &'a Plan<'a>, mut machine: Machine<'e>, adversary: A) -> Self {
        let program = machine.program;
        let points = program.roles.iter().flat_map(|role| role.routine.points.values());
        let has_immediate_snapshots =
            points.filter_map(|point| point.access).any(|access| access.kind == AccessKind::ImmediateWrite);
        machine.choices.forgetful = true;
        let (inputs, live, tallies) = (crate::inputs::first(program), Vec::new(), Vec::new());
        Self {
            plan,
            machine,
            adversary,
            has_immediate_snapshots,
            inputs,
            live,
            waiting: 0,
            tallies,
            steps: 0,
            record: None,
        }
    }

    pub fn run(&mut self, stream: u64) -> End {
        let mut rng = Rng::new(self.plan.seed, stream);
        self.steps = 0;
        let end = self.begin(&mut rng).and_then(|()| self.schedule(&mut rng)).unwrap_or_else(End::Violated);
        if let Some(record) = &mut self.record {
            record.crashed =
                (0..self.tallies.len()).filter(|&process| self.tallies[process].crashed).collect();
        }
        end
    }

    fn begin(&mut self, rng: &mut Rng) -> Result<(), Violation> {
        let processes = self.machine.program.processes;
        self.plan.sampler.reset(&mut self.machine, &mut self.inputs, rng);
        self.machine.choices.rng = Some(Rng::from_draw(rng));
        self.machine.choices.forgetful = self.record.is_none();
        self.machine.choices.script(&[]);
        self.live.clear();
        self.live.extend(0..processes as u16);
        self.waiting = processes;
        self.tallies.clone_from(&self.plan.tallies);
        self.adversary.begin(processes, rng);
        let started = self.machine.unmet_requirement().and_then(|_| self.machine.start());
        if let Some(record) = &mut self.record {
            *record = Execution {
                inputs: self.inputs.clone(),
                initial_choices: self.machine.choices.values(),
                ..Execution::default()
            };
        }
        started?;
        if self.plan.crashes > 0 && rng.coin() {
            self.plan_crashes(rng)?;
        }
        Ok(())
    }

    /// Picks who crashes, and after how many steps of its own.
    fn plan_crashes(&mut self, rng: &mut Rng) -> Result<(), Violation> {
        let (processes, mut left) = (self.tallies.len(), 1 + rng.index(self.plan.crashes));
        for process in 0..processes {
            if rng.index(processes - process) < left {
                left -= 1;
                self.tallies[process].crashes_at = rng.up_to(self.plan.horizon.process);
                self.attend(process)?;
            }
        }
        Ok(())
    }

    fn schedule(&mut self, rng: &mut Rng) -> Result<End, Violation> {
        let is_plain = !self.has_immediate_snapshots && self.record.is_none();
        let mut limit = self.plan.idle_steps.min(self.plan.max_steps);
        while self.waiting > 0 {
            if self.steps >= limit {
                let program = self.machine.program;
                let owes = |&process: &u16| {
                    self.tallies[usize::from(process)].is_waiting
                        && program.role(process.into()).ending != Ending::Never
                };
                match self.live.iter().any(owes) {
                    false => break,
                    true if self.steps >= self.plan.max_steps => return Ok(End::OutOfSteps),
                    true => limit = self.steps.saturating_mul(2).min(self.plan.max_steps),
                }
            }
            if self.plan.interrupt.load(Ordering::Relaxed) {
                return Ok(End::Interrupted);
            }
            let picked = self.adversary.pick(&self.live, &self.machine, rng);
            self.steps += 1;
            if is_plain {
                let settled = self.machine.plain_step(picked.into())?;
                let tally = &mut self.tallies[usize::from(picked)];
                tally.steps += 1;
                if settled | (tally.steps >= tally.alarm) {
                    self.attend(picked.into())?;
                }
            } else {
                self.general_step(picked, rng)?;
            }
        }
        Ok(End::Finished)
    }

    #[inline(never)]
    fn general_step(&mut self, picked: u16, rng: &mut Rng) -> Result<(), Violation> {
        let processes: SmallVec<_> = match self.machine.immediate_array(picked.into()) {
            None => [picked].into_iter().collect(),
            array => {
                let mut joins = |other: u16| {
                    self.machine.immediate_array(other.into()) == array && self.adversary.joins(other, rng)
                };
                self.live.iter().copied().filter(|&other| other == picked || joins(other)).collect()
            }
        };
        self.machine.choices.script(&[]);
        let stepped = self.machine.step(&processes);
        if let Some(record) = &mut self.record {
            record.steps.push(Step { processes: processes.clone(), choices: self.machine.choices.values() });
        }
        stepped?;
        processes.into_iter().map(usize::from).try_for_each(|process| {
            self.tallies[process].steps += 1;
            self.attend(process)
        })
    }

    /// Sees whether a process has overrun its budget, decided, ended or come to its crash.
    #[inline]
    fn attend(&mut self, process: usize) -> Result<(), Violation> {
        let (tally, status) = (&mut self.tallies[process], self.machine.status(process));
        if tally.steps >= tally.over_budget_at {
            return Err(Violation::Steps { process });
        }
        tally.crashed = status != Status::Ended && tally.steps >= tally.crashes_at;
        if tally.is_waiting && (tally.crashed || status != Status::Running) {
            (tally.is_waiting, tally.over_budget_at) = (false, u64::MAX);
            self.waiting -= 1;
        }
        tally.alarm = tally.crashes_at.min(tally.over_budget_at);
        if tally.crashed || status == Status::Ended {
            let mut kept = 0;
            for index in 0..self.live.len() {
                self.live[kept] = self.live[index];
                kept += usize::from(usize::from(self.live[index]) != process);
            }
            self.live.truncate(kept);
        }
        Ok(())
    }
}

impl Tally {
    pub fn new(budget: Option<u64>) -> Self {
        let over_budget_at = budget.map_or(u64::MAX, |steps| steps + 1);
        Self {
            steps: 0,
            alarm: over_budget_at,
            crashes_at: u64::MAX,
            over_budget_at,
            is_waiting: true,
            crashed: false,
        }
    }
}
