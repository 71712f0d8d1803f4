//! One fixture format for all features: `$0` is the cursor, and a line such as `//  ^^^ code` marks the line above.
//! A mark that starts with `//^` reaches to the start of the line.

use bcsl_model::Model;
use itertools::Itertools;

use crate::{Location, Point, Snapshot};

pub fn snapshot(text: &str) -> Snapshot {
    Snapshot::new(Model::parse(text).into(), Default::default())
}

pub fn at_cursor(fixture: &str) -> (Snapshot, Point) {
    let point = fixture.lines().enumerate().find_map(|(line, text)| Some(Point { line, offset: text.find("$0")? }));
    (snapshot(&fixture.replace("$0", "")), point.expect("the fixture has a cursor"))
}

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Mark {
    line: usize,
    start: usize,
    end: usize,
    words: String,
}

/// The fixture without its marks, and the marks.
fn split_marks(fixture: &str) -> (String, Vec<Mark>) {
    let mut lines = Vec::new();
    let mut marks = Vec::new();
    for line in fixture.lines() {
        match line.strip_prefix("//").filter(|rest| rest.trim_start().starts_with('^')).and(line.find('^')) {
            Some(start) => {
                let words = line[start..].trim_start_matches('^');
                marks.push(Mark {
                    line: lines.len() - 1,
                    start: if start == 2 { 0 } else { start },
                    end: line.len() - words.len(),
                    words: words.trim().into(),
                });
            }
            None => lines.push(line),
        }
    }
    (lines.join("\n"), marks)
}

/// Checks that `found` gives exactly what the fixture marks.
#[track_caller]
pub fn check_marks(fixture: &str, found: impl FnOnce(&Snapshot, Point) -> Vec<(Location, String)>) {
    let (text, marks) = split_marks(fixture);
    let (snapshot, cursor) =
        if text.contains("$0") { at_cursor(&text) } else { (snapshot(&text), Point { line: 0, offset: 0 }) };
    // Marks line up with the fixture's text, in which the cursor takes two columns.
    let column = |line, offset| {
        offset + if text.contains("$0") && cursor.line == line && offset > cursor.offset { 2 } else { 0 }
    };
    let found = found(&snapshot, cursor).into_iter().map(|(at, words)| Mark {
        line: at.line,
        start: column(at.line, at.span.start()),
        end: column(at.line, at.span.end()),
        words,
    });
    assert_eq!(found.sorted().collect_vec(), marks.into_iter().sorted().collect_vec(), "{fixture}");
}
