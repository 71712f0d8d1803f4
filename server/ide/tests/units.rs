//! What the editor knows of units.

use bcsl_model::Model;
use bcsl_syntax::{Code, Reader, Severity};
use bcsl_testing::{for_seeds, mangled, model_with_units};
use itertools::Itertools;

use super::quantities::{after, says};
use crate::completion::complete;
use crate::diagnostics::{self, Diagnostic, without_consequences};
use crate::hover::inlay;
use crate::tests::fixture::{at_cursor, snapshot};
use crate::{Point, Snapshot, apply_edits, exercise, format};

const UNITS: &str = "#! units\ntime = min\namount = nM\n";

/// The lines of `body` count from 5.
fn with_units(body: &str) -> String {
    format!("{UNITS}#! rules\n{body}")
}

fn causes(text: &str) -> Vec<Diagnostic> {
    let all = without_consequences(diagnostics::all(&snapshot(text)));
    all.into_iter().filter(|found| found.severity <= Severity::Warning).collect()
}

fn mismatches(body: &str) -> Vec<String> {
    let text = with_units(body);
    let found = causes(&text);
    assert!(found.iter().all(|found| !found.problem.code.is_error()), "{text}\n{found:?}");
    let of_units = found.iter().filter(|found| found.problem.code == Code::UnitMismatch);
    of_units.map(|found| format!("{}: {}", found.line + 1, found.full_message())).collect()
}

#[test]
fn a_bare_number_fits_anything_unless_it_only_scales_a_parameter() {
    let definitions =
        "\n#! definitions\nK = 5 [nM]\nk = 1 [1/s]\ntau = 2 [h]\nn = 2\nshare = 0.5 [1]\nf(x) = x*[A::c] + x*[A::c]**2";
    let rates = [
        ("2*[A::c]", true),
        ("0.5*K", true),
        ("5*[A::c]*share", true),
        ("10*K/(K + [A::c])", true),
        ("2*[A::c]/K", true),
        ("5*exp(-time/tau)", true),
        ("k*K/(1 + [A::c]/K)", true),
        ("k*[A::c]**n", true),
        ("k*sqrt(K*[A::c])", true),
        ("k*(K*[A::c])**(1/2)", true),
        ("k*max(0, [A::c] - K, 3)", true),
        ("if([A::c] > 2 & time < tau, k*K, 0)", true),
        ("f(0.3)", true),
        ("mass(k/2)", true),
        ("mass(1/tau)", true),
        ("mass(2*ln(2)/tau)", true),
        ("mass(2*tau)", false),
        ("mass(K/2)", false),
        ("mass(1/K)", false),
        ("2*k*[A::c]*[A::c]", false),
        ("[A::c]", false),
        ("flux(k)", false),
        ("k*[A::c]**2", false),
        ("k*[A::c]**0.5", false),
        ("k*K*2**time", false),
        ("k*K*hill([A::c], tau, 2)", false),
        ("k*K*hill([A::c], K, tau)", false),
        ("if(time > K, k*K, 0)", false),
        ("if(time > tau, k*K, K)", false),
        ("k*K*ln([A::c])", false),
        ("f(k)", false),
    ];
    for (rate, is_sound) in rates {
        let found = mismatches(&format!("A::c => @ {rate}{definitions}"));
        assert_eq!(found.len(), usize::from(!is_sound), "{rate}: {found:?}");
    }
}

#[test]
fn each_kind_of_line_is_judged() {
    let lines = [
        ("inits", "2 [µM] A::c", "2 [h] A::c"),
        ("inits", "(2*3 [µM]) A::c", "(1/3 [µM]) A::c"),
        ("events", "at 1 [h] every 2 [d] do [A::c] += 1 [µM]", "at 1 [h] every 2 [nM] do [A::c] = 0"),
        ("events", "when [A::c] > 1 [M] do [A::c] = 0 [nM]", "when time > 1 [M] do [A::c] = 0"),
        ("events", "at 1 do [A::c] = 1, [A::d] = 2 [mM]", "at 1 do [A::c] = 1, [A::d] = 2 [mg]"),
        ("properties", "P>0.5 [F<=1 [h] [A::c] > 1 [µM]]", "P>0.5 [F<=1 [nM] [A::c] > 1]"),
        ("properties", "always total(A) < 1 [µM]", "always total(A) < 1 [s]"),
        ("observables", "a: log10(2*A::c) + 1", "a: ln(time)"),
        ("rules", "A::c => @ mass(?k) ; ?k = {1 [1/s], 2}", "A::c => @ mass(?k) ; ?k = {1 [1/s], 2 [s]}"),
        ("rules", "A::c <=> A::d @ mass(1 [1/s])", "2 A::c <=> A::d @ mass(1 [1/s])"),
    ];
    for (section, sound, faulty) in lines {
        let counts = [sound, faulty].map(|line| mismatches(&format!("#! {section}\n{line}")).len());
        assert_eq!(counts, [0, 1], "{sound}; {faulty}");
    }
}

