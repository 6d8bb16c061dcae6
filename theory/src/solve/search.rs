//! Picks a solo output for each process and input that meets every demand, by a SAT solver.

use super::graph::Demand;
use crate::Refusal;
use batsat::{Callbacks, Lit, Solver, SolverInterface, SolverOpts, lbool};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

pub enum Found {
    /// For each process, by input.
    Solos([Vec<usize>; 2]),
    /// Demands that cannot be met together, though without any one of them the rest can.
    Conflict(Vec<usize>),
}

struct Stop<'a>(&'a AtomicBool);

impl Callbacks for Stop<'_> {
    fn stop(&self) -> bool {
        self.0.load(Relaxed)
    }
}

struct Formula<'a> {
    solver: Solver<Stop<'a>>,
}

/// Each demand comes with the numbers of its two inputs.
pub fn search(
    inputs: usize,
    outputs: usize,
    demands: &[([usize; 2], Demand)],
    interrupt: &AtomicBool,
) -> Result<Found, Refusal> {
    if let Some(hopeless) = demands.iter().position(|(_, demand)| demand.groups.is_empty()) {
        return Ok(Found::Conflict(vec![hopeless]));
    }
    let mut formula = Formula { solver: Solver::new(SolverOpts::default(), Stop(interrupt)) };
    let solos = [0, 1].map(|_| (0..inputs).map(|_| formula.some_of(outputs)).collect::<Vec<_>>());
    let switches: Vec<_> = demands
        .iter()
        .map(|([x0, x1], demand)| formula.demand(demand, [&solos[0][*x0], &solos[1][*x1]]))
        .collect();
    if formula.is_satisfiable(&switches)? {
        let chosen = |options: &Vec<Lit>| {
            options.iter().position(|&option| formula.solver.value_lit(option) == lbool::TRUE)
        };
        return Ok(Found::Solos(solos.map(|by_input| {
            by_input.iter().map(|options| chosen(options).expect("some option holds")).collect()
        })));
    }
    let mut core = formula.core(&switches);
    // The first `needed` are each known to be in every conflict within `core`.
    let mut needed = 0;
    while needed < core.len() {
        let rest = [&core[..needed], &core[needed + 1..]].concat();
        if formula.is_satisfiable(&rest)? { needed += 1 } else { core = formula.core(&rest) }
    }
    Ok(Found::Conflict((0..demands.len()).filter(|&index| core.contains(&switches[index])).collect()))
}

impl Formula<'_> {
    fn variable(&mut self) -> Lit {
        Lit::new(self.solver.new_var_default(), true)
    }

    fn clause(&mut self, literals: impl IntoIterator<Item = Lit>) {
        self.solver.add_clause_reuse(&mut literals.into_iter().collect());
    }

    /// New variables of which at least one holds.
    fn some_of(&mut self, count: usize) -> Vec<Lit> {
        let options: Vec<_> = (0..count).map(|_| self.variable()).collect();
        self.clause(options.iter().copied());
        options
    }

    /// New variables of which at most one holds, by Sinz's sequential counter.
    fn one_at_most(&mut self, count: usize) -> Vec<Lit> {
        let (options, mut earlier): (Vec<_>, _) =
            ((0..count).map(|_| self.variable()).collect(), None::<Lit>);
        for &option in &options {
            let so_far = self.variable();
            self.clause([!option, so_far]);
            if let Some(earlier) = earlier.replace(so_far) {
                self.clause([!earlier, so_far]);
                self.clause([!earlier, !option]);
            }
        }
        options
    }

    /// A variable that, where it holds, puts every solo output that is picked for two inputs into one group.
    fn demand(&mut self, demand: &Demand, solos: [&[Lit]; 2]) -> Lit {
        let (switch, groups) = (self.variable(), self.one_at_most(demand.groups.len()));
        for (process, options) in solos.into_iter().enumerate() {
            let mut supports: Vec<_> = options.iter().map(|&option| vec![!switch, !option]).collect();
            for (group, &chosen) in demand.groups.iter().zip(&groups) {
                group[process].iter().for_each(|&y| supports[y].push(chosen));
                self.clause(group[process].iter().map(|&y| options[y]).chain([!chosen]));
            }
            supports.into_iter().for_each(|support| self.clause(support));
        }
        switch
    }

    fn is_satisfiable(&mut self, assumed: &[Lit]) -> Result<bool, Refusal> {
        let answer = self.solver.solve_limited(assumed);
        if answer == lbool::UNDEF { Err(Refusal::Interrupted) } else { Ok(answer == lbool::TRUE) }
    }

    /// Those of the assumptions that the last refutation used, in their order.
    fn core(&self, assumed: &[Lit]) -> Vec<Lit> {
        assumed.iter().copied().filter(|switch| self.solver.unsat_core_contains_var(switch.var())).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::super::graph::{Graph, Question};
    use super::*;

    /// Bit 2·y0 + y1 of a set tells whether that output is legal.
    fn graph(set: u32) -> Graph<impl FnMut(Question) -> bool> {
        Graph::new(2, move |question| match question {
            Question::Both([y0, y1]) => set >> (2 * y0 + y1) & 1 == 1,
            _ => true,
        })
    }

    /// On two outputs each, a path between the solo outputs is their own edge or the other three.
    fn brute_force(sets: [u32; 4], pairs: &[usize]) -> bool {
        (0..16).any(|solos: u32| {
            pairs.iter().all(|&pair| {
                let edge = 1 << (2 * (solos >> (pair / 2) & 1) + (solos >> (2 + pair % 2) & 1));
                sets[pair] & edge != 0 || sets[pair] | edge == 15
            })
        })
    }

    #[test]
    fn of_all_binary_tasks_35049_are_solvable() {
        let mut solvable = 0;
        for task in 0..15u32.pow(4) {
            let sets = [0, 1, 2, 3].map(|pair| task / 15u32.pow(pair) % 15 + 1);
            let demands: Vec<_> =
                (0..4).map(|pair| ([pair / 2, pair % 2], graph(sets[pair]).demand(true))).collect();
            match search(2, 2, &demands, &AtomicBool::new(false)).unwrap() {
                Found::Solos(solos) => {
                    assert!(brute_force(sets, &[0, 1, 2, 3]), "{sets:?}");
                    assert!((0..4).all(|pair| {
                        graph(sets[pair]).path([solos[0][pair / 2], solos[1][pair % 2]]).is_some()
                    }));
                    solvable += 1;
                }
                Found::Conflict(pairs) => {
                    assert!(!brute_force(sets, &pairs), "{sets:?}");
                    let without = |left: usize| [&pairs[..left], &pairs[left + 1..]].concat();
                    assert!((0..pairs.len()).all(|left| brute_force(sets, &without(left))), "{sets:?}");
                }
            }
        }
        assert_eq!(solvable, 35_049);
    }
}
