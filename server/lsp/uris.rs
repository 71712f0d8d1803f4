//! Editors send URIs with raw spaces, brackets and accents, which the protocol's types reject.
//! Such a URI is escaped on the way in, and given back as it came on the way out.

use std::collections::HashMap;
use std::str::FromStr;
use std::sync::Mutex;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::Value;
use tower_lsp_server::ls_types::Uri;

use super::lock;

const UNSAFE: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b':').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

/// The original of each escaped URI, both as JSON strings.
#[derive(Default)]
pub struct Uris(Mutex<HashMap<String, String>>);

impl Uris {
    pub fn escape(&self, uri: &mut String) {
        if Uri::from_str(uri).is_ok() {
            return;
        }
        // An escape that is there already stays one.
        let escape_part = |(index, part): (usize, &str)| {
            let is_escape = part.as_bytes().get(..2).is_some_and(|hex| hex.iter().all(u8::is_ascii_hexdigit));
            let percent = match index {
                0 => "",
                _ if is_escape => "%",
                _ => "%25",
            };
            format!("{percent}{}", utf8_percent_encode(part, UNSAFE))
        };
        let mut escaped: String = uri.split('%').enumerate().map(escape_part).collect();
        if Uri::from_str(&escaped).is_err() {
            escaped = format!("unnamed:{}", utf8_percent_encode(uri, NON_ALPHANUMERIC));
        }
        // The fragment keeps it apart from the same URI sent escaped.
        escaped += "#raw";
        let original = std::mem::replace(uri, escaped);
        lock(&self.0).insert(Value::from(uri.as_str()).to_string(), Value::from(original).to_string());
    }

    pub fn restore(&self, mut json: String) -> String {
        for (escaped, original) in lock(&self.0).iter() {
            if json.contains(escaped) {
                json = json.replace(escaped, original);
            }
        }
        json
    }
}
