//! Runs the binary.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use serde_json::Value;

pub const BINARY: &str = env!("CARGO_BIN_EXE_bcsl");

#[derive(Debug, PartialEq)]
pub struct Output {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Output {
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|_| panic!("{self:?}"))
    }
}

pub fn piped(program: &str) -> Command {
    let mut command = Command::new(program);
    command.env_remove("CLICOLOR_FORCE").stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

pub fn command(arguments: &[&str]) -> Command {
    let mut command = piped(BINARY);
    command.args(arguments);
    command
}

pub fn finish(command: &mut Command, input: &[u8]) -> Output {
    let mut child = command.spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    let output = std::thread::scope(|scope| {
        // A command may end before it has read everything.
        scope.spawn(move || stdin.write_all(input));
        child.wait_with_output().unwrap()
    });
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Output { status: output.status.code().expect("no signal"), out: text(&output.stdout), err: text(&output.stderr) }
}

/// Arguments are split at spaces; `input` is standard input.
pub fn bcsl(arguments: &str, input: impl AsRef<[u8]>) -> Output {
    bcsl_in(Path::new(env!("CARGO_MANIFEST_DIR")), arguments, input)
}

pub fn bcsl_in(folder: &Path, arguments: &str, input: impl AsRef<[u8]>) -> Output {
    finish(command(&arguments.split(' ').collect::<Vec<_>>()).current_dir(folder), input.as_ref())
}

pub fn folder_with(files: &[(&str, &str)]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    folder
}
