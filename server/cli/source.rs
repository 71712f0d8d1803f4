//! A model as it was read.

use crate::syntax::encoding::Encoding;
use crate::tasks::Model;

pub struct Input {
    /// As it is shown.
    pub name: String,
    pub model: Model,
    pub encoding: Encoding,
}
