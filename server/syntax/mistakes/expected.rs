//! Says, in a modeller's words, what the grammar expected where a line broke off.

use bcsl_base::phrases::excerpt;

use crate::ast::Item;
use crate::tree::{FlatNode, Kind, Node, walk};
use crate::{ARROWS, Code, Line, Problem, Section, Span, is_space, is_word, plain};

const EMPTY_SIDE: &str = "for nothing, leave the side empty, as in `A::cyt =>`";

/// The place where a line stops making sense.
struct Cut<'a> {
    line: &'a Line,
    /// The innermost construct that is left unfinished. None if the item before the cut is whole.
    inside: Option<Node<'a>>,
    /// The last token that was read.
    previous: Option<Node<'a>>,
    /// The text that could not be read; empty if the line just ends.
    rest: &'a str,
    start: usize,
    in_expression: bool,
}

pub(super) fn explain_cut(line: &Line, nodes: &[FlatNode]) -> Option<Problem> {
    let is_cut = |kind| matches!(kind, Kind::Missing | Kind::Unexpected);
    if !nodes.iter().any(|flat| is_cut(flat.kind)) {
        return None;
    }
    let mut previous = None;
    let mut previous_in_expression = false;
    let cut = walk(nodes, |node, ancestors| {
        if is_cut(node.kind()) {
            let rest = line.slice(node.span());
            let start = node.span().start();
            let inside = ancestors.last().copied();
            return Some(Cut { line, inside, previous, rest, start, in_expression: previous_in_expression });
        }
        if node.is_leaf() {
            previous = Some(node);
            let enclosing = ancestors.iter().rev().map(|ancestor| ancestor.kind()).find(|kind| {
                matches!(kind, Kind::Rate | Kind::Definition | Kind::Observable | Kind::Amount | Kind::Quoted)
                    || matches!(kind, Kind::Call | Kind::FunctionDefinition | Kind::Event | Kind::Replacement)
            });
            let closed = matches!(&*plain(line.slice(node.span())), "]" | "'");
            previous_in_expression =
                enclosing.is_some_and(|kind| closed || !matches!(kind, Kind::Amount | Kind::Quoted));
        }
        None
    })?;
    Some(cut.near_miss().unwrap_or_else(|| cut.expected()))
}

/// An arrow from another notation at the start of `text`, and the one meant.
pub(super) fn wrong_arrow(text: &str) -> Option<(&'static str, &'static str)> {
    let two_way = ["<-->", "<==>", "<->", "<=", "<>", "↔", "⇌", "⇄", "⟷"].map(|typed| (typed, "<=>"));
    let one_way = ["-->", "==>", "= >", "->", "→", "⟶", "==", "=", ">"].map(|typed| (typed, "=>"));
    two_way.into_iter().chain(one_way).find(|(typed, _)| text.starts_with(typed))
}

