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

    /// Tree-sitter merges parser states, which can let a token be read where it then has no place.
    #[test]
    fn no_token_at_any_point_of_any_line_needs_error_recovery() {
        let lines = [
            ("", "title x ~ A::c => B::c"),
            (
                "#! rules\n",
                "x ~ 2 K(S{u}, T{_}).B:L(∅)::?::c + G{on}::? <=> A.?::c @ -(k + [A.B::c])**2/'A::c'*'k' | ?^1 ; ? = {A.B{x}, 2} // c",
            ),
            ("#! inits\n", "2 K(S{u}).B::c"),
            ("#! definitions\n", "k::c = 2*(j - A.B()::c)"),
            ("#! complexes\n", "X::c = A.B{x}::c"),
            ("#! signatures\n", "K(S, T)\nS{u, p}"),
            ("#! observables\n", "o: 2*A::c + k"),
            ("#! regulation\n", "type ordered\n(a, b), (c, d)\na: {b, 1c, A.B::c}\n(a;b c|d*)+.{a, b}?"),
            ("", "#! rules\n#! other x\ntext"),
        ];
        let tokens = "#! #!rules # // \n \r \0 => <=> =*> = < ~ @ | ; , . :: : ( ) { } [ ] ' + - * ** / ^ ? ?X ∅ ⇒ − 1 .5 1e3 1x x _ type β \u{301} 🧬";
        let mut parser = tree_sitter::Parser::new();
        parser.set_language(&LANGUAGE.into()).unwrap();
        let mut failures = Vec::new();
        for (header, line) in lines {
            for (at, _) in line.char_indices().chain([(line.len(), ' ')]) {
                for token in tokens.split(' ').flat_map(|token| [token.to_string(), format!(" {token} ")]) {
                    let texts = ["", &line[at..]].map(|rest| format!("{header}{}{token}{rest}", &line[..at]));
                    failures.extend(
                        texts.into_iter().filter(|text| parser.parse(text, None).unwrap().root_node().has_error()),
                    );
                }
            }
        }
        assert!(failures.is_empty(), "{} failures, such as {:#?}", failures.len(), &failures[..failures.len().min(40)]);
    }

    #[test]
    fn every_query_fits_the_grammar() {
        for source in [HIGHLIGHTS_QUERY, LOCALS_QUERY, TAGS_QUERY, FOLDS_QUERY] {
            assert!(tree_sitter::Query::new(&LANGUAGE.into(), source).unwrap().pattern_count() > 0);
        }
    }
}
