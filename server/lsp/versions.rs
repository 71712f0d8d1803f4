//! Other versions of a document: a revision in git, or another file.

use std::path::PathBuf;
use std::sync::Mutex;

use bcsl_tasks::{self as tasks, MAX_SOURCE_BYTES, Model, Revision};
use tower_lsp_server::jsonrpc::Result;
use tower_lsp_server::ls_types::Uri;

use super::configuration::file_path;
use super::lock;
use super::refusal::{refusal, refused};
use super::unopened::read_file;

/// The last model that was read, with its bytes. A lens asks for the same one after every edit.
static LAST: Mutex<Option<(Vec<u8>, Model)>> = Mutex::new(None);

fn path_of(uri: &Uri) -> Result<PathBuf> {
    file_path(uri).ok_or_else(|| refusal("the document is no file yet; save it first".into()))
}

fn name_of(uri: &Uri) -> String {
    file_path(uri).and_then(|path| Some(path.file_name()?.to_string_lossy().into_owned())).unwrap_or_default()
}

/// An SBML file is imported.
fn model_of(bytes: Vec<u8>, name: &str) -> Result<Model> {
    if let Some((_, model)) = lock(&LAST).as_ref().filter(|(known, _)| *known == bytes) {
        return Ok(model.clone());
    }
    let read = tasks::read_model(bytes.clone(), name).map_err(|refused| refusal(refused.in_file(name)))?;
    let model = Model::parse(&read.text);
    *lock(&LAST) = Some((bytes, model.clone()));
    Ok(model)
}

pub fn find(uri: &Uri, revision: &str) -> Result<Revision> {
    Revision::find(&path_of(uri)?, revision).map_err(|fault| refused(fault.into()))
}

/// With its name, for messages.
pub fn in_revision(uri: &Uri, revision: &str) -> Result<(String, Model)> {
    let bytes = find(uri, revision)?.read().map_err(|fault| refused(fault.into()))?;
    let name = format!("{revision}:{}", name_of(uri));
    let model = model_of(bytes, &name)?;
    Ok((name, model))
}

/// Of a file on disk, or of the `text` that it has in the editor.
pub fn in_file(uri: &Uri, text: Option<&str>) -> Result<(String, Model)> {
    let bytes = match text {
        // The mark says that it is UTF-8, whatever the text says of the file.
        Some(text) => format!("\u{feff}{text}").into_bytes(),
        None => read_file(&path_of(uri)?, MAX_SOURCE_BYTES)?,
    };
    let name = name_of(uri);
    let model = model_of(bytes, &name)?;
    Ok((name, model))
}
