//! `bcsl fmt`

use std::io::Write;

use bcsl_ide::apply_edits;
use bcsl_ide::format::format;
use bcsl_ide::highlight::printable;
use bcsl_syntax::encoding::encode;

use super::arguments::Fmt;
use super::output::{print, replace_file};
use super::{Failure, Outcome, for_each_model, input};

pub fn run(options: &Fmt) -> Outcome {
    for_each_model(&options.paths, |path| {
        let input = input::read(path)?;
        input.refuse_if_too_large()?;
        let model = input.model.inner();
        let edits = format(model, 0..model.lines.len());
        let bytes = || {
            encode(&apply_edits(model, &edits), input.encoding)
                .ok_or(format!("cannot write {} in its encoding", input.name))
        };
        if input::is_stdin(path) && !options.check {
            return print(bytes()?);
        }
        if edits.is_empty() {
            return Ok(());
        }
        if options.check {
            let _ = print(printable(&format!("{} is not formatted\n", input.name)));
            return Err(Failure::Model);
        }
        let bytes = bytes()?;
        replace_file(path, |out| out.write_all(&bytes))
    })
}
