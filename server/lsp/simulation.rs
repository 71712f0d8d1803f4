//! The commands behind a live plot.

use itertools::Itertools;
use serde_json::{Map, Value, json};

use super::convert::Converter;
use crate::analysis::Monitor;
use crate::export;
use crate::ide::Request;
use crate::model::spelling::written_rule;
use crate::model::{Obstacle, RuleAt};
use crate::phrases::excerpt;
use crate::tasks;

/// The arguments that are not options of the simulation.
const OWN_KEYS: [&str; 3] = ["format", "width", "height"];

pub fn request(arguments: &Map<String, Value>, document: &Converter) -> Result<Request, String> {
    let options = arguments.iter().filter(|(key, _)| !OWN_KEYS.contains(&key.as_str()));
    let options = options.map(|(key, value)| (key.clone(), value.clone())).collect();
    document.snapshot.settings.simulation.with(&options, |key| key.into())
}

pub fn simulate(
    arguments: &Map<String, Value>,
    document: &Converter,
    monitor: &mut Monitor,
) -> Result<Value, Obstacle> {
    // One core is left to the diagnostics.
    let threads = std::thread::available_parallelism().map_or(1, |cores| (cores.get() - 1).max(1));
    let simulation = tasks::simulation(&document.snapshot.model, &request(arguments, document)?, threads, monitor)?;
    if let Some(obstacle) = simulation.obstacle.clone().filter(|_| simulation.results.is_empty()) {
        return Err(obstacle);
    }
    let size = |key: &str, usual: u64| arguments.get(key).and_then(Value::as_u64).unwrap_or(usual) as usize;
    let text = match arguments.get("format").and_then(Value::as_str).unwrap_or("json") {
        "json" => return Ok(json!(simulation)),
        "plot" => export::to_terminal(&simulation.scanned(), (size("width", 80), size("height", 20)), true),
        "csv" => {
            String::from_utf8_lossy(&export::to_csv(&simulation.scanned()).map_err(|error| error.to_string())?).into()
        }
        "svg" => export::to_svg(&simulation.scanned())?,
        other => {
            return Err(format!("`format` takes `json`, `plot`, `csv` or `svg`, not `{}`", excerpt(other)).into());
        }
    };
    Ok(
        json!({"text": text, "notes": simulation.notes().collect_vec(), "error": simulation.results.last().map(|result| &result.error)}),
    )
}

pub fn parameters(document: &Converter) -> Value {
    let (model, defaults) = (document.model, &document.snapshot.settings.simulation);
    let parameters = tasks::parameters(model).into_iter().map(|parameter| {
        let edit = document.text_edits(vec![parameter.edit]).pop();
        let configured = defaults.set.iter().rfind(|(name, _)| name == parameter.name.as_str()).and_then(|(_, value)| value.parse::<f64>().ok());
        json!({"name": parameter.name.as_str(), "value": configured.or(parameter.value), "free": parameter.is_free && configured.is_none(), "derived": parameter.is_derived, "edit": edit})
    });
    let lacks_rate = |at: &RuleAt| written_rule(&model.lines[at.line]).is_some_and(|rule| rule.rates.is_empty());
    json!({
        "parameters": parameters.collect_vec(),
        "unrated": model.rules().filter(lacks_rate).map(|at| at.line + 1).dedup().collect_vec(),
        "regulated": model.regulation.is_some(),
        "defaults": {"until": defaults.until, "method": defaults.method, "runs": defaults.runs, "seed": defaults.seed, "defaultRate": defaults.rates.default_rate},
    })
}
