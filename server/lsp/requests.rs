//! The answer to each request about one document. These run off the protocol thread.

use bcsl_ide::completion::{self, signature_help};
use bcsl_ide::hover::{self, inlay};
use bcsl_ide::navigation::symbols::{Category, Symbol, Symbols};
use bcsl_ide::navigation::{outline, rename, tokens};
use bcsl_ide::{self as ide, actions, format};
use bcsl_model::BASE;
use bcsl_syntax::Place;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use tower_lsp_server::jsonrpc::{Error, Result};
use tower_lsp_server::ls_types::*;

use super::commands::{APPLY_ACTION, SIMULATE, VERIFY};
use super::convert::{Converter, documentation};
use super::refusal::refusal;

/// Enough to find an action again when the client asks for its edits.
#[derive(Serialize, Deserialize)]
pub struct Ticket {
    pub uri: Uri,
    version: i32,
    range: Range,
    /// Its rank among the actions of the same kind and title.
    rank: usize,
}

impl Converter<'_> {
    pub fn hover(&self, position: Position) -> Option<Hover> {
        let point = self.positions.point(position);
        let found = hover::hover(self.snapshot, point)?;
        let kind = if self.abilities.markdown_hover { MarkupKind::Markdown } else { MarkupKind::PlainText };
        let value = found.render_with_links(self.abilities.markdown_hover, Some(self.view.uri.as_str()));
        Some(Hover {
            contents: HoverContents::Markup(MarkupContent { value, kind }),
            range: Some(self.positions.range(ide::Location { line: point.line, span: found.span })),
        })
    }

    pub fn completion(&self, position: Position) -> Option<CompletionResponse> {
        let point = self.positions.point(position);
        Some(self.completions(point.line, completion::complete(self.snapshot, point)).into())
    }

    pub fn signature_help(&self, position: Position) -> Option<SignatureHelp> {
        let help = signature_help::signature_help(self.model, self.positions.point(position))?;
        // The protocol has no way to mark none of the parameters, so then none are sent.
        let active_parameter = help.active.map(|site| site as u32);
        let parameter = |site| ParameterInformation { label: ParameterLabel::Simple(site), documentation: None };
        let parameters = active_parameter.map(|_| help.sites.into_iter().map(parameter).collect());
        let signature = SignatureInformation {
            label: help.label,
            documentation: help
                .documentation
                .map(|text| documentation(&hover::Block::Text(text), self.abilities.markdown_signatures)),
            parameters,
            active_parameter: None,
        };
        Some(SignatureHelp { signatures: vec![signature], active_signature: Some(0), active_parameter })
    }

    pub fn definition(&self, position: Position) -> Option<GotoDefinitionResponse> {
        let symbols = Symbols::new(self.model);
        let definitions = symbols.definitions(symbols.at(self.positions.point(position))?.symbol);
        Some(GotoDefinitionResponse::Array(definitions.into_iter().map(|at| self.location(at)).collect()))
    }

    fn occurrences(&self, position: Position) -> Option<Vec<ide::navigation::symbols::Occurrence>> {
        let symbols = Symbols::new(self.model);
        Some(symbols.references(symbols.at(self.positions.point(position))?.symbol))
    }

    pub fn references(&self, position: Position, with_declaration: bool) -> Option<Vec<Location>> {
        let wanted = self
            .occurrences(position)?
            .into_iter()
            .filter(|found| with_declaration || found.place != Place::Declaration);
        Some(wanted.map(|found| self.location(found.at)).collect())
    }

    pub fn highlights(&self, position: Position) -> Option<Vec<DocumentHighlight>> {
        let highlight = |found: ide::navigation::symbols::Occurrence| DocumentHighlight {
            range: self.positions.range(found.at),
            kind: Some(match (found.place, found.symbol.category) {
                (Place::Left, _) | (Place::Elsewhere, Category::Parameter) => DocumentHighlightKind::READ,
                (Place::Right | Place::Init, _) | (Place::Declaration, Category::Parameter) => {
                    DocumentHighlightKind::WRITE
                }
                _ => DocumentHighlightKind::TEXT,
            }),
        };
        Some(self.occurrences(position)?.into_iter().map(highlight).collect())
    }

    pub fn document_symbols(&self) -> Option<DocumentSymbolResponse> {
        let sections = outline::outline(self.model);
        if self.abilities.nested_symbols {
            return Some(DocumentSymbolResponse::Nested(
                sections.into_iter().map(|section| self.nested_symbol(section)).collect(),
            ));
        }
        let with_container = sections.iter().flat_map(|section| {
            [(section, None)].into_iter().chain(section.children.iter().map(move |child| (child, Some(section))))
        });
        Some(DocumentSymbolResponse::Flat(
            with_container.map(|(entry, container)| self.flat_symbol(entry, container)).collect(),
        ))
    }

    pub fn workspace_symbols(&self, query: &str) -> Vec<SymbolInformation> {
        const MOST: usize = 1_000;
        outline::search(self.model, query).iter().take(MOST).map(|entry| self.flat_symbol(entry, None)).collect()
    }

    pub fn folding_ranges(&self) -> Option<Vec<FoldingRange>> {
        let fold = |(lines, is_comment): (std::ops::RangeInclusive<usize>, bool)| FoldingRange {
            start_line: *lines.start() as u32,
            end_line: *lines.end() as u32,
            kind: Some(if is_comment { FoldingRangeKind::Comment } else { FoldingRangeKind::Region }),
            ..Default::default()
        };
        Some(outline::folds(self.model).into_iter().map(fold).collect())
    }

    pub fn links(&self) -> Option<Vec<DocumentLink>> {
        let link = |(at, address): (ide::Location, String)| {
            Some(DocumentLink {
                range: self.positions.range(at),
                target: Some(address.parse().ok()?),
                tooltip: None,
                data: None,
            })
        };
        Some(ide::comments::links(self.model).into_iter().filter_map(link).collect())
    }

    pub fn selection_ranges(&self, positions: &[Position]) -> Option<Vec<SelectionRange>> {
        let nest = |parent: Option<SelectionRange>, extent| {
            Some(SelectionRange { range: self.positions.between(extent), parent: parent.map(Box::new) })
        };
        positions
            .iter()
            .map(|&position| {
                outline::selections(self.model, self.positions.point(position)).into_iter().fold(None, nest)
            })
            .collect()
    }

    pub fn prepare_rename(&self, position: Position) -> Option<PrepareRenameResponse> {
        let at = rename::prepare(self.model, self.positions.point(position))?.at;
        let placeholder = self.model.lines[at.line].slice(at.span).into();
        Some(PrepareRenameResponse::RangeWithPlaceholder { range: self.positions.range(at), placeholder })
    }

    pub fn rename(&self, position: Position, name: &str) -> Option<Result<WorkspaceEdit>> {
        let old = rename::prepare(self.model, self.positions.point(position))?.symbol;
        let rename = || {
            let edits = rename::rename(self.model, old, name).map_err(|reason| refusal(reason.to_string()))?;
            Ok(self.workspace_edit_with(edits, self.renaming_in_settings(old, name)?))
        };
        Some(rename())
    }

    /// None if `bcsl.toml` does not have that name.
    fn renaming_in_settings(&self, old: Symbol, name: &str) -> Result<Option<(Uri, Vec<TextEdit>)>> {
        let Some(file) = self.view.model.settings.file() else { return Ok(None) };
        let clash = || refusal(format!("{} has a value for `{name}` already", file.path.display()));
        let position = |offset| self.abilities.unit.position_in(&file.text, offset);
        let mut edits = Vec::new();
        for (bytes, text) in file.renaming(self.model, old, name).ok_or_else(clash)? {
            edits.push(TextEdit::new(Range::new(position(bytes.start), position(bytes.end)), text));
        }
        Ok(Uri::from_file_path(&file.path).filter(|_| !edits.is_empty()).map(|uri| (uri, edits)))
    }

    fn lines(&self, range: Option<Range>) -> std::ops::Range<usize> {
        range.map_or(0..self.model.lines.len(), |range| {
            self.positions.point(range.start).lines_to(self.positions.point(range.end))
        })
    }

    pub fn tokens(&self, range: Option<Range>) -> SemanticTokens {
        self.semantic_tokens(tokens::tokens(self.model, self.lines(range)))
    }

    pub fn inlay_hints(&self, range: Range) -> Option<Vec<InlayHint>> {
        let hint = |(point, label): (ide::Point, String)| InlayHint {
            position: self.positions.position(point),
            label: label.into(),
            kind: None,
            text_edits: None,
            tooltip: None,
            padding_left: Some(true),
            padding_right: None,
            data: None,
        };
        Some(inlay::hints(self.snapshot, self.lines(Some(range))).into_iter().map(hint).collect())
    }

    pub fn code_lenses(&self) -> Vec<CodeLens> {
        let lens = |line: usize, title: &str, command: &str, argument: Value| CodeLens {
            range: self.positions.range(ide::Location { line, span: self.model.lines[line].code }),
            command: Some(Command::new(title.into(), command.into(), Some(vec![argument]))),
            data: None,
        };
        let uri = &self.view.uri;
        let mut lenses = Vec::new();
        for (line, title) in inlay::lenses(self.snapshot) {
            lenses.push(lens(line, title, VERIFY, json!({"uri": uri, "line": line + 1})));
        }
        for (line, scenario) in self.model.scenarios().filter(|(line, _)| !self.model.is_left_out(*line)) {
            let argument = json!({"uri": uri, "scenario": [BASE, scenario.name.name.as_str()]});
            lenses.push(lens(line, "Plot against base", SIMULATE, argument));
        }
        lenses
    }

    pub fn format(&self, range: Option<Range>) -> Option<Vec<TextEdit>> {
        Some(self.text_edits(format::format(self.model, self.lines(range))))
    }

    fn actions<'s>(&'s self, range: Range, only: Option<&'s [String]>) -> Vec<actions::Action<'s>> {
        actions::actions(self.snapshot, self.positions.point(range.start), self.positions.point(range.end), only)
    }

    pub fn code_actions(&self, range: Range, only: Option<Vec<CodeActionKind>>) -> Option<CodeActionResponse> {
        let only: Option<Vec<String>> =
            only.filter(|kinds| !kinds.is_empty()).map(|kinds| kinds.iter().map(|kind| kind.as_str().into()).collect());
        let mut found: Vec<CodeAction> = Vec::new();
        let defers = self.abilities.resolves_edits || !self.abilities.action_literals;
        for action in self.actions(range, only.as_deref()) {
            let rank = found.iter().filter(|earlier| earlier.title == action.title).count();
            let ticket = Ticket { uri: self.view.uri.clone(), version: self.view.version, range, rank };
            found.push(CodeAction {
                title: action.title,
                kind: Some(action.kind.into()),
                diagnostics: action.diagnostic.map(|diagnostic| vec![self.diagnostic(&diagnostic)]),
                edit: (!defers).then(|| self.workspace_edit((action.edits)())),
                data: defers.then(|| serde_json::json!(ticket)),
                ..Default::default()
            });
        }
        let as_command = |action: CodeAction| {
            let action = CodeAction { diagnostics: None, ..action };
            Command::new(action.title.clone(), APPLY_ACTION.into(), Some(vec![json!(action)]))
        };
        let fitted =
            |action: CodeAction| if self.abilities.action_literals { action.into() } else { as_command(action).into() };
        Some(found.into_iter().map(fitted).collect())
    }

    pub fn resolve_action(&self, action: CodeAction, ticket: &Ticket) -> Result<CodeAction> {
        if ticket.version != self.view.version {
            return Err(Error::content_modified());
        }
        let kind = action.kind.iter().map(|kind| kind.as_str().into()).collect::<Vec<_>>();
        let same = self
            .actions(ticket.range, Some(&kind))
            .into_iter()
            .filter(|found| found.title == action.title)
            .nth(ticket.rank);
        let edits = same.ok_or_else(Error::content_modified)?.edits;
        Ok(CodeAction { edit: Some(self.workspace_edit(edits())), ..action })
    }
}
