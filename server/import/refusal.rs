//! Why a file is not imported.

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Refusal {
    pub message: String,
    /// From 1.
    pub line: Option<usize>,
    /// The file within an archive that the line is in.
    pub entry: Option<String>,
}

impl Refusal {
    #[doc(hidden)]
    pub fn new(message: impl Into<String>) -> Refusal {
        Refusal { message: message.into(), line: None, entry: None }
    }

    /// With the place in the file of this name.
    pub fn in_file(&self, name: &str) -> String {
        let entry = self.entry.as_ref().map_or(String::new(), |entry| format!(", {entry}"));
        let line = self.line.map_or(String::new(), |line| format!(":{line}"));
        // The message may quote the file, and goes to a terminal.
        format!("{name}{entry}{line}: {}", self.message).replace(char::is_control, " ")
    }
}

/// A refusal at a byte of the XML.
#[derive(Debug)]
pub struct Fault {
    pub offset: usize,
    pub message: String,
}

pub type Outcome<T = ()> = Result<T, Fault>;

pub fn refuse<T>(offset: usize, message: impl Into<String>) -> Outcome<T> {
    Err(Fault { offset, message: message.into() })
}

impl Fault {
    pub fn located(self, text: &str, entry: Option<String>) -> Refusal {
        let before = &text.as_bytes()[..self.offset.min(text.len())];
        Refusal { message: self.message, line: Some(1 + memchr::memchr_iter(b'\n', before).count()), entry }
    }
}
