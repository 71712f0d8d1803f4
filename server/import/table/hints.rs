//! What a call says about how its tables are to be read.

use super::heading::Heading;

/// An option that a refusal may name.
#[derive(Clone, Copy)]
pub enum Remedy {
    Column,
    At,
    Sheet,
    Ignore,
    Group,
    Relative,
}

pub struct Hints<'a> {
    pub sheet: Option<&'a str>,
    /// A column, by its header or its number from 1, and the header that it is to have.
    pub names: &'a [(String, String)],
    /// Whether the call gives a time to a table that has none.
    pub has_time: bool,
    /// Whether a header names something of the model.
    pub is_known: &'a dyn Fn(Heading) -> bool,
    /// An option with a value, in the words of the front end.
    pub spell: &'a dyn Fn(Remedy, &str) -> String,
}

impl Hints<'_> {
    /// The header that the call gives to this one. It keeps the unit that it had, unless it gets another.
    pub fn renamed(&self, header: &str) -> Option<String> {
        let old = Heading::new(header);
        let texts = [header, old.text(), old.without_unit().text()];
        let (_, new) = texts.iter().find_map(|text| self.names.iter().rfind(|(name, _)| name == text))?;
        Some(old.lend_unit(new))
    }

    pub(super) fn names_time(&self, header: &str) -> bool {
        Heading::new(self.renamed(header).as_deref().unwrap_or(header)).may_be_time()
    }

    pub(super) fn names_anything(&self, header: &str) -> bool {
        self.renamed(header).is_some() || (self.is_known)(Heading::new(header))
    }
}
