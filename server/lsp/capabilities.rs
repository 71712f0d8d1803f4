//! What the server offers.

use bcsl_ide::actions;
use serde_json::json;
use tower_lsp_server::ls_types::InitializeResult;

use super::abilities::Abilities;
use super::commands;
use super::convert::{TOKEN_MODIFIERS, TOKEN_TYPES};
use super::positions::Unit;

pub fn offer(client: &Abilities) -> serde_json::Result<InitializeResult> {
    serde_json::from_value(json!({
        "serverInfo": {"name": "bcsl", "version": env!("CARGO_PKG_VERSION")},
        "capabilities": {
            "positionEncoding": if client.unit == Unit::Utf8 { "utf-8" } else { "utf-16" },
            "textDocumentSync": {"openClose": true, "change": 2, "save": true},
            "hoverProvider": true,
            "completionProvider": {"triggerCharacters": ["!", "(", "{", ",", ":", ".", "[", "@", "?"]},
            "signatureHelpProvider": {"triggerCharacters": ["(", ","]},
            "definitionProvider": true,
            "referencesProvider": true,
            "documentHighlightProvider": true,
            "documentSymbolProvider": true,
            "workspaceSymbolProvider": true,
            "foldingRangeProvider": true,
            "documentLinkProvider": {},
            "selectionRangeProvider": true,
            "renameProvider": if client.prepares_rename { json!({"prepareProvider": true}) } else { json!(true) },
            "semanticTokensProvider": {"legend": {"tokenTypes": TOKEN_TYPES, "tokenModifiers": TOKEN_MODIFIERS}, "full": true, "range": true},
            "inlayHintProvider": true,
            "codeLensProvider": {},
            "codeActionProvider": if client.action_literals { json!({"codeActionKinds": actions::KINDS, "resolveProvider": true}) } else { json!(true) },
            "documentFormattingProvider": true,
            "documentRangeFormattingProvider": true,
            "executeCommandProvider": {"commands": commands::names().collect::<Vec<_>>(), "workDoneProgress": true},
        },
    }))
}
