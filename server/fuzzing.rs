//! What the targets in `.fuzz/` do.

use std::sync::Arc;

use crate::ide::{self, Point, Snapshot, apply_edits, diagnostics};
use crate::model::{self, Model};
use crate::syntax::{self, Reader, split_lines};
use crate::{analysis, exercise, export, simulation, tasks};

fn snapshot(model: impl Into<Arc<Model>>) -> Snapshot {
    Snapshot::new(model.into(), Default::default())
}

fn formatted(model: &Model) -> String {
    apply_edits(model, &ide::format::format(model, 0..model.lines.len()))
}

/// Bytes to diagnostics, and a sound model on through the commands.
pub fn text(bytes: &[u8]) {
    let Ok((text, _)) = syntax::encoding::decode(bytes.into()) else { return };
    let snapshot = snapshot(Model::parse(&text));
    let model = &*snapshot.model;
    exercise::whole_file(&snapshot);
    let tidy = formatted(model);
    assert_eq!(formatted(&Model::parse(&tidy)), tidy);
    if !diagnostics::errors(model).is_empty() {
        return;
    }
    let complexes = |model: &Model| {
        model
            .meanings
            .iter()
            .flat_map(|meaning| meaning.complexes())
            .cloned()
            .collect::<std::collections::BTreeSet<_>>()
    };
    for rewritten in [tidy, ide::actions::desugar_file(model)].map(|text| Model::parse(&text)) {
        assert!(
            diagnostics::errors(&rewritten).is_empty() && complexes(&rewritten) == complexes(model),
            "{}",
            rewritten.text()
        );
    }
    assert!(diagnostics::errors(&Model::parse(&analysis::reduce(model))).is_empty());
    let _ = export::export(model, export::Target::Ebcsgen, Default::default());
    let _ = analysis::explore(model, analysis::Limits { bound: Some(2), max_states: 50 }, true, &mut |_| true);
}

/// A text, then edits, each after a byte 0xFF: two bytes of position, one of length, and what is typed.
/// After each, every request is made there, and the model must equal that of a fresh open.
pub fn edits(bytes: &[u8]) {
    let mut parts = bytes.split(|&byte| byte == 0xff);
    let mut text = String::from_utf8_lossy(parts.next().unwrap_or_default()).into_owned();
    let (mut reader, mut model) = (Reader::new(&text), Arc::new(Model::default()));
    for part in parts.take(8) {
        let [high, low, length, typed @ ..] = part else { continue };
        let start = text.floor_char_boundary(usize::from(u16::from_be_bytes([*high, *low])) % (text.len() + 1));
        let end = text.ceil_char_boundary(start + usize::from(length % 32));
        let (first, after) = (split_lines(&text[..start]).count().saturating_sub(2), split_lines(&text[..end]).count());
        text.replace_range(start..end, &String::from_utf8_lossy(typed));
        let lines: Vec<_> = split_lines(&text).collect();
        let kept = reader.lines().len() - after;
        reader.replace(first..after, &lines[first..lines.len() - kept]);

        model = model.update(reader.lines().clone()).into();
        let (edited, fresh) = (snapshot(model.clone()), snapshot(Model::parse(&text)));
        assert_eq!(edited.model.lines, fresh.model.lines);
        assert_eq!(diagnostics::all(&edited), diagnostics::all(&fresh));
        let (line, (before, _)) = split_lines(&text[..start]).enumerate().last().unwrap_or_default();
        exercise::at_point(&edited, Point { line, offset: before.len() }, true);
    }
}

fn sound_model(bytes: &[u8]) -> Option<Arc<Model>> {
    let model = Model::parse(std::str::from_utf8(bytes).ok()?);
    diagnostics::errors(&model).is_empty().then(|| model.into())
}

/// The length of the text picks the options, so that the fuzzer varies them too.
fn rates(bytes: &[u8]) -> model::RateOptions {
    let sharing = if bytes.len().is_multiple_of(3) { model::Sharing::Each } else { model::Sharing::Shared };
    model::RateOptions { sharing, default_rate: Some(1.0) }
}

/// Both methods, each cut short if it goes on for long, and their results in every format.
pub fn simulate(bytes: &[u8]) {
    let Some(model) = sound_model(bytes) else { return };
    for (method, patience) in [(simulation::Method::Ode, 300), (simulation::Method::Ssa, 3)] {
        let (until, steps, runs, species) = (Some(2.0), Some(4), Some(2), bytes.len().is_multiple_of(2));
        let request = ide::Request {
            until,
            steps,
            runs,
            species,
            method: Some(method),
            seed: Some(1),
            rates: rates(bytes),
            ..Default::default()
        };
        let mut reports = 0..patience;
        let Ok(simulation) = tasks::simulation(&model, &request, 1, &mut |_| reports.next().is_some()) else {
            return;
        };
        let results = simulation.scanned();
        assert!(
            results.iter().all(|result| result
                .course
                .series
                .iter()
                .all(|series| series.values.len() == result.course.times.len()))
        );
        export::to_csv(&results).unwrap();
        export::to_svg(&results).unwrap();
        export::to_terminal(&results, (60, 12), species);
    }
}

/// The file's properties, and the exports that carry rates.
pub fn verify(bytes: &[u8]) {
    let Some(model) = sound_model(bytes) else { return };
    let effort = analysis::Effort {
        limits: analysis::Limits { bound: Some(5), max_states: 200 },
        rates: rates(bytes),
        ..analysis::Effort::SLIGHT
    };
    for verified in tasks::verification(&model, &[], None, effort, &mut |_| true).unwrap_or_default() {
        assert!(verified.low.zip(verified.high).is_none_or(|(low, high)| 0.0 <= low && low <= high && high <= 1.0));
    }
    let options =
        export::ExportOptions { rates: rates(bytes), bound: Some(5), jump_chain: bytes.len().is_multiple_of(2) };
    for target in [export::Target::Sbml, export::Target::Prism, export::Target::PrismProperties] {
        let _ = export::export(&model, target, options);
    }
}
