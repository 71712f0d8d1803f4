use itertools::Itertools;

use crate::hover::hover;
use crate::hover::inlay::hints;
use crate::tests::fixture::{at_cursor, snapshot};

const SIGNATURES: &str = "\n#! signatures\nK(S, T)\nS{u, p}\nT{a, i}";

fn shown(fixture: &str) -> String {
    let (snapshot, cursor) = at_cursor(fixture);
    hover(&snapshot, cursor).map(|hover| hover.render(true)).unwrap_or_default()
}

#[test]
fn a_rule_shows_its_basic_form_and_its_reactions() {
    let expected = "\
This rule changes `K(S{u→p})`: 2 reactions, of which 1 can occur.

```bcsl
on ~ K(S{u})::c => K(S{p})::c
```

It stands for:

```bcsl
K(S{u}, T{a})::c => K(S{p}, T{a})::c @ [K(S{u}, T{a})::c]/[K(S{u})::c]
```

These never occur, since a reactant never does:

```bcsl
K(S{u}, T{i})::c => K(S{p}, T{i})::c @ [K(S{u}, T{i})::c]/[K(S{u})::c]
```";
    for rule in ["on ~ S{u}::K::c $0=> S{p}::K::c @ 1", "o$0n ~ S{u}::K::c => S{p}::K::c @ 1"] {
        assert_eq!(shown(&format!("{rule}\n#! inits\nK(S{{u}}, T{{a}})::c{SIGNATURES}")), expected);
    }
}

#[test]
fn the_papers_redundancy_example_has_eight_and_four_reactions() {
    assert!(shown(&format!("K(S{{u}}).K::c $0=> K(S{{p}}).K::c{SIGNATURES}")).contains(": 8 reactions"));
    assert!(
        shown(&format!("K(S{{u}}, T{{i}}).K::c => K(S{{p}}, T{{i}}).$0K::c{SIGNATURES}")).contains("has 4 reactions")
    );
}

#[test]
fn a_hover_stays_small_whatever_the_rule() {
    let sites = (0..40).map(|i| format!("P(S{i}{{u}})::c <=> P(S{i}{{p}})::c")).join("\n");
    let text = shown(&sites.replacen("<=>", "$0=>", 1));
    assert!(text.contains("549,755,813,888 reactions.\n") && text.len() < 10_000);
    let text = shown(&format!("{}::c $0=> 1000 K::d{SIGNATURES}", ["K(S{u})", "K"].repeat(500).join(".")));
    assert!(text.contains("more than") && text.len() < 10_000);
}

#[test]
fn names_show_what_they_are() {
    let cases = [
        ("$0K(S{u})::c =>", "```bcsl\nK(S)\nS{u}\n```\n\n`K` is a structure agent; its signature is inferred"),
        ("K($0S{u})::c =>\n#! signatures\nS{u, p}", "S{p, u}\n```\n\n`S` is a site of `K`; its signature is declared"),
        ("G{$0on}::c => G{off}::c", "G{off, on}\n```\n\n`on` is a state of the atomic `G`"),
        ("$0X::c =>\n#! complexes\nX = Y.Y\nY = A.B", "X = A.B.A.B\n```\n\n`X` is an alias for 4 agents."),
        ("S{u}:$0:K::K.L::c =>", "stands for:\n\n```bcsl\nK(S{u}).L::c\n```"),
        (
            "A.$0?::c => ; ? = {B, C.D}",
            "one rule each for `B` and `C.D`.\n\nThe whole complex stands for:\n\n```bcsl\nA.B::c\nA.C.D::c",
        ),
        (
            "=> A::c @ $0k\n#! definitions\nk = j + 0.2\nj = 0.1",
            "k = j + 0.2\n```\n\n`k` is a parameter with the value 0.3.",
        ),
        ("=> A::c @ $0k", "`k` is a parameter with no value."),
        ("x ~ A::c <=>\n#! regulation\ntype regular\n$0x_bw", "x_bw ~ => A()::c\n```\n\n`x` labels line 1."),
        ("$0K(S{u})::c => K(S{", "`K` is a structure agent"),
    ];
    for (fixture, expected) in cases {
        assert!(shown(fixture).contains(expected), "{}", shown(fixture));
    }
    assert_eq!(shown("A::c => // no$0te"), "");
}

#[test]
fn a_reachable_complex_shows_the_rules_that_make_it() {
    let text = shown("$0A::e =>\nA::d => A::e @ 1\nA::c => A::d\n#! inits\nA::c");
    assert!(
        text.contains("make the complex:\n\n```bcsl\nA::c => A::d  // line 3\nA::d => A::e  // line 2\n```"),
        "{text}"
    );
    assert!(shown("$0A::c =>\n#! inits\nA::c").contains("in the initial state (line 3)"));
}

#[test]
fn plain_text_has_no_markdown() {
    let (snapshot, cursor) = at_cursor("A::$0c =>");
    assert_eq!(hover(&snapshot, cursor).unwrap().render(false), "c is a compartment.\n\nThis rule has 1 reaction.");
}

#[test]
fn inlay_hints_count_the_rules_in_range() {
    let found = hints(&snapshot(&format!("A::c =>\nK::c <=> K::d // note\nK(\nB::c =>{SIGNATURES}")), 1..3);
    assert_eq!(found.iter().map(|(at, label)| (at.line, at.offset, &**label)).collect_vec(), [(1, 13, "8 reactions")]);
}

