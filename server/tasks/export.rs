//! `export`: the model for another tool.

use bcsl_export::{ExportOptions, Target};
use bcsl_model::{BASE, Omitted, Setting};
use serde::Serialize;

use super::context::{Context, Task};
use super::error::Error;
use super::limits::caveats_of_counting;
use super::model::Model;
use super::options::{Key, Options};
use super::overrides::overridden;
use super::wording::note_text;

#[non_exhaustive]
pub struct Export {
    pub to: Target,
    pub options: Options,
}

#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Exported {
    pub text: String,
    /// What could not be carried over as it is.
    pub notes: Vec<String>,
    pub to: Target,
}

impl Export {
    pub fn new(to: Target, options: Options) -> Export {
        Export { to, options }
    }
}

impl Task for Export {
    type Answer = Exported;
    const OPTIONS: &[Key] =
        &[Key::Bound, Key::JumpChain, Key::Scenario, Key::Set, Key::DefaultRate, Key::Rates, Key::Scale];

    fn answer(&self, model: &Model, context: &mut Context) -> Result<Exported, Error> {
        let Options { bound, jump_chain, .. } = self.options;
        let options = ExportOptions { rates: self.options.rate_options(), bound, jump_chain };
        let mut model = overridden(model.inner(), &self.options)?;
        if self.options.scenario.iter().any(|name| name != BASE) {
            // They are variants of the model as it is written, which this is no longer.
            let lines = model.scenarios().map(|(line, _)| Setting::Without(line, Omitted::Whole));
            model = model.with_settings(&lines.collect::<Vec<_>>());
        }
        let export = bcsl_export::export(&model, self.to, options)?;
        let mut notes: Vec<String> = export.notes.iter().map(|note| note_text(note, context.spelling)).collect();
        if matches!(self.to, Target::Prism | Target::Ebcsgen) {
            notes.extend(caveats_of_counting(&model));
        }
        let lists_scenarios = matches!(self.to, Target::Latex | Target::Markdown);
        if model.scenarios().next().is_some() && self.options.scenario.is_empty() && !lists_scenarios {
            let option = (context.spelling)(Key::Scenario, "");
            notes.push(format!("this is the model without its scenarios; `{option}` exports it under one"));
        }
        Ok(Exported { text: export.text, notes, to: self.to })
    }
}
