//! A structure's sites or a function's arguments, while the cursor is between its parentheses.

use bcsl_model::Model;
use bcsl_model::spelling::{MOST_MEMBERS, spell_signature};
use bcsl_syntax::Name;
use bcsl_syntax::tree::{Kind, walk};
use itertools::Itertools;

use super::probe;
use crate::Point;
use crate::vocabulary::Callable;

const MOST_SITES: usize = 100;

#[derive(Debug, PartialEq)]
pub struct SignatureHelp {
    /// `K(S{p, u}, T{a, i})`
    pub label: String,
    /// Each site's or argument's part of the label.
    pub sites: Vec<String>,
    pub active: Option<usize>,
    pub documentation: Option<String>,
}

pub fn signature_help(model: &Model, point: Point) -> Option<SignatureHelp> {
    let (line, nodes) = probe(&model.lines[point.line], point.offset);
    let is_closed =
        |node: bcsl_syntax::tree::Node| node.children_of(Kind::Mark).any(|mark| line.slice(mark.span()) == ")");
    let mut innermost = None;
    walk(&nodes, |node, _| -> Option<()> {
        if matches!(node.kind(), Kind::Structure | Kind::Call) && !is_closed(node) && node.span().end() > point.offset {
            innermost = Some(node);
        }
        None
    });
    let structure = innermost?;
    let name = Name::new(line.slice(structure.child(Kind::Name).or(structure.child(Kind::FunctionName))?.span()));
    if structure.kind() == Kind::Call && super::structure_being_opened(model, &line, point.offset).is_none() {
        let callable = Callable::named(model, name)?;
        let place = structure.children_of(Kind::Mark).filter(|mark| line.slice(mark.span()) == ",").count();
        return Some(SignatureHelp {
            label: callable.label(),
            active: Some(place).filter(|&place| place < callable.arguments.len()),
            sites: callable.arguments.into_iter().map(String::from).collect(),
            documentation: Some(callable.meaning),
        });
    }
    let written = structure.children_of(Kind::Site).filter_map(|site| site.child(Kind::Name));
    let written = written.chain(structure.children_of(Kind::Parameter)).map(|name| name.span());
    let mut written = written.map(|span| &line.text[span.start()..span.end().min(point.offset)]).collect_vec();
    let current = written.pop().unwrap_or_default();

    let sites = model.signature.sites(name);
    let sites = &sites[..sites.len().min(MOST_SITES)];
    let exact = sites.iter().position(|site| site.as_str() == current);
    let active = exact.or_else(|| {
        sites.iter().position(|site| site.as_str().starts_with(current) && !written.contains(&site.as_str()))
    });
    let sites =
        sites.iter().map(|&site| spell_signature(model, (site, bcsl_model::Kind::Atomic), MOST_MEMBERS)).collect_vec();
    (!sites.is_empty()).then(|| SignatureHelp {
        label: format!("{name}({})", sites.join(", ")),
        sites,
        active,
        documentation: None,
    })
}
