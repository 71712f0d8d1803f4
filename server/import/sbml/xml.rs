//! Reads SBML's elements and attributes.

use bcsl_base::phrases::excerpt;
use bcsl_syntax::MAX_NAME_BYTES;
pub use roxmltree::Node;

use crate::refusal::{Outcome, refuse};

pub trait Element<'a, 'input: 'a>: Copy {
    fn node(self) -> Node<'a, 'input>;

    fn name(self) -> &'a str {
        self.node().tag_name().name()
    }

    fn offset(self) -> usize {
        self.node().range().start
    }

    fn elements(self) -> impl Iterator<Item = Node<'a, 'input>> {
        self.node().children().filter(Node::is_element)
    }

    /// Packages and annotations have elements of the same names as SBML's own, in other namespaces.
    fn core_elements(self) -> impl Iterator<Item = Node<'a, 'input>> {
        let namespace = self.node().tag_name().namespace();
        self.elements().filter(move |child| child.tag_name().namespace() == namespace || child.name() == "math")
    }

    fn child(self, name: &str) -> Option<Node<'a, 'input>> {
        self.core_elements().find(|child| child.name() == name)
    }

    /// The members of a `listOf…`.
    fn list(self, name: &'static str) -> impl Iterator<Item = Node<'a, 'input>> {
        let members = self.core_elements().filter(move |child| child.name() == name).flat_map(Element::core_elements);
        members.filter(|member| !matches!(member.name(), "notes" | "annotation"))
    }

    /// An attribute without a prefix, or with the element's own.
    fn get(self, name: &str) -> Option<&'a str> {
        let namespace = self.node().tag_name().namespace();
        let mut attributes = self.node().attributes();
        let found =
            attributes.find(|at| at.name() == name && at.namespace().is_none_or(|space| Some(space) == namespace));
        found.map(|attribute| attribute.value().trim())
    }

    fn flag(self, name: &str, default: bool) -> Outcome<bool> {
        match self.get(name) {
            None => Ok(default),
            Some("true" | "1") => Ok(true),
            Some("false" | "0") => Ok(false),
            Some(other) => refuse(self.offset(), format!("`{name}` is `{}`, not `true` or `false`", excerpt(other))),
        }
    }

    fn number(self, name: &str) -> Outcome<Option<f64>> {
        let Some(text) = self.get(name) else { return Ok(None) };
        match text.parse() {
            Ok(number) => Ok(Some(number)),
            Err(_) => refuse(self.offset(), format!("`{name}` is `{}`, which is not a number", excerpt(text))),
        }
    }

    /// The first of these attributes that it has. Level 1 has other names for many.
    fn id(self, names: &[&str]) -> Outcome<String> {
        match names.iter().find_map(|name| self.get(name)) {
            Some(id) => checked_id(id, self.offset()),
            None => refuse(self.offset(), format!("this `<{}>` has no `{}`", excerpt(self.name()), names[0])),
        }
    }

    /// All the text within it.
    fn content(self) -> String {
        self.node().descendants().filter(Node::is_text).filter_map(|text| text.text()).collect::<String>().trim().into()
    }
}

impl<'a, 'input: 'a> Element<'a, 'input> for Node<'a, 'input> {
    fn node(self) -> Node<'a, 'input> {
        self
    }
}

/// An id goes into the model's text as it is.
pub fn checked_id(id: &str, offset: usize) -> Outcome<String> {
    let is_word = id.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    if !is_word || !id.starts_with(|c: char| !c.is_ascii_digit()) {
        let rule = "an id has letters, digits and `_`, and starts with no digit";
        return refuse(offset, format!("`{}` is not an id: {rule}", excerpt(id)));
    }
    if id.len() > MAX_NAME_BYTES {
        return refuse(offset, format!("the id `{}` has more than {MAX_NAME_BYTES} letters", excerpt(id)));
    }
    Ok(id.into())
}
