//! `bcsl diff`, with the same names on both sides and with none in common.

use std::fmt::Write;

use crate::process::cost;
use crate::{Bench, command, models, row};

/// Its name, the old and the new model of a size, and the smaller size.
type Workload = (&'static str, fn(usize) -> [String; 2], usize);

/// A cascade of bindings and conversions without agents. Each constant is one of ten, and `reversed` gives the species
/// other numbers.
fn flat(reactions: usize, prefix: &str, reversed: bool) -> String {
    let tiers = reactions / 4;
    let name = |tier: usize, form: usize| {
        format!("{prefix}{}::c", if reversed { 3 * (tiers - tier) + 2 - form } else { 3 * tier + form })
    };
    let mut rules = String::new();
    let mut inits = format!("#! inits\n1 {}\n", name(0, 1));
    for tier in 1..=tiers {
        let [idle, active, bound] = [0, 1, 2].map(|form| name(tier, form));
        let above = name(tier - 1, 1);
        writeln!(rules, "{above} + {idle} <=> {bound} @ mass({}) | mass(2)", 1 + tier % 10).unwrap();
        writeln!(rules, "{bound} => {above} + {active} @ mass(3)\n{active} => {idle} @ mass(0.5)").unwrap();
        writeln!(inits, "1 {idle}").unwrap();
    }
    rules + &inits
}

pub fn run(bench: &Bench) {
    let with_rules = |size: usize| [models::cascade(size), models::cascade(size).replacen("@ kcat", "@ 2*kcat", 1)];
    let renamed = |size: usize| [flat(size, "A", false), flat(size, "B", true).replacen("mass(3)", "mass(4)", 1)];
    let work: [Workload; 2] = [("cascade", with_rules, 1_000), ("flat and renamed", renamed, 4_000)];
    for (name, models, size) in work {
        let [small, large] = [size, 10 * size].map(|size| {
            let [old, new] = models(size);
            let mut command = command("diff", &bench.file("old.bcsl", old));
            let shown = String::from_utf8(command.arg(bench.file("new.bcsl", new)).output().unwrap().stdout).unwrap();
            assert_eq!(shown.matches("\n  line ").count(), 1, "{shown}");
            cost(&command, 5)
        });
        let growth = large.milliseconds / small.milliseconds;
        row(
            &format!("`diff`, {name} {size}, then {}", 10 * size),
            &format!("{small}, then {large}: {growth:.1} times"),
        );
    }
}
