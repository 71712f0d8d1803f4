//! What the targets in `.fuzz/` do.

use std::collections::BTreeSet;
use std::sync::Arc;

use bcsl_ide::{Point, Snapshot, apply_edits, diagnostics, exercise};
use bcsl_model::Model;
use bcsl_syntax::{Reader, split_lines};
use bcsl_tasks::{self as tasks, Context, Method, Options, Sharing, Target};

fn snapshot(model: impl Into<Arc<Model>>) -> Snapshot {
    Snapshot::new(model.into(), Default::default())
}

fn formatted(model: &Model) -> String {
    apply_edits(model, &bcsl_ide::format::format(model, 0..model.lines.len()))
}

/// Bytes to diagnostics, and a sound model on through the commands.
pub fn text(bytes: &[u8]) {
    let Ok((text, _)) = bcsl_syntax::encoding::decode(bytes.into()) else { return };
    let snapshot = snapshot(Model::parse(&text));
    let model = &*snapshot.model;
    exercise::whole_file(&snapshot);
    bcsl_export::rule_graph(model, snapshot.closure());
    let tidy = formatted(model);
    assert_eq!(formatted(&Model::parse(&tidy)), tidy);
    if !diagnostics::errors(model).is_empty() {
        return;
    }
    let complexes =
        |model: &Model| model.meanings.iter().flat_map(|meaning| meaning.complexes()).cloned().collect::<BTreeSet<_>>();
    for rewritten in [tidy, bcsl_ide::actions::desugar_file(model)].map(|text| Model::parse(&text)) {
        assert!(
            diagnostics::errors(&rewritten).is_empty() && complexes(&rewritten) == complexes(model),
            "{}",
            rewritten.text()
        );
    }
    assert!(diagnostics::errors(&Model::parse(&bcsl_analysis::reduce(model))).is_empty());
    let _ = bcsl_export::export(model, Target::Ebcsgen, Default::default());
    let values =
        |model: &Model| model.definitions.values.values().map(|value| value.to_bits()).collect::<BTreeSet<_>>();
    assert_eq!(values(&Model::parse(&formatted(model))), values(model));
    let _ =
        bcsl_analysis::explore(model, bcsl_analysis::Limits { bound: Some(2), max_states: 50 }, true, &mut |_| true);
}

/// A text, then edits, each after a byte 0xFF: two bytes of position, one of length, and what is typed.
/// After each, every request is made there, and the model must equal that of a fresh open.
pub fn edits(bytes: &[u8]) {
    let mut parts = bytes.split(|&byte| byte == 0xff);
    let mut text = String::from_utf8_lossy(parts.next().unwrap_or_default()).into_owned();
    let mut reader = Reader::new(&text);
    let mut model = Arc::new(Model::default());
    for part in parts.take(8) {
        let [high, low, length, typed @ ..] = part else { continue };
        let start = text.floor_char_boundary(usize::from(u16::from_be_bytes([*high, *low])) % (text.len() + 1));
        let end = text.ceil_char_boundary(start + usize::from(length % 32));
        let first = split_lines(&text[..start]).count().saturating_sub(2);
        let after = split_lines(&text[..end]).count();
        text.replace_range(start..end, &String::from_utf8_lossy(typed));
        let lines: Vec<_> = split_lines(&text).collect();
        let kept = reader.lines().len() - after;
        reader.replace(first..after, &lines[first..lines.len() - kept]);

        model = model.update(reader.lines().clone()).into();
        let edited = snapshot(model.clone());
        let fresh = snapshot(Model::parse(&text));
        assert_eq!(edited.model.lines, fresh.model.lines);
        assert_eq!(diagnostics::all(&edited), diagnostics::all(&fresh));
        let (line, (before, _)) = split_lines(&text[..start]).enumerate().last().unwrap_or_default();
        let point = Point { line, offset: before.len() };
        exercise::at_point(&edited, point, true);
        let _ = tasks::query_at(&edited.model, point);
    }
}

/// The length of the text picks the options, so that the fuzzer varies them too.
fn model_and_options(bytes: &[u8]) -> (tasks::Model, Options) {
    let mut options = Options::default();
    options.until = Some(2.0);
    options.steps = Some(4);
    options.runs = Some(2);
    options.seed = Some(1);
    options.species = bytes.len().is_multiple_of(2);
    options.jump_chain = bytes.len().is_multiple_of(2);
    options.rates = if bytes.len().is_multiple_of(3) { Sharing::Each } else { Sharing::Shared };
    options.default_rate = Some(1.0);
    options.bound = Some(5);
    options.max_states = Some(200);
    let text = String::from_utf8_lossy(bytes);
    options.scenario.extend(Model::parse(&text).scenarios().last().map(|(_, scenario)| scenario.name.name.to_string()));
    (tasks::Model::parse(&text), options)
}

/// Cancels once it has been told of progress so many times.
fn impatient(reports: usize) -> Context<'static> {
    let mut left = 0..reports;
    let mut context = Context::on(1);
    context.monitor = Box::new(move |_| left.next().is_some());
    context
}

/// Both methods, each cut short if it goes on for long, and their results in every format.
pub fn simulate(bytes: &[u8]) {
    let (model, options) = model_and_options(bytes);
    for (method, patience) in [(Method::Ode, 1_000), (Method::Ssa, 50)] {
        let mut task = tasks::Simulate::new(options.clone());
        task.options.method = Some(method);
        task.picture = Some(1);
        let Ok(simulation) = impatient(patience).run(&task, &model) else { continue };
        for course in simulation.results.iter().flat_map(|result| result.picture.iter().chain([&result.course])) {
            assert!(course.series.iter().all(|series| series.values.len() == course.times.len()));
        }
        simulation.write_csv(std::io::sink()).unwrap();
        simulation.to_svg().unwrap();
        simulation.to_terminal((60, 12), options.species);
    }
}

/// The file's properties, and the exports that carry rates.
pub fn verify(bytes: &[u8]) {
    let (model, options) = model_and_options(bytes);
    for verified in impatient(2_000).run(&tasks::Verify::new(Vec::new(), options.clone()), &model).unwrap_or_default() {
        assert!(verified.low.zip(verified.high).is_none_or(|(low, high)| 0.0 <= low && low <= high && high <= 1.0));
    }
    for target in [Target::Sbml, Target::Prism, Target::PrismProperties] {
        let _ = impatient(0).run(&tasks::Export::new(target, options.clone()), &model);
    }
}

/// Any bytes are refused, or give a formatted model without errors that can be run.
pub fn import(bytes: &[u8]) {
    let Ok(imported) = tasks::import(bytes.into(), None) else { return };
    assert_eq!(formatted(&Model::parse(&imported.text)), imported.text);
    let (model, options) = model_and_options(imported.text.as_bytes());
    let _ = impatient(20).run(&tasks::Simulate::new(options), &model);
}
