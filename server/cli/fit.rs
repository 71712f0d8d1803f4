//! `bcsl fit`

use std::io::Write;
use std::path::{Path, PathBuf};

use bcsl_syntax::MAX_FILE_BYTES;
use bcsl_syntax::encoding::{Encoding, decode, encode};
use bcsl_tasks::{DrawEach, Fit, MAX_SOURCE_BYTES, Model, Options, Petab, TableFile};

use super::drawing::Outlet;
use super::input::{expand_wildcards, is_stdin, name_of, only_match, read_bytes, read_with_options};
use super::output::{check_replaceable, replace_file, say};
use super::progress::share_bar;
use super::source::Input;
use super::{Outcome, arguments};

pub fn run(call: &arguments::Fit) -> Outcome {
    let extension = call.file.extension().unwrap_or_default().to_ascii_lowercase();
    if extension == "yaml" || extension == "yml" { of_petab(call) } else { of_tables(call) }
}

fn of_petab(call: &arguments::Fit) -> Outcome {
    if call.write || !call.tables.is_empty() {
        return Err("a PEtab problem names its own tables, and has no BCSL file for `--write` to change"
            .to_string()
            .into());
    }
    let mut input = Input { name: name_of(&call.file), model: Model::parse(""), encoding: Encoding::Utf8 };
    let petab = Petab::read(&call.file).map_err(|error| input.refuse(&error))?;
    let outlet = Outlet::new(&call.shown, &petab.paths().iter().map(PathBuf::as_path).collect::<Vec<_>>())?;
    input.model = petab.model().clone();
    let options = call.flags.options(&input.model).map_err(|error| input.refuse(&error))?;
    let mut task = Fit::new(options);
    task.petab = Some(petab);
    task.has_curves = outlet.has_picture();
    outlet.finish(&input.run_watched(&task, share_bar())?.into(), &input)
}

fn of_tables(call: &arguments::Fit) -> Outcome {
    let file = only_match(&call.file)?;
    if call.write && is_stdin(&file) {
        return Err("`--write` changes the model's file, and standard input has none".to_string().into());
    } else if call.write {
        check_replaceable(&file)?;
    }
    let (input, mut options) = read_with_options(&file, &call.flags)?;
    let mut paths: Vec<PathBuf> = call.tables.iter().flat_map(|path| expand_wildcards(path)).collect();
    if paths.is_empty() {
        paths.extend(options.data.iter().map(PathBuf::from));
    }
    let inputs: Vec<&Path> = [&file].into_iter().chain(&paths).map(PathBuf::as_path).collect();
    let outlet = Outlet::new(&call.shown, &inputs)?;
    let read = |path: &PathBuf| Ok(TableFile::new(name_of(path), read_bytes(path, MAX_SOURCE_BYTES)?));
    let tables: Vec<TableFile> = paths.iter().map(read).collect::<Outcome<_>>()?;
    let has_curves = outlet.has_picture();
    let task = |options: Options| {
        let mut task = Fit::new(options);
        task.tables = tables.clone();
        task.has_curves = has_curves;
        task
    };
    // The tables are read already.
    options.data.clear();
    if !call.write {
        return outlet.finish(&input.run_watched(&DrawEach::new(options, task), share_bar())?, &input);
    }
    let fitted = input.run_watched(&task(options), share_bar())?;
    let new_text = (!fitted.is_cancelled).then(|| fitted.written_into(&input.model));
    let writing_note = fitted.writing_note(&input.model);
    let shown = outlet.finish(&fitted.into(), &input);
    if let Some(new_text) = new_text {
        write(&new_text, &input, &file)?;
        if let Some(note) = writing_note {
            say("note", &note);
        }
    } else {
        say("note", "the model is left as it is, since the fit did not end");
    }
    shown
}

fn write(new_text: &str, input: &Input, file: &Path) -> Outcome {
    let now = decode(read_bytes(file, MAX_FILE_BYTES)?).map(|(text, _)| text);
    if now.ok() != Some(input.model.inner().text()) {
        return Err(format!("{} has changed during the fit, so the values were not written into it", input.name).into());
    }
    let bytes = encode(new_text, input.encoding);
    let bytes = bytes.ok_or(format!("cannot write {} in its encoding", input.name))?;
    replace_file(file, |out| out.write_all(&bytes))?;
    say("note", &format!("the values are written into {}", input.name));
    Ok(())
}
