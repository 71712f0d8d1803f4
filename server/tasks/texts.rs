//! The tasks that give the model back in another form.

use serde::Serialize;

use super::context::{Context, Task};
use super::error::Error;
use super::model::Model;

/// The model without sugar, with its comments.
pub struct Desugar;

/// The model with every site open.
pub struct Reduce;

#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Text {
    pub text: String,
}

impl Task for Desugar {
    type Answer = Text;

    fn answer(&self, model: &Model, _: &mut Context) -> Result<Text, Error> {
        Ok(Text { text: bcsl_ide::actions::desugar_file(&model.inner().with_all_scenarios()) })
    }
}

impl Task for Reduce {
    type Answer = Text;

    fn answer(&self, model: &Model, _: &mut Context) -> Result<Text, Error> {
        Ok(Text { text: bcsl_analysis::reduce(model.inner()) })
    }
}
