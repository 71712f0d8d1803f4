//! The one way in which tasks read files: settings, tables of measurements and PEtab problems.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use bcsl_import::MAX_SOURCE_BYTES;
use bcsl_import::petab::Fault;

/// Where files come from: the disk, or texts that a front end or a test holds.
pub trait Files: Sync {
    /// A plain one, so no folder, pipe or device.
    fn is_file(&self, path: &Path) -> bool;

    fn is_folder(&self, path: &Path) -> bool;

    /// The path without links and `..`, so that its ancestors are the folders above it. It stays as it is if nothing
    /// is there.
    fn canonical(&self, path: &Path) -> PathBuf;

    /// One byte past the limit at most, by which the caller can tell that the file is too large.
    fn read(&self, path: &Path, limit: usize) -> io::Result<Vec<u8>>;
}

pub struct Disk;

impl Files for Disk {
    fn is_file(&self, path: &Path) -> bool {
        path.is_file()
    }

    fn is_folder(&self, path: &Path) -> bool {
        path.is_dir()
    }

    fn canonical(&self, path: &Path) -> PathBuf {
        dunce::canonicalize(path).unwrap_or_else(|_| path.into())
    }

    fn read(&self, path: &Path, limit: usize) -> io::Result<Vec<u8>> {
        read_limited(File::open(path)?, limit)
    }
}

/// One byte past the limit at most.
pub fn read_limited(source: impl Read, limit: usize) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    source.take((limit as u64).saturating_add(1)).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// A file that a fit names.
pub fn read_data(files: &dyn Files, path: &Path) -> Result<Vec<u8>, Fault> {
    let unreadable = |reason: String| Fault::unreadable(path.display().to_string(), reason);
    // A pipe or a device might never end.
    if !files.is_file(path) {
        let reason = if files.is_folder(path) { "it is a folder" } else { "there is no such file" };
        return Err(unreadable(reason.into()));
    }
    files.read(path, MAX_SOURCE_BYTES).map_err(|error| unreadable(error.to_string()))
}

/// Files that a test spells out. A folder is there if it holds one of them.
#[cfg(test)]
pub struct InMemory(std::collections::BTreeMap<PathBuf, Vec<u8>>);

#[cfg(test)]
impl InMemory {
    pub fn new<'a>(files: impl IntoIterator<Item = (&'a str, impl Into<Vec<u8>>)>) -> InMemory {
        InMemory(files.into_iter().map(|(path, bytes)| (path.into(), bytes.into())).collect())
    }
}

#[cfg(test)]
impl Files for InMemory {
    fn is_file(&self, path: &Path) -> bool {
        self.0.contains_key(path)
    }

    fn is_folder(&self, path: &Path) -> bool {
        !self.is_file(path) && self.0.keys().any(|file| file.starts_with(path))
    }

    fn canonical(&self, path: &Path) -> PathBuf {
        path.into()
    }

    fn read(&self, path: &Path, limit: usize) -> io::Result<Vec<u8>> {
        let bytes = self.0.get(path).ok_or(io::ErrorKind::NotFound)?;
        read_limited(bytes.as_slice(), limit)
    }
}
