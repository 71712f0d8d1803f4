//! Tries a line's repair before it is offered: one that leaves its error is none.

use bcsl_syntax::{Line, Problem, parse_line, splice};

const MOST_ROUNDS: usize = 50;

fn repaired(line: &Line) -> Option<Line> {
    let repair = line.problem.as_ref().filter(|_| line.is_broken())?.repair.as_ref()?;
    Some(parse_line(line.section, &splice(&line.text, line.whole(), &repair.replacements)).0)
}

/// The line after each repair that its errors have, one by one.
pub(super) fn fully_repaired(mut line: Line) -> Line {
    for _ in 0..MOST_ROUNDS {
        let Some(next) = repaired(&line) else { break };
        line = next;
    }
    line
}

/// The message without what it quotes.
fn wording(problem: &Problem) -> String {
    problem.message.split('`').step_by(2).collect()
}

/// Makes the repair mend each mistake of its kind on the line. Drops it if that cannot be done, or if the line would
/// break off again right where it was mended.
pub(super) fn complete(line: &Line, problem: &mut Problem) {
    let Some((mut result, repair)) = repaired(line).zip(problem.repair.take()) else { return };
    let remains = |line: &Line| line.problem.as_ref().is_some_and(|left| wording(left) == wording(problem));
    let is_stuck = |result: &Line| {
        // What follows the repair is as it was, so it is as far from the end of the line.
        let from_end =
            repair.replacements.iter().map(|(span, _)| span.end()).max().map_or(0, |end| line.text.len() - end);
        let breaks_off = result.unread.is_some_and(|unread| result.text.len() - unread.start() >= from_end);
        breaks_off && result.problem.as_ref().is_some_and(|left| left.repair.is_none())
    };
    if !remains(&result) {
        problem.repair = (!is_stuck(&result)).then_some(repair);
        return;
    }
    for _ in 0..MOST_ROUNDS {
        let Some(next) = repaired(&result) else { return };
        result = next;
        if !remains(&result) {
            let title = format!("{}, and likewise in the rest of the line", repair.title);
            *problem = problem.clone().repair(title, vec![(line.whole(), result.text.into())]);
            return;
        }
    }
}
