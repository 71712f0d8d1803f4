use bcsl_testing::for_seeds;
use itertools::Itertools;

use crate::encoding::{Encoding, decode, encode};
use crate::*;

fn explained(section: Section, text: &str) -> (String, String, Option<String>) {
    let (line, _) = parse_line(section, text);
    let problem = line.problem.as_ref().unwrap_or_else(|| panic!("no problem in {text}"));
    let repaired = problem.repair.as_ref().map(|repair| splice(text, line.whole(), &repair.replacements));
    (line.slice(problem.span).into(), problem.message.clone(), repaired)
}

#[test]
fn a_time_bound_that_is_not_an_upper_one_is_named() {
    for path in ["F>=1 [A::c]", "F[1,2] [A::c]", "G > 3 [A::c]", "[B::c] U<1 [A::c]"] {
        let (line, _) = parse_line(Section::Properties, &format!("P=? [{path}]"));
        assert!(line.error().unwrap().message.starts_with("only an upper time bound"), "{line:?}");
    }
}

#[test]
fn mistakes_are_named_marked_and_repaired() {
    use Section::*;
    let cases = [
        (Rules, "A::c", "c", "a rule needs `=>`", None),
        (Rules, "A::c -> B::c", "->", "a rule needs `=>`, not `->`", Some("A::c => B::c")),
        (Rules, "A::c = B::c", "=", "a rule needs `=>`, not `=`", Some("A::c => B::c")),
        (Rules, "x ~ <-> B::c", "<->", "a rule needs `<=>`", Some("x ~ <=> B::c")),
        (Rules, "K(S{u}|T{a})::c =>", "|", "separate sites with a comma", Some("K(S{u},T{a})::c =>")),
        (Rules, "K(S{u} T{a})::c =>", "T", "separate sites with a comma", Some("K(S{u}, T{a})::c =>")),
        (Rules, "K(S{u}::c =>", ":", "close the list of sites with `)`", Some("K(S{u})::c =>")),
        (Rules, "K(S)::c =>", ")", "a site needs its state in braces", Some("K(S{_})::c =>")),
        (Rules, "K(S{u,p})::c =>", ",", "one state at a time", None),
        (Rules, "A::c B::c =>", "B", "separate complexes with `+`", Some("A::c + B::c =>")),
        (Rules, "A::c + => B::c", "=", "expected a complex after `+`", None),
        (Rules, "A[x]::c =>", "[", "expected `+` or the arrow", None),
        (Rules, "my rule ~ A::c =>", "rule", "a label is one word", None),
        (Rules, "A::c => ∅", "∅", "leave the side empty", Some("A::c => ")),
        (Rules, "<=> A::c @ k, 2", ",", "separate two rates", Some("<=> A::c @ k | 2")),
        (Inits, "A::c = 5", "=", "count goes before", None),
        (Rules, "A:c =>", ":", "a compartment follows two colons", Some("A::c =>")),
        (Rules, "NF-kB::c =>", "-", "a name is made of letters", Some("NF_kB::c =>")),
        (Rules, "=> A::c => B::c", "=", "a rule has one arrow", None),
        (Rules, "=> A::c @ 0,5", ",", "decimal point", Some("=> A::c @ 0.5")),
        (Rules, "=> A::c @ 2 k", "k", "expected an operator", None),
        (Rules, "=> A::c @ exp(2", "2", "close the call", Some("=> A::c @ exp(2)")),
        (Rules, "=> A::c @ Math.exp(-k)", "Math.", "by its name alone", Some("=> A::c @ exp(-k)")),
        (Rules, "=> A::c @ if(a > 1 && b > 1, 1, 0)", "&&", "write `&`", Some("=> A::c @ if(a > 1 & b > 1, 1, 0)")),
        (Events, "when a > 1 and b > 1 do k = 1", "and", "write `&`", Some("when a > 1 & b > 1 do k = 1")),
        (Definitions, "x := 2*y", ":=", "write `=`", Some("x = 2*y")),
        (Events, "at (time > 10): k = 1", "at (time > 10): k = 1", "an event is written", Some("at 10 do k = 1")),
        (
            Events,
            "go: at ([A::c] > 1): k = 1",
            "go: at ([A::c] > 1): k = 1",
            "is written",
            Some("go ~ when [A::c] > 1 do k = 1"),
        ),
        (Events, "every 24 do k = 1", "every", "says when it starts", Some("at 0 every 24 do k = 1")),
        (Events, "at 1 dose = 2", "dose", "a word of its own", Some("at 1 do dose = 2")),
        (Events, "at 1 do A::c = 2", "A::c", "square brackets", Some("at 1 do [A::c] = 2")),
        (Inits, "2*R0 R::c", "2*R0", "goes in parentheses", Some("(2*R0) R::c")),
        (Rules, "=> A::c @ k*A::c", "A::c", "square brackets", Some("=> A::c @ k*[A::c]")),
        (Rules, "=> A::c @ (1 + 2", "2", "close the parenthesis", Some("=> A::c @ (1 + 2)")),
        (Rules, "=> ?::c ; {A}", "{", "a variable and its values", None),
        (Rules, "A::c\u{200b} =>", "\u{200b}", "U+200B", Some("A::c  =>")),
        (Rules, "[inits]", "[inits]", "a header is written `#! inits`", Some("#! inits")),
        (Rules, "#! intis", "#! intis", "no section `intis`", Some("#! inits")),
        (Inits, "1,000 A::c", ",", "no thousands separator", None),
        (Definitions, "k = 1,5", ",", "decimal point", Some("k = 1.5")),
        (Definitions, "k 5", "5", "a definition needs `=`", None),
        (Signatures, "K(S{u})", "{", "names only its sites", None),
        (Regulation, "(a, b) (b, c)", "(", "separate pairs with a comma", Some("(a, b), (b, c)")),
        (Preamble, "A::c -> B::c", "A::c -> B::c", "skipped", Some("A::c => B::c")),
        (
            Rules,
            "S{u}:K::c <=> @ 'k'*'K::c'^2",
            ":",
            "older spelling",
            Some("S{u}::K::c <=> @ k*[K::c]**2 | k*[K::c]**2"),
        ),
        (Rules, "r1 ~ // gone", "r1 ~", "defines nothing", Some("// gone")),
        (Definitions, " = ", "=", "defines nothing", Some("")),
    ];
    for (section, text, marked, words, repaired) in cases {
        let (span, message, repair) = explained(section, text);
        assert!(message.contains(words), "{text}: {message}");
        assert_eq!((&*span, repair.as_deref()), (marked, repaired), "{text}");
    }
}

