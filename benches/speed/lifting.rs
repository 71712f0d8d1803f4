//! `bcsl lift`, on a scaffold that binds each of its partners independently.

use std::fmt::Write;

use crate::process::cost;
use crate::{Bench, command, row};

/// A species is the set of the partners that are bound, and has only a number for a name.
fn flat_scaffold(partners: usize) -> String {
    let mut text = String::new();
    for bound in 0..1 << partners {
        for partner in (0..partners).filter(|partner| bound >> partner & 1 == 0) {
            let parts = format!("p{partner}::c + s{bound}::c");
            let whole = format!("s{}::c", bound | 1 << partner);
            writeln!(text, "{parts} => {whole} @ mass(on{partner})\n{whole} => {parts} @ mass(off)").unwrap();
        }
    }
    text += "#! inits\n1 s0::c\n";
    (0..partners).for_each(|partner| writeln!(text, "1 p{partner}::c").unwrap());
    text
}

pub fn run(bench: &Bench) {
    for partners in [6, 9] {
        let mut command = command("lift", &bench.file("flat.bcsl", flat_scaffold(partners)));
        let lifted = String::from_utf8(command.output().unwrap().stdout).unwrap();
        assert_eq!(lifted.matches("=>").count(), partners, "{lifted}");
        row(&format!("`lift`, {} reactions to {partners} rules", partners << partners), &cost(&command, 5).to_string());
    }
}
