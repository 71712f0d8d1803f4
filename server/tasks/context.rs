//! What a task is, and what a front end lends it.

use bcsl_base::threads::Monitor;
use serde_json::{Map, Value};

use super::error::Error;
use super::files::{Disk, Files};
use super::model::Model;
use super::options::{Key, Options};
use super::wording::Spelling;

/// A request. `Context::run` answers it.
pub trait Task {
    type Answer;
    /// The options that it heeds.
    const OPTIONS: &[Key] = &[];
    /// Whether it can do with a model that has errors.
    const TAKES_ERRORS: bool = false;

    /// What the settings give for its options.
    fn defaults(model: &Model) -> Options {
        model.defaults().clone()
    }

    #[doc(hidden)]
    fn answer(&self, model: &Model, context: &mut Context) -> Result<Self::Answer, Error>;
}

/// The options that a call gives to a task, laid over what the model's settings say.
pub fn options_for<T: Task>(model: &Model, given: &Map<String, Value>) -> Result<Options, Error> {
    let is_given = |key: Key| given.iter().any(|(name, value)| key.is_named(name) && !value.is_null());
    let mut unconverted = model.settings.unconverted.iter();
    if let Some((_, error)) = unconverted.find(|(key, _)| T::OPTIONS.contains(key) && !is_given(*key)) {
        model.require_sound()?;
        return Err(error.clone());
    }
    // An error in `#! units` is the cause of any that a unit then has.
    let with_cause = |error| {
        if matches!(error, Error::BadUnit { .. }) { model.require_sound().err().unwrap_or(error) } else { error }
    };
    T::defaults(model).with_units_of(Some(model.inner()), given, T::OPTIONS).map_err(with_cause)
}

#[non_exhaustive]
pub struct Context<'a> {
    pub threads: usize,
    pub spelling: Spelling,
    /// Is told the states found, or the hundredths done, and answers whether to go on.
    pub monitor: Box<Monitor<'a>>,
    /// Where a task finds the files that its options name.
    #[doc(hidden)]
    pub files: &'a dyn Files,
}

impl Default for Context<'_> {
    /// All cores, and no way to cancel.
    fn default() -> Self {
        Context::on(bcsl_base::threads::cores())
    }
}

impl Context<'_> {
    /// So many threads, and no way to cancel.
    pub fn on(threads: usize) -> Self {
        Context { threads: threads.max(1), spelling: Key::as_setting, monitor: Box::new(|_| true), files: &Disk }
    }

    pub fn run<T: Task>(&mut self, task: &T, model: &Model) -> Result<T::Answer, Error> {
        if !T::TAKES_ERRORS {
            model.require_sound()?;
        }
        task.answer(model, self)
    }
}
