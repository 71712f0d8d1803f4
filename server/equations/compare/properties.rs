//! Properties, which are compared as text and leave the verdict alone.

use bcsl_model::Model;
use bcsl_syntax::Name;
use bcsl_syntax::ast::Item;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::change::{Change, ChangeKind, code};
use super::comparer::Comparer;

struct Written<'m> {
    line: usize,
    name: Option<Name>,
    text: &'m str,
}

impl Written<'_> {
    fn without_spaces(&self) -> String {
        self.text.split_whitespace().collect()
    }
}

fn properties(model: &Model) -> Vec<Written<'_>> {
    let mut all = Vec::new();
    for (index, line) in model.lines.iter().enumerate() {
        if let Item::Property(property) = &line.item {
            all.push(Written {
                line: index,
                name: property.name.map(|name| name.name),
                text: line.slice(property.span),
            });
        }
    }
    all
}

pub fn compare(comparer: &mut Comparer) {
    let [mut old, mut new] = comparer.sides().map(|side| properties(side.model));
    let [old_texts, new_texts] =
        [&old, &new].map(|all| all.iter().map(Written::without_spaces).collect::<FxHashSet<_>>());
    old.retain(|property| !new_texts.contains(&property.without_spaces()));
    new.retain(|property| !old_texts.contains(&property.without_spaces()));
    let mut report = |lines, name: Option<Name>, what: String| {
        comparer.changes.push(Change::new(ChangeKind::Property, lines, name.map_or("", Name::as_str), &what).aside());
    };
    for property in new {
        let namesake = old.iter().find_position(|other| other.name.is_some() && other.name == property.name);
        let before = namesake.map(|(place, _)| place).map(|place| old.remove(place));
        let what = match &before {
            Some(before) => format!("{} → {}", code(before.text), code(property.text)),
            None => format!("new property, {}", code(property.text)),
        };
        report([before.map(|before| before.line), Some(property.line)], property.name, what);
    }
    for property in old {
        report([Some(property.line), None], property.name, format!("removed property, {}", code(property.text)));
    }
}
