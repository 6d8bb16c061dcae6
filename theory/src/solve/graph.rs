//! The legal outputs of a two-process task for one pair of inputs, as a graph.
//!
//! A vertex is a process with an output, and an edge is a legal pair of outputs. Between the two solo
//! decisions, every protocol has a path. In the paper's model a decision may come any time after the last step,
//! so each inner vertex is decided first in some execution, and must be legal as a first decision.

use std::collections::VecDeque;

/// What a task may be asked about outputs, which are numbered.
#[derive(Debug, Clone, Copy)]
pub enum Question {
    /// May this process decide this while the other has not started?
    Alone(usize, usize),
    /// May it decide this while the other has started and not decided?
    First(usize, usize),
    Both([usize; 2]),
}

/// For each process, some of its outputs.
pub type Sides = [Vec<usize>; 2];

/// What one pair of inputs demands of the solo outputs: both must be in one of the groups.
#[derive(Debug, Clone, Default)]
pub struct Demand {
    /// What each process may decide alone.
    pub alone: Sides,
    pub groups: Vec<Sides>,
}

pub struct Graph<F> {
    ask: F,
    outputs: usize,
    /// The vertices that may be decided first.
    inner: Sides,
}

impl<F: FnMut(Question) -> bool> Graph<F> {
    pub fn new(outputs: usize, mut ask: F) -> Self {
        let inner =
            [0, 1].map(|process| (0..outputs).filter(|&y| ask(Question::First(process, y))).collect());
        Self { ask, outputs, inner }
    }

    /// Takes every output to be legal as a first decision.
    pub fn ignore_first_decisions(&mut self) {
        self.inner = [0, 1].map(|_| (0..self.outputs).collect());
    }

    fn joins(&mut self, process: usize, mine: usize, theirs: usize) -> bool {
        (self.ask)(Question::Both(if process == 0 { [mine, theirs] } else { [theirs, mine] }))
    }

    fn is_inner(&self, process: usize, y: usize) -> bool {
        self.inner[process].binary_search(&y).is_ok()
    }

    /// Takes the neighbours of a vertex out of `unseen`.
    fn take_neighbours(&mut self, process: usize, y: usize, unseen: &mut Sides) -> Vec<usize> {
        unseen[1 - process].extract_if(.., |z| self.joins(process, y, *z)).collect()
    }

    /// The connected parts of the inner vertices that have an edge.
    fn components(&mut self) -> Vec<Sides> {
        let (mut unseen, mut components) = (self.inner.clone(), Vec::new());
        while let Some(seed) = unseen[0].pop() {
            let (mut component, mut open) = (Sides::default(), vec![(0, seed)]);
            while let Some((process, y)) = open.pop() {
                component[process].push(y);
                open.extend(
                    self.take_neighbours(process, y, &mut unseen).into_iter().map(|z| (1 - process, z)),
                );
            }
            components.extend((!component[1].is_empty()).then_some(component));
        }
        components
    }

    /// With `exact_solo`, a protocol decides its solo output only while the other process has not started.
    pub fn demand(&mut self, exact_solo: bool) -> Demand {
        let alone: Sides = [0, 1]
            .map(|process| (0..self.outputs).filter(|&y| (self.ask)(Question::Alone(process, y))).collect());
        let outer: Sides = [0, 1].map(|process| {
            alone[process].iter().copied().filter(|&y| exact_solo && !self.is_inner(process, y)).collect()
        });
        let components = self.components();
        let group = |component: Sides| {
            [0, 1].map(|process| {
                let mut ends: Vec<_> = component[process]
                    .iter()
                    .copied()
                    .filter(|y| alone[process].binary_search(y).is_ok())
                    .collect();
                ends.extend(
                    outer[process]
                        .iter()
                        .filter(|&&y| component[1 - process].iter().any(|&z| self.joins(process, y, z))),
                );
                ends.sort_unstable();
                ends
            })
        };
        let mut groups: Vec<_> = components
            .into_iter()
            .map(group)
            .filter(|group| group.iter().all(|ends| !ends.is_empty()))
            .collect();
        groups.sort_unstable();
        Demand { alone, groups }
    }

    /// A shortest path between solo outputs that share a group: an output of process 0, then of 1, and so on.
    /// An end that may only be decided alone is replaced by the vertex two edges in, for use when both have started.
    pub fn path(&mut self, solo: [usize; 2]) -> Option<Vec<usize>> {
        let mut unseen = self.inner.clone();
        let mut parents = [vec![None; self.outputs], vec![None; self.outputs]];
        let mut open: VecDeque<_> =
            self.take_neighbours(0, solo[0], &mut unseen).into_iter().map(|y| (1, y)).collect();
        let mut last = loop {
            let (process, y) = open.pop_front()?;
            if process == 0 && self.joins(0, y, solo[1]) {
                break y;
            }
            for z in self.take_neighbours(process, y, &mut unseen) {
                parents[1 - process][z] = Some(y);
                open.push_back((1 - process, z));
            }
        };
        let mut path = vec![solo[1], last];
        while let Some(parent) = parents[path.len() % 2][last] {
            path.push(parent);
            last = parent;
        }
        path.push(solo[0]);
        path.reverse();
        let end = path.len() - 1;
        for (process, at, inward) in [(0, 0, 2), (1, end, end - 2)] {
            if !self.is_inner(process, path[at]) {
                path[at] = path[inward];
            }
        }
        Some(path)
    }
}
