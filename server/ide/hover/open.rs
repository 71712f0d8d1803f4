//! The values that were found for an open variable.

use bcsl_base::phrases::counted;
use bcsl_model::Model;
use bcsl_syntax::Name;
use bcsl_syntax::ast::Value;

use super::block::Block;
use crate::folded::{fold_agents, is_short};

pub(super) fn blocks(model: &Model, line: usize, name: Name) -> Vec<Block> {
    let meaning = &model.meanings[line];
    let Some(open) = meaning.open.as_ref().filter(|_| !meaning.left_out) else {
        return vec![Block::Text(format!("`{name}` is an open variable."))];
    };
    let doubt = if model.may_lack_species() { " A line with an error is left out, and may add more." } else { "" };
    if open.values.is_empty() {
        return vec![Block::Text(format!(
            "`{name}` is an open variable, and no complex that can occur fits it.{doubt}"
        ))];
    }
    let folded = |value: &Value| {
        let text = value.text(&model.lines[line]);
        let mut agents = Vec::new();
        if is_short(text) || model.scope().sequence(&value.agents, None, &mut agents).is_err() {
            return text.to_string();
        }
        fold_agents(model, &agents)
    };
    let values = counted(open.values.len(), "value");
    vec![
        Block::Text(format!("`{name}` is an open variable, and has {values} in this model.{doubt}")),
        Block::forms(open.values.iter().map(|value| folded(value))),
    ]
}