#[test]
fn a_mismatch_says_both_sides_and_where_each_comes_from() {
    let cases = [
        (
            "A::c + B::c => @ mass(kon)\n#! definitions\nkon = 3 [1/s]",
            "5: two molecules meet here, so `kon` must be per amount and time; line 7 gives it per time; a unit that fits is `[1/nM/min]`",
        ),
        (
            "A::c => @ v*[A::c]/(K + [A::c])\n=> A::c @ K",
            "6: a rate says how fast amounts change, so `K` must be an amount per time; line 5 uses it as an amount; a unit that fits is `[nM/min]`",
        ),
        (
            "A::c => @ f(K)\n#! definitions\nf(half) = 0.1*[A::c]/(half + [A::c])\nK = 5 [nm]",
            "5: in this call of `f`, the terms of a sum must agree, but `K` is a length and `[A::c]` is an amount; line 8 gives `K` as a length; `nm` is a length; did you mean `nM`?",
        ),
        (
            "A::c => @ mass(3*2**6 [1/s])",
            "5: an exponent has no unit, so `6 [1/s]` must be a pure number; it is per time; a unit belongs to the number just before it",
        ),
    ];
    for (body, expected) in cases {
        assert_eq!(mismatches(body), [expected]);
    }
}

#[test]
fn one_wrong_definition_is_one_diagnostic() {
    let rules = (0..10).map(|rule| format!("A{rule}::c => @ mass(k{}*share)\n", rule % 3)).join("");
    let definitions = "#! definitions\nk0 = 1 [nM]\nk1 = 2*k0\nk2 = k1/3\nshare = 1 [nM]/2 [nM]";
    let [only] = &mismatches(&(rules + definitions))[..] else { panic!() };
    assert!(only.starts_with("5: ") && only.contains("lines 6 to 14 have `unit-mismatch`"), "{only}");

    let apart = "A::c => @ mass(a*s)\nB::c => @ mass(b*s)\nC::c => @ mass(c*s)\n#! definitions\na = 1 [h]\nb = 1 [h]\nc = 1 [1/h]\ns = 1 [1]";
    assert_eq!(mismatches(apart).len(), 2);
    assert_eq!(mismatches("A::c + B::c <=> C::c @ mass(1 [h]) | mass(1 [h])").len(), 2);
}

#[test]
fn a_slip_of_mechanism_is_not_told_twice() {
    let counted_twice = "A::c => @ mass(k*[A::c])\n#! inits\n1 A::c\n#! definitions\nk = 1 [1/s]";
    let odd_last = "A::c + B::c => @ mass(k)\nA::c + C::c => @ mass(k)\nA::c => @ mass(k)";
    let odd_first = "A::c => @ mass(k)\nA::c + B::c => @ mass(k)\nA::c + C::c => @ mass(k)";
    let cases = [
        (counted_twice, 4, Code::ReactantCountedTwice),
        (odd_last, 6, Code::MixedOrder),
        (odd_first, 4, Code::MixedOrder),
    ];
    for (body, line, code) in cases {
        let found = causes(&with_units(body)).iter().map(|found| (found.line, found.problem.code)).collect_vec();
        assert_eq!(found, [(line, code)], "{body}");
    }
}

#[test]
fn bad_input_gets_one_error_on_its_line() {
    let sections = [
        ("time = nM", 2),
        ("time = 2 [h]", 2),
        ("amount = nM/s", 2),
        ("amount = nM*mL", 2),
        ("time = min\ntime = s", 3),
        ("time = min\n#! units\ntime = s", 3),
        ("amount = nM\nvolume = 1 [s]", 3),
        ("amount = nM\nvolume = 0 [L]", 3),
        ("amount = nM\nvolume = 1e300 [L]", 3),
        ("speed = m/s", 2),
    ];
    for (lines, line) in sections {
        let found = causes(&format!("#! units\n{lines}\n#! definitions\nk = 2 [L]\nj = 2 [µM]"));
        assert_eq!(
            found.iter().map(|found| (found.line + 1, found.problem.code)).collect_vec(),
            [(line, Code::BadUnit)],
            "{lines}"
        );
    }
    for number in ["1 [furlong]", "1 [s**1000]", "1e305 [M]", "1e-320 [fM]", "1e999 [nM]", "1 [mol**100]", "1 []"] {
        let found = causes(&with_units(&format!("=> A::c @ mass({number})")));
        assert_eq!(
            found.iter().map(|found| (found.line, found.problem.code)).collect_vec(),
            [(4, Code::BadUnit)],
            "{number}"
        );
    }
}

