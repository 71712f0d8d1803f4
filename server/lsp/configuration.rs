//! Each document's settings: the client's, then those of the nearest `bcsl.toml`.

use std::collections::HashSet;
use std::path::PathBuf;

use bcsl_tasks::{Disk, Settings};
use serde_json::Value;
use tower_lsp_server::ls_types::notification::ShowMessage;
use tower_lsp_server::ls_types::{MessageType, ShowMessageParams, Uri};

use super::outbox::Outbox;

/// Keys in the `bcsl` section that are the client's own business.
const CLIENT_KEYS: [&str; 3] = ["server", "trace", "explainScheme"];

#[derive(Default)]
pub struct Configuration {
    /// Where a document without a path looks for its file.
    pub root: Option<PathBuf>,
    /// The initialization options, which later settings of the client are laid over.
    at_start: Settings,
    from_client: Settings,
    told: HashSet<String>,
}

pub fn file_path(uri: &Uri) -> Option<PathBuf> {
    path_on(cfg!(windows), uri).map(PathBuf::from)
}

fn path_on(windows: bool, uri: &Uri) -> Option<String> {
    let decoded = |text: &str| percent_encoding::percent_decode_str(text).decode_utf8_lossy().into_owned();
    if !uri.scheme().as_str().eq_ignore_ascii_case("file") {
        return None;
    }
    let path = decoded(uri.path().as_str());
    let host = uri.authority().map(|authority| decoded(authority.as_str()));
    let host = host.filter(|host| !host.is_empty() && !host.eq_ignore_ascii_case("localhost"));
    let path = match host {
        Some(drive) if windows && drive.ends_with(':') => drive + &path,
        Some(host) if windows => format!("//{host}{path}"),
        None if windows && path.as_bytes().get(2) == Some(&b':') => path.trim_start_matches('/').into(),
        _ => path,
    };
    Some(if windows { path.replace('/', "\\") } else { path })
}

impl Configuration {
    pub fn start(&mut self, options: Value, outbox: &Outbox) {
        self.set_client(options, outbox);
        self.at_start = self.from_client.clone();
    }

    /// Takes the `bcsl` section of the client's settings, with or without that key around it.
    pub fn set_client(&mut self, value: Value, outbox: &Outbox) {
        let mut section = value.get("bcsl").cloned().unwrap_or(value);
        if let Some(fields) = section.as_object_mut() {
            fields.retain(|key, _| !CLIENT_KEYS.contains(&key.as_str()));
        }
        self.from_client = self.at_start.clone();
        let mistakes = self.from_client.merge(&section);
        self.tell(
            mistakes.into_iter().map(|mistake| format!("in the editor's settings: {mistake} (the default applies)")),
            outbox,
        );
    }

    /// Where the search for its file starts.
    pub fn folder_of(&self, uri: &Uri) -> Option<PathBuf> {
        file_path(uri).map(|path| path.with_file_name("")).or_else(|| self.root.clone())
    }

    pub fn for_document(&mut self, uri: &Uri, outbox: &Outbox) -> Settings {
        let mut settings = self.from_client.clone();
        if let Some(folder) = self.folder_of(uri) {
            let mistakes = settings.merge_nearest_file(&Disk, &folder);
            self.tell(mistakes, outbox);
        }
        settings
    }

    /// Each mistake once.
    fn tell(&mut self, mistakes: impl IntoIterator<Item = String>, outbox: &Outbox) {
        for message in mistakes.into_iter().filter(|mistake| self.told.insert(mistake.clone())) {
            outbox.notify::<ShowMessage>(ShowMessageParams {
                typ: MessageType::WARNING,
                message: format!("bcsl: {message}"),
            });
        }
    }
}

#[cfg(test)]
#[test]
fn a_uri_becomes_a_path_of_the_platform() {
    let path = |windows, uri: &str| path_on(windows, &uri.parse().unwrap()).unwrap();
    assert_eq!(path(true, "file://server/share/a%20b.bcsl"), r"\\server\share\a b.bcsl");
    assert_eq!(path(true, "file://wsl%24/Debian/m.bcsl"), r"\\wsl$\Debian\m.bcsl");
    assert_eq!(path(true, "file:///c%3A/models/m.bcsl"), r"c:\models\m.bcsl");
    assert_eq!(path(false, "file://localhost/models/m.bcsl"), "/models/m.bcsl");
}
