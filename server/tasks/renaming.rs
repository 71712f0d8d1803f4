//! Where `bcsl.toml` names a part of a model, so that a renaming can follow it there.

use std::ops::Range;

use bcsl_ide::navigation::symbols::{Category, Symbol, Symbols};
use bcsl_model::Model;
use itertools::Itertools;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::settings::SettingsFile;

/// What an option's text holds.
#[derive(Clone, Copy, PartialEq)]
enum Form {
    Expression,
    /// A name, and perhaps `=` and its values.
    Assignment,
    /// Several of those, with commas between them.
    List,
    /// A column of a table, and after `=` a list.
    OfColumn,
}

const OPTIONS: [(&str, &str, Form); 7] = [
    ("simulation", "set", Form::Assignment),
    ("simulation", "scan", Form::Assignment),
    ("simulation", "observe", Form::Expression),
    ("fit", "free", Form::List),
    ("fit", "profile-of", Form::List),
    ("fit", "per", Form::OfColumn),
    ("fit", "column", Form::OfColumn),
];
const OPTIONS_WITH_SCENARIOS: [(&str, &str, Form); 2] =
    [("fit", "compare", Form::List), ("fit", "predict", Form::List)];

/// The start of a line on which the model reads a piece of the settings.
const PROBE: &str = "piece_of_the_settings: ";

/// The bytes of a key or a string, or of a part of one.
#[derive(Clone)]
struct Piece {
    bytes: Range<usize>,
    /// Whether it is a key without quotes, which may have only the letters of English.
    is_bare: bool,
}

/// The keys of a table, or else the strings. One with an escape in it is passed over.
fn texts(file: &str, value: &Spanned<DeValue>) -> Vec<Piece> {
    let within = |span: Range<usize>, text: &str| {
        let start = span.start + file[span.clone()].find(text)?;
        Some(Piece { bytes: start..start + text.len(), is_bare: span.len() == text.len() })
    };
    match value.get_ref() {
        DeValue::String(text) => within(value.span(), text).into_iter().collect(),
        DeValue::Array(items) => items.iter().flat_map(|item| texts(file, item)).collect(),
        DeValue::Table(table) => table.keys().filter_map(|key| within(key.span(), key.get_ref())).collect(),
        _ => Vec::new(),
    }
}

/// The parts of a text that are in the model's language.
fn pieces(file: &str, Piece { bytes, is_bare }: Piece, form: Form) -> Vec<Piece> {
    if form == Form::OfColumn {
        let Some(sign) = file[bytes.clone()].rfind('=') else { return Vec::new() };
        return pieces(file, Piece { bytes: bytes.start + sign + 1..bytes.end, is_bare }, Form::List);
    }
    let mut pieces = Vec::new();
    let mut start = bytes.start;
    for part in file[bytes].split_inclusive(|c| c == ',' && form == Form::List) {
        let end = part.find(|c| (c == '=' && form != Form::Expression) || (c == ',' && form == Form::List));
        pieces.push(Piece { bytes: start..start + end.unwrap_or(part.len()), is_bare });
        start += part.len();
    }
    pieces
}

impl SettingsFile {
    fn pieces(&self, options: &[(&str, &str, Form)]) -> Vec<Piece> {
        let Ok(table) = DeTable::parse(&self.text) else { return Vec::new() };
        let mut all = Vec::new();
        for &(section, option, form) in options {
            let Some(value) = table.get_ref().get(section).and_then(|options| options.get_ref().get(option)) else {
                continue;
            };
            let (texts, form) = match value.get_ref() {
                DeValue::Table(by_column) if form == Form::OfColumn => {
                    (by_column.values().flat_map(|list| texts(&self.text, list)).collect(), Form::List)
                }
                _ => (texts(&self.text, value), form),
            };
            all.extend(texts.into_iter().flat_map(|text| pieces(&self.text, text, form)));
        }
        all
    }

    /// What to put at which bytes, so that the file has a new name for a symbol of the model. None if it could then not
    /// be read, as when it has that name already.
    #[doc(hidden)]
    pub fn renaming(&self, model: &Model, symbol: Symbol, name: &str) -> Option<Vec<(Range<usize>, String)>> {
        let edit = |Piece { bytes, is_bare }| {
            (bytes, if is_bare && !name.is_ascii() { format!("\"{name}\"") } else { name.into() })
        };
        let edits = self.references(model, symbol).into_iter().map(edit).collect_vec();
        let mut renamed = self.text.clone();
        for (bytes, text) in edits.iter().rev() {
            renamed.replace_range(bytes.clone(), text);
        }
        (edits.is_empty() || DeTable::parse(&renamed).is_ok()).then_some(edits)
    }

    fn references_to_scenario(&self, name: &str) -> Vec<Piece> {
        let mut references = Vec::new();
        for piece in self.pieces(&OPTIONS_WITH_SCENARIOS) {
            let text = &self.text[piece.bytes.clone()];
            if text.trim() == name {
                let start = piece.bytes.end - text.trim_start().len();
                references.push(Piece { bytes: start..start + name.len(), ..piece });
            }
        }
        references.sort_by_key(|found| found.bytes.start);
        references
    }

    /// In the order of the file.
    fn references(&self, model: &Model, symbol: Symbol) -> Vec<Piece> {
        if symbol.category == Category::Scenario {
            return self.references_to_scenario(symbol.name.as_str());
        }
        let pieces = self.pieces(&OPTIONS);
        if pieces.is_empty() {
            return Vec::new();
        }
        let probes = pieces
            .iter()
            .map(|piece| format!("\n{PROBE}{}", self.text[piece.bytes.clone()].replace(['\r', '\n'], " ")))
            .join("");
        let extended = Model::parse(&format!("{}\n#! observables{probes}", model.text()));
        let symbols = Symbols::new(&extended);
        // A label that is observed reads as a parameter.
        let is_label = symbol.category == Category::Label && model.definitions.line_of(symbol.name).is_none();
        let wanted = if is_label { Symbol { category: Category::Parameter, ..symbol } } else { symbol };
        let mut references = Vec::new();
        for (line, piece) in (0..extended.lines.len()).rev().zip(pieces.iter().rev()) {
            for found in symbols.on_line(line).into_iter().filter(|found| found.symbol == wanted) {
                let Some(offset) = found.at.span.start().checked_sub(PROBE.len()) else { continue };
                let start = piece.bytes.start + offset;
                references.push(Piece { bytes: start..start + symbol.name.as_str().len(), ..*piece });
            }
        }
        references.into_iter().sorted_by_key(|found| found.bytes.start).dedup_by(|a, b| a.bytes == b.bytes).collect()
    }
}
