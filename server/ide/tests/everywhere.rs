//! Every request at every position of every example, whole and cut off there.

use crate::exercise;
use crate::ide::{Point, Snapshot};
use crate::syntax::Reader;
use crate::testing::fixture::snapshot;
use crate::testing::{self, EXAMPLES, for_seeds};

fn points(snapshot: &Snapshot) -> impl Iterator<Item = Point> {
    let lines = snapshot.model.lines.iter().enumerate();
    lines.flat_map(|(line, text)| {
        (0..=text.text.len()).filter(|&at| text.text.is_char_boundary(at)).map(move |offset| Point { line, offset })
    })
}

fn every_position(example: &str) {
    let whole = snapshot(example);
    let lines = &whole.model.lines;
    for point in points(&whole) {
        exercise::at_point(&whole, point, point.offset == 0);
        let mut reader = Reader::resume(lines[..=point.line].to_vec());
        reader.replace(point.line..point.line + 1, &[(&lines[point.line].text[..point.offset], "")]);
        let cut = Snapshot::new(whole.model.update(reader.lines().clone()).into(), Default::default());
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
        let mut text = testing::model(rng);
        for _ in 0..rng.usize(1..12) {
            let (range, new) = testing::mangled(rng, &text);
            text.replace_range(range, &new);
        }
        let snapshot = snapshot(&text);
        exercise::whole_file(&snapshot);
        points(&snapshot).filter(|_| rng.usize(..15) == 0).for_each(|point| exercise::at_point(&snapshot, point, true));
    });
}

#[test]
fn every_position_of_the_oscillator_and_of_properties() {
    every_position(&format!(
        "{}P>0.5 [!deadlock U<=(2*k) E(nuclear < 1 U AX true) | -k = 1]\n",
        EXAMPLES[4].replace("20 mRNA", "1 mRNA")
    ));
}
