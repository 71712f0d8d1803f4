//! A model as it was read.

use std::sync::Arc;

use crate::model::Model;
use crate::syntax::encoding::Encoding;

pub struct Input {
    /// As it is shown.
    pub name: String,
    pub model: Arc<Model>,
    pub encoding: Encoding,
}
