//! Checks the rules that back ends rely on. The JIT runs nothing that has not passed.
//!
//! 1. Every access stays inside its region for every value in its index's range.
//! 2. Nothing writes a table, and nothing assigns [`ME`].
//! 3. A division, power or shift has a site unless the ranges of its operands rule out a fault.
//! 4. A switch has a target for every value in its index's range.
//! 5. Every cycle within a step passes an [`Inst::Fuel`].
//! 6. Every home lies inside the frame or the scratch memory.

use super::*;
use cranelift_entity::SecondaryMap;

pub fn verify(unit: &Unit, routine: &Routine) -> Result<(), String> {
    let broken = |block: BlockId, rule: &str| format!("{block} of {}: {rule}", routine.name);
    for (id, block) in &routine.blocks {
        for inst in &block.insts {
            check_inst(unit, routine, inst).map_err(|rule| broken(id, &format!("{rule} in {inst:?}")))?;
        }
        if let Exit::Switch { index, targets } = &block.exit
            && !routine.vars[*index].range.within(Interval::below(targets.len()))
        {
            return Err(broken(id, "a switch lacks a target"));
        }
    }
    let homes = routine.vars.values().map(|var| (var.home, 1));
    let mut homes = homes.chain(routine.buffers.values().map(|buffer| (buffer.home, buffer.ranges.len())));
    let room = |home: Home| if home.in_frame { routine.frame_words } else { routine.scratch_words };
    if homes.any(|(home, words)| home.offset as usize + words > room(home)) {
        return Err(broken(Routine::ENTRY, "a home lies outside its memory"));
    }
    free_cycle(routine).map_or(Ok(()), |block| Err(broken(block, "a cycle spends no fuel")))
}

fn check_inst(unit: &Unit, routine: &Routine, inst: &Inst) -> Result<(), &'static str> {
    let range = |operand| match operand {
        Operand::Const(value) => Interval::point(value),
        Operand::Var(var) => routine.vars[var].range,
    };
    for (address, words) in inst.reads().chain(inst.writes()) {
        let size = match address.region {
            Region::Buffer(buffer) => routine.buffers[buffer].ranges.len(),
            Region::Global(global) => unit.globals[global].words(),
            Region::Table(table) => unit.tables[table].words.len(),
        };
        let room = Interval::new(0, size as i64 - i64::from(address.offset) - i64::from(words));
        if !address.index.map_or(Interval::ZERO, |index| routine.vars[index].range).within(room) {
            return Err("an access may leave its region");
        }
    }
    match *inst {
        _ if inst.defines() == Some(ME) => Err("`me` is assigned"),
        _ if matches!(inst.writes(), Some((Address { region: Region::Table(_), .. }, _))) => {
            Err("a table is written")
        }
        Inst::Binary {
            op: op @ (Op::Div | Op::Rem | Op::Pow | Op::Shl | Op::Shr), a, b, site: None, ..
        } if op.bound(range(a), range(b)).may_fault => Err("an operator may fault unchecked"),
        _ => Ok(()),
    }
}

/// A block on or after a cycle with neither fuel nor a yield, found by peeling off blocks that nothing
/// enters. A return from a function closes no real cycle, since there is no recursion.
fn free_cycle(routine: &Routine) -> Option<BlockId> {
    let next = |id: BlockId| {
        let block = &routine.blocks[id];
        let stops = matches!(block.exit, Exit::Yield(_) | Exit::Switch { .. });
        if stops || block.insts.iter().any(|inst| matches!(inst, Inst::Fuel(_))) {
            Vec::new()
        } else {
            routine.successors(id)
        }
    };
    let mut entries = SecondaryMap::<BlockId, u32>::new();
    routine.blocks.keys().flat_map(next).for_each(|block| entries[block] += 1);
    let mut free: Vec<_> = routine.blocks.keys().filter(|&block| entries[block] == 0).collect();
    while let Some(block) = free.pop() {
        for after in next(block) {
            entries[after] -= 1;
            if entries[after] == 0 {
                free.push(after);
            }
        }
    }
    routine.blocks.keys().find(|&block| entries[block] > 0)
}
