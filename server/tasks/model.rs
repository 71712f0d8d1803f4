//! A model as the tasks take it.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use bcsl_ide::{Snapshot, diagnostics};
use itertools::Itertools;

use super::error::Error;
use super::experiment::Preparations;
use super::files::Disk;
use super::options::Options;
use super::overrides::{self, of_settings};
use super::settings::{Settings, SettingsFile};

/// A model's text, read and resolved, with the settings that apply to it. Cloning it is cheap.
#[derive(Clone)]
pub struct Model {
    #[doc(hidden)]
    pub snapshot: Arc<Snapshot>,
    #[doc(hidden)]
    pub settings: Arc<Settings>,
    pub(super) preparations: Arc<Preparations>,
    soundness: Arc<OnceLock<Result<(), Error>>>,
}

impl Model {
    /// Any text is a model. `Check` tells what is wrong with it.
    pub fn parse(text: &str) -> Model {
        let lines = bcsl_syntax::split_lines(text).count();
        let model =
            bcsl_model::Model::if_too_large(text.len(), lines).unwrap_or_else(|| bcsl_model::Model::parse(text));
        Model::new(model.into(), Arc::default())
    }

    #[doc(hidden)]
    pub fn new(model: Arc<bcsl_model::Model>, settings: Arc<Settings>) -> Model {
        let settings = settings.for_model(&model);
        let overrides = of_settings(&model, &settings);
        let fit_the_model = overrides::settings(&model, &settings.simulation).is_ok();
        let for_editor = bcsl_ide::Settings { fit_the_model, ..settings.for_editor() };
        let snapshot = Snapshot::with_overrides(model, for_editor.into(), overrides).into();
        Model { snapshot, settings, preparations: Arc::default(), soundness: Arc::default() }
    }

    /// Takes over the nearest `bcsl.toml` in the folder or above it, and returns the mistakes in that file.
    pub fn configure(&mut self, folder: &Path) -> Vec<String> {
        let mut settings = Settings::clone(&self.settings);
        let mistakes = settings.merge_nearest_file(&Disk, folder);
        *self = Model::new(self.inner().clone(), settings.into());
        mistakes
    }

    /// The same for a file that has been read before, perhaps on another machine.
    pub fn configure_from(&mut self, file: &SettingsFile) -> Vec<String> {
        let mut settings = Settings::clone(&self.settings);
        let mistakes = settings.merge_file(file);
        *self = Model::new(self.inner().clone(), settings.into());
        mistakes
    }

    /// Whether the option `set` can give a value to what this text names.
    #[doc(hidden)]
    pub fn can_set(&self, name: &str) -> bool {
        overrides::target(self.inner(), name).is_ok()
    }

    /// Why a value that the settings set cannot be given to this model, if one cannot.
    #[doc(hidden)]
    pub fn refusal_of_settings(&self) -> Option<Error> {
        self.require_sound().ok()?;
        let unconverted = self.settings.unconverted.first().map(|(_, error)| error.clone());
        unconverted.or_else(|| overrides::settings(self.inner(), self.defaults()).err())
    }

    /// Words to follow an error's message, which name the settings if the text that it is about stands there.
    #[doc(hidden)]
    pub fn origin_of(&self, error: &Error) -> String {
        let Some(file) = self.settings.file() else { return String::new() };
        let origin = format!(" (it stands in {})", file.path.display());
        let Error::Misread { text, .. } = error else {
            let is_theirs = self.settings.unconverted.iter().any(|(_, own)| own == error);
            return if is_theirs { origin } else { String::new() };
        };
        let Options { set, observe, scan, .. } = self.defaults();
        let names = set.iter().map(|(name, _)| name).chain(scan.iter().map(|scan| &scan.name));
        let mut texts = names.chain(observe).chain(self.settings.fit.free.iter().map(|free| &free.name));
        if texts.contains(text) { origin } else { String::new() }
    }

    /// Our searches go one level deeper for each agent of a rule, so this tells how much stack they need.
    #[doc(hidden)]
    pub fn most_agents_on_a_line(&self) -> usize {
        let of_line =
            |meaning: &Arc<bcsl_model::Meaning>| meaning.complexes().map(|complex| complex.agents.len()).sum();
        self.inner().meanings.iter().map(of_line).max().unwrap_or(0)
    }

    pub fn text(&self) -> String {
        self.inner().text()
    }

    /// The options that the settings give, for a call to lay its own over.
    pub fn defaults(&self) -> &Options {
        &self.settings.simulation
    }

    #[doc(hidden)]
    pub fn inner(&self) -> &Arc<bcsl_model::Model> {
        &self.snapshot.model
    }

    pub(super) fn require_sound(&self) -> Result<(), Error> {
        self.soundness.get_or_init(|| self.find_first_error()).clone()
    }

    fn find_first_error(&self) -> Result<(), Error> {
        match diagnostics::without_consequences(diagnostics::errors(self.inner())).into_iter().next() {
            None => Ok(()),
            Some(error) => Err(Error::ModelError {
                line: error.line + 1,
                code: error.problem.code.as_str(),
                message: error.problem.message,
            }),
        }
    }
}