#[test]
fn what_is_pasted_from_a_paper_gets_one_error_and_its_fix() {
    let cases = [
        ("definitions", "k = 3e6 /M/s", "k = 3e6 [1/M/s]"),
        ("definitions", "k = 3e6 M-1 s-1 // Smith", "k = 3e6 [M-1 s-1] // Smith"),
        ("definitions", "k = 0.1 s⁻¹", "k = 0.1 [s⁻¹]"),
        ("definitions", "k = 0.1 s^-1", "k = 0.1 [s^-1]"),
        ("definitions", "k = 0.1 1/s", "k = 0.1 [1/s]"),
        ("definitions", "k = 5μM", "k = 5 [μM]"),
        ("definitions", "k = 5 [nM", "k = 5 [nM]"),
        ("definitions", "k = 5 [1/mni]", "k = 5 [1/min]"),
        ("definitions", "k = 3 × 10^6 M-1 s-1", "k = 3e6 [M-1 s-1]"),
        ("definitions", "k = 2.5*10**-3 /s", "k = 2.5e-3 [1/s]"),
        ("definitions", "k = 1/3*10^−3 [1/s]", "k = 1/3*1e-3 [1/s]"),
        ("definitions", "k = 3×10⁻⁶ [M]", "k = 3e-6 [M]"),
        ("definitions", "k = 0.693/2 /h", "k = 0.693/2*1 [1/h]"),
        ("definitions", "k = ln(2)/2 h", "k = ln(2)/2 [h]"),
        ("inits", "5 uM A::c", "5 [uM] A::c"),
        ("rules", "=> A::c @ 0.1 /s*2 [nM]", "=> A::c @ 0.1 [1/s]*2 [nM]"),
        ("events", "at 2 h do [A::c] = 1", "at 2 [h] do [A::c] = 1"),
    ];
    for (section, typed, meant) in cases {
        let text = format!("{UNITS}#! {section}\n$0{typed}");
        let errors = causes(&text.replace("$0", ""));
        assert!(matches!(&errors[..], [only] if only.severity == Severity::Error), "{typed}: {errors:?}");
        assert_eq!(after("", &text), Some(format!("{UNITS}#! {section}\n{meant}")));
    }
    for sound in ["k = 2/s\ns = 1", "k = 2/d\nj = d", "f(h) = 2/h", "k = 2/min(1, 2)"] {
        assert!(causes(&format!("{UNITS}#! definitions\n{sound}")).is_empty(), "{sound}");
    }
    assert!(causes("#! definitions\nk = 3e6 /M/s").is_empty());
}

#[test]
fn a_unit_without_the_section_is_one_error_whose_fix_adds_it() {
    let text = "// A model\n#! definitions\n$0a = 1 [1/µM/s]\nb = 2 [µM]\nc = 1 [nM/s]";
    assert_eq!(causes(&text.replace("$0", "")).len(), 1);
    let mended = after("Add `#! units`", text).unwrap();
    assert!(mended.starts_with("// A model\n#! units\ntime = s\namount = µM\n\n#! definitions"), "{mended}");
    let without_header = after("Add `#! units`", "$0=> A::c @ 1 [nM/h]\n").unwrap();
    assert_eq!(without_header, "=> A::c @ 1 [nM/h]\n\n#! units\ntime = h\namount = nM\n");
    let without_time = after("Add `time", "#! units\namount = nM\n#! rules\n$0=> A::c @ 1 [nM/h]").unwrap();
    assert!([mended, without_time].iter().all(|text| causes(text).is_empty()));
}

#[test]
fn what_the_section_does_not_fix_is_in_moles_litres_and_grams() {
    let cases = [
        ("nM", "2 [pmol]", "= 0.002 nmol"),
        ("nM", "2 [µm]", "= 0.00002 dm"),
        ("nM", "2 [mg/L]", "= 0.002 g/L"),
        ("mg", "2 [µM]", "= 0.000002 mol/L"),
        ("mg/mL", "2 [m**2]", "= 20000 cm²"),
        ("molecules/um**2", "2 [pL]", "= 2000 µm³"),
        ("molecules", "1 [nM]*1 [pL]", "= 602.214 molecules"),
    ];
    for (amount, value, expected) in cases {
        assert_eq!(hints(&format!("#! units\namount = {amount}\n#! definitions\nk = {value}")), [expected]);
    }
}