#[test]
fn the_first_line_says_what_a_rule_does() {
    let cases = [
        ("A::c + 2 B::c $0<=> A.B.B::c", "binds `A` to 2 `B`, and back"),
        ("A.B.B::c $0=> A::c + B.B::d", "parts `A.B×2` and moves `B×2` to `d`"),
        ("E::c + A::c $0=> E::c + B::c", "removes `A` and makes `B`"),
        ("G{_}::c $0=> G{on}::c\n=> G{off}::c", "changes `G{_→on}`"),
        ("A::c $0=*> 2 A::c", "makes copies of `A`"),
        ("A.B::c $0=> B.A::c", "changes nothing"),
    ];
    for (fixture, effect) in cases {
        assert!(shown(fixture).starts_with(&format!("This rule {effect}: ")), "{}", shown(fixture));
    }
}

#[test]
fn a_reaction_of_a_large_complex_is_one_line_with_its_change_marked() {
    let text = shown(&bcsl_testing::EXAMPLES[2].replace("::?X::cyt => KaiC(S{p}", "::?X::cyt $0=> KaiC(S{p}"));
    let lines = text.lines().collect_vec();
    assert_eq!(lines[0], "This rule changes `KaiC(T{p→u})`: 112 reactions, all of which can occur.");
    assert!(lines[3..9].contains(&"KaiC(S{p}, T{p→u}).KaiC(S{p}, T{p})×5::cyt @ 6*kdephos*[reactant]"), "{text}");
    assert!(text.contains("thr_off ~ KaiC(S{p}, T{p}).KaiC×5::cyt => KaiC(S{p}, T{u}).KaiC×5::cyt"), "{text}");

    let values = (13..19).map(|size| ["K"; 18][..size].join(".")).join(", ");
    let text = shown(&format!("S{{u}}::K::?X::c + B::c $0=> S{{p}}::K::?X.B::c ; ?X = {{{values}}}{SIGNATURES}"));
    assert!(text.lines().all(|line| line.chars().count() <= 140) && text.contains("×"), "{text}");
}

#[test]
fn only_the_one_reactant_of_a_folded_reaction_is_called_so() {
    let [before, after] = ["u", "p"].map(|state| [format!("Kinase(S{{{state}}})").as_str(); 6].join("."));
    let text = shown(&format!("{before}::c $0=> {after}::c @ [{before}::c]*[{after}::c]"));
    assert!(text.contains("@ [Kinase(S{p})×6::c]*[reactant]"), "{text}");
    let text = shown(&format!("{before}::c + {after}::c $0=> @ mass(3)"));
    assert!(text.contains("@ 3*[Kinase(") && !text.contains("[reactant]"), "{text}");
}

#[test]
fn the_few_reactions_that_occur_are_found_among_billions() {
    let sites = |state| (0..40).map(|i| format!("S{i}{{{state}}}")).join(", ");
    let text =
        shown(&format!("P(S0{{u}})::c $0=> P(S0{{p}})::c\nP({})::d =>\n#! inits\nP({})::c", sites("p"), sites("u")));
    assert!(text.contains("549,755,813,888 reactions, of which 1 can occur"), "{text}");
}

#[test]
fn labels_compartments_events_and_properties_show_their_comments() {
    for fixture in [
        "g$0o ~ A::c => B::c // the words",
        "// the words\ngo ~ A::c => B::c\n#! regulation\ntype ordered\n(g$0o, go)",
        "A::c$0yt => B::cyt\n#! definitions\ncyt = 2 // the words",
        "A::c =>\n#! events\nd$0ose ~ at 1 do [A::c] = 1 // the words",
        "A::c =>\n#! properties\ns$0afe: never [A::c] // the words",
    ] {
        assert!(shown(fixture).starts_with("the words"), "{fixture}: {}", shown(fixture));
    }
}

#[test]
fn a_heading_above_several_inits_describes_none() {
    assert!(!shown("A$0::c => B::c\n#! inits\n// Kinases\n1 A::c\n1 B::c").contains("Kinases"));
    assert!(shown("A$0::c => B::c\n#! inits\n// A kinase\n1 A::c\n// Its product\n1 B::c").contains("A kinase"));
}

#[test]
fn a_species_has_its_equation_and_a_reaction_its_flux() {
    let text = "2 A::c <=> A.A::c @ mass(k) | mass(3)\nS{_}::c => @ v/(1 + [A::c])\n=> $0A::c @ a - b\n#! inits\n1 S{u}::c\n1 S{p}::c";
    let (snapshot, cursor) = crate::tests::fixture::at_cursor(text);
    let shown = crate::hover::hover(&snapshot, cursor).unwrap().render_with_links(true, Some("file:///m(1).bcsl"));
    let link = |line: usize| format!("([line {line}](file:///m%281%29.bcsl#L{line}))");
    let terms = format!(
        "`d[A::c]/dt =`\n\n`- 2*k*[A::c]**2/2` {}  \n`+ 2*3*[A.A::c]` {}  \n`+ (a - b)` {}",
        link(1),
        link(1),
        link(3)
    );
    assert!(shown.contains(&terms), "{shown}");
    let on_rule = text.replace("$0", "").replace("=> @", "$0=> @");
    super::quantities::says(&on_rule, "S{p}::c => @ v*[S{p}::c]/((1 + [A::c])*[S{_}::c])");
}
