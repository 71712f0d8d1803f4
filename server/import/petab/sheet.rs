//! One of PEtab's tables.

use std::path::Path;

use bcsl_base::phrases::{excerpt, quoted};
use bcsl_equations::design::{Scale, Source};
use bcsl_syntax::closest;
use bcsl_syntax::encoding::decode;
use rustc_hash::FxHashMap;

use crate::refusal::Refusal;
use crate::table::{Row, Rows, rows_of};

/// What pandas, and so libpetab, takes for an empty cell.
const NO_VALUE: [&str; 17] = [
    "#N/A", "#N/A N/A", "#NA", "-1.#IND", "-1.#QNAN", "-NaN", "-nan", "1.#IND", "1.#QNAN", "<NA>", "N/A", "NA", "NULL",
    "None", "n/a", "null", "",
];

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
    columns: FxHashMap<String, usize>,
    rows: Vec<Row>,
}

/// A row whose cells are found by the names of their columns.
#[derive(Clone, Copy)]
pub struct SheetRow<'a> {
    sheet: &'a Sheet,
    row: &'a Row,
}

pub fn is_id(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && text.chars().all(|c| c.is_alphanumeric() || c == '_')
}

impl Sheet {
    /// It must have the `required` columns.
    pub fn read(path: &Path, required: &[&str], read_file: ReadFile) -> Result<Sheet, Fault> {
        let file = path.display().to_string();
        let (text, _) = decode(read_file(path)?)
            .map_err(|why| Fault::new(file.clone(), why.to_string().replace("model", "table")))?;
        let Rows { rows, doubt } = rows_of(&text, b'\t');
        if let Some(doubt) = doubt {
            return Err(Fault::of(&file, doubt));
        }
        let mut rows = rows.into_iter();
        let header = rows.next().ok_or_else(|| Fault::new(file.clone(), "the table is empty".into()))?;
        let mut sheet = Sheet { file, header, columns: FxHashMap::default(), rows: rows.collect() };
        for (at, name) in sheet.header.cells.iter().enumerate().filter(|(_, name)| !name.is_empty()) {
            if sheet.columns.insert(name.clone(), at).is_some() {
                return Err(sheet.fault(format!("the column `{}` is there twice", excerpt(name))));
            }
        }
        sheet.check_shape(required)?;
        Ok(sheet)
    }

    fn check_shape(&self, required: &[&str]) -> Result<(), Fault> {
        if let Some(name) = required.iter().find(|name| !self.columns.contains_key(**name)) {
            let others = [(',', "commas"), (';', "semicolons"), (' ', "spaces")];
            let is_used =
                |sign: char| self.header.cells.iter().any(|cell| cell.split(sign).any(|part| part.trim() == *name));
            return Err(self.fault(match others.into_iter().find(|(sign, _)| is_used(*sign)) {
                Some((_, signs)) => format!("the columns are separated by {signs}, and PEtab needs tabs"),
                None => format!("the table has no column `{name}`; it has {}", quoted(&self.header.cells)),
            }));
        }
        match self.rows.iter().find(|row| row.cells.len() > self.header.cells.len()) {
            Some(row) => Err(Fault::of(&self.file, row.refusal("this row has more cells than the header".into()))),
            None => Ok(()),
        }
    }

    /// For what is wrong with the header.
    pub fn fault(&self, message: String) -> Fault {
        Fault::of(&self.file, self.header.refusal(message))
    }

    pub fn rows(&self) -> impl Iterator<Item = SheetRow<'_>> {
        self.rows.iter().map(|row| SheetRow { sheet: self, row })
    }
}

impl<'a> SheetRow<'a> {
    /// From 1.
    pub fn line(self) -> usize {
        self.row.number
    }

    /// Empty if there is no such column, or the cell says that it has no value.
    pub fn text(self, column: &str) -> &'a str {
        let cell = self.sheet.columns.get(column).map_or("", |&at| self.row.cell(at));
        if cell.eq_ignore_ascii_case("nan") || NO_VALUE.contains(&cell) { "" } else { cell }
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
            Ok(_) => Err(self.fault(column, "this must be finite")),
            _ if !is_id(text) => Err(self.fault(column, format!("`{}` is no number and no id", excerpt(text)))),
            _ => self.look_up(column, text, sources, "parameter").copied(),
        }
    }

    /// Files something under the id in this column.
    pub fn define<T>(self, column: &str, known: &mut FxHashMap<&'a str, T>, value: T) -> Result<(), Fault> {
        match self.text(column) {
            "" => Err(self.fault(column, "the id is missing")),
            id if !is_id(id) => {
                let rule = "an id has letters, digits and `_`, and no digit first";
                Err(self.fault(column, format!("`{}` is not valid: {rule}", excerpt(id))))
            }
            id if known.insert(id, value).is_some() => {
                Err(self.fault(column, format!("`{}` is there twice", excerpt(id))))
            }
            _ => Ok(()),
        }
    }
}