fn hints(text: &str) -> Vec<String> {
    let snapshot = snapshot(text);
    let all = inlay::hints(&snapshot, 0..snapshot.model.lines.len());
    all.into_iter().map(|(_, text)| text).filter(|text| !text.contains("reaction")).collect()
}

#[test]
fn inlays_give_converted_values_and_inferred_units() {
    let body = "A::c + B::c <=> C::c @ mass(kon) | mass(koff)\nA::c => @ [A::c]/2 [h]\nB::c => @ mass(1 [1/s])\n\
        C::c => @ v*hill([C::c], 3 [nM], n)\n#! definitions\nkon = 3e6 [1/M/s]\nkoff = ln(2)/2 [h]\nv = 2\nn = 2\nidle = 1";
    let expected = ["(120 min)", "= 60 /min", "= 0.18 /(nM·min)", "= 0.00577623 /min", "nM/min", "pure number"];
    assert_eq!(hints(&with_units(body)), expected);
}

#[test]
fn hover_gives_the_unit_and_why() {
    let definitions = "\n#! definitions\nkon = 3e6 [1/M/s]\nk = 1";
    let cases = [
        ("2 A::c => @ mass(k$0on)", "per amount and time, in `1/(nM·min)`, as its definition on line 7 says"),
        ("2 A::c => @ mass($0k)", "in `1/(nM·min)`, as line 5 needs, where two molecules meet"),
        ("2 A::c => @ ma$0ss(k)", "Where two molecules meet, the constant is per amount and time"),
        ("A::c => @ 0.5*$0k*[A::c]", "Neither its definition nor its uses fix its unit."),
        ("A::c => @ kon$0*[A::c]*[A::c]", "`kon*[A::c]` is per time, in `1/min`"),
        ("A::c => @ $00.3*[A::c]", "Here it is per time, in `1/min`"),
        ("A::c => @ mass(1 [1$0/s])", "In the model's units, it is `60 /min`"),
        ("A::c => @ k*total(A)*e$0xp(-time*k)", "`exp(-time*k)` is a pure number"),
        ("#! properties\nP>0.5 [F<=$02 if(total(A) > 1, 1, 2) > 0]", "Here it is a time, in `min`"),
    ];
    for (line, words) in cases {
        says(&with_units(&format!("{line}{definitions}")), words);
    }
    says("#! units\namount = nM\n$0volume = 10 [fL]", "`1 nM` is 6.02214 of them");
}

#[test]
fn completion_offers_the_units_that_fit() {
    let offered = |fixture: &str| {
        let (snapshot, cursor) = at_cursor(fixture);
        complete(&snapshot, cursor).items.iter().map(|item| item.plain_text()).collect_vec()
    };
    let for_binding = offered(&with_units("2 A::c => @ mass(kon)\n#! definitions\nkon = 3e6 [1/$0]"));
    assert_eq!(for_binding[0], "1/nM/min");
    assert!(for_binding.contains(&"1/M/s".into()) && for_binding.iter().all(|unit| unit.contains("M/")));
    assert_eq!(offered(&with_units("A::c => @ mass(ln(2)/3 [$0)")), ["min]", "s]", "h]", "d]"]);
    assert_eq!(offered(&with_units("#! inits\n5 [$0] A::c"))[..2], ["nM", "µM"]);
    assert_eq!(offered("#! units\ntime = $0"), ["s", "min", "h", "d"]);
    assert_eq!(offered(&with_units("A::c => @ 2*[$0]")), ["A::c", "A"]);
    assert!(offered(&with_units("A::c =>\n#! properties\nP=? [F<=10 [$0")).contains(&"A".into()));
}

#[test]
fn actions_write_convert_and_remove_units() {
    let cases = [
        ("Write the unit", "2 A::c => @ mass(k)\n#! definitions\n$0k = 0.3", "k = 0.3 [1/nM/min]"),
        ("Write the unit", "A::c => @ 1 [nM/s]*[A::c]/(5$0 + [A::c])", "(5 [nM] + [A::c])"),
        ("Write the unit", "#! inits\n$05 A::c", "5 [nM] A::c"),
        ("in the model's units", "$02 A::c => @ mass(3e6 [1/M/s])", "mass(0.18 [1/nM/min])"),
        (
            "Take all units out",
            "#! inits\n$00.1[µM]A::c\n#! events\nat 1 [h] do [A::c] = 0",
            "100 A::c\n#! events\nat 60 do [A::c] = 0",
        ),
    ];
    for (title, body, ending) in cases {
        let result = after(title, &with_units(body)).unwrap();
        assert!(
            result.ends_with(ending) && causes(&result).iter().all(|found| !found.problem.code.is_error()),
            "{result}"
        );
    }
    assert_eq!(after("Write the unit", &with_units("A::c => @ mass(k/$02)")), None);
    assert!(after("needs a scale of 6.02214", "#! units\namount = nM\n$0volume = 10 [fL]").is_some());
}

