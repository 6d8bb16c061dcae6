//! Termination and worst-case steps, by trying every set of processes and iterating to a fixed point.
//!
//! Sets of processes are bit masks.

#[derive(Default)]
pub struct Graph {
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
}

pub struct Node {
    /// Those that have not ended.
    pub alive: u32,
    /// Those that have yet to decide or end, and are meant to.
    pub owing: u32,
}

pub struct Edge {
    pub from: usize,
    pub to: usize,
    pub movers: u32,
}

impl Graph {
    /// Whether no set of processes can step for ever, one of them in vain, while few enough others have stopped.
    pub fn terminates(&self, processes: usize, crashes: usize) -> bool {
        !(1..1 << processes).any(|runners: u32| {
            let fits = |node: &Node| {
                node.owing & runners != 0 && (node.alive & !runners).count_ones() as usize <= crashes
            };
            self.goes_on_for_ever(runners, runners, fits)
        })
    }

    pub fn max_steps(&self, processes: usize) -> Option<u64> {
        (0..processes).try_fold(0, |most, id| Some(self.steps_of(1 << id)?.max(most)))
    }

    fn steps_of(&self, process: u32) -> Option<u64> {
        if self.goes_on_for_ever(u32::MAX, process, |node| node.owing & process != 0) {
            return None;
        }
        let (mut taken, mut changed) = (vec![0; self.nodes.len()], true);
        while std::mem::take(&mut changed) {
            for &Edge { from, to, movers } in &self.edges {
                let steps = taken[from] + u64::from(movers & self.nodes[from].owing & process != 0);
                changed |= steps > taken[to];
                taken[to] = taken[to].max(steps);
            }
        }
        Some(taken.into_iter().max().unwrap_or(0))
    }

    /// Whether some infinite path stays in states that fit, has only steps of `allowed`, and has infinitely
    /// many of each process in `required`. States from which one of those cannot step again are struck out
    /// until none is left to strike.
    fn goes_on_for_ever(&self, allowed: u32, required: u32, fits: impl Fn(&Node) -> bool) -> bool {
        let mut kept: Vec<bool> = self.nodes.iter().map(fits).collect();
        loop {
            let usable = |edge: &&Edge| kept[edge.from] && kept[edge.to] && edge.movers & !allowed == 0;
            let ahead = self.movers_ahead(&self.edges.iter().filter(usable).collect::<Vec<_>>());
            let left: Vec<bool> = ahead.iter().map(|movers| movers & required == required).collect();
            if left == kept {
                return kept.contains(&true);
            }
            kept = left;
        }
    }

    /// For each state, the processes that step on some path from it.
    fn movers_ahead(&self, edges: &[&Edge]) -> Vec<u32> {
        let (mut ahead, mut changed) = (vec![0; self.nodes.len()], true);
        while std::mem::take(&mut changed) {
            for edge in edges.iter().rev() {
                let movers = ahead[edge.from] | edge.movers | ahead[edge.to];
                changed |= movers != ahead[edge.from];
                ahead[edge.from] = movers;
            }
        }
        ahead
    }
}
