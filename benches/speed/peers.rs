//! The same work in eBCSgen and BioNetGen, where their paths are given. Each is run once.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::process::cost;

#[derive(Default)]
pub struct Peers {
    /// A Python that can import eBCSgen.
    ebcsgen: Option<PathBuf>,
    /// `BNG2.pl`
    bionetgen: Option<PathBuf>,
}

impl Peers {
    /// Takes one option.
    pub fn set(&mut self, name: &str, path: PathBuf) {
        if name == "--ebcsgen" {
            self.ebcsgen = Some(path);
        } else {
            self.bionetgen = Some(path);
        }
    }

    /// What `ebcsgen.py` measured: milliseconds, without the import, and how much it got done.
    pub fn ebcsgen(&self, task: &str, model: &Path) -> Option<(f64, u64)> {
        let script = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/speed/ebcsgen.py");
        let output = Command::new(self.ebcsgen.as_ref()?).args([script, task]).arg(model).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        Some(serde_json::from_slice(&output.stdout).unwrap())
    }

    pub fn bionetgen(&self, model: &Path) -> Option<f64> {
        Some(
            cost(Command::new("perl").arg(self.bionetgen.as_ref()?).arg(model).current_dir(model.parent()?), 1)
                .milliseconds,
        )
    }
}
