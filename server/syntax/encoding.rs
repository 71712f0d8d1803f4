//! Bytes to text and back, in the encoding that the file came in.

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Utf8,
    Utf8WithBom,
    Utf16LittleEndian,
    Utf16BigEndian,
    Windows1252,
}

/// Why bytes are no text.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unreadable {
    /// Their byte-order mark names this encoding, and they are not in it.
    NotAsMarked(&'static str),
    UnmarkedUtf16,
    Binary,
}

impl std::fmt::Display for Unreadable {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Unreadable::NotAsMarked(encoding) => write!(f, "it is marked as {encoding} but is not valid {encoding}"),
            Unreadable::UnmarkedUtf16 => write!(f, "it looks like UTF-16 without a byte-order mark; save it as UTF-8"),
            Unreadable::Binary => write!(f, "it is a binary file, not text; save the model as plain text in UTF-8"),
        }
    }
}

/// The text without its byte-order mark.
pub fn decode(bytes: Vec<u8>) -> Result<(String, Encoding), Unreadable> {
    let (text, encoding) = match encoding_rs::Encoding::for_bom(&bytes) {
        Some((marked, length)) => {
            let text = marked.decode_without_bom_handling_and_without_replacement(&bytes[length..]);
            let text = text.ok_or(Unreadable::NotAsMarked(marked.name()))?;
            let encoding = if marked == UTF_16LE {
                Encoding::Utf16LittleEndian
            } else if marked == UTF_16BE {
                Encoding::Utf16BigEndian
            } else {
                Encoding::Utf8WithBom
            };
            (text.into_owned(), encoding)
        }
        None if looks_like_unmarked_utf16(&bytes) => {
            return Err(Unreadable::UnmarkedUtf16);
        }
        None => match String::from_utf8(bytes) {
            Ok(text) => (text, Encoding::Utf8),
            Err(invalid) => {
                (WINDOWS_1252.decode_without_bom_handling(invalid.as_bytes()).0.into_owned(), Encoding::Windows1252)
            }
        },
    };
    if text.contains('\0') || text.starts_with("%PDF-") {
        return Err(Unreadable::Binary);
    }
    Ok((text, encoding))
}

fn looks_like_unmarked_utf16(bytes: &[u8]) -> bool {
    let half_zero = |unit: &[u8]| (unit[0] == 0) != (unit[1] == 0);
    bytes.len() >= 4 && bytes.chunks_exact(2).take(16).all(half_zero)
}

/// None if the encoding lacks one of the characters.
pub fn encode(text: &str, encoding: Encoding) -> Option<Vec<u8>> {
    let units = || std::iter::once(0xfeff).chain(text.encode_utf16());
    Some(match encoding {
        Encoding::Utf8 => text.into(),
        Encoding::Utf8WithBom => format!("\u{feff}{text}").into(),
        Encoding::Utf16LittleEndian => units().flat_map(u16::to_le_bytes).collect(),
        Encoding::Utf16BigEndian => units().flat_map(u16::to_be_bytes).collect(),
        Encoding::Windows1252 => {
            let (bytes, _, lossy) = WINDOWS_1252.encode(text);
            if lossy {
                return None;
            }
            bytes.into_owned()
        }
    })
}
