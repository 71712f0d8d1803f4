//! A task's options as flags.

use std::marker::PhantomData;

use bcsl_tasks::{Error, Key, Model, Options, Shape, Task, options_for};
use clap::builder::PossibleValuesParser;
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};
use serde_json::{Map, Value};

/// What a call gives for the options of one task. The task's own table checks it, so here it is text.
pub struct Flags<T> {
    given: Map<String, Value>,
    task: PhantomData<T>,
}

/// `--until 100`
pub fn spelling(key: Key, value: &str) -> String {
    format!("--{} {value}", key.name()).trim_end().into()
}

/// The tables of a fit are named without a flag.
fn flags<T: Task>() -> impl Iterator<Item = &'static Key> {
    let is_fit = T::OPTIONS.contains(&Key::Free);
    T::OPTIONS.iter().filter(move |key| !(is_fit && **key == Key::Data))
}

/// `no-from-steady` takes back what `bcsl.toml` says.
fn opposite(key: Key) -> String {
    format!("no-{}", key.name())
}

impl<T: Task> Flags<T> {
    /// Laid over the defaults of the model's `bcsl.toml`.
    #[allow(clippy::result_large_err, reason = "it is called once, so the size of the error costs nothing")]
    pub fn options(&self, model: &Model) -> Result<Options, Error> {
        options_for::<T>(model, &self.given)
    }
}

impl<T: Task> Args for Flags<T> {
    fn augment_args(command: Command) -> Command {
        let off = |&key: &Key| {
            let flag =
                Arg::new(opposite(key)).long(opposite(key)).help(format!("Take back `{}` in bcsl.toml", key.name()));
            flag.action(ArgAction::SetTrue).overrides_with(key.name()).hide_short_help(true)
        };
        let command = command.args(flags::<T>().map(|&key| {
            let flag = Arg::new(key.name()).long(key.name()).help(key.help());
            match key.shape() {
                Shape::Switch => flag.action(ArgAction::SetTrue),
                Shape::One(name) => flag.value_name(name).allow_negative_numbers(true),
                // An expression may start with a minus.
                Shape::Many(name) => {
                    flag.value_name(name).action(ArgAction::Append).allow_hyphen_values(key == Key::Observe)
                }
                Shape::Choice(words) => flag.value_name("WHICH").value_parser(PossibleValuesParser::new(words)),
            }
        }));
        command.args(flags::<T>().filter(|key| key.can_be_off()).map(off))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<T: Task> FromArgMatches for Flags<T> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut given = Map::new();
        for &key in flags::<T>() {
            let value = match key.shape() {
                _ if key.can_be_off() && matches.get_flag(&opposite(key)) => Some(Value::Bool(false)),
                Shape::Switch if matches.get_flag(key.name()) => Some(Value::Bool(true)),
                Shape::Switch => None,
                Shape::Many(_) => matches.get_many::<String>(key.name()).map(|values| values.cloned().collect()),
                Shape::One(_) | Shape::Choice(_) => matches.get_one::<String>(key.name()).cloned().map(Value::from),
            };
            if let Some(value) = value {
                given.insert(key.name().into(), value);
            }
        }
        Ok(Flags { given, task: PhantomData })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}
