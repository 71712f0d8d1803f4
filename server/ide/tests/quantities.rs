//! What the editor knows of functions, formulas, totals, events and the three kinds of rate.

use bcsl_model::Model;
use bcsl_syntax::{Code, Severity};
use bcsl_testing::{fed_model, for_seeds};
use itertools::Itertools;

use crate::navigation::rename::{prepare, rename};
use crate::tests::fixture::{at_cursor, snapshot};
use crate::{Settings, Snapshot, actions, apply_edits, diagnostics, hover};

#[track_caller]
pub(super) fn after(title: &str, fixture: &str) -> Option<String> {
    let (snapshot, point) = at_cursor(fixture);
    let action =
        actions::actions(&snapshot, point, point, None).into_iter().find(|action| action.title.contains(title))?;
    Some(apply_edits(&snapshot.model, &(action.edits)()))
}

#[track_caller]
pub(super) fn says(fixture: &str, words: &str) {
    let (snapshot, point) = at_cursor(fixture);
    let text = hover::hover(&snapshot, point).map(|hover| hover.render(true)).unwrap_or_default();
    assert!(text.contains(words), "{fixture}\ngives\n{text}");
}

#[test]
fn each_mistake_gets_one_error_and_habits_their_fix() {
    for (text, code, fixed) in [
        ("=> A::c @ $0log(2)", Code::BadCall, Some("ln(2)")),
        ("=> A::c @ $0pow(1 + 1, 2)", Code::BadCall, Some("(1 + 1)**2")),
        ("=> A::c @ $0piecewise(1, time < 2, 3)", Code::BadCall, Some("if(time < 2, 1, 3)")),
        ("=> A::c @ $0hil(1, 2, 3)", Code::BadCall, Some("hill(1, 2, 3)")),
        ("=> A::c @ $0total([A::c])", Code::BadCall, Some("total(A::c)")),
        ("=> A::c @ exp(-$0t)", Code::UndefinedParameter, Some("exp(-time)")),
        ("=> A::c @ 2/$0A", Code::UndefinedParameter, Some("2/[A::c]")),
        ("=> A::c @ $0if(1, 2, 3)", Code::BadCall, None),
        ("=> A::c @ $0min(1 < 2, 3)", Code::BadCall, None),
        ("=> A::c @ $0mass(1) + 1", Code::BadCall, None),
        ("A::c <=> A::d @ $0flux(1) | 2", Code::BadRate, None),
        ("K::c => @ $0flux(1)\n#! signatures\nK(S)\nS{u, p}", Code::BadRate, None),
        ("#! observables\n$0a: 2*a", Code::BadRate, None),
        ("#! inits\n$0(time) A::c", Code::BadCount, None),
        ("#! events\n$0at 0 every 0 do [A::c] = 1", Code::BadEvent, None),
        ("#! events\n$0at [A::c] do [A::c] = 1", Code::BadEvent, None),
        ("#! events\n$0when 1 do [A::c] = 1", Code::BadEvent, None),
        ("#! events\n$0at 1 do v = 1\n#! definitions\nv = time", Code::BadEvent, None),
        ("#! events\n$0at 1 do [K::c] += 1\n#! signatures\nK(S)\nS{u, p}", Code::BadEvent, None),
    ] {
        let found = diagnostics::all(&at_cursor(text).0);
        assert_eq!(found.iter().map(|found| found.problem.code).collect_vec(), [code], "{text}");
        if let Some(fixed) = fixed {
            assert_eq!(after("Change", text).unwrap(), format!("=> A::c @ {fixed}"));
        }
    }
    assert_eq!(after("log10", "=> A::c @ $0log(2)").unwrap(), "=> A::c @ log10(2)");
}

#[test]
fn hover_explains_each_new_form() {
    says("2 A::c => A.A::c @ $0mass(k)", "`k*n*(n - 1)/2`, where `n` is `[A::c]`");
    says("A.A.A::c => A.A::c + A::c @ $0mass(k)", "`3*k*n`");
    says("K(S{u}).K::c => K(S{p}).K::c @ $0mass(k)", "Each `K(S{u})` in a reactant is a way of its own");
    says("=> A::c @ $0hill(1, 2, 3)", "The Hill curve");
    says(
        "=> A::c @ $0v\n#! inits\n0.5 A::c\n#! definitions\nv = 4*[A::c] + time",
        "is a formula, worked out anew at each moment. At the start it is 2.",
    );
    says(
        "#! inits\n3 A.A.B::c\n#! observables\nall: $0total(A)",
        "counts each `A`, free or bound, in every compartment. At the start it is 6.",
    );
    says(
        "#! events\n$0at 0 every 24 do [A::c] += 50",
        "At time 0, and again after every 24, this event raises `[A::c]` by 50.",
    );
}

