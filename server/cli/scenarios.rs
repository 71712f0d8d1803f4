//! A command that prints text or JSON, under each of several scenarios.

use bcsl_tasks::{Options, tagged};
use serde::Serialize;
use serde_json::{Value, json};

use super::output::{print, print_json, say};
use super::source::Input;
use super::{Failure, Outcome};

/// Takes a command's JSON: to print it, or to make one list of that of all scenarios.
#[derive(Default)]
pub struct Sheet {
    scenario: Option<String>,
    results: Vec<Value>,
}

impl Sheet {
    pub fn is_one_of_several(&self) -> bool {
        self.scenario.is_some()
    }

    pub fn json(&mut self, result: &impl Serialize) -> Outcome {
        let Some(scenario) = &self.scenario else { return print_json(result) };
        self.results.extend(tagged(scenario, json!(result)));
        Ok(())
    }

    /// One file cannot hold the results of several.
    pub fn refuse_file(&self, has_file: bool) -> Outcome {
        if has_file && self.is_one_of_several() {
            return Err("`--out` takes one result, so `--scenario` takes one name".to_string().into());
        }
        Ok(())
    }
}

/// A check that fails under one scenario does not stop the others. As text, each result has a heading.
pub fn for_each(
    input: &Input,
    options: Options,
    is_json: bool,
    mut run: impl FnMut(Options, &mut Sheet) -> Outcome,
) -> Outcome {
    let mut sheet = Sheet::default();
    let Some(each) = options.for_each_scenario(&input.model).map_err(|error| input.refuse(&error))? else {
        return run(options, &mut sheet);
    };
    let mut outcome = Ok(());
    for (place, (name, options)) in each.into_iter().enumerate() {
        if !is_json {
            print(format!("{}// scenario {name}\n", if place == 0 { "" } else { "\n" }))?;
        }
        sheet.scenario = Some(name.clone());
        match run(options, &mut sheet) {
            Err(Failure::Model) => {
                if is_json {
                    say("note", &format!("the scenario `{name}` has failed"));
                }
                outcome = Err(Failure::Model);
            }
            other => other?,
        }
    }
    if is_json {
        print_json(&sheet.results)?;
    }
    outcome
}
