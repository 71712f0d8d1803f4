//! The packages of Level 3, which add elements that may change what a model means.

use bcsl_base::phrases::excerpt;

use super::xml::{Element, Node};
use crate::refusal::{Outcome, refuse};

/// The short name within an address such as `…/level3/version1/comp/version1`.
fn package(namespace: &str) -> &str {
    namespace.rsplit('/').nth(1).unwrap_or(namespace)
}

pub fn has_fbc(model: Node) -> bool {
    model.namespaces().any(|namespace| package(namespace.uri()) == "fbc")
}

fn is_uncertainty(node: Node) -> bool {
    ["uncertainty", "listOfUncertainties"].contains(&node.tag_name().name())
}

/// Refuses a package that the file both requires and uses. Tools declare packages that they never use.
pub fn check(root: Node, model: Node) -> Outcome {
    for attribute in root.attributes().filter(|attribute| attribute.name() == "required") {
        let Some(namespace) = attribute.namespace() else { continue };
        let name = package(namespace);
        let is_required = matches!(attribute.value().trim(), "true" | "1");
        // Without kinetics, a model of `qual` would pass for one in which nothing happens.
        if !is_required && name != "qual" || ["layout", "render", "groups"].contains(&name) {
            continue;
        }
        let changes_meaning = |node: &Node| match name {
            "comp" => node.has_tag_name((namespace, "submodel")),
            // It tells how well a value is known, and leaves the value as it is.
            "distrib" if node.ancestors().any(is_uncertainty) => false,
            _ => {
                node.tag_name().namespace() == Some(namespace)
                    || node.attributes().any(|attribute| attribute.namespace() == Some(namespace))
            }
        };
        let Some(user) = model.descendants().find(changes_meaning) else { continue };
        let id = user
            .descendants()
            .find_map(|node| node.get("id"))
            .map_or(String::new(), |id| format!(" `{}`", excerpt(id)));
        let advice = if name == "comp" { "; flatten the model first, as COPASI and Antimony can" } else { "" };
        let name = excerpt(name);
        let element = excerpt(user.name());
        let message = format!("`<{element}>`{id} needs the SBML package `{name}`, which BCSL does not have{advice}");
        return refuse(user.offset(), message);
    }
    Ok(())
}
