//! Files as people save them.

use std::fs;

use crate::run::{bcsl, bcsl_in, folder_with};

const CLEAN: &str = "#! rules\né ~ Récepteur(S{u})::c => Récepteur(S{p})::c @ 2*k // ok\nX::c => @ 1\n#! inits\n1 Récepteur(S{u})::c\n#! definitions\nk = 1\n";

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    [0xfeff].into_iter().chain(text.encode_utf16()).flat_map(bytes).collect()
}

fn encodings(text: &str) -> [Vec<u8>; 6] {
    let windows = text.chars().map(|c| u8::try_from(c).unwrap()).collect();
    [
        format!("\u{feff}{text}").into(),
        utf16(text, u16::to_le_bytes),
        utf16(text, u16::to_be_bytes),
        windows,
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
    ]
}

#[test]
fn every_form_of_a_file_gives_the_clean_files_result() {
    let respelt = [
        CLEAN.replace(' ', "\t"),
        CLEAN.replace(' ', "\u{a0}"),
        CLEAN.replacen('é', "e\u{301}", 2),
        CLEAN.trim_end().into(),
        format!("{CLEAN}\x1a"),
        format!("{}\x1a", CLEAN.trim_end()),
        CLEAN
            .replace("#! rules", "  #!RULES ")
            .replace("//", "#")
            .replace("=>", "⇒")
            .replace('*', "×")
            .replace("X::", "X(∅)::"),
    ];
    let commands =
        ["expand - --format json", "reduce -", "states -", "reach - Récepteur(S{p})::c", "export - --to ebcsgen"];
    for arguments in commands {
        let expected = bcsl(arguments, CLEAN);
        assert_eq!(expected.status, 0);
        for variant in encodings(CLEAN).into_iter().chain(respelt.clone().map(Vec::from)) {
            assert_eq!(bcsl(arguments, &variant), expected, "{arguments} on {:?}", String::from_utf8_lossy(&variant));
        }
    }
    for arguments in ["check -", "highlight - --html", "export - --to dot", "desugar -"] {
        let result = |input: &[u8]| bcsl(arguments, input).out.replace("\r\n", "\n").replace('\r', "\n");
        assert_eq!(
            encodings(CLEAN).map(|variant| result(&variant)).to_vec(),
            vec![result(CLEAN.as_bytes()); 6],
            "{arguments}"
        );
    }
}

#[test]
fn what_is_no_model_is_named() {
    let binary = bcsl("check -", b"PK\x03\x04\0\0\0\0");
    assert!(binary.status == 2 && binary.err.contains("binary file"));
    let empty = bcsl("check -", "\u{feff}\n");
    assert!(empty.status == 0 && empty.err.contains("<stdin> is empty"));
    let folder = bcsl("expand examples", "");
    assert!(folder.status == 2 && folder.err.contains("it is a folder"));
}

#[test]
fn fmt_keeps_the_encoding_and_the_line_ends() {
    let folder = folder_with(&[]);
    let path = folder.path().join("a.bcsl");
    for (messy, tidy) in encodings(&CLEAN.replace(" => ", "=>  ")).into_iter().zip(encodings(CLEAN)) {
        fs::write(&path, &messy).unwrap();
        assert_eq!((bcsl_in(folder.path(), "fmt --check .", "").status, fs::read(&path).unwrap()), (1, messy));
        assert_eq!((bcsl_in(folder.path(), "fmt a.bcsl", "").status, fs::read(&path).unwrap()), (0, tidy));
        assert_eq!(
            (bcsl_in(folder.path(), "fmt --check .", "").status, fs::read_dir(folder.path()).unwrap().count()),
            (0, 1)
        );
    }
}

#[cfg(unix)]
#[test]
fn fmt_keeps_permissions_and_links() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = folder_with(&[("a.bcsl", "A::c=>")]);
    let file = folder.path().join("a.bcsl");
    let link = folder.path().join("link.bcsl");
    fs::set_permissions(&file, fs::Permissions::from_mode(0o640)).unwrap();
    symlink(&file, &link).unwrap();
    bcsl_in(folder.path(), "fmt link.bcsl", "");
    assert_eq!(
        (
            fs::read_to_string(&file).unwrap(),
            fs::metadata(&file).unwrap().permissions().mode() & 0o777,
            link.is_symlink()
        ),
        ("A::c =>".into(), 0o640, true)
    );
}

#[cfg(unix)]
#[test]
fn a_failed_write_leaves_the_original_whole() {
    let text = "A::c=>\n".repeat(2_000);
    let folder = folder_with(&[("a.bcsl", &text)]);
    // A limit on the size of files stands in for a full disk.
    let script = "trap '' XFSZ; ulimit -f 1; exec \"$0\" fmt a.bcsl";
    let output = std::process::Command::new("sh")
        .args(["-c", script, crate::run::BINARY])
        .current_dir(folder.path())
        .output()
        .unwrap();
    assert!(output.status.code() == Some(2) && String::from_utf8_lossy(&output.stderr).contains("cannot write a.bcsl"));
    assert_eq!(
        (fs::read_to_string(folder.path().join("a.bcsl")).unwrap(), fs::read_dir(folder.path()).unwrap().count()),
        (text, 1)
    );
}

#[test]
fn github_gets_paths_as_git_spells_them_and_wildcards_are_expanded() {
    let folder = folder_with(&[("m.bcsl", "A =>"), ("sub/n.bcsl", "A::c =>\n"), ("sub/o.bcsl", "A::c =>\n")]);
    assert!(bcsl_in(folder.path(), "check --format github .", "").out.starts_with("::error file=m.bcsl,"));
    assert!(bcsl_in(folder.path(), "check sub/*.bcsl", "").err.contains("checked 2 models"));
    assert!(bcsl_in(folder.path(), "expand sub/*.bcsl", "").err.contains("names 2 files"));
    assert!(bcsl_in(folder.path(), "check *.none", "").err.contains("no such file"));
}
