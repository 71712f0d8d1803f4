//! `check`: what is wrong or doubtful in a model.

use bcsl_ide::diagnostics::{self, Diagnostic};
use serde::Serialize;

use super::context::{Context, Task};
use super::error::Error;
use super::model::Model;

pub struct Check;

/// One diagnostic. Lines and columns count from 1, and columns count characters.
#[derive(Serialize)]
#[non_exhaustive]
pub struct Finding {
    pub line: usize,
    pub column: usize,
    pub end_line: usize,
    pub end_column: usize,
    pub code: &'static str,
    pub severity: &'static str,
    pub message: String,
    /// The line of the finding that this one follows from.
    pub cause_line: Option<usize>,
    #[serde(skip)]
    #[doc(hidden)]
    pub diagnostic: Diagnostic,
}

impl Finding {
    #[doc(hidden)]
    pub fn new(model: &Model, diagnostic: Diagnostic) -> Finding {
        let column = |offset| model.inner().lines[diagnostic.line].text[..offset].chars().count() + 1;
        Finding {
            line: diagnostic.line + 1,
            column: column(diagnostic.problem.span.start()),
            end_line: diagnostic.line + 1,
            end_column: column(diagnostic.problem.span.end()),
            code: diagnostic.problem.code.as_str(),
            severity: diagnostic.severity.as_str(),
            message: diagnostic.full_message(),
            cause_line: diagnostic.cause().map(|cause| cause.at.line + 1),
            diagnostic,
        }
    }
}

impl Task for Check {
    type Answer = Vec<Finding>;
    const TAKES_ERRORS: bool = true;

    fn answer(&self, model: &Model, _: &mut Context) -> Result<Vec<Finding>, Error> {
        Ok(diagnostics::all(&model.snapshot).into_iter().map(|diagnostic| Finding::new(model, diagnostic)).collect())
    }
}
