//! What a request sees of a document.

use tower_lsp_server::ls_types::Uri;

use crate::tasks::Model;

/// A document at one moment.
#[derive(Clone)]
pub struct View {
    pub model: Model,
    pub uri: Uri,
    pub version: i32,
    /// Counts changes of the text and of the settings.
    pub revision: u64,
}
