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
}

const OPTIONS: [(&str, &str, Form); 4] = [
    ("simulation", "set", Form::Assignment),
    ("simulation", "scan", Form::Assignment),
    ("simulation", "observe", Form::Expression),
    ("fit", "free", Form::List),
];

/// The start of a line on which the model reads a piece of the settings.
const PROBE: &str = "piece_of_the_settings: ";

/// Where the keys of a table stand, or else the strings. One with an escape in it is passed over.
fn texts(file: &str, value: &Spanned<DeValue>) -> Vec<Range<usize>> {
    let within = |span: Range<usize>, text: &str| {
        let start = span.start + file[span].find(text)?;
        Some(start..start + text.len())
    };
    match value.get_ref() {
        DeValue::String(text) => within(value.span(), text).into_iter().collect(),
        DeValue::Array(items) => items.iter().flat_map(|item| texts(file, item)).collect(),
        DeValue::Table(table) => table.keys().filter_map(|key| within(key.span(), key.get_ref())).collect(),
        _ => Vec::new(),
    }
}

/// The parts of a text that are in the model's language.
fn pieces(file: &str, text: Range<usize>, form: Form) -> Vec<Range<usize>> {
    let mut pieces = Vec::new();
    let mut start = text.start;
    for part in file[text].split_inclusive(|c| c == ',' && form == Form::List) {
        let end = part.find(|c| (c == '=' && form != Form::Expression) || (c == ',' && form == Form::List));
        pieces.push(start..start + end.unwrap_or(part.len()));
        start += part.len();
    }
    pieces
}

impl SettingsFile {
    fn pieces(&self) -> Vec<Range<usize>> {
        let Ok(table) = DeTable::parse(&self.text) else { return Vec::new() };
        let mut all = Vec::new();
        for (section, option, form) in OPTIONS {
            let Some(value) = table.get_ref().get(section).and_then(|options| options.get_ref().get(option)) else {
                continue;
            };
            all.extend(texts(&self.text, value).into_iter().flat_map(|text| pieces(&self.text, text, form)));
        }
        all.retain(|piece| !self.text[piece.clone()].contains(char::is_control));
        all
    }

    /// The bytes of the file at which a symbol of the model stands, in their order.
    #[doc(hidden)]
    pub fn references(&self, model: &Model, symbol: Symbol) -> Vec<Range<usize>> {
        let pieces = self.pieces();
        if pieces.is_empty() {
            return Vec::new();
        }
        let probes = pieces.iter().map(|piece| format!("\n{PROBE}{}", &self.text[piece.clone()])).join("");
        let extended = Model::parse(&format!("{}\n#! observables{probes}", model.text()));
        let symbols = Symbols::new(&extended);
        // A label that is observed reads as a parameter.
        let is_label = symbol.category == Category::Label && model.definitions.line_of(symbol.name).is_none();
        let wanted = if is_label { Symbol { category: Category::Parameter, ..symbol } } else { symbol };
        let mut references = Vec::new();
        for (line, piece) in (0..extended.lines.len()).rev().zip(pieces.iter().rev()) {
            for found in symbols.on_line(line).into_iter().filter(|found| found.symbol == wanted) {
                let Some(offset) = found.at.span.start().checked_sub(PROBE.len()) else { continue };
                references.push(piece.start + offset..piece.start + offset + symbol.name.as_str().len());
            }
        }
        references.into_iter().sorted_by_key(|bytes| bytes.start).dedup().collect()
    }
}
