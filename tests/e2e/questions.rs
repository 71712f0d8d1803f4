//! `steady`, `sensitivity` and `fit`, through the binary.

use crate::run::{bcsl_in, folder_with};

const SWITCH: &str = include_str!("../../examples/switch.bcsl");
const UPTAKE: &str = include_str!("../../examples/fit/uptake.bcsl");
const DATA: &str = include_str!("../../examples/fit/uptake.csv");

#[test]
fn a_sweep_is_a_table_a_plot_and_an_image() {
    let folder = folder_with(&[("m.bcsl", SWITCH)]);
    let call = |more: &str| {
        bcsl_in(folder.path(), &format!("steady m.bcsl --scan signal=1e-3..1:4:log --hysteresis{more}"), "")
    };
    let table = call("").out;
    assert!(table.starts_with("signal,protein,protein back,stable,stable back\n0.001,0.0019"), "{table}");
    assert!(call(" --format plot").out.lines().any(|line| line.split_whitespace().eq(["0.001", "0.01", "0.1", "1"])));
    assert_eq!(call(" --out sweep.svg").status, 0);
    assert!(std::fs::read_to_string(folder.path().join("sweep.svg")).unwrap().contains("steady state"));
}

#[test]
fn a_plot_of_many_series_says_how_many_it_hides() {
    let chain: String = (0..20).map(|step| format!("S{step}::c => S{}::c @ mass(1)\n", step + 1)).collect();
    let plot =
        bcsl_in(folder_with(&[]).path(), "simulate - --until 5 --format plot", &(chain + "#! inits\n9 S0::c")).out;
    assert!(plot.contains("S6()::c") && !plot.contains("S7()::c") && plot.contains("not shown: 14 others"), "{plot}");
}

#[test]
fn what_odes_cannot_do_is_refused() {
    let regulated =
        "a ~ A::c => B::c @ mass(k)\n#! inits\n1 A::c\n#! definitions\nk = 1\n#! regulation\ntype ordered\n(a, a)";
    for command in ["steady -", "sensitivity - --until 1", "simulate - --until 1 --from-steady"] {
        for (more, model, words) in [("", regulated, "regulation"), (" --method ssa", SWITCH, "needs ODEs")] {
            let refused = bcsl_in(folder_with(&[]).path(), &format!("{command}{more}"), model);
            assert!(refused.status == 1 && refused.err.contains(words), "{refused:?}");
        }
    }
}

#[test]
fn a_fit_is_written_into_the_definitions_and_changes_nothing_else() {
    let model = UPTAKE.replace("k = 0.5", "k  =  0.5 // µ").replace('\n', "\r\n");
    let settings = "[fit]\ndata = 'data.csv'\nfree = ['k']\nstarts = 2";
    let folder = folder_with(&[("m.bcsl", &model), ("data.csv", DATA), ("bcsl.toml", settings)]);
    assert_eq!(bcsl_in(folder.path(), "fit m.bcsl --out data.csv", "").status, 2);
    let fitted = bcsl_in(folder.path(), "fit m.bcsl --write --set kd=0.4", "");
    assert!(
        fitted.status == 0 && fitted.out.starts_with("parameter,value,low,high,identifiable,slope,nllh\nk,1.3"),
        "{fitted:?}"
    );
    let written = std::fs::read_to_string(folder.path().join("m.bcsl")).unwrap();
    let value = written.split_once("k  =  ").unwrap().1.split_once(' ').unwrap().0;
    let undone = written.replace(value, "0.5").replace("kd = 0.4\r", "kd = 0.1\r");
    assert!(value.starts_with("1.3") && written.contains("kd = 0.4\r") && undone == model, "{written}");
    assert!(fitted.err.contains("written too: `kd = 0.4`"), "{fitted:?}");
}

#[test]
fn a_column_that_has_no_place_ends_the_fit_unless_it_is_ignored() {
    let folder = folder_with(&[("m.bcsl", UPTAKE), ("data.csv", &DATA.replace("dose", "doze"))]);
    let refused = bcsl_in(folder.path(), "fit m.bcsl data.csv --evaluate", "");
    assert!(
        refused.status == 1 && refused.err.contains("did you mean `dose`? To pass over it, give `--ignore doze`"),
        "{refused:?}"
    );
    assert_eq!(bcsl_in(folder.path(), "fit m.bcsl data.csv --evaluate --ignore doze", "").status, 0);
    assert_eq!(bcsl_in(folder.path(), "fit m.bcsl lost.csv --evaluate", "").status, 2);
}
