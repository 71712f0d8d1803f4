//! The tree-sitter grammar for BCSL, the Biochemical Space Language.
//!
//! A broken line holds a `missing` or an `unexpected` node, never tree-sitter's own `ERROR`.
//!
//! ```
//! let mut parser = tree_sitter::Parser::new();
//! parser.set_language(&tree_sitter_bcsl::LANGUAGE.into()).unwrap();
//! let tree = parser.parse("A::cyt => A::nuc", None).unwrap();
//! assert_eq!(tree.root_node().child(0).unwrap().kind(), "rule");
//! ```

use tree_sitter_language::LanguageFn;

unsafe extern "C" {
    fn tree_sitter_bcsl() -> *const ();
}

// SAFETY: the function is the one that the tree-sitter CLI generated in src/parser.c.
pub const LANGUAGE: LanguageFn = unsafe { LanguageFn::from_raw(tree_sitter_bcsl) };

pub const NODE_TYPES: &str = include_str!("../../src/node-types.json");
pub const HIGHLIGHTS_QUERY: &str = include_str!("../../queries/highlights.scm");
pub const LOCALS_QUERY: &str = include_str!("../../queries/locals.scm");
pub const TAGS_QUERY: &str = include_str!("../../queries/tags.scm");
pub const FOLDS_QUERY: &str = include_str!("../../queries/folds.scm");

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_query_fits_the_grammar() {
        for source in [HIGHLIGHTS_QUERY, LOCALS_QUERY, TAGS_QUERY, FOLDS_QUERY] {
            assert!(tree_sitter::Query::new(&LANGUAGE.into(), source).unwrap().pattern_count() > 0);
        }
    }
}
