//! The text of an SBML file, whatever its encoding.

use bcsl_base::phrases::excerpt;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use quick_xml::events::Event;

use super::refusal::Refusal;

/// SBML is about ten times as long as the same model in BCSL.
pub const MAX_SOURCE_BYTES: usize = 256_000_000;

pub struct Found {
    pub text: String,
    /// Its name within an archive.
    pub entry: Option<String>,
    pub notes: Vec<String>,
}

pub fn over_the_limit() -> String {
    format!("more than {} MB, which is the limit for SBML", MAX_SOURCE_BYTES / 1_000_000)
}

/// By the byte-order mark, or else by the encoding that the XML declares.
pub fn decode(bytes: Vec<u8>) -> Result<String, Refusal> {
    let (encoding, mark) = match (Encoding::for_bom(&bytes), &bytes[..]) {
        (_, [0xff, 0xfe, 0, 0, ..] | [b'<', 0, 0, 0, ..]) => return decode_utf32(&bytes, u32::from_le_bytes),
        (_, [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, b'<', ..]) => return decode_utf32(&bytes, u32::from_be_bytes),
        (Some(marked), _) => marked,
        (None, [b'<', 0, ..]) => (UTF_16LE, 0),
        (None, [0, b'<', ..]) => (UTF_16BE, 0),
        (None, _) => (declared_encoding(&bytes)?, 0),
    };
    if encoding == UTF_8 && mark == 0 {
        // Ids and numbers are ASCII, so a stray byte can spoil a comment at most.
        return Ok(String::from_utf8(bytes).unwrap_or_else(|error| {
            encoding_rs::WINDOWS_1252.decode_without_bom_handling(error.as_bytes()).0.into_owned()
        }));
    }
    Ok(encoding.decode_without_bom_handling(&bytes[mark..]).0.into_owned())
}

fn decode_utf32(bytes: &[u8], number: fn([u8; 4]) -> u32) -> Result<String, Refusal> {
    let characters = bytes.as_chunks().0.iter().map(|&four| char::from_u32(number(four)));
    let text: Option<String> = characters.skip_while(|first| *first == Some('\u{feff}')).collect();
    text.ok_or_else(|| Refusal::new("this is no text, and so not SBML"))
}

fn declared_encoding(bytes: &[u8]) -> Result<&'static Encoding, Refusal> {
    let Ok(Event::Decl(declaration)) = quick_xml::Reader::from_reader(bytes.trim_ascii_start()).read_event() else {
        return Ok(UTF_8);
    };
    let Some(Ok(label)) = declaration.encoding() else { return Ok(UTF_8) };
    let label: &[u8] = (*label).as_ref();
    match Encoding::for_label_no_replacement(label) {
        // The declaration was just read as single bytes, so the file has been saved anew since it was written.
        Some(encoding) => Ok(encoding.output_encoding()),
        None if bytes.is_ascii() => Ok(UTF_8),
        None => {
            let label = String::from_utf8_lossy(label).replace(char::is_control, " ");
            Err(Refusal::new(format!("the encoding `{}` is not known; save the file as UTF-8", excerpt(&label))))
        }
    }
}
