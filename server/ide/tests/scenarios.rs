use bcsl_syntax::{Code, Section, Severity, format_line, parse_line};
use itertools::Itertools;

use crate::completion::complete;
use crate::hover::hover;
use crate::navigation::rename;
use crate::tests::fixture::{at_cursor, snapshot};
use crate::{apply_edits, diagnostics};

/// Its scenarios start on line 13.
const MODEL: &str = "\
make ~ => A::c @ k
bind ~ A::c + I::c <=> A.I::c @ mass(1) | mass(k0)
#! inits
2 K(S{u})::c
1 K(S{p})::c
#! definitions
k0 = 1
k = k0
#! events
wash ~ at 5 do [A::c] = 0
#! scenarios
treated: [I::c] = 2
";

fn warnings(text: &str) -> Vec<String> {
    let all = diagnostics::without_consequences(diagnostics::all(&snapshot(text)));
    let serious = all.into_iter().filter(|found| found.problem.code.severity() <= Severity::Warning);
    let spell = |problem: bcsl_syntax::Problem| format!("{}; {}", problem.message, problem.help.unwrap_or_default());
    serious
        .map(|found| format!("{}: {}: {}", found.line + 1, found.problem.code.as_str(), spell(found.problem)))
        .collect()
}

#[test]
fn a_rule_that_only_fires_under_a_scenario_is_not_dead() {
    assert_eq!(
        warnings(&format!("{MODEL}a: treated, k = 2*k0, without bind_bw, without wash\nb: a, base\nc:")),
        [""; 0]
    );
    assert!(warnings(&MODEL.replace("treated: [I::c] = 2", ""))[0].contains("unreachable-agent"));
}

#[test]
fn a_property_is_about_the_model_as_it_is_written() {
    let text = "A::c + I::c => B::c\n#! inits\n1 A::c\n#! properties\nnever [B::c]\npossibly [B::c]\n#! scenarios\nx: [I::c] = 1";
    let failed =
        diagnostics::all(&snapshot(text)).into_iter().filter(|found| found.problem.code == Code::FailedProperty);
    assert_eq!(failed.map(|found| found.line + 1).collect_vec(), [6]);
}

#[test]
fn each_mistake_gets_one_error_on_its_line() {
    let cases = [
        ("a: without maek", "bad-scenario: no rule or event has the label `maek`; did you mean `make`?"),
        ("a: kk0 = 2", "bad-scenario: the model has no parameter `kk0`"),
        ("a: k = 2*fold", "bad-scenario: the model has no parameter `fold`"),
        ("a: treatd", "bad-scenario: there is no scenario `treatd`; did you mean `treated`?"),
        ("a: [A::c] = -5", "bad-scenario: this is the amount that a run starts with, and no change of it"),
        ("a: make", "write `without make`"),
        ("a: k", "needs a value"),
        ("a: I = 2", "`I` is an agent"),
        ("a: [I::nucleus] = 2", "no rule, init or event has `nucleus`"),
        ("a: [K(S{bound})::c] = 2", "no rule, init or event has `S{bound}`"),
        ("a: [K::c] = 2", "this fits several inits (lines 4 and 5)"),
        ("a: k = time", "a scenario's value is constant"),
        ("a: k = [A::c]", "a scenario's value is constant"),
        ("a: k = 1/0", "no finite number"),
        ("a: k = 2*k\nb: a", "which would then rest on itself"),
        ("a: k0 = k", "which would then rest on itself"),
        ("a: a", "the scenario `a` applies itself"),
        ("treated: k = 1", "there is a scenario `treated` already"),
        ("base: k = 1", "`base` is the model as it is written"),
        ("a k = 1", "syntax-error: a scenario has a name and `:`"),
        ("wild-type: k = 1", "a scenario's name starts with a letter"),
        ("a: I::c = 2", "an init stands in square brackets"),
        ("a: k = 1; k0 = 2", "with commas"),
        ("a: with make", "can only leave a rule out"),
        ("a: k += 1", "write an event"),
    ];
    for (line, words) in cases {
        let found = warnings(&format!("{MODEL}{line}"));
        assert!(matches!(&found[..], [only] if only.starts_with("13: ") && only.contains(words)), "{line}: {found:?}");
    }
    assert_eq!(warnings(&format!("{MODEL}a: b\nb: a")).len(), 2);
}

#[test]
fn a_value_must_have_the_unit_of_what_it_replaces() {
    let with =
        |value: &str| warnings(&format!("#! units\ntime = s\namount = nM\n#! rules\n{MODEL}a: [I::c] = {value}"));
    let about_it = |found: Vec<String>| found.iter().filter(|found| found.starts_with("17: unit-mismatch")).count();
    assert_eq!([with("1 [µM]"), with("1 [h]")].map(about_it), [0, 1]);
}

#[test]
fn completion_offers_what_fits() {
    let offered = |line: &str| {
        let (snapshot, cursor) = at_cursor(&format!("{MODEL}{line}"));
        complete(&snapshot, cursor).items.into_iter().map(|item| item.label).collect_vec()
    };
    assert_eq!(offered("a: without $0"), ["bind", "bind_bw", "bind_fw", "make", "wash"]);
    let items = offered("a: k = 1, $0");
    assert!(["without", "treated", "k0", "[I::c]"].iter().all(|label| items.contains(&label.to_string())), "{items:?}");
    assert!(offered("a: k = $0").contains(&"k0".into()) && !offered("a: k = $0").contains(&"time".into()));
}

#[test]
fn hover_tells_all_that_a_scenario_changes() {
    let shown = |line: &str| {
        let (snapshot, cursor) = at_cursor(&format!("{MODEL}{line}"));
        hover(&snapshot, cursor).unwrap().render(false)
    };
    let expected = "From the start of a run, the scenario a has:\n\n[I::c] = 2\nk = 3  // else 1\n// without line 1: make ~ => A::c @ k";
    assert_eq!(shown("$0a: treated, k = 2, k = 3*k0, without make"), expected);
    assert!(shown("a: $0k = 2").contains("It is replaced in the scenario a."));
    assert!(shown("a: without $0wash").starts_with("At time 5"));
}

#[test]
fn a_rename_reaches_into_scenarios() {
    let renamed = |line: &str, name: &str| {
        let (snapshot, cursor) = at_cursor(&format!("{MODEL}{line}"));
        let symbol = rename::prepare(&snapshot.model, cursor).unwrap().symbol;
        rename::rename(&snapshot.model, symbol, name).map(|edits| apply_edits(&snapshot.model, &edits))
    };
    let cases = [
        ("a: $0treated", "treated"),
        ("a: without $0wash", "wash"),
        ("a: without $0bind_bw", "bind"),
        ("a: $0k0 = 2", "k0"),
    ];
    for (line, old) in cases {
        assert_eq!(renamed(line, "new").unwrap(), format!("{MODEL}{line}").replace("$0", "").replace(old, "new"));
    }
    assert!(renamed("a: without $0make", "wash").is_err() && renamed("$0a: k = 1", "base").is_err());
}

#[test]
fn fmt_spaces_a_scenario() {
    let (line, _) = parse_line(Section::Scenarios, "a :b,k=2 * k0 ,without   make,[ I::c ]=2");
    assert_eq!(format_line(&line), "a: b, k = 2*k0, without make, [I::c] = 2");
}