#[test]
fn units_are_spaced() {
    let text = "#!Units\namount=mg / L\nvolume=1[ pL ]\n#! inits\n1e-3[mg/L]A::c\n#! definitions\nk=2[ M-1  s-1 ]*3  [1 / h]**2";
    let model = Model::parse(text);
    let expected = "#! units\namount = mg/L\nvolume = 1 [pL]\n#! inits\n1e-3 [mg/L] A::c\n#! definitions\nk = 2 [M-1 s-1]*3 [1/h]**2";
    assert_eq!(apply_edits(&model, &format::format(&model, 0..model.lines.len())).trim_end(), expected);
}

#[test]
fn a_concentration_is_not_taken_for_so_many_molecules() {
    let model = "#! rules\n2 A::c => A.A::c @ mass(1)\n#! inits\n1 A::c";
    let is_starved = |amount: &str| {
        causes(&format!("#! units\namount = {amount}\n{model}"))
            .iter()
            .any(|found| found.problem.code == Code::StarvedRule)
    };
    assert_eq!(["molecules", "nM"].map(is_starved), [true, false]);
}

#[test]
fn functions_that_double_their_work_are_given_up() {
    let functions = (1..60).map(|depth| format!("f{depth}(x) = one(f{0}(x) + f{0}(x))\n", depth - 1)).join("");
    let text = with_units(&format!("=> A::c @ f59(1)\n#! definitions\none(x) = 1\nf0(x) = x\n{functions}"));
    assert!(diagnostics::all(&snapshot(&text)).iter().any(|found| found.problem.code == Code::AnalysisLimited));
}

#[test]
fn arguments_that_double_at_each_call_are_given_up() {
    let functions = (1..60).map(|depth| format!("f{depth}(x) = f{}(x*x)\n", depth - 1)).join("");
    let text = with_units(&format!("=> A::c @ f59(k)\n#! definitions\nf0(x) = 1\n{functions}"));
    assert!(diagnostics::all(&snapshot(&text)).iter().any(|found| found.problem.code == Code::AnalysisLimited));
}

#[test]
fn avogadro_s_number_is_not_applied_twice() {
    let model = |amount: &str, rate: &str, avogadro: &str| {
        let definitions = format!("kon = 1e6 [1/M/s]\nV = 1 [fL]\nNA = {avogadro}");
        let found = causes(&format!(
            "#! units\ntime = s\namount = {amount}\n#! rules\n2 A::c => @ mass({rate})\n#! definitions\n{definitions}"
        ));
        found.iter().map(|found| found.full_message().contains("Avogadro")).collect_vec()
    };
    assert_eq!(model("molecules", "kon/(NA*V)", "6.022e23"), [true]);
    assert_eq!(model("molecules", "kon/(NA*V)", "6.022e23 [1/mol]"), [true]);
    assert!(model("molecules", "kon/V", "1").is_empty() && model("M", "kon", "6.022e23").is_empty());
}

#[test]
fn a_length_for_a_concentration_has_a_fix() {
    let text = with_units("$0A::c => @ 0.1*[A::c]/(K + [A::c])\n#! definitions\nK = 5 [um]");
    assert!(after("Change `um` to `uM`", &text).unwrap().ends_with("K = 5 [uM]"));
}

#[test]
fn a_damaged_model_answers_everywhere_and_as_a_fresh_one_does() {
    for_seeds(150, |rng| {
        let mut text = model_with_units(rng).spoilt;
        let before = Model::parse(&text);
        let (range, new) = mangled(rng, &text);
        text.replace_range(range, &new);
        let mut lines = Reader::new(&text).lines().clone();
        for (new, old) in lines.iter_mut().zip(&before.lines).filter(|(new, old)| **new == **old) {
            *new = old.clone();
        }
        let edited = Snapshot::new(before.update(lines).into(), Default::default());
        assert_eq!(diagnostics::all(&edited), diagnostics::all(&snapshot(&text)), "{text}");
        exercise::whole_file(&edited);
        for (line, written) in edited.model.lines.iter().enumerate() {
            let offset = written.text.floor_char_boundary(rng.usize(..=written.text.len()));
            exercise::at_point(&edited, Point { line, offset }, true);
        }
    });
}
