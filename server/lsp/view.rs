//! What a request sees of a document.

use std::sync::Arc;

use tower_lsp_server::ls_types::Uri;

use crate::ide::Snapshot;

/// A document at one moment.
#[derive(Clone)]
pub struct View {
    pub snapshot: Arc<Snapshot>,
    pub uri: Uri,
    pub version: i32,
    /// Counts changes of the text and of the settings.
    pub revision: u64,
}
