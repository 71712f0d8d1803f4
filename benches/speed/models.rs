//! The benchmark's models, in BCSL and, for BioNetGen, in BNGL.

use std::fmt::Write;

fn model(rules: &str, inits: &str, definitions: &str) -> String {
    format!("#! rules\n{rules}\n#! inits\n{inits}\n#! definitions\n{definitions}\n")
}

/// A kinase cascade of six rules a tier, all of which can fire.
pub fn cascade(size: usize) -> String {
    let mut rules = String::new();
    let mut inits = String::from("1 K0(S{p},T{u})::cyt\n");
    for tier in 1..=size / 6 {
        let kinase = |site: &str, state: &str| format!("K{tier}({site}{{{state}}})");
        let above = format!("K{}(S{{p}})", tier - 1);
        let phosphatase = format!("P{tier}()");
        let mut rule = |label: &str, left: &[&str], right: &[&str], constant: &str| {
            let side = |side: &[&str]| side.iter().map(|complex| format!("{complex}::cyt")).collect::<Vec<_>>();
            let amounts: String = side(left).iter().map(|complex| format!("*[{complex}]")).collect();
            writeln!(
                rules,
                "{label}{tier} ~ {} => {} @ {constant}{amounts}",
                side(left).join(" + "),
                side(right).join(" + ")
            )
            .unwrap();
        };
        for ([bind, part], enzyme, from, to) in
            [(["bind", "fire"], &above, "u", "p"), (["trap", "undo"], &phosphatase, "p", "u")]
        {
            let substrate = kinase("S", from);
            let product = kinase("S", to);
            let complex = format!("{enzyme}.{substrate}");
            rule(bind, &[enzyme, &substrate], &[&complex], "kon");
            rule(part, &[&complex], &[enzyme, &product], "kcat");
        }
        rule("mark", &[&kinase("T", "u")], &[&kinase("T", "p")], "kcat");
        rule("wipe", &[&kinase("T", "p")], &[&kinase("T", "u")], "kcat");
        writeln!(inits, "1 K{tier}(S{{u}},T{{u}})::cyt\n1 {phosphatase}::cyt").unwrap();
    }
    model(&rules, &inits, "kon = 0.1\nkcat = 2")
}

const SWITCHES: [(&str, &str); 2] = [("u", "p"), ("p", "u")];

fn each_site(count: usize, separator: &str, text: impl Fn(usize) -> String) -> String {
    (0..count).map(text).collect::<Vec<_>>().join(separator)
}

/// One protein with `count` switching sites: 2^count species.
pub fn sites(count: usize) -> String {
    let rules = each_site(count, "", |site| {
        SWITCHES.map(|(a, b)| format!("P(S{site}{{{a}}})::cyt => P(S{site}{{{b}}})::cyt @ k\n")).concat()
    });
    model(&rules, &format!("1 P({})::cyt\n", each_site(count, ",", |site| format!("S{site}{{u}}"))), "k = 1")
}

pub fn sites_bngl(count: usize) -> String {
    let protein = |states: &str| format!("P({})", each_site(count, ",", |site| format!("S{site}~{states}")));
    let rules =
        each_site(count, "", |site| SWITCHES.map(|(a, b)| format!("P(S{site}~{a}) -> P(S{site}~{b}) k\n")).concat());
    let blocks = [
        ("parameters", "k 1".into()),
        ("molecule types", protein("u~p")),
        ("seed species", protein("u") + " 1"),
        ("reaction rules", rules),
    ];
    let blocks = blocks.map(|(name, body)| format!("begin {name}\n{body}\nend {name}\n")).concat();
    format!("begin model\n{blocks}end model\ngenerate_network({{overwrite=>1}})\n")
}

/// A ring of `size` subunits with two sites each.
pub fn ring(size: usize) -> String {
    let rest = ".C()".repeat(size - 1);
    let rules = ["S", "T"].map(|site| {
        SWITCHES.map(|(a, b)| format!("C({site}{{{a}}}){rest}::cyt => C({site}{{{b}}}){rest}::cyt @ k\n")).concat()
    });
    model(&rules.concat(), &format!("1 {}::cyt\n", each_site(size, ".", |_| "C(S{u},T{u})".into())), "k = 1")
}

pub const FGF: &str = include_str!("../../examples/fgf.bcsl");

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|index| line(index) + "\n").collect()
}

/// One site that passes through `count` states.
pub fn chain(count: usize) -> String {
    model(&lines(count, |i| format!("K(S{{s{i}}})::c => K(S{{s{}}})::c", i + 1)), "1 K(S{s0})::c", "")
}

/// Each rule forbids all that came before it.
pub fn ordered(count: usize) -> String {
    let rules = lines(count, |i| format!("r{i} ~ A::c{i} => A::c{}", i + 1));
    model(&rules, "1 A::c0", "")
        + "#! regulation\ntype ordered\n"
        + &lines(count - 1, |i| format!("(r{}, r{i})", i + 1))
}

/// Inits of one structure, each with an observable.
pub fn watched(count: usize) -> String {
    let inits = lines(count, |i| format!("1 K(S{{s{i}}})::c"));
    model("K(S{s0})::c => K(S{s0})::n", &inits, "")
        + "#! observables\n"
        + &lines(count, |i| format!("o{i}: K(S{{s{i}}})::c"))
}

/// One rule whose variable has `count` values.
pub fn values(count: usize) -> String {
    model(
        &format!("?X::c => ?X::n @ 2*[?X::c] ; ?X = {{{}}}", each_site(count, ", ", |i| format!("A{i}"))),
        "1 A0::c",
        "",
    )
}

/// One rule that may fire `count` times.
pub fn sequence(count: usize) -> String {
    model("a ~ => A::c", "", "") + "#! regulation\ntype regular\n" + &vec!["a"; count].join(";")
}

/// A chain that grows by one subunit at a time, and the longest that it can be.
pub fn polymer(size: usize) -> (String, String) {
    let chain = |length: usize| vec!["A"; length].join(".") + "::c";
    (
        model(
            &lines(size - 1, |i| format!("{} + A::c <=> {}", chain(i + 1), chain(i + 2))),
            &format!("{size} A::c"),
            "",
        ),
        chain(size),
    )
}

/// A receptor that gains phosphates as a dimer and loses them alone, and the one that has them all.
pub fn receptor(sites: usize) -> (String, String) {
    let whole = |state: &str| format!("R({})::m", each_site(sites, ", ", |site| format!("Y{site}{{{state}}}")));
    let rules = lines(sites, |site| {
        format!("R(Y{site}{{u}}).R::m => R(Y{site}{{p}}).R::m\nR(Y{site}{{p}})::m => R(Y{site}{{u}})::m")
    });
    (model(&(rules + "2 R::m <=> R.R::m"), &format!("4 {}", whole("u")), ""), whole("p"))
}
