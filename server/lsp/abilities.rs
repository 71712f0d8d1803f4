//! What the client can take.

use serde_json::{Value, json};
use tower_lsp_server::ls_types::InitializeParams;

use super::positions::Unit;

#[derive(Debug, Default)]
pub struct Abilities {
    pub unit: Unit,
    pub markdown_hover: bool,
    pub markdown_completion: bool,
    pub markdown_signatures: bool,
    pub snippets: bool,
    /// If not, it takes a code action only as a command.
    pub action_literals: bool,
    pub resolves_edits: bool,
    pub versioned_edits: bool,
    pub nested_symbols: bool,
    pub related_information: bool,
    pub tags: bool,
    pub prepares_rename: bool,
    pub shows_progress: bool,
    pub serves_configuration: bool,
    pub watches_files: bool,
    pub refreshes_hints: bool,
    pub refreshes_lenses: bool,
    /// The URI scheme under which the client shows `bcsl.explain` pages, if it does.
    pub explain_scheme: Option<String>,
}

/// The protocol's types refuse some capabilities that the protocol allows, and `initialize` would fail as a whole.
/// So they travel in the one field that takes anything.
pub fn set_aside(initialize: &mut Value) {
    if let Some(fields) = initialize.as_object_mut() {
        let capabilities = fields.remove("capabilities");
        fields.insert("capabilities".into(), json!({"experimental": capabilities}));
        fields.remove("trace");
    }
}

impl Abilities {
    pub fn of(params: &InitializeParams) -> Abilities {
        let client = params.capabilities.experimental.as_ref().unwrap_or(&Value::Null);
        let at = |path: &str| client.pointer(path).unwrap_or(&Value::Null);
        let can = |path| at(path) == true;
        let lists = |path, wanted: Value| at(path).as_array().is_some_and(|items| items.contains(&wanted));
        let options = params.initialization_options.as_ref();
        Abilities {
            unit: if lists("/general/positionEncodings", json!("utf-8")) { Unit::Utf8 } else { Unit::Utf16 },
            markdown_hover: at("/textDocument/hover/contentFormat/0") == "markdown",
            markdown_completion: at("/textDocument/completion/completionItem/documentationFormat/0") == "markdown",
            markdown_signatures: at("/textDocument/signatureHelp/signatureInformation/documentationFormat/0")
                == "markdown",
            snippets: can("/textDocument/completion/completionItem/snippetSupport"),
            action_literals: at("/textDocument/codeAction/codeActionLiteralSupport").is_object()
                || can("/textDocument/codeAction/dataSupport"),
            resolves_edits: can("/textDocument/codeAction/dataSupport")
                && lists("/textDocument/codeAction/resolveSupport/properties", json!("edit")),
            versioned_edits: can("/workspace/workspaceEdit/documentChanges"),
            nested_symbols: can("/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport"),
            related_information: can("/textDocument/publishDiagnostics/relatedInformation"),
            tags: lists("/textDocument/publishDiagnostics/tagSupport/valueSet", json!(1)),
            prepares_rename: can("/textDocument/rename/prepareSupport"),
            shows_progress: can("/window/workDoneProgress"),
            serves_configuration: can("/workspace/configuration"),
            watches_files: can("/workspace/didChangeWatchedFiles/dynamicRegistration"),
            refreshes_hints: can("/workspace/inlayHint/refreshSupport"),
            refreshes_lenses: can("/workspace/codeLens/refreshSupport"),
            explain_scheme: options.and_then(|options| options.get("explainScheme")?.as_str()).map(String::from),
        }
    }
}
