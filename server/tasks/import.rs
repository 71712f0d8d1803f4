//! Makes a model of an SBML file.

use bcsl_base::phrases::excerpt;
use bcsl_ide::diagnostics;
pub use bcsl_import::{Imported, MAX_SOURCE_BYTES, Refusal, is_sbml};
use bcsl_syntax::encoding::decode;

use super::model::Model;

/// `bytes` are an SBML file or a COMBINE archive, and `name` is that file's, for the model's header.
pub fn import(bytes: Vec<u8>, name: Option<&str>) -> Result<Imported, Refusal> {
    let imported = bcsl_import::import(bytes, name)?;
    // SBML has no limits on the size of a formula, and allows some cycles that only show once a volume changes.
    let model = Model::parse(&imported.text);
    let errors = diagnostics::without_consequences(diagnostics::errors(model.inner()));
    let Some(error) = errors.first() else { return Ok(imported) };
    let line = imported.text.lines().nth(error.line).unwrap_or_default();
    Err(Refusal::new(format!("BCSL cannot hold this model: {}, in `{}`", error.problem.message, excerpt(line))))
}

/// The text of a file that holds a model. SBML is imported, and BCSL may be in any encoding that we read.
pub fn read_model(bytes: Vec<u8>, name: &str) -> Result<Imported, Refusal> {
    if is_sbml(&bytes) || [".xml", ".sbml", ".omex"].iter().any(|ending| name.to_lowercase().ends_with(ending)) {
        return import(bytes, Some(name));
    }
    let (text, _) = decode(bytes).map_err(|reason| Refusal::new(reason.to_string()))?;
    Ok(Imported::as_it_was(text))
}
