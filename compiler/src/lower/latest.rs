//! The short form of the `ensure` properties, for just after one process has decided.
//!
//! Outputs never change. So `all(e for i in decided for j in decided)`, where `e` does not look at who has
//! started or decided, can only have become false for a pair with the new decider in it.

use super::folds::FEW_PROCESSES;
use super::*;
use crate::hir::{Domain, Expr, ExprKind, Fold, Pattern};

/// `None` where it would save little.
pub(super) fn routine(unit: &mut Unit, world: World, protocol: &Protocol) -> Option<Routine> {
    let ensures =
        protocol.properties.iter().enumerate().filter(|(_, property)| property.kind == PropertyKind::Ensure);
    let ensures: Vec<_> = ensures
        .map(|(index, property)| (index, property, deciders(&property.code.body.value, protocol.roster)))
        .collect();
    let (_, first, _) =
        ensures.iter().find(|(.., deciders)| !deciders.is_empty() && protocol.processes > FEW_PROCESSES)?;
    let mut lowerer = Lowerer::new(
        Builder::new(unit, "ensure, after `me` decides".into(), Interval::below(protocol.processes)),
        world,
        &first.code,
    );
    for (index, property, deciders) in &ensures {
        for pinned in deciders.iter().copied().map(Some).chain(deciders.is_empty().then_some(None)) {
            lowerer.here = Activation { pinned, ..Activation::new(&property.code, Operand::Const(0)) };
            let holds = lowerer.scalar(&property.code.body.value);
            lowerer.b.require(holds, property.span, SiteKind::Property(*index));
        }
    }
    lowerer.finish()
}

/// The variables over `decided` of a property that has the form above, and else none.
fn deciders(property: &Expr, roster: Roster) -> Vec<VariableId> {
    let ExprKind::Fold(Fold::All, generator) = &property.kind else { return Vec::new() };
    let over_sets = generator.clauses.iter().filter(|(_, domain)| matches!(domain, Domain::Processes(_)));
    let variable = |clause: &(Pattern, Domain)| match clause {
        (Pattern::Bind(id), Domain::Processes(set)) if *set == roster.decided => Some(*id),
        _ => None,
    };
    // They come first, so that no other clause runs for a process before the new decider is among them.
    let leading: Vec<_> = generator.clauses.iter().map_while(variable).collect();
    let is_stable = leading.len() == over_sets.count()
        && property.operands().into_iter().all(|part| is_stable(part, roster));
    if is_stable && leading.len() <= 3 { leading } else { Vec::new() }
}

/// Whether an expression that had a value is sure to keep it.
fn is_stable(expr: &Expr, roster: Roster) -> bool {
    let here = match &expr.kind {
        ExprKind::Observe { global, .. } => ![roster.started, roster.decided].contains(global),
        ExprKind::Fold(_, generator) | ExprKind::Comprehension(generator) => {
            generator.clauses.iter().all(|(_, domain)| !matches!(domain, Domain::Processes(_)))
        }
        ExprKind::Block(statements, _) => statements.is_empty(),
        _ => true,
    };
    here && expr.operands().into_iter().all(|operand| is_stable(operand, roster))
}
