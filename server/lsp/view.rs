//! What a request sees of a document.

use bcsl_tasks::Model;
use tower_lsp_server::ls_types::Uri;

/// A document at one moment.
#[derive(Clone)]
pub struct View {
    pub model: Model,
    pub uri: Uri,
    pub version: i32,
    /// Counts changes of the text and of the settings.
    pub revision: u64,
}