impl Cut<'_> {
    fn after(&self) -> &str {
        self.previous.map_or("", |node| self.line.slice(node.span()))
    }

    fn previous_kind(&self) -> Option<Kind> {
        self.previous.map(Node::kind)
    }

    fn end_of_previous(&self) -> Span {
        Span::at(self.previous.map_or(self.start, |node| node.span().end()))
    }

    fn next(&self, bytes: usize) -> Span {
        Span::new(self.start, self.start + bytes)
    }

    /// The word or character that does not fit, or the last token if the line ends.
    fn span(&self) -> Span {
        let word = self.rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(self.rest.len());
        match self.rest.chars().next() {
            Some(first) => self.next(word.max(first.len_utf8())),
            None => self.previous.map_or(self.line.code, Node::span),
        }
    }

    fn found(&self) -> String {
        format!("`{}`", excerpt(self.line.slice(self.span())))
    }

    fn error(&self, message: impl Into<String>) -> Problem {
        Problem::new(Code::SyntaxError, self.span(), message)
    }

    fn starts_name(&self) -> bool {
        self.rest.starts_with(|c: char| c.is_alphabetic() || c == '_')
    }

    fn unclosed(&self, closer: &str, what: &str) -> Problem {
        self.error(format!("close {what} with `{closer}`")).replace(self.end_of_previous(), closer)
    }

    fn needs_comma(&self, what: &str) -> Option<Problem> {
        let problem = self.error(format!("separate {what} with a comma"));
        if self.rest.starts_with(['|', ';', '.', '+']) {
            Some(problem.replace(self.next(1), ","))
        } else {
            let follows_item = !matches!(self.after(), "," | "(" | "{");
            let starts_item = self.rest.starts_with(|c: char| c.is_alphanumeric() || c == '_');
            (follows_item && starts_item).then(|| problem.replace(self.end_of_previous(), ","))
        }
    }

    /// Habits from other notations, which get the same answer wherever they stand.
    fn near_miss(&self) -> Option<Problem> {
        let first = self.rest.chars().next()?;
        let adjacent = self.end_of_previous().start() == self.start;
        let after_number = matches!(self.previous_kind(), Some(Kind::Number | Kind::Count));
        if after_number && adjacent && first == ',' && self.rest[1..].starts_with(|c: char| c.is_ascii_digit()) {
            let problem = self.error("write numbers with a decimal point, not a comma, and no thousands separator");
            let maybe_thousands =
                self.rest[1..].bytes().take_while(u8::is_ascii_digit).count() == 3 && self.after() != "0";
            return Some(if maybe_thousands { problem } else { problem.replace(self.next(1), ".") });
        }
        if first.is_control()
            || (first.is_whitespace() && !is_space(first))
            || ('\u{200b}'..='\u{200f}').contains(&first)
        {
            let problem = self.error(format!("the invisible character U+{:04X} does not belong here", first as u32));
            return Some(problem.repair("Replace it by a space", vec![(self.span(), " ".into())]));
        }
        if let Some(problem) = self.count_is_no_number() {
            return Some(problem);
        }
        if self.rest.starts_with("#!") {
            return Some(self.error("a header starts its own line"));
        }
        let code = self.line.slice(self.line.code);
        let title = code.trim_matches(|c: char| !c.is_alphabetic());
        if let Some(section) = Section::NAMED.into_iter().find(|section| section.name().eq_ignore_ascii_case(title))
            && !self.line.is_header()
        {
            let header = format!("#! {}", section.name());
            let problem = Problem::new(Code::SyntaxError, self.line.code, format!("a header is written `{header}`"));
            return Some(problem.replace(self.line.code, &header));
        }
        let arrow_due = match self.inside {
            Some(node) => node.kind() == Kind::Rule,
            None => self.line.section.holds_rules() && matches!(self.after(), "" | "~"),
        };
        let (typed, meant) = wrong_arrow(self.rest).filter(|_| arrow_due)?;
        let span = self.next(typed.len());
        Some(
            Problem::new(Code::SyntaxError, span, format!("a rule needs `{meant}`, not `{typed}`"))
                .replace(span, meant),
        )
    }

    fn expected(&self) -> Problem {
        let Some(inside) = self.inside else { return self.after_item() };
        let after = self.after();
        match inside.kind() {
            Kind::Rule if inside.child(Kind::Side).is_none() => {
                self.error("a label is made of letters, digits and `_`")
            }
            Kind::Rule => self.before_arrow(),
            Kind::Side => self.error("expected a complex after `+`, such as `A::cyt`"),
            Kind::Term if after == "0" => self.error(EMPTY_SIDE),
            Kind::Term | Kind::Init => self.error("expected a complex after the count, such as `2 A::cyt`"),
            Kind::Complex if after == ":" && self.rest.starts_with(';') => {
                self.error("a compartment follows two colons").replace(self.next(1), ":")
            }
            Kind::Complex => self.error(format!("expected a compartment after `{after}`, such as `::cyt`")),
            Kind::Sequence => self.error("expected an agent after `.`"),
            Kind::Call => self.in_call(),
            Kind::ArgumentList if matches!(after, "(" | ",") => {
                self.error("expected the name of an argument, as in `f(x, y) = x*y`")
            }
            Kind::ArgumentList => self.needs_comma("arguments").unwrap_or_else(|| self.unclosed(")", "the arguments")),
            Kind::FunctionDefinition if after == "=" => self.error("expected the function's value after `=`"),
            Kind::FunctionDefinition => self.error("a function needs `=`, as in `f(x) = 2*x`"),
            Kind::Structure if matches!(after, "(" | ",") && !self.rest.is_empty() && !self.rest.starts_with(':') => {
                self.error(format!("expected a site such as `S{{u}}`, or `)`, but found {}", self.found()))
            }
            Kind::Structure => self.needs_comma("sites").unwrap_or_else(|| self.unclosed(")", "the list of sites")),
            Kind::Site | Kind::Atomic => self.in_site(),
            Kind::Rates => self.error(format!("expected a rate after `{after}`")),
            Kind::Domain => self.in_domain(inside),
            Kind::Requirement => {
                self.error(format!("expected agents after `{after}`, as in `{{with A, without B.B}}`"))
            }
            Kind::Amount if after == "[" => self.error("expected a complex after `[`, such as `[A::cyt]`"),
            Kind::Amount => self.unclosed("]", "the complex"),
            Kind::Quoted if after == "'" => self.error("expected a parameter or a complex after the quote"),
            Kind::Quoted => self.unclosed("'", "the quoted term"),
            Kind::Parenthesized if after != "(" => {
                self.between_operands().unwrap_or_else(|| self.unclosed(")", "the parenthesis"))
            }
            Kind::Parenthesized
            | Kind::Negation
            | Kind::Binary
            | Kind::Comparison
            | Kind::Connective
            | Kind::Prefixed => self.error(format!("expected a number, a parameter or `[complex]` after `{after}`")),
            Kind::Definition | Kind::Alias if after == "::" => self.error("expected a compartment after `::`"),
            Kind::Definition if after == "=" => self.error("expected a value after `=`, such as `0.5`"),
            Kind::Alias if after == "=" => self.error("expected agents after `=`, such as `A.B`"),
            Kind::Definition => self.error("a definition needs `=`, as in `k = 0.5`"),
            Kind::Alias => self.error("an alias needs `=`, as in `AB = A.B`"),
            Kind::Observable if after == ":" => self.error("expected what to observe after `:`, such as `A::cyt`"),
            Kind::Observable => self.error("an observable needs a name and `:`, as in `total: A::cyt`"),
            Kind::Signature => self.error("a signature lists states, as in `S{u, p}`, or sites, as in `K(S, T)`"),
            Kind::StateList => self.needs_comma("states").unwrap_or_else(|| self.unclosed("}", "the list of states")),
            Kind::SiteList if self.rest.starts_with('{') => {
                self.error("a structure's signature names only its sites; list their states on a line of their own")
            }
            Kind::SiteList => self.needs_comma("sites").unwrap_or_else(|| self.unclosed(")", "the list of sites")),
            _ => self.in_regulation(inside),
        }
    }

    fn before_arrow(&self) -> Problem {
        let arrow = ARROWS.iter().find_map(|(arrow, _)| self.rest.find(arrow));
        match arrow.map(|arrow| &self.rest[..arrow]) {
            Some(between) if between.contains('~') => self.error("a label is one word, of letters, digits and `_`"),
            _ if let Some(problem) = self.between_complexes() => problem,
            Some(_) => self.error(format!("expected `+` or the arrow, but found {}", self.found())),
            None => self.error("a rule needs `=>` between its sides"),
        }
    }

    fn in_call(&self) -> Problem {
        match self.after() {
            after @ ("(" | ",") => self.error(format!("expected a number, a parameter or `[complex]` after `{after}`")),
            _ if self.previous_kind() == Some(Kind::Parameter)
                && let Some(problem) = self.state_after_tilde() =>
            {
                problem
            }
            _ if self.rest.starts_with(';') => self.error("separate arguments with a comma").replace(self.next(1), ","),
            _ => self.between_operands().unwrap_or_else(|| self.unclosed(")", "the call")),
        }
    }

    fn between_complexes(&self) -> Option<Problem> {
        let after_name = self.previous_kind() == Some(Kind::BareName);
        if self.rest.starts_with('-') && after_name && self.end_of_previous().start() == self.start {
            return Some(self.error("a name is made of letters, digits and `_`").replace(self.next(1), "_"));
        }
        let after_complex = matches!(self.previous_kind(), Some(Kind::Compartment | Kind::Variable));
        let problem = self.error("separate complexes with `+`");
        if after_complex && self.rest.starts_with(',') {
            return Some(problem.replace(self.next(1), " +"));
        }
        (after_complex && self.starts_name() && self.rest.contains("::") && self.line.text.contains("=>"))
            .then(|| problem.replace(self.end_of_previous(), " +"))
    }

    fn between_operands(&self) -> Option<Problem> {
        let starts_operand =
            self.rest.starts_with(|c: char| c.is_alphanumeric() || matches!(c, '(' | '[' | '_' | '\''));
        (self.in_expression && starts_operand)
            .then(|| self.error(format!("expected an operator such as `*` before {}", self.found())))
    }

    /// `K(S~p)`, as BioNetGen has it.
    fn state_after_tilde(&self) -> Option<Problem> {
        let after = self.rest.strip_prefix(['~', '∼'])?;
        let (state, later) = after.split_at(after.find(|c| !is_word(c)).unwrap_or(after.len()));
        let span = self.next(self.rest.len() - later.len());
        let braced = format!("{{{}}}", if state.is_empty() { "u" } else { state });
        let message = format!("a state goes in braces, as in `{}{}`", excerpt(self.after()), excerpt(&braced));
        let problem = Problem::new(Code::SyntaxError, span, message);
        Some(if state.is_empty() || later.starts_with(['~', '!']) { problem } else { problem.replace(span, &braced) })
    }

    /// `M0 M::c`, `2*M::c` or `k/2 M::c`
    fn count_is_no_number(&self) -> Option<Problem> {
        let starts_term = |before: &str| {
            let before = before.trim_end_matches(is_space);
            before.is_empty() || before.ends_with(['+', '~']) || ARROWS.iter().any(|(arrow, _)| before.ends_with(arrow))
        };
        let count = self.previous.filter(|node| matches!(node.kind(), Kind::BareName | Kind::Count))?.span();
        let is_placed = self.line.section == Section::Inits || (self.line.section.holds_rules() && !self.in_expression);
        let complex = self.rest.trim_start_matches(|c| c == '*' || is_space(c)).split(['~', '+']).next()?;
        if !is_placed || !starts_term(&self.line.text[..count.start()]) || !complex.contains("::") {
            return None;
        }
        let is_number = self.previous_kind() == Some(Kind::Count);
        let has_second_word =
            self.line.section == Section::Inits && complex.split(['(', ':']).next()?.contains(is_space);
        if is_number && self.rest.starts_with('*') && complex.starts_with(char::is_alphabetic) && !has_second_word {
            let problem = self.error("a count stands before its complex without `*`, as in `2 A::cyt`");
            let star = Span::new(count.end(), self.start + self.rest.find(complex)?);
            return Some(problem.repair("Remove the `*`", vec![(star, " ".into())]));
        }
        if self.line.section == Section::Inits {
            let up_to_compartment = &self.line.text[count.start()..self.start + self.rest.find(['(', '{', ':'])?];
            let amount = up_to_compartment.rsplit_once(is_space).filter(|_| self.rest.starts_with(['*', '/']))?.0;
            let span = Span::new(count.start(), count.start() + amount.trim_end().len());
            let problem =
                Problem::new(Code::SyntaxError, span, "an init's amount goes in parentheses if it is an expression");
            return Some(if amount.contains(':') {
                problem
            } else {
                problem.replace(span, &format!("({})", self.line.slice(span)))
            });
        }
        let what = if self.rest.starts_with(['*', '/']) {
            "an expression".into()
        } else if !is_number && self.starts_name() {
            format!("a name such as `{}`", excerpt(self.after()))
        } else {
            return None;
        };
        Some(Problem::new(Code::SyntaxError, count, format!("a count must be a number, not {what}")))
    }

    fn in_site(&self) -> Problem {
        match self.previous_kind() {
            _ if self.rest.starts_with('!') => {
                self.error("there are no bonds; agents are joined with `.`, as in `A.B`")
            }
            Some(Kind::Name) if let Some(problem) = self.state_after_tilde() => problem,
            Some(Kind::Name) => self
                .error(format!("a site needs its state in braces, as in `{}{{u}}`", excerpt(self.after())))
                .help("`{_}` leaves the state open")
                .replace(self.end_of_previous(), "{_}"),
            Some(Kind::State)
                if self.rest.starts_with([',', '|'])
                    && self.rest.split(['{', ')']).next().is_some_and(|s| s.contains('}')) =>
            {
                self.error("a site has one state at a time").help("`{_}` stands for any state")
            }
            Some(Kind::State) => self.unclosed("}", "the state"),
            _ if self.rest.starts_with('?') => {
                self.error("a variable cannot stand for a state").help("`{_}` stands for any state")
            }
            _ if self.rest.starts_with('}') => {
                self.error("expected a state in the braces").replace(self.end_of_previous(), "_")
            }
            _ => self.error("expected a state after `{`, such as `{u}`, or `{_}` for any"),
        }
    }

    fn in_domain(&self, domain: Node) -> Problem {
        let opened = domain.children_of(Kind::Mark).count() >= 3;
        if !opened {
            self.error("after `;` comes a variable and its values, as in `; ?X = {A, B}`")
        } else if self.rest.starts_with(':') {
            self.error("a value is agents or a compartment, not both; keep the `::` in the rule")
        } else {
            self.needs_comma("values").unwrap_or_else(|| self.unclosed("}", "the values"))
        }
    }

    fn in_regulation(&self, inside: Node) -> Problem {
        let after = self.after();
        let opened = inside.children_of(Kind::Mark).any(|mark| self.line.slice(mark.span()) == "{");
        match inside.kind() {
            Kind::RegulationType => {
                self.error("expected programmed, ordered, conditional, concurrent-free or regular after `type`")
            }
            Kind::Constraint if !opened => self.error("after the label come braces, as in `a: {b, c}`"),
            Kind::Constraint | Kind::LabelSet if after != "{" => {
                self.needs_comma("the items").unwrap_or_else(|| self.unclosed("}", "the list"))
            }
            Kind::LabelPairs => self.needs_comma("pairs").unwrap_or_else(|| self.unclosed("}", "the list")),
            Kind::LabelPair => self.error("a pair is two labels, as in `(a, b)`"),
            Kind::LabelGroup if after != "(" => self.unclosed(")", "the group"),
            _ => self.error(format!("expected a rule's label after `{after}`")),
        }
    }

    /// The line starts with something that no item does, or goes on after a whole one.
    fn after_item(&self) -> Problem {
        let found = self.found();
        if self.previous.is_none() {
            let example = match self.line.section {
                Section::Inits => "an init such as `2 A::cyt`",
                Section::Definitions => "a definition such as `k = 0.5`",
                Section::Complexes => "an alias such as `AB = A.B`",
                Section::Signatures => "a signature such as `S{u, p}` or `K(S, T)`",
                Section::Observables => "an observable such as `total: A::cyt`",
                Section::Regulation => "a regulation's type, or labels",
                _ => "a rule such as `A::cyt => A::nuc`",
            };
            return self.error(format!("expected {example}, but the line starts with {found}"));
        }
        if self.line.is_header() {
            return self.error("a header stands alone on its line");
        }
        let in_rule = self.line.section.holds_rules();
        if let Some(closer) = self.rest.chars().next().filter(|c| ")]}".contains(*c)) {
            return self
                .error(format!("this `{closer}` closes nothing"))
                .repair("Remove it", vec![(self.next(1), String::new())]);
        }
        if in_rule && (wrong_arrow(self.rest).is_some() || ARROWS.iter().any(|(arrow, _)| self.rest.starts_with(arrow)))
        {
            return self.error("a rule has one arrow");
        }
        if in_rule && self.rest.starts_with('∅') {
            return self.error(EMPTY_SIDE).repair("Remove it", vec![(self.span(), String::new())]);
        }
        if in_rule && self.in_expression && self.rest.starts_with(',') {
            return self.error("separate two rates with `|`").replace(self.next(1), " |");
        }
        let after_sign = self.rest.trim_start_matches(['=', ':', ' ']);
        if self.line.section == Section::Inits && after_sign.starts_with(|c: char| c.is_ascii_digit()) {
            return self.error("an init's count goes before its complex, as in `5 A::cyt`");
        }
        if self.line.section == Section::Inits && self.rest.starts_with(['+', ',']) {
            return self.error("each init goes on its own line");
        }
        if self.line.section == Section::Regulation && self.after() == ")" && self.rest.starts_with('(') {
            return self.error("separate pairs with a comma").replace(self.end_of_previous(), ",");
        }
        if matches!(self.line.item, Item::Constraint(_)) && self.starts_name() && self.rest.contains(':') {
            let gap = Span::new(self.end_of_previous().start(), self.start);
            let newline = if self.line.ending.is_empty() { "\n" } else { self.line.ending };
            return self.error("each label goes on its own line").repair("Break the line", vec![(gap, newline.into())]);
        }
        if let Some(problem) = self.between_operands().or_else(|| self.between_complexes()) {
            return problem;
        }
        let expected = match self.line.section {
            _ if self.in_expression => "an operator or the end of the line",
            _ if in_rule && (plain(self.after()) == "~" || self.previous_kind() == Some(Kind::Arrow)) => {
                "a complex such as `A::cyt`"
            }
            _ if in_rule && self.after() != "}" => "`+`, `@` and a rate, or the end of the line",
            _ => "the end of the line",
        };
        self.error(format!("expected {expected}, but found {found}"))
    }
}
