//! One line's tree-sitter nodes, copied into a flat list that is cheap to walk and outlives the tree.

use std::sync::LazyLock;

use tree_sitter::{Language, TreeCursor};

use super::Span;

macro_rules! kinds {
    ($($variant:ident $name:literal)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Kind {
            /// Punctuation, told apart by its text.
            Mark,
            $($variant),*
        }

        const NAMED_KINDS: &[(&str, Kind)] = &[$(($name, Kind::$variant)),*];
    };
}

kinds! {
    Header "header" Comment "comment" Text "text" Missing "missing" Unexpected "unexpected"
    Rule "rule" Label "label" Arrow "arrow" Side "side" Term "term" Init "init" Count "count"
    Rates "rates" Rate "rate" Domain "domain" Requirement "requirement" Variable "variable"
    Complex "complex" Compartment "compartment" Sequence "sequence" BareName "bare_name"
    Atomic "atomic" Structure "structure" Site "site" Name "name" State "state"
    Number "number" Parameter "parameter" Amount "amount" Quoted "quoted"
    Quantity "quantity" Unit "unit" UnitSetting "unit_setting"
    Parenthesized "parenthesized" Negation "negation" Binary "binary"
    Definition "definition" Alias "alias" Observable "observable"
    Signature "signature" StateList "state_list" SiteList "site_list"
    RegulationType "regulation_type" TypeName "type_name" Constraint "constraint"
    LabelPairs "label_pairs" LabelPair "label_pair" LabelExpression "label_expression"
    LabelSequence "label_sequence" LabelRepeat "label_repeat" LabelGroup "label_group" LabelSet "label_set"
    LabelClass "label_class"
    Call "call" FunctionName "function_name" FunctionDefinition "function_definition"
    ArgumentList "argument_list" Argument "argument"
    Event "event" Schedule "schedule" Trigger "trigger" Assignment "assignment"
    Scenario "scenario" ScenarioName "scenario_name" Replacement "replacement" Omission "omission"
    Property "property" Conservation "conservation" Truth "truth" Comparison "comparison" Prefixed "prefixed" Connective "connective"
    Until "until" Quantifier "quantifier" Probability "probability" Path "path" TimeBound "time_bound"
}

pub fn language() -> Language {
    tree_sitter_bcsl::LANGUAGE.into()
}

static KIND_BY_ID: LazyLock<Vec<Kind>> = LazyLock::new(|| {
    let language = language();
    let mut kinds = vec![Kind::Mark; language.node_kind_count()];
    for &(name, kind) in NAMED_KINDS {
        kinds[usize::from(language.id_for_node_kind(name, true))] = kind;
    }
    kinds
});

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FlatNode {
    pub kind: Kind,
    pub span: Span,
    /// How many places the node takes, with its descendants, which follow it.
    size: u32,
}

/// Appends the node under the cursor and its descendants. `line` is where its line lies in the parsed text.
pub(super) fn flatten(cursor: &mut TreeCursor, line: Span, nodes: &mut Vec<FlatNode>) {
    let kinds = &*KIND_BY_ID;
    let local = |offset: usize| offset.clamp(line.start(), line.end()) - line.start();
    let mut open = Vec::with_capacity(16);
    loop {
        let node = cursor.node();
        let kind = kinds.get(usize::from(node.kind_id())).copied().unwrap_or(Kind::Unexpected);
        let span = Span::new(local(node.start_byte()), local(node.end_byte()));
        nodes.push(FlatNode { kind, span, size: 1 });
        if node.child_count() > 0 && cursor.goto_first_child() {
            open.push(nodes.len() - 1);
            continue;
        }
        loop {
            let Some(&parent) = open.last() else { return };
            if cursor.goto_next_sibling() {
                break;
            }
            cursor.goto_parent();
            nodes[parent].size = (nodes.len() - parent) as u32;
            open.pop();
        }
    }
}

/// A node with its descendants.
#[derive(Clone, Copy)]
pub struct Node<'a>(&'a [FlatNode]);

/// The outermost nodes of a list.
pub fn roots(mut nodes: &[FlatNode]) -> impl Iterator<Item = Node<'_>> {
    std::iter::from_fn(move || {
        let (node, rest) = nodes.split_at(nodes.first()?.size as usize);
        nodes = rest;
        Some(Node(node))
    })
}

/// Calls `visit` with each node, in the order of the text, and its ancestors, until it gives a result.
pub fn walk<'a, T>(nodes: &'a [FlatNode], mut visit: impl FnMut(Node<'a>, &[Node<'a>]) -> Option<T>) -> Option<T> {
    let mut ancestors = Vec::new();
    let mut ends = Vec::new();
    for (index, flat) in nodes.iter().enumerate() {
        while ends.pop_if(|end| *end <= index).is_some() {
            ancestors.pop();
        }
        let end = index + flat.size as usize;
        let node = Node(&nodes[index..end]);
        if let Some(result) = visit(node, &ancestors) {
            return Some(result);
        }
        ancestors.push(node);
        ends.push(end);
    }
    None
}

impl<'a> Node<'a> {
    pub fn kind(self) -> Kind {
        self.0[0].kind
    }

    pub fn span(self) -> Span {
        self.0[0].span
    }

    pub fn is_leaf(self) -> bool {
        self.0.len() == 1
    }

    pub fn children(self) -> impl Iterator<Item = Node<'a>> {
        roots(&self.0[1..])
    }

    pub fn children_of(self, kind: Kind) -> impl Iterator<Item = Node<'a>> {
        self.children().filter(move |child| child.kind() == kind)
    }

    pub fn child(self, kind: Kind) -> Option<Node<'a>> {
        self.children_of(kind).next()
    }

    /// Calls `visit` with the node's descendants, each after its own, and then with the node.
    /// Only nodes that `enter` accepts are opened.
    pub fn post_order(self, enter: impl Fn(Kind) -> bool, mut visit: impl FnMut(Node<'a>)) {
        let mut open: Vec<(Node, usize)> = Vec::new();
        let mut index = 0;
        while let Some(flat) = self.0.get(index) {
            let end = index + flat.size as usize;
            open.push((Node(&self.0[index..end]), end));
            index = if enter(flat.kind) { index + 1 } else { end };
            while let Some((node, _)) = open.pop_if(|(_, end)| *end <= index) {
                visit(node);
            }
        }
    }
}
