//! Pipes and signals.

use std::io::{Read, Write};

use crate::run::command;

#[test]
fn a_closed_pipe_is_a_quiet_exit() {
    let mut child = command(&["expand", "-"]).spawn().unwrap();
    let endless: String = (0..40).map(|i| format!("P(S{i}{{u}})::c => P(S{i}{{p}})::c\n")).collect();
    child.stdin.take().unwrap().write_all(endless.as_bytes()).unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 1_000]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}

#[cfg(target_os = "linux")]
#[test]
fn ctrl_c_ends_a_search_with_what_it_has() {
    const SIGINT_BIT: u64 = 1 << 1;
    let mut child = command(&["states", "-", "--max-states", "100000000"]).spawn().unwrap();
    child.stdin.take().unwrap().write_all(b"=> A::c").unwrap();
    let catches_sigint = || {
        let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
        status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigCgt:")?.trim(), 16).ok()).unwrap()
            & SIGINT_BIT
            != 0
    };
    while !catches_sigint() {
        std::thread::yield_now();
    }
    std::process::Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(
        output.status.code() == Some(130)
            && String::from_utf8_lossy(&output.stdout).contains("the search was interrupted"),
        "{output:?}"
    );
}
