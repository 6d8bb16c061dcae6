//! The part of the symmetry proof that looks at the IR.

use crate::ir::{self, GlobalId, Inst, Op, Region, Routine};
use rustc_hash::{FxHashMap, FxHashSet};

/// Whether lowering kept to what the proof assumes: that a frame means the same to any process. Nothing
/// computed from an id may lie in it or index a buffer in it. A routine with subroutines fails too, since
/// its liveness cannot rule out stale values.
pub(crate) fn frame_is_anonymous(routine: &Routine, id_registers: &[GlobalId]) -> bool {
    #[derive(Clone, Copy, PartialEq, Eq, Hash)]
    enum Holder {
        Var(ir::VarId),
        Memory(Region),
    }
    let mut flows = FxHashMap::<Holder, Vec<Holder>>::default();
    for inst in routine.insts() {
        let (from, to): (Vec<_>, _) = match *inst {
            Inst::Binary { op: Op::Eq | Op::Ne, .. } | Inst::Equal { .. } => continue,
            Inst::Load { to, from } => (vec![Holder::Memory(from.region)], Holder::Var(to)),
            Inst::Copy { to, from, .. } => (vec![Holder::Memory(from.region)], Holder::Memory(to.region)),
            _ => match inst.defines() {
                Some(to) => (inst.uses().map(Holder::Var).collect(), Holder::Var(to)),
                None => continue,
            },
        };
        from.into_iter().for_each(|from| flows.entry(from).or_default().push(to));
    }
    let registers = id_registers.iter().map(|&id| Holder::Memory(Region::Global(id)));
    let (mut pending, mut ids): (Vec<_>, _) =
        (registers.chain([Holder::Var(ir::ME)]).collect(), FxHashSet::default());
    while let Some(holder) = pending.pop() {
        ids.insert(holder);
        pending.extend(flows.remove(&holder).unwrap_or_default());
    }
    let in_frame = |holder| match holder {
        Holder::Var(var) => routine.vars[var].home.in_frame,
        Holder::Memory(region) => {
            matches!(region, Region::Buffer(buffer) if routine.buffers[buffer].home.in_frame)
        }
    };
    let mut addresses =
        routine.insts().flat_map(|inst| inst.reads().chain(inst.writes())).map(|(address, _)| address);
    !ids.iter().copied().any(in_frame)
        && !addresses.any(|address| {
            in_frame(Holder::Memory(address.region))
                && address.index.is_some_and(|index| ids.contains(&Holder::Var(index)))
        })
        && routine.blocks.values().all(|block| !matches!(block.exit, ir::Exit::Switch { .. }))
}
