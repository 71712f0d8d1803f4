//! Plain answers to the protocol's types.

use std::str::FromStr;

use bcsl_ide::completion::{Completions, ItemKind};
use bcsl_ide::hover::Block;
use bcsl_ide::navigation::outline::{OutlineEntry, OutlineKind};
use bcsl_ide::navigation::symbols::Category;
use bcsl_ide::navigation::tokens::Token;
use bcsl_ide::{self as ide, Edit, Snapshot};
use bcsl_model::Model;
use bcsl_syntax::Severity;
use tower_lsp_server::ls_types::*;

use super::abilities::Abilities;
use super::positions::Positions;
use super::view::View;

pub const TOKEN_TYPES: [&str; 9] =
    ["type", "class", "property", "enumMember", "namespace", "parameter", "variable", "function", "event"];
pub const TOKEN_MODIFIERS: [&str; 2] = ["declaration", "modification"];

pub struct Converter<'a> {
    pub view: &'a View,
    pub snapshot: &'a Snapshot,
    pub model: &'a Model,
    pub abilities: &'a Abilities,
    pub positions: Positions<'a>,
}

impl<'a> Converter<'a> {
    pub fn new(view: &'a View, abilities: &'a Abilities) -> Converter<'a> {
        let model = &view.model.snapshot.model;
        Converter {
            view,
            snapshot: &view.model.snapshot,
            model,
            abilities,
            positions: Positions::new(model, abilities.unit),
        }
    }

    pub fn location(&self, at: ide::Location) -> Location {
        Location::new(self.view.uri.clone(), self.positions.range(at))
    }

    pub fn diagnostic(&self, diagnostic: &ide::diagnostics::Diagnostic) -> Diagnostic {
        let code = diagnostic.problem.code.as_str();
        let related = |(at, message): &(ide::Location, String)| DiagnosticRelatedInformation {
            location: self.location(*at),
            message: message.clone(),
        };
        let page = |scheme| Uri::from_str(&format!("{scheme}:/{code}.md")).ok();
        Diagnostic {
            range: self.positions.range(diagnostic.location()),
            severity: Some(match diagnostic.severity {
                Severity::Error => DiagnosticSeverity::ERROR,
                Severity::Warning => DiagnosticSeverity::WARNING,
                Severity::Info => DiagnosticSeverity::INFORMATION,
                Severity::Hint => DiagnosticSeverity::HINT,
            }),
            code: Some(NumberOrString::String(code.into())),
            code_description: self
                .abilities
                .explain_scheme
                .as_ref()
                .and_then(page)
                .map(|href| CodeDescription { href }),
            source: Some("bcsl".into()),
            message: diagnostic.full_message(),
            related_information: (self.abilities.related_information && !diagnostic.related.is_empty())
                .then(|| diagnostic.related.iter().map(related).collect()),
            tags: (self.abilities.tags && diagnostic.faded).then(|| vec![DiagnosticTag::UNNECESSARY]),
            data: None,
        }
    }

    pub fn text_edits(&self, mut edits: Vec<Edit>) -> Vec<TextEdit> {
        edits.sort_by_key(|edit| (edit.start, edit.end));
        edits.into_iter().map(|edit| TextEdit::new(self.positions.between((edit.start, edit.end)), edit.text)).collect()
    }

    pub fn workspace_edit(&self, edits: Vec<Edit>) -> WorkspaceEdit {
        self.workspace_edit_with(edits, None)
    }

    /// `other` has the edits of another file.
    pub fn workspace_edit_with(&self, edits: Vec<Edit>, other: Option<(Uri, Vec<TextEdit>)>) -> WorkspaceEdit {
        let files = [(self.view.uri.clone(), self.text_edits(edits))].into_iter().chain(other);
        if !self.abilities.versioned_edits {
            return WorkspaceEdit::new(files.collect());
        }
        let versioned = |(uri, edits): (Uri, Vec<TextEdit>)| {
            let version = (uri == self.view.uri).then_some(self.view.version);
            let text_document = OptionalVersionedTextDocumentIdentifier { uri, version };
            TextDocumentEdit { text_document, edits: edits.into_iter().map(OneOf::Left).collect() }
        };
        WorkspaceEdit {
            document_changes: Some(DocumentChanges::Edits(files.map(versioned).collect())),
            ..Default::default()
        }
    }

    pub fn completions(&self, line: usize, completions: Completions) -> CompletionList {
        let range = self.positions.range(ide::Location { line, span: completions.span });
        let item = |(rank, item): (usize, ide::completion::Completion)| {
            let snippet = item.snippet.clone().filter(|_| self.abilities.snippets);
            CompletionItem {
                kind: Some(match item.kind {
                    ItemKind::Keyword => CompletionItemKind::KEYWORD,
                    ItemKind::Structure => CompletionItemKind::CLASS,
                    ItemKind::Atomic => CompletionItemKind::PROPERTY,
                    ItemKind::Alias => CompletionItemKind::INTERFACE,
                    ItemKind::State => CompletionItemKind::VALUE,
                    ItemKind::Compartment => CompletionItemKind::MODULE,
                    ItemKind::Parameter | ItemKind::Variable => CompletionItemKind::VARIABLE,
                    ItemKind::Label | ItemKind::Function => CompletionItemKind::FUNCTION,
                    ItemKind::Snippet => CompletionItemKind::SNIPPET,
                    ItemKind::Unit => CompletionItemKind::UNIT,
                }),
                sort_text: Some(format!("{rank:04}")),
                insert_text_format: snippet.as_ref().map(|_| InsertTextFormat::SNIPPET),
                text_edit: Some(TextEdit::new(range, snippet.unwrap_or_else(|| item.plain_text())).into()),
                label: item.label,
                detail: Some(item.detail),
                documentation: item
                    .documentation
                    .map(|block| documentation(&block, self.abilities.markdown_completion)),
                ..Default::default()
            }
        };
        CompletionList {
            is_incomplete: completions.is_cut,
            items: completions.items.into_iter().enumerate().map(item).collect(),
        }
    }

    pub fn semantic_tokens(&self, tokens: Vec<Token>) -> SemanticTokens {
        let mut previous = Position::default();
        let encode = |token: Token| {
            let Range { start, end } = self.positions.range(token.at);
            let before = std::mem::replace(&mut previous, start);
            SemanticToken {
                delta_line: start.line - before.line,
                delta_start: start.character - if start.line == before.line { before.character } else { 0 },
                length: end.character - start.character,
                // In the order of `TOKEN_TYPES`.
                token_type: match token.category {
                    Category::Alias => 0,
                    Category::Structure => 1,
                    Category::Atomic => 2,
                    Category::State { .. } => 3,
                    Category::Compartment => 4,
                    Category::Parameter | Category::Clock => 5,
                    Category::Variable { .. } | Category::Argument { .. } => 6,
                    Category::Label | Category::Event => 7,
                    Category::Observable | Category::Property | Category::Function | Category::Scenario => 8,
                },
                token_modifiers_bitset: u32::from(token.is_declaration) | u32::from(token.is_changed) << 1,
            }
        };
        SemanticTokens { result_id: None, data: tokens.into_iter().map(encode).collect() }
    }

    #[expect(deprecated, reason = "the protocol's type has a deprecated field and no default")]
    pub fn nested_symbol(&self, entry: OutlineEntry) -> DocumentSymbol {
        DocumentSymbol {
            name: entry.name,
            detail: entry.detail,
            kind: symbol_kind(entry.kind),
            tags: None,
            deprecated: None,
            range: self.positions.between(entry.extent),
            selection_range: self.positions.range(entry.focus),
            children: (!entry.children.is_empty())
                .then(|| entry.children.into_iter().map(|child| self.nested_symbol(child)).collect()),
        }
    }

    #[expect(deprecated, reason = "the protocol's type has a deprecated field and no default")]
    pub fn flat_symbol(&self, entry: &OutlineEntry, container: Option<&OutlineEntry>) -> SymbolInformation {
        SymbolInformation {
            name: entry.name.clone(),
            kind: symbol_kind(entry.kind),
            tags: None,
            deprecated: None,
            location: Location::new(self.view.uri.clone(), self.positions.between(entry.extent)),
            container_name: container.map(|container| container.name.clone()),
        }
    }
}

