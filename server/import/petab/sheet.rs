//! One of PEtab's tables.

use std::path::Path;

use bcsl_base::phrases::{excerpt, quoted};
use bcsl_equations::design::{Scale, Source};
use bcsl_syntax::closest;
use bcsl_syntax::encoding::decode;
use rustc_hash::FxHashMap;

use crate::refusal::Refusal;
use crate::table::{Row, rows_of};

/// What is wrong with one of a problem's files.
#[derive(Clone)]
pub struct Fault {
    pub file: String,
    pub refusal: Refusal,
    /// Whether the file could be read at all.
    pub was_read: bool,
}

impl Fault {
    pub fn of(file: &str, refusal: Refusal) -> Fault {
        Fault { file: file.into(), refusal, was_read: true }
    }

    pub fn new(file: String, message: String) -> Fault {
        Fault::of(&file, Refusal::new(message))
    }

    pub fn unreadable(file: String, reason: String) -> Fault {
        Fault { was_read: false, ..Fault::new(file, reason) }
    }
}

/// Gives the bytes of a file, one past the limit of an import at most. The caller knows where files come from.
pub type ReadFile<'a> = &'a dyn Fn(&Path) -> Result<Vec<u8>, Fault>;

/// By the id of each parameter in the table.
pub type Sources<'a> = FxHashMap<&'a str, Source>;

pub struct Sheet {
    pub file: String,
    pub header: Row,
    rows: Vec<Row>,
}

/// A row whose cells are found by the names of their columns.
#[derive(Clone, Copy)]
pub struct SheetRow<'a> {
    sheet: &'a Sheet,
    row: &'a Row,
}

impl Sheet {
    pub fn read(path: &Path, read_file: ReadFile) -> Result<Sheet, Fault> {
        let file = path.display().to_string();
        let (text, _) = decode(read_file(path)?).map_err(|why| Fault::new(file.clone(), why.to_string()))?;
        let mut rows = rows_of(&text, b'\t').into_iter();
        let header = rows.next().ok_or_else(|| Fault::new(file.clone(), "the table is empty".into()))?;
        Ok(Sheet { file, header, rows: rows.collect() })
    }

    /// Its rows, if it has these columns.
    pub fn rows_with(&self, required: &[&str]) -> Result<impl Iterator<Item = SheetRow<'_>> + use<'_>, Fault> {
        if let Some(name) = required.iter().find(|name| !self.header.cells.iter().any(|cell| cell == *name)) {
            let message = format!("the table has no column `{name}`; its columns must be separated by tabs");
            return Err(Fault::of(&self.file, self.header.refusal(message)));
        }
        Ok(self.rows.iter().map(|row| SheetRow { sheet: self, row }))
    }
}

impl<'a> SheetRow<'a> {
    /// From 1.
    pub fn line(self) -> usize {
        self.row.number
    }

    /// Empty if there is no such column, or the cell says that it has no value.
    pub fn text(self, column: &str) -> &'a str {
        let cell = self.sheet.header.cells.iter().position(|name| name == column).map_or("", |at| self.row.cell(at));
        if cell.eq_ignore_ascii_case("nan") { "" } else { cell }
    }

    pub fn fault(self, column: &str, what: impl std::fmt::Display) -> Fault {
        Fault::of(
            &self.sheet.file,
            self.row.refusal(format!("row {}, column `{}`: {what}", self.row.number, excerpt(column))),
        )
    }

    /// No number if the cell is empty.
    pub fn number(self, column: &str) -> Result<f64, Fault> {
        match self.text(column) {
            "" => Ok(f64::NAN),
            text => text.parse().map_err(|_| self.fault(column, format!("`{}` is not a number", excerpt(text)))),
        }
    }

    /// The first choice is for an empty cell.
    pub fn choice<T: Copy>(self, column: &str, choices: &[(&str, T)]) -> Result<T, Fault> {
        let text = self.text(column);
        let found = choices.iter().find(|(word, _)| *word == text || text.is_empty()).map(|(_, choice)| *choice);
        let known = || quoted(choices.iter().map(|(word, _)| word));
        found.ok_or_else(|| self.fault(column, format!("`{}` is not supported; there are {}", excerpt(text), known())))
    }

    pub fn scale(self, column: &str) -> Result<Scale, Fault> {
        self.choice(column, &[("lin", Scale::Linear), ("log", Scale::Log), ("log10", Scale::Log10)])
    }

    /// What `id`, which stands in this column, means in another table.
    pub fn look_up<'k, T>(
        self,
        column: &str,
        id: &str,
        known: &'k FxHashMap<&str, T>,
        table: &str,
    ) -> Result<&'k T, Fault> {
        known.get(id).ok_or_else(|| {
            let mut ids: Vec<&str> = known.keys().copied().collect();
            ids.sort_unstable();
            let guess = closest(id, ids).map(|guess| format!("; did you mean `{guess}`?")).unwrap_or_default();
            self.fault(column, format!("`{}` is not in the {table} table{guess}", excerpt(id)))
        })
    }

    /// A number, or the id of a parameter.
    pub fn source(self, column: &str, text: &str, sources: &Sources) -> Result<Source, Fault> {
        match text.parse::<f64>() {
            Ok(number) if number.is_finite() => Ok(Source::Number(number)),
            _ => self.look_up(column, text, sources, "parameter").copied(),
        }
    }

    /// Files something under the id in this column.
    pub fn define<T>(self, column: &str, known: &mut FxHashMap<&'a str, T>, value: T) -> Result<(), Fault> {
        match self.text(column) {
            "" => Err(self.fault(column, "the id is missing")),
            id if known.insert(id, value).is_some() => {
                Err(self.fault(column, format!("`{}` is there twice", excerpt(id))))
            }
            _ => Ok(()),
        }
    }
}
