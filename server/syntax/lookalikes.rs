//! What a PDF or a word processor makes of plain signs and letters. The grammar accepts them where these may stand.

use std::borrow::Cow;

use super::ast::Arrow;

fn meant(lookalike: char) -> Option<&'static str> {
    Some(match lookalike {
        '−' | '‐' | '‑' | '‒' | '–' | '—' | '﹣' | '－' => "-",
        '∗' | '⁎' | '＊' | '×' | '·' | '⋅' => "*",
        '⁄' | '∕' => "/",
        'ˆ' => "^",
        '∼' | '˜' | '～' => "~",
        '∣' | '｜' => "|",
        '‘' | '’' | '′' => "'",
        '∶' => ":",
        '∷' => "::",
        'ﬀ' => "ff",
        'ﬁ' => "fi",
        'ﬂ' => "fl",
        'ﬃ' => "ffi",
        'ﬄ' => "ffl",
        'ﬅ' | 'ﬆ' => "st",
        _ => return None,
    })
}

/// The text as it would have been typed.
pub fn plain(text: &str) -> Cow<'_, str> {
    if text.is_ascii() {
        return text.into();
    }
    text.char_indices().map(|(at, c)| meant(c).unwrap_or(&text[at..at + c.len_utf8()])).collect::<String>().into()
}

/// Each way to write an arrow, before any that it starts with or ends with.
pub const ARROWS: [(&str, Arrow); 10] = [
    ("<=>", Arrow::Both),
    ("⇐⇒", Arrow::Both),
    ("⇔", Arrow::Both),
    ("⟺", Arrow::Both),
    ("=*>", Arrow::Replicate),
    ("=∗>", Arrow::Replicate),
    ("=>", Arrow::Forward),
    ("=⇒", Arrow::Forward),
    ("⇒", Arrow::Forward),
    ("⟹", Arrow::Forward),
];
