//! Cuts the input into messages, and finds the next one again after anything malformed.
//! The framing of tower-lsp-server gives up instead, so it is not used.

use std::io::{ErrorKind, Read};

use serde_json::Value;

/// Room for the largest document with every character escaped.
const LONGEST_BODY: usize = 8 * bcsl_syntax::MAX_FILE_BYTES;
const LENGTH_HEADER: &[u8] = b"content-length:";
/// Of a line of junk, so many bytes at its end are kept, since a header may stand there.
const KEPT_OF_LINE: usize = 1024;
/// A body that is no JSON may end with at most so many bytes of the next header.
const LONGEST_SWALLOWED: usize = 40;

pub struct Frames<R> {
    input: R,
    buffer: Vec<u8>,
    /// Where the unread part of the buffer starts.
    start: usize,
}

/// If the line ends with a length header, where that starts and what it says.
fn length_header(line: &[u8]) -> Option<(usize, usize)> {
    let line = line.trim_ascii_end();
    let digits = line.iter().rev().take_while(|byte| byte.is_ascii_digit()).count();
    let name = line[..line.len() - digits].trim_ascii_end();
    let start = name
        .len()
        .checked_sub(LENGTH_HEADER.len())
        .filter(|&start| name[start..].eq_ignore_ascii_case(LENGTH_HEADER))?;
    Some((start, str::from_utf8(&line[line.len() - digits..]).ok()?.parse().ok()?))
}

impl<R: Read> Frames<R> {
    pub fn new(input: R) -> Frames<R> {
        Frames { input, buffer: Vec::new(), start: 0 }
    }

    fn unread(&self) -> &[u8] {
        &self.buffer[self.start..]
    }

    /// None at the end of the input.
    fn fill(&mut self) -> Option<()> {
        if self.start > 0 {
            self.buffer = self.buffer.split_off(std::mem::take(&mut self.start));
        }
        let mut chunk = [0; 1 << 16];
        match self.input.read(&mut chunk) {
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Ok(0) | Err(_) => return None,
            Ok(length) => self.buffer.extend_from_slice(&chunk[..length]),
        }
        Some(())
    }

    /// The length that the headers give, if they give a usable one.
    fn headers(&mut self) -> Option<Option<usize>> {
        let mut length = None;
        let mut any = false;
        loop {
            let Some(end) = memchr::memchr(b'\n', self.unread()) else {
                self.start = self.start.max(self.buffer.len().saturating_sub(KEPT_OF_LINE));
                self.fill()?;
                continue;
            };
            let line = &self.unread()[..end];
            let is_blank = line.trim_ascii().is_empty();
            length = length_header(line).map(|(_, length)| length).or(length);
            self.start += end + 1;
            if is_blank && any {
                return Some(length.filter(|&length| length <= LONGEST_BODY));
            }
            any |= !is_blank;
        }
    }

    /// A length that is too great would swallow the next message. JSON cannot hold a header line, so one ends the body.
    fn body(&mut self, length: usize) -> Option<Result<Value, String>> {
        let mut scanned = 0;
        loop {
            let body = &self.unread()[..length.min(self.unread().len())];
            let next_header =
                memchr::memchr_iter(b'\n', &body[scanned..]).find_map(|end| length_header(&body[..scanned + end]));
            if let Some((start, _)) = next_header {
                self.start += start;
                return Some(Err("the message is shorter than its Content-Length".into()));
            }
            if body.len() == length {
                let message = parse(body);
                // The start of the next header may be all that was swallowed.
                let kept = if message.is_ok() {
                    0
                } else {
                    body.iter().rev().take(LONGEST_SWALLOWED).take_while(|byte| !b"}\n".contains(byte)).count()
                };
                self.start += length - kept;
                return Some(message);
            }
            scanned = body.len();
            self.fill()?;
        }
    }
}

impl<R: Read> Iterator for Frames<R> {
    type Item = Result<Value, String>;

    fn next(&mut self) -> Option<Self::Item> {
        match self.headers()? {
            Some(length) => self.body(length),
            None => Some(Err("a message has no usable Content-Length".into())),
        }
    }
}

fn parse(body: &[u8]) -> Result<Value, String> {
    serde_json::from_slice(body)
        .or_else(|_| serde_json::from_str(&without_lone_surrogates(body)))
        .map_err(|error| error.to_string())
}

/// An editor's buffer may hold half of a surrogate pair. U+FFFD takes its place and is as long, so positions hold.
fn without_lone_surrogates(body: &[u8]) -> String {
    let unit = |bytes: &[u8]| u16::from_str_radix(str::from_utf8(bytes.strip_prefix(b"\\u")?.get(..4)?).ok()?, 16).ok();
    let mut mended = Vec::with_capacity(body.len());
    let mut rest = body;
    while !rest.is_empty() {
        let (length, is_lone) = match (unit(rest), rest) {
            (Some(0xd800..=0xdbff), _) if matches!(unit(&rest[6..]), Some(0xdc00..=0xdfff)) => (12, false),
            (Some(0xd800..=0xdfff), _) => (6, true),
            (_, [0xed, 0xa0..=0xbf, 0x80..=0xbf, ..]) => (3, true),
            (_, [b'\\', _, ..]) => (2, false),
            _ => (1, false),
        };
        mended.extend_from_slice(if is_lone { "\u{fffd}".as_bytes() } else { &rest[..length] });
        rest = &rest[length..];
    }
    String::from_utf8_lossy(&mended).into_owned()
}
