//! The file that `--out` names. It is checked before the work starts, since a result that cannot be written is lost.

use std::fs::File;
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};

use bcsl_tasks::{Disk, Settings};

use super::Outcome;
use super::input::{expand_wildcards, folder_of, is_stdin};
use super::output::{check_replaceable, replace_file};

pub const MODEL_FORMATS: [(&str, ()); 2] = [("bcsl", ()), ("bcs", ())];

pub struct Destination<F> {
    path: PathBuf,
    pub format: F,
}

/// Through links of either kind, and also if standard input comes from the file.
fn is_input(path: &Path, input: &Path) -> bool {
    if is_stdin(input) {
        let handles = same_file::Handle::stdin().and_then(|stdin| Ok((stdin, same_file::Handle::from_path(path)?)));
        return handles.is_ok_and(|(stdin, file)| stdin == file);
    }
    // Opening a pipe to compare it would wait for its writer.
    expand_wildcards(input).iter().any(|input| input.is_file() && same_file::is_same_file(path, input).unwrap_or(false))
}

impl<F: Copy> Destination<F> {
    /// `formats` has each extension that the file may have. `inputs` are the files that the call reads, the model first.
    pub fn new(path: Option<&Path>, formats: &[(&str, F)], inputs: &[&Path]) -> Outcome<Option<Destination<F>>> {
        let Some(path) = path else { return Ok(None) };
        let extension = path.extension().unwrap_or_default();
        let Some(&(_, format)) = formats.iter().find(|(known, _)| extension.eq_ignore_ascii_case(known)) else {
            let endings = bcsl_base::phrases::listed(formats.iter().map(|(known, _)| format!(".{known}")))
                .replace(" and ", " or ");
            return Err(format!("cannot tell the format of {}: end its name with {endings}", path.display()).into());
        };
        if let Some(folder) = path.parent()
            && !Path::new(".").join(folder).is_dir()
        {
            return Err(format!("cannot write to {}: there is no such folder", folder.display()).into());
        }
        check_replaceable(path)?;
        let settings = inputs.first().and_then(|model| Settings::nearest_file(&Disk, &folder_of(model)));
        if let Some(input) = inputs.iter().copied().chain(settings.as_deref()).find(|input| is_input(path, input)) {
            let name = if is_stdin(input) { "standard input".into() } else { input.display().to_string() };
            return Err(
                format!("cannot write {}: it is the same file as {name}, which would be lost", path.display()).into()
            );
        }
        Ok(Some(Destination { path: path.into(), format }))
    }

    pub fn write(&self, write: impl FnOnce(&mut BufWriter<&File>) -> io::Result<()>) -> Outcome {
        replace_file(&self.path, write)
    }
}
