//! Finding the way around a document: what each name is, where else it stands, and the outline.

pub mod outline;
pub mod rename;
pub mod symbols;
pub mod tokens;