#[test]
fn lines_get_canonical_spacing() {
    use Section::*;
    let cases = [
        (
            Rules,
            "\t x~2A( S{ u },T{_} ) . B ::c+C::c<=>@k * [ A::c ] ** 2-1|- ( k/2 );?={A.B ,C}   // a  note ",
            "x ~ 2 A(S{u}, T{_}).B::c + C::c <=> @ k*[A::c]**2 - 1 | -(k/2) ; ? = {A.B, C} // a  note",
        ),
        (Rules, "#!Inits# c", "#! inits # c"),
        (Rules, "  A::c  ->  B::c ", "  A::c  ->  B::c "),
        (Inits, "1e3   A{2+}::c", "1e3 A{2+}::c"),
        (Inits, "( 2 * R0 )R::c", "(2*R0) R::c"),
        (Inits, "dose   R::c", "dose R::c"),
        (Definitions, "f( x,y )=if( x>1&!( y==2 ),x ,-y )", "f(x, y) = if(x > 1 & !(y == 2), x, -y)"),
        (Events, "a~at(1)every -k do[A::c]+=1,k=total( A )", "a ~ at (1) every -k do [A::c] += 1, k = total(A)"),
        (Observables, "all :A::c+2 *B::c", "all: A::c + 2*B::c"),
        (Signatures, "S{ u,p , }", "S{u, p,}"),
        (Regulation, "type   regular", "type regular"),
        (Regulation, "( a ; b|b  a ) *{ a,b }", "(a;b | b a)* {a, b}"),
        (Regulation, "(a,b),( b,c )", "(a, b), (b, c)"),
        (Regulation, "a :{ A::c,B::c }", "a: {A::c, B::c}"),
    ];
    for (section, text, expected) in cases {
        assert_eq!(format_line(&parse_line(section, text).0), expected);
    }
}

