//! What ten times the size costs.

use crate::process::cost;
use crate::{Bench, command, models, row};

type Workload = (&'static str, fn(usize) -> String, usize);

pub fn run(bench: &Bench) {
    let chain: Workload = ("chain", models::chain, 2_000);
    let watched: Workload = ("watched", models::watched, 2_000);
    let work: [(&str, Workload); 7] = [
        ("states", chain),
        ("reach", chain),
        ("states", ("ordered", models::ordered, 1_000)),
        ("check", watched),
        ("export", watched),
        ("export", ("values", models::values, 2_000)),
        ("states", ("sequence", models::sequence, 900)),
    ];
    for (name, (kind, model, size)) in work {
        let [small, large] = [size, 10 * size].map(|size| {
            let mut command = command(name, &bench.file("growth.bcsl", model(size)));
            match name {
                "reach" => command.arg(format!("K(S{{s{size}}})::c")),
                "export" => command.args(["--to", "dot"]),
                _ => &mut command,
            };
            cost(&command, 9)
        });
        let time = large.milliseconds / small.milliseconds;
        let memory = large.megabytes / small.megabytes;
        let measured = format!("{small}, then {large}: {time:.1} and {memory:.1} times");
        row(&format!("`{name}`, {kind} {size}, then {}", 10 * size), &measured);
    }
}
