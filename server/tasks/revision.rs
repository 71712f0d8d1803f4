//! A file as git has it in some revision.
//!
//! Only commands that read objects are run. Unlike `git show` or `git diff`, they start no filter and no program that a
//! repository's settings name.

use std::fmt;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use bcsl_base::phrases::excerpt;
use bcsl_import::MAX_SOURCE_BYTES;
use serde::Serialize;

use super::files::{Disk, Files, read_limited};

#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum RevisionFault {
    NoGit,
    NotInRepository {
        file: String,
    },
    UnknownRevision {
        revision: String,
    },
    NotInRevision {
        file: String,
        revision: String,
    },
    /// With what git said.
    Failed {
        message: String,
    },
}

impl fmt::Display for RevisionFault {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            RevisionFault::NoGit => {
                write!(f, "a revision is read with `git`, which is not installed, or not on the PATH")
            }
            RevisionFault::NotInRepository { file } => write!(f, "{file} is not in a git repository"),
            RevisionFault::UnknownRevision { revision } => {
                write!(f, "git knows no revision `{}` here", excerpt(revision))
            }
            RevisionFault::NotInRevision { file, revision } => {
                write!(
                    f,
                    "the revision `{}` has no file {file}; it may be newer, or have had another name",
                    excerpt(revision)
                )
            }
            RevisionFault::Failed { message } => write!(f, "git failed: {}", excerpt(message)),
        }
    }
}

pub struct Revision {
    folder: PathBuf,
    /// Git's name for the file's content. It changes when that does.
    pub id: String,
}

/// What git prints. None if it finds no such thing, and says no more.
fn git(folder: &Path, arguments: &[&str]) -> Result<Option<Vec<u8>>, RevisionFault> {
    let failed = |message: &dyn fmt::Display| RevisionFault::Failed { message: message.to_string() };
    let mut command = Command::new("git");
    command.arg("-C").arg(folder).args(arguments).envs([
        ("LC_ALL", "C"),
        ("GIT_NO_LAZY_FETCH", "1"),
        ("GIT_TERMINAL_PROMPT", "0"),
    ]);
    let started = command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
    let mut child = started
        .map_err(|error| if error.kind() == ErrorKind::NotFound { RevisionFault::NoGit } else { failed(&error) })?;
    let printed = child.stdout.take().map(|out| read_limited(out, MAX_SOURCE_BYTES)).transpose();
    let ended = child.wait_with_output().map_err(|error| failed(&error))?;
    let printed = printed.map_err(|error| failed(&error))?.unwrap_or_default();
    let complaint = String::from_utf8_lossy(&ended.stderr);
    match complaint.lines().next() {
        _ if ended.status.success() || printed.len() > MAX_SOURCE_BYTES => Ok(Some(printed)),
        Some(line) if ended.status.code() != Some(1) => Err(failed(&line.trim_start_matches("fatal: "))),
        _ => Ok(None),
    }
}

impl Revision {
    pub fn find(file: &Path, revision: &str) -> Result<Revision, RevisionFault> {
        let shown = || file.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let unknown = || RevisionFault::UnknownRevision { revision: revision.into() };
        // No name of a revision starts as an option does.
        if revision.is_empty() || revision.starts_with(['-', '^']) || revision.contains('\0') {
            return Err(unknown());
        }
        let path = Disk.canonical(file);
        let folder = Path::new(".").join(&path).with_file_name("");
        let resolve = |name: &str| match git(&folder, &["rev-parse", "--verify", "--quiet", name]) {
            Err(RevisionFault::Failed { message }) if message.starts_with("not a git repository") => {
                Err(RevisionFault::NotInRepository { file: shown() })
            }
            found => Ok(found?.map(|id| String::from_utf8_lossy(&id).trim().to_string())),
        };
        let object = resolve(revision)?.ok_or_else(unknown)?;
        let tree = resolve(&format!("{object}^{{tree}}"))?.ok_or_else(unknown)?;
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let id = resolve(&format!("{tree}:./{name}"))?;
        let id = id.ok_or_else(|| RevisionFault::NotInRevision { file: shown(), revision: revision.into() })?;
        Ok(Revision { folder, id })
    }

    /// One byte past the limit of a file at most.
    pub fn read(&self) -> Result<Vec<u8>, RevisionFault> {
        let lost = || RevisionFault::Failed { message: format!("it cannot read the object {}", self.id) };
        git(&self.folder, &["cat-file", "blob", &self.id])?.ok_or_else(lost)
    }
}
