//! Settings and tables, found among files that are not on the disk.

use std::path::Path;

use crate::files::InMemory;
use crate::{Context, Error, Fit, Model, Options, Settings, Task};

const MODEL: &str = "=> A::c @ k\n#! definitions\nk = 2\n#! observables\na: A::c";

fn settings_in(files: &InMemory, folder: &str) -> (Settings, Vec<String>) {
    let mut settings = Settings::default();
    let mistakes = settings.merge_nearest_file(files, Path::new(folder));
    (settings, mistakes)
}

#[test]
fn the_nearest_settings_apply_and_a_folder_of_that_name_is_none() {
    let files = InMemory::new([
        ("lab/bcsl.toml", "simulation.until = 1"),
        ("lab/near/bcsl.toml", "simulation.until = 2"),
        ("lab/odd/bcsl.toml/notes.txt", ""),
    ]);
    let until = |folder| settings_in(&files, folder).0.simulation.until;
    assert_eq!(["lab", "lab/near/deep", "lab/odd", "elsewhere"].map(until), [Some(1.0), Some(2.0), Some(1.0), None]);
}

#[test]
fn settings_that_are_no_text_are_reported_with_their_path() {
    let (settings, mistakes) = settings_in(&InMemory::new([("bcsl.toml", *b"PK\x03\x04\0\0\0\0")]), "");
    assert_eq!(settings.simulation, Settings::default().simulation);
    assert!(mistakes[0].starts_with("bcsl.toml: ") && mistakes[0].contains("binary file"), "{mistakes:?}");
}

#[test]
fn a_fit_reads_the_table_that_the_settings_name_from_beside_them() {
    let files = InMemory::new([("lab/bcsl.toml", "fit.data = 'a.csv'"), ("lab/a.csv", "time,a,a sd\n1,5,1")]);
    let (settings, _) = settings_in(&files, "lab/models");
    let model = Model::new(Model::parse(MODEL).inner().clone(), settings.into());
    let task = Fit::new(Options { evaluate: true, ..Fit::defaults(&model) });
    let fitted = Context { files: &files, ..Context::default() }.run(&task, &model).unwrap();
    assert!((fitted.chi2 - 9.0).abs() < 1e-6, "{}", fitted.chi2);
}

#[test]
fn a_table_that_is_missing_or_a_folder_is_unreadable() {
    let files = InMemory::new([("lab/a.csv", "")]);
    for (file, reason) in [("lost.csv", "there is no such file"), ("lab", "it is a folder")] {
        let task = Fit::new(Options { data: vec![file.into()], ..Options::default() });
        let error = Context { files: &files, ..Context::default() }.run(&task, &Model::parse(MODEL)).err();
        assert_eq!(error, Some(Error::Unreadable { file: file.into(), reason: reason.into() }));
    }
}
