//! A model as it was read.

use bcsl_syntax::encoding::Encoding;
use bcsl_tasks::Model;

pub struct Input {
    /// As it is shown.
    pub name: String,
    pub model: Model,
    pub encoding: Encoding,
}
