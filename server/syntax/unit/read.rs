//! The text of a unit to its factors. Besides `1/M/s`, this reads what papers print: `M-1 s-1`, `M⁻¹·s⁻¹` and `per s`.

use bcsl_base::phrases::excerpt;

use super::names::{Named, nearest};
use crate::{Code, Problem, Span, is_space, plain};

const MOST_POWER: f64 = 100.0;
const MOST_PARENTHESES: usize = 10;
const SUPERSCRIPTS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
const NAMES: &str = "the units are s, min, h, d, mol, molecules, M, L, g and m, with prefixes such as n, µ and m";

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Factor {
    pub named: Named,
    pub power: f64,
}

/// Why a text is no unit.
#[derive(Debug)]
pub enum Misread {
    UnknownName(Span),
    /// Something else stands there, or nothing does.
    NoName(Span),
    NoPower(Span),
    PowerTooLarge(Span),
    Unclosed(Span),
    TooDeep(Span),
    /// What follows a `/`, as in `mg/kg h`. Papers mean both to be below the line, and arithmetic only the first.
    Ambiguous(Span),
}

impl Misread {
    pub fn problem(&self, text: &str) -> Problem {
        let slice = |span: Span| &text[span.range()];
        let error = |span, message: &str| Problem::new(Code::BadUnit, span, message);
        match *self {
            Misread::UnknownName(span) => error(span, &format!("there is no unit `{}`", excerpt(slice(span))))
                .help(NAMES)
                .suggest(span, nearest(slice(span)).as_deref()),
            Misread::NoName(span) => error(span, "expected a unit here, such as `nM` or `1/min`").help(NAMES),
            Misread::NoPower(span) => error(span, "a unit's power is a number, as in `s**-1`"),
            Misread::PowerTooLarge(span) => error(span, &format!("a unit's power is {MOST_POWER} at most")),
            Misread::Unclosed(span) => error(span, "close this parenthesis with `)`"),
            Misread::TooDeep(span) => {
                error(span, &format!("a unit has {MOST_PARENTHESES} levels of parentheses at most"))
            }
            Misread::Ambiguous(span) => error(span, "it is not plain how much of this the `/` divides by")
                .help("put parentheses around all of it, or write `*` before what multiplies")
                .replace(span, &format!("({})", slice(span))),
        }
    }
}

/// The unit that fills `within`, which may have its square brackets around it.
pub fn read(text: &str, within: Span) -> Result<Vec<Factor>, Misread> {
    let written = &text[within.range()];
    let brackets = usize::from(written.starts_with('[') && written.ends_with(']'));
    let mut reader = Reader { text: &text[..within.end() - brackets], at: within.start() + brackets, within };
    let factors = reader.product(0)?;
    if reader.rest().is_empty() { Ok(factors) } else { Err(Misread::NoName(reader.next_span())) }
}

pub(super) fn superscript(number: u64) -> String {
    number.to_string().bytes().map(|digit| SUPERSCRIPTS[usize::from(digit - b'0')]).collect()
}

/// Of a small raised digit or minus.
pub(super) fn on_the_line(raised: char) -> Option<char> {
    let digit = SUPERSCRIPTS.iter().position(|&small| small == raised);
    digit.map(|digit| char::from(b'0' + digit as u8)).or((raised == '⁻').then_some('-'))
}

struct Reader<'t> {
    text: &'t str,
    at: usize,
    within: Span,
}

#[derive(Clone, Copy, PartialEq)]
enum Joint {
    Times,
    /// A space or a dot, which in print binds tighter than `/`.
    Beside,
    Per,
}

