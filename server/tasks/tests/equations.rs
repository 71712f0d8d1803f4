//! The equations as they are shown and exported.

use bcsl_testing::{EXAMPLES, for_seeds};

use super::*;

fn difference(old: &str, new: &str, given: Value) -> Difference {
    Context::default().run(&Diff::new(Model::parse(old), options::<Diff>(given)), &Model::parse(new)).unwrap()
}

fn with_fluxes(text: &str, given: Value) -> Vec<String> {
    let listing = Context::default().run(&Expand::new(None, options::<Diff>(given)), &Model::parse(text)).unwrap();
    let mut rules = Vec::new();
    for (line, _) in listing.rules() {
        let take = |reaction: &str, flux: Option<&str>| {
            rules.push(flux.map_or(reaction.into(), |flux| format!("{reaction} @ {flux}")));
            Ok::<(), Error>(())
        };
        listing.reactions_with_fluxes(line, take).unwrap();
    }
    rules
}

fn exported(text: &str, to: Target) -> Exported {
    Context::default().run(&Export::new(to, Options::default()), &Model::parse(text)).unwrap()
}

#[test]
fn a_flux_is_written_as_a_person_would() {
    for (rule, expected) in [
        ("2 A::c => B::c @ mass(k)", "k*[A::c]**2/2"),
        ("L.R.L.R::c => 2 L.R::c @ mass(k/2)", "k*[L.L.R.R::c]"),
        ("A.A.A::c => A.A::c + A::c @ mass(0.1*k)", "0.3*k*[A.A.A::c]"),
        ("A::c + B::c => C::c @ [B::c]*v*[A::c]/(K + [A::c])", "v*[A::c]*[B::c]/(K + [A::c])"),
        ("A::c => @ v", "v"),
        ("=> A::c @ 1", "1"),
        ("A::c <=> B::c @ flux(a - b)", "flux(a - b)"),
    ] {
        assert_eq!(
            with_fluxes(rule, json!({})).iter().map(|rule| rule.split_once(" @ ").unwrap().1).collect_vec(),
            [expected]
        );
    }
}

#[test]
fn the_reactions_with_their_fluxes_are_the_model() {
    let mut compared = 0;
    for_seeds(150, |rng| {
        let text = bcsl_testing::model(rng);
        let model = Model::parse(&text);
        // A flat rule whose rate is negative runs backwards unchecked, where one of several reactions is held back.
        if text.contains("#! regulation") || text.contains("-1e-3") {
            return;
        }
        let given = json!({"defaultRate": 3, "rates": if rng.bool() { "each" } else { "shared" }});
        let others = model
            .inner()
            .lines
            .iter()
            .filter(|line| line.section != bcsl_syntax::Section::Rules)
            .map(|line| &line.text);
        let flat = format!("{}\n{}", with_fluxes(&text, given.clone()).join("\n"), others.format("\n"));
        let found = difference(&text, &flat, given);
        assert_eq!(found.verdict, Verdict::Same, "{text}\n\n{flat}\n{}", found.to_text());
        compared += 1;
    });
    assert!(compared > 50, "{compared}");
}

#[test]
fn a_simulation_names_what_differs_most_under_its_new_name() {
    let model = |name: &str, rate: f64| {
        format!("{name}::c => @ mass({rate})\nB::c => @ mass(5)\n#! inits\n20000 {name}::c\n1 B::c")
    };
    let found = difference(&model("A", 1.0), &model("X", 2.0), json!({"until": 1, "steps": 1}));
    assert_eq!(
        found.to_text(),
        "different\n  line 1: 1 reaction runs at 2 times its rate\n  renamed: `A::c` → `X::c`\n  at time 1, `X::c` differs most: 7,357.6 → 2,706.7\n"
    );
    assert!(found.to_svg().unwrap().unwrap().contains("X::c (old)"));
    assert!(difference(&model("A", 1.0), &model("X", 1.0), json!({"until": 1})).largest.is_none());
}

const ODD_WORDS: &str = "// A title with $5 & 100% \\input{x} <b>
#! rules
my_rule ~ TGF_β::c <=> B::c @ mass(k_1) | mass(2) // a|b *c* `d`
#! inits
1 TGF_β::c // Growth factor; in nM; uniprot:P01137 pubmed:123
#! definitions
k_1 = 3e-7 // 漢";

#[test]
fn names_and_comments_stay_text_in_a_supplement() {
    let latex = exported(ODD_WORDS, Target::Latex);
    assert!(latex.text.is_ascii() && !latex.text.contains("\\input"));
    for part in [r"\$5 \& 100\% \textbackslash{}input\{x\}", r"\ensuremath{\beta}", r"3\times10^{-7}", "[U+6F22]"] {
        assert!(latex.text.contains(part), "{part}\n{}", latex.text);
    }
    assert!(latex.notes[0].contains('漢'));
    let markdown = exported(ODD_WORDS, Target::Markdown).text;
    for part in
        [r"\<b\>", r"| `mass(k_1) \| mass(2)` | a\|b \*c\* \`d\` |", "| `k_1*[TGF_β]` |", "d[B]/dt = v[1] - v[2]\n"]
    {
        assert!(markdown.contains(part), "{part}\n{markdown}");
    }
}

#[test]
fn names_and_entries_survive_the_way_through_sbml() {
    let sbml = exported(ODD_WORDS, Target::Sbml).text;
    assert!(sbml.contains("name=\"Growth factor\"") && sbml.contains("<bqbiol:isDescribedBy>"), "{sbml}");
    let back = crate::import(sbml.into_bytes(), None).unwrap().text;
    assert!(back.contains("// Growth factor") && back.contains("uniprot:P01137"), "{back}");
}

#[test]
fn each_example_is_the_same_without_its_sugar() {
    for text in EXAMPLES.into_iter().filter(|text| Model::parse(text).require_sound().is_ok()) {
        let plain = Context::default().run(&Desugar, &Model::parse(text)).unwrap().text;
        assert_eq!(difference(text, &plain, json!({})).verdict, Verdict::Same, "{text}");
    }
}
