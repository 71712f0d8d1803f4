//! The values that the settings give to a model's parameters and inits, in the place of its text's.

use bcsl_base::phrases::{excerpt, quoted};
use bcsl_model::{Model, Setting};
use bcsl_syntax::Name;

#[derive(Clone, Debug)]
pub struct Override {
    pub setting: Setting,
    /// As a message shows it, such as `n = 5`.
    pub text: String,
    /// The path of the file that has it, or else words for the editor's settings.
    pub origin: String,
}

impl Override {
    /// For a hover on what it changes.
    pub fn sentence(&self) -> String {
        format!("{} in {} goes before the text.", excerpt(&self.text), self.origin)
    }
}

pub fn settings(overrides: &[Override]) -> Vec<Setting> {
    overrides.iter().map(|given| given.setting.clone()).collect()
}

/// Of two, the later counts.
pub fn of_parameter(overrides: &[Override], name: Name) -> Option<&Override> {
    overrides.iter().rfind(|given| matches!(given.setting, Setting::Parameter(set, _) if set == name))
}

/// That of the init or the definition on a line.
pub fn on_line<'o>(overrides: &'o [Override], model: &Model, line: usize) -> Option<&'o Override> {
    let init = model.meanings[line].init.as_ref();
    overrides.iter().rfind(|given| match &given.setting {
        Setting::Parameter(name, _) => model.definitions.line_of(*name) == Some(line),
        Setting::Init(species, _) => init.is_some_and(|init| model.canonical(&init.term.complex) == *species),
        Setting::Scale(_) | Setting::Formula(..) | Setting::Without(..) => false,
    })
}

/// For what is found only under them.
pub fn remark(overrides: &[Override]) -> String {
    format!("that is so with {} from the settings", quoted(overrides.iter().map(|given| &given.text)))
}