#[test]
fn mass_action_is_rewritten_only_where_that_means_the_same() {
    let written = "K::c + S::c <=> K.S::c @ 1*[K::c]*[S::c] | 1*[K.S::c]";
    let short = "K::c + S::c <=> K.S::c @ mass(1) | mass(1)";
    assert_eq!(after("as `mass", &format!("$0{written}")).unwrap(), short);
    assert_eq!(after("as a product", &format!("$0{short}")).unwrap(), written);
    assert_eq!(
        after("as `mass", "$0A.A.A::c => A.A::c + A::c @ k*[A.A.A::c]").unwrap(),
        "A.A.A::c => A.A::c + A::c @ mass(k/3)"
    );
    for rule in
        ["2 A::c => A.A::c @ k*[A::c]**2", "K(S{u}).K::c => K(S{p}).K::c @ k*[K(S{u}).K::c]", "A::c => @ k + [A::c]"]
    {
        assert_eq!(after("as `mass", &format!("$0{rule}")), None, "{rule}");
    }
    assert_eq!(after("`flux", "$0A::c => B::c @ [A::c] - [B::c]").unwrap(), "A::c => B::c @ flux([A::c] - [B::c])");
}

#[test]
fn functions_arguments_and_observables_are_renamed_and_built_in_names_are_not() {
    let text = "=> A::c @ f(x) + o\n#! definitions\nf(x) = x*exp(x)\nx = 1\n#! observables\no: A::c";
    let renamed = |old: &str| {
        let (snapshot, point) = at_cursor(&text.replacen(old, &format!("$0{old}"), 1));
        Some(apply_edits(
            &snapshot.model,
            &rename(&snapshot.model, prepare(&snapshot.model, point)?.symbol, "z").unwrap(),
        ))
    };
    assert_eq!(renamed("x*").unwrap(), text.replace("f(x) = x*exp(x)", "f(z) = z*exp(z)"));
    assert_eq!(renamed("f(").unwrap(), text.replace("f(", "z("));
    assert_eq!(renamed("o\n").unwrap(), text.replace("o\n", "z\n").replace("o:", "z:"));
    assert_eq!(renamed("exp"), None);
}

#[test]
fn extensions_are_marked_only_on_request() {
    let text = "A::c => @ mass(1)\nA::c => A::d @ 2*[A::c]\n#! inits\n0.5 A::c";
    let settings = Settings { severities: [(Code::Extension, Some(Severity::Warning))].into(), ..Settings::default() };
    let found = diagnostics::all(&Snapshot::new(Model::parse(text).into(), settings.into()));
    assert_eq!(
        found.iter().map(|found| (found.line, found.problem.code)).collect_vec(),
        [(0, Code::Extension), (3, Code::Extension)]
    );
    assert_eq!(diagnostics::all(&snapshot(text)), []);
}

#[test]
fn no_rule_is_called_dead_or_starved_that_fires_once_the_feeder_has_fed() {
    let mut compared = 0;
    for_seeds(150, |rng| {
        let (text, species) = fed_model(rng);
        let mut plain = text.as_str();
        for feeding in ["\n#! events", "\n#! inits\ndose", "\n#! rules"] {
            plain = plain.split(feeding).next().unwrap();
        }
        let plenty = Model::parse(&format!("{plain}\n#! inits\n3 {species}"));
        let limits = bcsl_analysis::Limits { bound: Some(4), max_states: 300 };
        let fed = snapshot(&text);
        let Ok(space) = bcsl_analysis::explore(&plenty, limits, false, &mut |_| true) else { return };
        for found in diagnostics::all(&fed).iter().filter(|found| found.kills_line) {
            assert!(space.unfired().contains(&found.line), "{found:?}\n{text}");
            compared += 1;
        }
    });
    assert!(compared > 30, "{compared}");
}