pub fn documentation(block: &Block, in_markdown: bool) -> Documentation {
    if in_markdown {
        Documentation::MarkupContent(MarkupContent { kind: MarkupKind::Markdown, value: block.render(true) })
    } else {
        Documentation::String(block.render(false))
    }
}

fn symbol_kind(kind: OutlineKind) -> SymbolKind {
    match kind {
        OutlineKind::Section => SymbolKind::NAMESPACE,
        OutlineKind::Rule => SymbolKind::FUNCTION,
        OutlineKind::Init => SymbolKind::VARIABLE,
        OutlineKind::Alias => SymbolKind::INTERFACE,
        OutlineKind::Parameter => SymbolKind::CONSTANT,
        OutlineKind::Atomic => SymbolKind::PROPERTY,
        OutlineKind::Structure => SymbolKind::CLASS,
        OutlineKind::Property => SymbolKind::BOOLEAN,
        OutlineKind::Observable => SymbolKind::FIELD,
        OutlineKind::Function => SymbolKind::METHOD,
        OutlineKind::Formula => SymbolKind::VARIABLE,
        OutlineKind::Event => SymbolKind::EVENT,
        OutlineKind::Scenario => SymbolKind::OBJECT,
        OutlineKind::Regulation => SymbolKind::ENUM,
    }
}
