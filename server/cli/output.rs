//! Standard output, standard error, and files that are replaced whole or not at all.

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use bcsl_ide::highlight::printable;
use serde::Serialize;
use tempfile::NamedTempFile;

use super::Outcome;

pub fn stdout() -> impl Write {
    BufWriter::with_capacity(1 << 16, io::stdout().lock())
}

pub fn print(bytes: impl AsRef<[u8]>) -> Outcome {
    let mut out = io::stdout().lock();
    Ok(out.write_all(bytes.as_ref()).and_then(|()| out.flush())?)
}

pub fn print_json(value: &impl Serialize) -> Outcome {
    print(serde_json::to_string(value).map_err(io::Error::from)? + "\n")
}

/// Whether standard output is a terminal that wants colour, or colour is forced.
pub fn wants_colour() -> bool {
    anstream::AutoStream::choice(&io::stdout()) != anstream::ColorChoice::Never
}

/// Text with colour codes, which are dropped unless they are wanted.
pub fn print_styled(text: &str) -> Outcome {
    let mut out = anstream::stdout().lock();
    Ok(out.write_all(text.as_bytes()).and_then(|()| out.flush())?)
}

/// A line on standard error, such as `warning: ...`.
pub fn say(level: &str, message: &str) {
    let _ = writeln!(io::stderr(), "{level}: {}", printable(message));
}

/// The file that a path leads to, and a new empty one beside it.
fn beside(path: &Path) -> io::Result<(PathBuf, NamedTempFile)> {
    let target = dunce::canonicalize(path).unwrap_or_else(|_| path.into());
    let existing = fs::metadata(&target).ok();
    if existing.as_ref().is_some_and(|file| !file.is_file() || file.permissions().readonly()) {
        return Err(io::Error::other("it is read-only, or not a plain file"));
    }
    let folder = match target.parent() {
        Some(folder) if !folder.as_os_str().is_empty() => folder,
        _ => Path::new("."),
    };
    let temporary = tempfile::Builder::new().prefix(".bcsl").make_in(folder, |path| fs::File::create_new(path))?;
    if let Some(existing) = existing {
        keep_owner(temporary.as_file(), &existing);
        temporary.as_file().set_permissions(existing.permissions())?;
    }
    Ok((target, temporary))
}

fn unwritable(path: &Path, error: io::Error) -> super::Failure {
    format!("cannot write {}: {error}", path.display()).into()
}

/// Tries what `replace_file` will need, and leaves nothing behind.
pub fn check_replaceable(path: &Path) -> Outcome {
    match fs::metadata(path) {
        // Such as a name that is too long, or a circle of links.
        Err(error) if error.kind() != io::ErrorKind::NotFound => Err(unwritable(path, error)),
        _ => beside(path).map(drop).map_err(|error| unwritable(path, error)),
    }
}

/// Writes beside the file and then renames, so that a failure leaves the original whole.
/// A link is followed, and the permissions stay.
pub fn replace_file(path: &Path, write: impl FnOnce(&mut BufWriter<&fs::File>) -> io::Result<()>) -> Outcome {
    let attempt = || {
        let (target, temporary) = beside(path)?;
        let mut out = BufWriter::new(temporary.as_file());
        write(&mut out)?;
        out.into_inner()?.sync_all().or_else(unless_unsupported)?;
        temporary.persist(&target).map(drop).map_err(|failure| failure.error)
    };
    attempt().map_err(|error| unwritable(path, error))
}

/// A network share may have no way to flush. macOS says so by ENOTSUP or ENOTTY, which have no kind of their own.
fn unless_unsupported(error: io::Error) -> io::Result<()> {
    const ENOTTY: i32 = 25;
    const ENOTSUP_ON_MACOS: i32 = 45;
    let is_unsupported = matches!(error.kind(), io::ErrorKind::Unsupported | io::ErrorKind::InvalidInput)
        || (cfg!(unix) && matches!(error.raw_os_error(), Some(ENOTTY | ENOTSUP_ON_MACOS)));
    if is_unsupported { Ok(()) } else { Err(error) }
}

/// As far as this user may.
#[cfg(unix)]
fn keep_owner(file: &fs::File, original: &fs::Metadata) {
    use std::os::unix::fs::{MetadataExt, fchown};
    let _ =
        fchown(file, Some(original.uid()), Some(original.gid())).or_else(|_| fchown(file, None, Some(original.gid())));
}

#[cfg(not(unix))]
fn keep_owner(_: &fs::File, _: &fs::Metadata) {}

#[cfg(all(test, unix))]
#[test]
fn a_flush_that_is_not_supported_is_no_failure_but_a_full_disk_is() {
    let outcomes = [45, 25, 22, 28].map(|number| unless_unsupported(io::Error::from_raw_os_error(number)).is_ok());
    assert_eq!(outcomes, [true, true, true, false]);
}
