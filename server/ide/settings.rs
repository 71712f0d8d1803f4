//! Settings, from `bcsl.toml` and from the editor. A mistake is reported and costs only its own setting.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::request::Request;
use crate::phrases::excerpt;
use crate::syntax::{Code, Severity, closest, encoding};

pub const FILE_NAME: &str = "bcsl.toml";
const MOST_HOVER_REACTIONS: u64 = 200;

#[derive(Clone, Debug, PartialEq)]
pub struct Settings {
    /// None turns a code off.
    severities: BTreeMap<Code, Option<Severity>>,
    pub inlay_hints: bool,
    pub hover_reactions: usize,
    /// The defaults of a simulation.
    pub simulation: Request,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings { severities: BTreeMap::new(), inlay_hints: true, hover_reactions: 20, simulation: Request::default() }
    }
}

impl Settings {
    pub fn severity(&self, code: Code) -> Option<Severity> {
        self.severities.get(&code).copied().unwrap_or(Some(code.severity()))
    }

    /// Takes over what `table` sets, and returns its mistakes. Keys may be in camel case, as editors have them.
    pub fn merge(&mut self, table: &Value) -> Vec<String> {
        let Some(table) = table.as_object() else {
            return if table.is_null() || table == &Value::Array(Vec::new()) {
                Vec::new()
            } else {
                vec!["the settings are not a table".into()]
            };
        };
        let mut mistakes = Vec::new();
        for (key, value) in table.iter().filter(|(_, value)| !value.is_null()) {
            match (key.as_str(), value) {
                ("inlay-hints" | "inlayHints", Value::Bool(enabled)) => self.inlay_hints = *enabled,
                ("inlay-hints" | "inlayHints", _) => mistakes.push(format!("`{key}` is `true` or `false`")),
                ("hover-reactions" | "hoverReactions", _) => {
                    match value.as_u64().filter(|&n| n <= MOST_HOVER_REACTIONS) {
                        Some(reactions) => self.hover_reactions = reactions as usize,
                        None => mistakes.push(format!("`{key}` is a whole number from 0 to {MOST_HOVER_REACTIONS}")),
                    }
                }
                ("severity", Value::Object(levels)) => {
                    mistakes.extend(levels.iter().filter_map(|(code, level)| self.set_severity(code, level).err()));
                }
                // Lua has one kind of empty table, and sends it as a list.
                ("severity" | "simulation", Value::Array(list)) if list.is_empty() => {}
                ("simulation", Value::Object(options)) => {
                    mistakes.extend(self.simulation.merge(options, |key| key.into()))
                }
                ("simulation", _) => mistakes.push("`simulation` is a table of the options of `bcsl simulate`".into()),
                ("severity", _) => mistakes.push("`severity` is a table of codes and levels".into()),
                _ => {
                    let guess = closest(key, ["inlay-hints", "hover-reactions", "severity", "simulation"]);
                    let advice = guess.map_or(
                        "the settings are `severity`, `simulation`, `inlay-hints` and `hover-reactions`".into(),
                        |g| format!("did you mean `{g}`?"),
                    );
                    mistakes.push(format!("there is no setting `{}`; {advice}", excerpt(key)));
                }
            }
        }
        mistakes
    }

    fn set_severity(&mut self, code: &str, level: &Value) -> Result<(), String> {
        let code = Code::parse(code)?;
        let severity = Severity::ALL.into_iter().find(|severity| level == severity.as_str());
        if severity.is_none() && level != "off" {
            return Err(format!(
                "the level of `{}` is \"error\", \"warning\", \"info\", \"hint\" or \"off\"",
                code.as_str()
            ));
        }
        if code.is_error() && severity != Some(Severity::Error) {
            return Err(format!("`{}` stays an error: a line that has it is left out of the model", code.as_str()));
        }
        self.severities.insert(code, severity);
        Ok(())
    }

    /// Takes over the nearest `bcsl.toml` in `folder` or above it. Each mistake starts with that file's path.
    pub fn merge_nearest_file(&mut self, folder: &Path) -> Vec<String> {
        let Some(path) = nearest_file(folder) else { return Vec::new() };
        let mistakes = match read_table(&path) {
            Ok(table) => self.merge(&table),
            Err(reason) => vec![reason],
        };
        mistakes.into_iter().map(|mistake| format!("{}: {mistake} (the default applies)", path.display())).collect()
    }
}

fn nearest_file(folder: &Path) -> Option<PathBuf> {
    let folder = dunce::canonicalize(folder).unwrap_or_else(|_| folder.into());
    folder.ancestors().map(|folder| folder.join(FILE_NAME)).find(|path| path.is_file())
}

fn read_table(path: &Path) -> Result<Value, String> {
    let (text, _) = encoding::decode(std::fs::read(path).map_err(|error| error.to_string())?)?;
    toml::from_str(&text).map_err(|error: toml::de::Error| {
        let line = error.span().map_or(0, |span| text[..text.floor_char_boundary(span.start)].matches('\n').count());
        format!("line {}: {}", line + 1, error.message())
    })
}
