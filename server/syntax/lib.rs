//! Text to typed lines with spans, and back. Nothing here looks beyond one line and its section.

pub mod ast;
mod directive;
pub mod encoding;
mod format;
mod line;
mod lookalikes;
mod lower;
mod mentions;
mod mistakes;
mod name;
pub mod operator;
mod parts;
mod problem;
mod property;
mod reader;
mod slip;
mod span;
#[cfg(test)]
mod tests;
pub mod tree;
pub mod unit;

pub use directive::Reach;
pub use format::format_line;
pub use line::{Line, Section, is_space, is_word, split_lines};
pub use lookalikes::{ARROWS, plain};
pub use mentions::{Mention, Place, Role};
pub use name::{Name, closest};
pub use operator::Operator;
pub use problem::{Code, Problem, Severity, UnknownCode};
pub use reader::{Lines, Reader, parse_line};
pub use slip::{Slip, slip};
pub use span::{Span, splice};

pub const MAX_FILE_BYTES: usize = 64_000_000;
pub const MAX_LINES: usize = 2_000_000;
pub const MAX_LINE_BYTES: usize = 1_000_000;
pub const MAX_NAME_BYTES: usize = 1_000;
pub const MAX_NESTING: usize = 256;
