//! The error of a request that was understood, and has no answer.

use bcsl_tasks as tasks;
use serde_json::json;
use tower_lsp_server::jsonrpc::{Error, ErrorCode};

/// The protocol's "request failed".
pub fn refusal(reason: String) -> Error {
    Error { code: ErrorCode::ServerError(-32803), message: reason.into(), data: None }
}

/// The message is in the terms of `bcsl.toml`, and `data` has the kind of error with its facts.
pub fn refused(error: tasks::Error) -> Error {
    let mut data = json!(error);
    if let Some(line) = error.line() {
        data["line"] = line.into();
    }
    let start = if matches!(error, tasks::Error::ModelError { .. }) { "the model has an error on " } else { "" };
    Error { data: Some(data), ..refusal(format!("{start}{error}")) }
}
