//! The progress bars of searches and simulations.

use std::io;

use console::Term;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle, TermLike};

const DRAWS_PER_SECOND: u8 = 20;

/// Shows on a terminal only, and is erased when dropped.
pub fn states_bar(most: usize) -> ProgressBar {
    if ProgressDrawTarget::stderr().is_hidden() { ProgressBar::hidden() } else { bar_on(Term::buffered_stderr(), most) }
}

/// Counts hundredths.
pub fn share_bar() -> ProgressBar {
    let style = ProgressStyle::with_template("{bar:30} {pos}%  {elapsed}");
    states_bar(100).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
}

fn bar_on(terminal: impl TermLike + 'static, most: usize) -> ProgressBar {
    let target = ProgressDrawTarget::term_like_with_hz(Box::new(CursorAtStart(terminal)), DRAWS_PER_SECOND);
    let style = ProgressStyle::with_template("{bar:30} {human_pos} states, of {human_len} at most  {elapsed}");
    ProgressBar::with_draw_target(Some(most as u64), target)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        .with_finish(ProgressFinish::AndClear)
}

/// indicatif leaves the cursor in the last column. There an echoed `^C` starts a new line, which is then erased
/// instead of the bar.
#[derive(Debug)]
struct CursorAtStart<T>(T);

impl<T: TermLike> TermLike for CursorAtStart<T> {
    fn flush(&self) -> io::Result<()> {
        self.0.write_str("\r")?;
        self.0.flush()
    }

    fn width(&self) -> u16 {
        self.0.width()
    }

    fn move_cursor_up(&self, lines: usize) -> io::Result<()> {
        self.0.move_cursor_up(lines)
    }

    fn move_cursor_down(&self, lines: usize) -> io::Result<()> {
        self.0.move_cursor_down(lines)
    }

    fn move_cursor_right(&self, columns: usize) -> io::Result<()> {
        self.0.move_cursor_right(columns)
    }

    fn move_cursor_left(&self, columns: usize) -> io::Result<()> {
        self.0.move_cursor_left(columns)
    }

    fn write_line(&self, text: &str) -> io::Result<()> {
        self.0.write_line(text)
    }

    fn write_str(&self, text: &str) -> io::Result<()> {
        self.0.write_str(text)
    }

    fn clear_line(&self) -> io::Result<()> {
        self.0.clear_line()
    }
}

#[cfg(test)]
mod tests {
    use indicatif::InMemoryTerm;

    use super::*;

    #[test]
    fn the_bar_is_erased_after_an_echoed_ctrl_c() {
        for columns in [40, 100] {
            let terminal = InMemoryTerm::new(10, columns);
            terminal.write_line("$ bcsl states").unwrap();
            let bar = bar_on(terminal.clone(), 10);
            bar.set_position(3);
            assert!(terminal.contents().contains("3 states"));
            terminal.write_str("^C").unwrap();
            drop(bar);
            assert_eq!(terminal.contents(), "$ bcsl states");
        }
    }
}
