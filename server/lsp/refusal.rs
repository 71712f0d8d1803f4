//! The error of a request that was understood, and has no answer.

use tower_lsp_server::jsonrpc::{Error, ErrorCode};

/// The protocol's "request failed".
pub fn refusal(reason: String) -> Error {
    Error { code: ErrorCode::ServerError(-32803), message: reason.into(), data: None }
}