impl<'t> Reader<'t> {
    fn rest(&self) -> &'t str {
        &self.text[self.at..]
    }

    /// The next character, or all of the unit if it ends here.
    fn next_span(&self) -> Span {
        self.rest().chars().next().map_or(self.within, |next| Span::new(self.at, self.at + next.len_utf8()))
    }

    fn take_while(&mut self, fits: impl Fn(char) -> bool) -> &'t str {
        let rest = self.rest();
        let taken = &rest[..rest.find(|c| !fits(c)).unwrap_or(rest.len())];
        self.at += taken.len();
        taken
    }

    /// Moves past a sign, or past its lookalike.
    fn take(&mut self, sign: &str) -> bool {
        let rest = self.rest();
        let length = rest.char_indices().nth(sign.len()).map_or(rest.len(), |(end, _)| end);
        let is_there = plain(&rest[..length]) == sign;
        if is_there {
            self.at += length;
        }
        is_there
    }

    fn take_per(&mut self) -> bool {
        let is_word = self.rest().strip_prefix("per").is_some_and(|after| after.starts_with(is_space));
        self.take("/") || (is_word && self.take("per"))
    }

    fn product(&mut self, depth: usize) -> Result<Vec<Factor>, Misread> {
        let mut factors = Vec::new();
        self.take_while(is_space);
        let mut joint = if self.take_per() { Joint::Per } else { Joint::Times };
        let mut divisor: Option<Span> = None;
        let mut is_ambiguous = false;
        loop {
            self.take_while(is_space);
            let start = self.at;
            let sign = if joint == Joint::Per { -1.0 } else { 1.0 };
            let next = self.raised(depth)?;
            factors.extend(next.into_iter().map(|factor| Factor { power: sign * factor.power, ..factor }));
            let span = Span::new(start, self.at);
            if joint == Joint::Beside {
                divisor = divisor.map(|first| first.to(span));
                is_ambiguous = divisor.is_some();
            } else {
                divisor = (joint == Joint::Per).then_some(span);
            }
            let next_joint = self.joint();
            if let Some(divisor) = divisor.filter(|_| is_ambiguous && next_joint != Some(Joint::Beside)) {
                return Err(Misread::Ambiguous(divisor));
            }
            match next_joint {
                Some(next) => joint = next,
                None => return Ok(factors),
            }
        }
    }

    /// None where the product ends.
    fn joint(&mut self) -> Option<Joint> {
        self.take_while(is_space);
        if self.take_per() {
            Some(Joint::Per)
        } else if !self.take_while(|c| matches!(c, '·' | '⋅' | '∙' | '•' | '.')).is_empty() {
            Some(Joint::Beside)
        } else if self.take("*") {
            Some(Joint::Times)
        } else {
            self.rest().starts_with(|c: char| c == '(' || is_letter(c)).then_some(Joint::Beside)
        }
    }

    /// A name, `1` or a group, with its power.
    fn raised(&mut self, depth: usize) -> Result<Vec<Factor>, Misread> {
        let first = self.next_span();
        let mut factors = if self.take("(") {
            self.group(first, depth)?
        } else if self.rest().starts_with(|c: char| c.is_ascii_digit()) {
            let number = self.take_while(|c| c.is_ascii_digit() || c == '.');
            let span = Span::new(first.start(), self.at);
            return if number == "1" { Ok(Vec::new()) } else { Err(Misread::NoName(span)) };
        } else {
            vec![Factor { named: self.name()?, power: 1.0 }]
        };
        let power = self.power()?;
        for factor in &mut factors {
            factor.power *= power;
        }
        if power.abs() > MOST_POWER || factors.iter().any(|factor| factor.power.abs() > MOST_POWER) {
            return Err(Misread::PowerTooLarge(Span::new(first.start(), self.at)));
        }
        Ok(factors)
    }

    fn group(&mut self, opener: Span, depth: usize) -> Result<Vec<Factor>, Misread> {
        if depth >= MOST_PARENTHESES {
            return Err(Misread::TooDeep(opener));
        }
        let factors = self.product(depth + 1)?;
        if self.take(")") { Ok(factors) } else { Err(Misread::Unclosed(opener)) }
    }

    fn name(&mut self) -> Result<Named, Misread> {
        let start = self.at;
        match self.take_while(is_letter) {
            "" => Err(Misread::NoName(self.next_span())),
            name => Named::find(name).ok_or(Misread::UnknownName(Span::new(start, self.at))),
        }
    }

    /// After `**` or `^`, in small raised digits, or right after the name. It is 1 if there is none.
    fn power(&mut self) -> Result<f64, Misread> {
        let start = self.at;
        let no_power = |reader: &Reader| Misread::NoPower(Span::new(start, reader.at));
        let raised = self.take_while(|c| on_the_line(c).is_some());
        if !raised.is_empty() {
            return raised.chars().filter_map(on_the_line).collect::<String>().parse().map_err(|_| no_power(self));
        }
        if let Some(power) = self.number() {
            return Ok(power);
        }
        self.at = start;
        self.take_while(is_space);
        if !self.take("**") && !self.take("^") {
            self.at = start;
            return Ok(1.0);
        }
        self.take_while(is_space);
        let closer = if self.take("(") { Some(")") } else { self.take("{").then_some("}") };
        let mut power = self.number().ok_or_else(|| no_power(self))?;
        if let Some(closer) = closer {
            if self.take("/") {
                power /= self.number().filter(|&divisor| divisor != 0.0).ok_or_else(|| no_power(self))?;
            }
            if !self.take(closer) {
                return Err(no_power(self));
            }
        }
        Ok(power)
    }

    fn number(&mut self) -> Option<f64> {
        let sign = if self.take("-") { -1.0 } else { 1.0 };
        let start = self.at;
        self.take_while(|c| c.is_ascii_digit());
        // In `M-1.s-1`, the dot parts two units.
        let has_fraction =
            self.rest().strip_prefix('.').is_some_and(|after| after.starts_with(|c: char| c.is_ascii_digit()));
        if has_fraction && self.take(".") {
            self.take_while(|c| c.is_ascii_digit());
        }
        let size: f64 = self.text[start..self.at].parse().ok()?;
        size.is_finite().then_some(sign * size)
    }
}

fn is_letter(c: char) -> bool {
    (c.is_alphabetic() && c != 'ˆ') || c == '_'
}