#[test]
fn a_broken_line_changes_no_other() {
    for_seeds(300, |rng| {
        let text = bcsl_testing::model(rng);
        let before = Reader::new(&text);
        let index = rng.usize(..before.lines().len());
        let mut line = before.lines()[index].text.to_string();
        for _ in 0..3 {
            let (range, new) = bcsl_testing::mangled(rng, &line);
            line.replace_range(range, &new.replace(['\n', '\r'], ""));
        }
        if !line.contains("#!") && !before.lines()[index].is_header() {
            let lines = before
                .lines()
                .iter()
                .enumerate()
                .map(|(at, old)| format!("{}{}", if at == index { &line } else { &*old.text }, old.ending));
            let after = Reader::new(&lines.collect::<String>());
            assert_eq!(
                before.lines().iter().zip(after.lines()).positions(|(a, b)| a != b).filter(|&at| at != index).count(),
                0,
                "{line}"
            );
        }
    });
}

#[test]
fn edits_give_the_same_tree_and_lines_as_a_fresh_parse() {
    for_seeds(60, |rng| {
        let mut reader = Reader::new(&(0..rng.usize(1..9)).map(|_| bcsl_testing::model(rng)).join("\n"));
        let mut index = 0;
        for _ in 0..40 {
            // Mostly near the last edit, so that its tree is used again.
            index = if rng.usize(..8) == 0 { rng.usize(..) } else { index + rng.usize(..2) } % reader.lines().len();
            let replaced = index..reader.lines().len().min(index + [1, 1, 1, 2, 90][rng.usize(..5)]);
            let mut text = reader.lines()[replaced.clone()].iter().map(|line| &line.text).join("\n");
            let (range, new) = bcsl_testing::mangled(rng, &text);
            text.replace_range(range, &new);
            reader.replace(replaced, &split_lines(&text).map(|(line, _)| (line, "\n")).collect_vec());

            let fresh = Reader::new(&reader.lines().iter().map(|line| &line.text).join("\n"));
            assert_eq!(reader.lines().len(), fresh.lines().len());
            for (kept, fresh) in reader.lines().iter().zip(fresh.lines()) {
                assert_eq!(
                    (kept.section, &kept.item, &kept.problem, kept.comment),
                    (fresh.section, &fresh.item, &fresh.problem, fresh.comment)
                );
            }
            if let Some((kept, fresh)) = reader.kept_and_fresh_tree() {
                assert_eq!(kept, fresh);
            }
        }
    });
}

#[test]
fn each_encoding_comes_back_as_it_was() {
    use Encoding::*;
    for encoding in [Utf8, Utf8WithBom, Utf16LittleEndian, Utf16BigEndian, Windows1252] {
        assert_eq!(decode(encode("é::c =>\r\n", encoding).unwrap()), Ok(("é::c =>\r\n".into(), encoding)));
    }
    assert_eq!(encode("β", Windows1252), None);
    assert!(decode(b"A\0:\0:\0c\0".to_vec()).unwrap_err().to_string().contains("UTF-16 without"));
    assert!(decode(b"\xff\xfe\x00\xd8".to_vec()).unwrap_err().to_string().contains("not valid"));
}

#[test]
fn suggestions_try_letter_case_first() {
    assert_eq!(closest("kaic", ["kaib", "KaiC"]), Some("KaiC"));
    assert_eq!(closest("cty", ["nuc", "cyt"]), Some("cyt"));
    assert_eq!(closest("A", ["B"]), None);
}
