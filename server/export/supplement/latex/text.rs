//! What a modeller wrote, as LaTeX that shows it and does nothing else.

use std::cell::RefCell;
use std::collections::BTreeSet;

/// In a longer run without a space or a sign, a line may break anywhere after so many letters. They need a seventh of
/// the page's width, so no column of names may be narrower.
const LONGEST_PIECE: usize = 12;
/// A longer word of a comment may be broken as a name is.
const LONGEST_WORD: usize = 20;

/// In the order of Unicode.
const SMALL_GREEK: [&str; 25] = [
    "\\alpha",
    "\\beta",
    "\\gamma",
    "\\delta",
    "\\epsilon",
    "\\zeta",
    "\\eta",
    "\\theta",
    "\\iota",
    "\\kappa",
    "\\lambda",
    "\\mu",
    "\\nu",
    "\\xi",
    "o",
    "\\pi",
    "\\rho",
    "\\varsigma",
    "\\sigma",
    "\\tau",
    "\\upsilon",
    "\\phi",
    "\\chi",
    "\\psi",
    "\\omega",
];
const CAPITAL_GREEK: [&str; 25] = [
    "A",
    "B",
    "\\Gamma",
    "\\Delta",
    "E",
    "Z",
    "H",
    "\\Theta",
    "I",
    "K",
    "\\Lambda",
    "M",
    "N",
    "\\Xi",
    "O",
    "\\Pi",
    "P",
    "\\Sigma",
    "\\Sigma",
    "T",
    "\\Upsilon",
    "\\Phi",
    "X",
    "\\Psi",
    "\\Omega",
];
const MATH_SIGNS: [(char, &str); 26] = [
    ('µ', "\\mu"),
    ('→', "\\to"),
    ('←', "\\leftarrow"),
    ('↔', "\\leftrightarrow"),
    ('⇌', "\\rightleftharpoons"),
    ('⇒', "\\Rightarrow"),
    ('≤', "\\le"),
    ('≥', "\\ge"),
    ('≠', "\\ne"),
    ('≈', "\\approx"),
    ('±', "\\pm"),
    ('×', "\\times"),
    ('·', "\\cdot"),
    ('−', "-"),
    ('∞', "\\infty"),
    ('°', "^{\\circ}"),
    ('′', "'"),
    ('∅', "\\emptyset"),
    ('⁻', "^{-}"),
    ('⁺', "^{+}"),
    ('¹', "^{1}"),
    ('²', "^{2}"),
    ('³', "^{3}"),
    ('⁴', "^{4}"),
    ('⁰', "^{0}"),
    ('÷', "\\div"),
];
/// The accented letters that the T1 encoding lacks.
const NOT_IN_T1: &str = "ĦħĸĿŀŉŦŧſ";

#[derive(Default)]
pub struct Escaper {
    unset: RefCell<BTreeSet<char>>,
}

fn in_math(sign: char) -> Option<String> {
    let from = |first: char| sign as usize - first as usize;
    Some(match sign {
        'α'..='ω' => SMALL_GREEK[from('α')].into(),
        'Α'..='Ω' => format!("\\mathrm{{{}}}", CAPITAL_GREEK[from('Α')]),
        '₀'..='₉' => format!("_{{{}}}", from('₀')),
        _ => MATH_SIGNS.iter().find(|(known, _)| *known == sign)?.1.into(),
    })
}

impl Escaper {
    /// The signs for which there was no glyph.
    pub fn unset(self) -> BTreeSet<char> {
        self.unset.into_inner()
    }

    fn sign(&self, sign: char) -> String {
        if let Some(math) = in_math(sign) {
            return format!("\\ensuremath{{{math}}}");
        }
        match sign {
            '\\' => "\\textbackslash{}".into(),
            '^' => "\\textasciicircum{}".into(),
            '~' => "\\textasciitilde{}".into(),
            '`' => "\\textasciigrave{}".into(),
            '"' => "\\textquotedbl{}".into(),
            '{' | '}' | '$' | '&' | '#' | '_' | '%' => format!("\\{sign}"),
            // Two of these would become one glyph.
            '-' | '<' | '>' | ',' | '\'' => format!("{sign}{{}}"),
            '–' => "--{}".into(),
            '—' => "---{}".into(),
            '‘' => "`{}".into(),
            '’' => "'{}".into(),
            '“' => "``{}".into(),
            '”' => "''{}".into(),
            '…' => "\\dots{}".into(),
            _ if sign.is_whitespace() => " ".into(),
            ' '..='~' | 'À'..='ž' if !NOT_IN_T1.contains(sign) => sign.into(),
            _ => {
                self.unset.borrow_mut().insert(sign);
                format!("[U+{:04X}]", u32::from(sign))
            }
        }
    }

    /// Of a name or of code. A line may break between them.
    pub fn pieces(&self, text: &str) -> Vec<String> {
        let mut pieces = vec![String::new()];
        let mut length = 0;
        let mut previous = ' ';
        for sign in text.chars() {
            let is_joint = "._(*/".contains(previous) && !sign.is_ascii_digit() || (sign == ':' && previous != ':');
            if length >= LONGEST_PIECE || (is_joint && length > 2) {
                pieces.push(String::new());
                length = 0;
            }
            length = if sign == ' ' { 0 } else { length + 1 };
            previous = sign;
            if let Some(last) = pieces.last_mut() {
                *last += &self.sign(sign);
            }
        }
        pieces
    }

    pub fn prose(&self, text: &str) -> String {
        let word = |word: &str| {
            if word.chars().count() > LONGEST_WORD || word.contains('_') {
                self.pieces(word).join("\\brk{}")
            } else if word.contains('·') {
                // A unit such as `mL/(molecules·d)` is wider than its column.
                let factor = |factor: &str| factor.chars().map(|sign| self.sign(sign)).collect::<String>();
                word.split_inclusive(['/', '·']).map(factor).collect::<Vec<_>>().join("\\brk{}")
            } else {
                word.chars().map(|sign| self.sign(sign)).collect()
            }
        };
        text.split_whitespace().map(word).collect::<Vec<_>>().join(" ")
    }
}
