//! Every request at every position of every example, whole and cut off there.

use bcsl_testing::{EXAMPLES, for_seeds};

use crate::tests::fixture::snapshot;
use crate::{Point, Snapshot, exercise};

fn points(snapshot: &Snapshot) -> impl Iterator<Item = Point> {
    bcsl_testing::places(&snapshot.model).into_iter().map(|(line, offset)| Point { line, offset })
}

fn every_position(example: &str) {
    let whole = snapshot(example);
    for point in points(&whole) {
        exercise::at_point(&whole, point, point.offset == 0);
        let cut =
            Snapshot::new(bcsl_testing::cut_off(&whole.model, point.line, point.offset).into(), Default::default());
        exercise::whole_file(&cut);
        exercise::at_point(&cut, point, false);
    }
}

#[test]
fn tour() {
    every_position(EXAMPLES[0]);
}

#[test]
fn mistakes() {
    every_position(EXAMPLES[1]);
}

#[test]
fn kaic_clock() {
    every_position(EXAMPLES[2]);
}

#[test]
fn fgf() {
    every_position(EXAMPLES[3]);
}

#[test]
fn damaged_models() {
    for_seeds(200, |rng| {
        let snapshot = snapshot(&bcsl_testing::damaged_model(rng));
        exercise::whole_file(&snapshot);
        for point in points(&snapshot) {
            if rng.usize(..15) == 0 {
                exercise::at_point(&snapshot, point, true);
            }
        }
    });
}

#[test]
fn every_position_of_the_oscillator_and_of_properties() {
    every_position(&format!(
        "{}P>0.5 [!deadlock U<=(2*k) E(nuclear < 1 U AX true) | -k = 1]\n",
        EXAMPLES[4].replace("20 mRNA", "1 mRNA")
    ));
}
