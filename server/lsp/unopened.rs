//! A command may name a file that the editor does not have open, as a panel does whose model's tab was closed.

use std::path::Path;
use std::sync::Mutex;

use bcsl_syntax::{MAX_FILE_BYTES, encoding};
use bcsl_tasks::{Disk, Files, Model, Settings};
use tower_lsp_server::jsonrpc::Result;
use tower_lsp_server::ls_types::Uri;

use super::configuration::file_path;
use super::lock;
use super::refusal::refusal;
use super::view::View;

pub fn read_file(path: &Path, most_bytes: usize) -> Result<Vec<u8>> {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    // A pipe or a device might never end.
    if !Disk.is_file(path) {
        return Err(refusal(format!("cannot read {name}: there is no such file")));
    }
    Disk.read(path, most_bytes).map_err(|error| refusal(format!("cannot read {name}: {error}")))
}

/// Keeps the last model, so that a slider does not have it prepared again for each value.
#[derive(Default)]
pub struct Unopened(Mutex<Option<(String, Model)>>);

impl Unopened {
    pub fn view(&self, uri: Uri, settings: Settings) -> Result<View> {
        let path = file_path(&uri).filter(|path| Disk.is_file(path));
        let path =
            path.ok_or_else(|| refusal("the document is not open, and its file has been moved or deleted".into()))?;
        let (text, _) = encoding::decode(read_file(&path, MAX_FILE_BYTES)?).map_err(|why| refusal(why.to_string()))?;
        let known = lock(&self.0).clone().filter(|(known, model)| *known == text && *model.settings == settings);
        let model = match known {
            Some((_, model)) => model,
            None => Model::new(Model::parse(&text).inner().clone(), settings.into()),
        };
        *lock(&self.0) = Some((text, model.clone()));
        Ok(View { model, uri, version: 0, revision: 0 })
    }
}
