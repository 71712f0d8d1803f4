//! What an event does, and when.

use bcsl_base::phrases::{excerpt, listed, rounded};
use bcsl_model::{Assigned, Formula, Model, Timing};
use bcsl_syntax::ast::{Change, Expression, Item};

use super::block::Block;

pub(super) fn block(model: &Model, index: usize) -> Option<Block> {
    let line = &model.lines[index];
    let event = model.event_on(index)?;
    let Item::Event(written) = &line.item else { return None };
    let code = |expression: &Expression| format!("`{}`", excerpt(line.slice(expression.span)));
    let constant = |formula: &Formula| {
        formula
            .evaluate(&model.definitions.values, |_| f64::NAN)
            .filter(|value| value.is_finite() && !model.definitions.formula_varies(formula).at_all())
    };
    let value = |expression: &Expression, formula: &Formula| match constant(formula) {
        Some(value) if formula.parameters().next().is_none() => rounded(value, 12),
        Some(value) => format!("{} ({})", code(expression), rounded(value, 6)),
        None => code(expression),
    };
    let when = match &event.timing {
        Timing::At { first, every: None } => format!("At time {}", value(written.at.as_ref()?, first)),
        Timing::At { first, every: Some(every) } => {
            format!(
                "At time {}, and again after every {}",
                value(written.at.as_ref()?, first),
                value(written.every.as_ref()?, every)
            )
        }
        Timing::When(_) => format!("Each time that {} turns true", code(written.when.as_ref()?)),
    };
    let effects = event.assignments.iter().zip(&written.assignments).map(|(assignment, written)| {
        let target = code(&written.target);
        let value = value(&written.value, &assignment.value);
        match (assignment.change, &assignment.target) {
            (_, Assigned::Emptied(pattern)) if !model.signature.is_specified(pattern) => {
                format!("removes every species that matches {target}")
            }
            (Change::Set, _) => format!("sets {target} to {value}"),
            (Change::Add, _) => format!("raises {target} by {value}"),
            (Change::Subtract, _) => format!("lowers {target} by {value}"),
        }
    });
    let mut text = format!("{when}, this event {}.", listed(effects));
    if matches!(event.timing, Timing::When(_)) {
        text += " It does not fire for being true at the start.";
    }
    if event.assignments.len() > 1 {
        text += " All values are worked out before any is set.";
    }
    Some(Block::Text(text))
}
