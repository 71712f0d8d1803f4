//! `incomplete-list`, and the `unreachable-agent` of an open variable that gives no rule at all.

use bcsl_analysis::Closure;
use bcsl_base::phrases::{counted, excerpt, quoted};
use bcsl_model::Model;
use bcsl_model::spelling::written_rule;
use bcsl_syntax::Code;

use super::Diagnostic;
use crate::lists::WrittenList;

/// A list that lacks more, or more than it has, was not meant to have them all.
const MOST_MISSING: usize = 8;

pub(super) fn check(model: &Model, closure: &Closure, found: &mut Vec<Diagnostic>) {
    for (line, meaning) in model.meanings.iter().enumerate() {
        match &meaning.open {
            Some(open) if meaning.rules.is_empty() && !meaning.left_out => {
                let message = "this rule never fires: no complex that can occur is a value of its variable";
                let diagnostic = Diagnostic::at(line, Code::UnreachableAgent, open.span, message);
                found.push(Diagnostic { faded: true, kills_line: true, ..diagnostic });
            }
            None if meaning.rules.last().is_some_and(|rule| rule.value > Some(0)) => {
                found.extend(incomplete(model, closure, line));
            }
            _ => {}
        }
    }
}

fn incomplete(model: &Model, closure: &Closure, line: usize) -> Option<Diagnostic> {
    let list = WrittenList::on_line(model, line)?;
    let missing =
        list.missing(closure).filter(|missing| (1..=MOST_MISSING.min(list.count())).contains(&missing.len()))?;
    // The open variable would add its rate to that of the other line.
    if missing.iter().any(|types| list.is_covered(types)) {
        return None;
    }
    let names = quoted(missing.iter().map(|types| model.scope().spell_types(types.iter().copied())));
    let message =
        format!("this list leaves out {} to which the rule could apply: {names}", counted(missing.len(), "value"));
    let edit = list.opened();
    let open = format!("`{{{}}}`", excerpt(&edit.text));
    let span = written_rule(&model.lines[line])?.domains[0].content();
    let diagnostic = Diagnostic::at(line, Code::IncompleteList, span, message);
    Some(
        diagnostic
            .help(format!("{open} takes them all, also as the model grows"))
            .rewrite(format!("Write {open}"), vec![edit]),
    )
}
