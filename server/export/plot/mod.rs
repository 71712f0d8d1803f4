//! Results as a table or a picture.

mod bars;
mod svg;
mod table;
mod terminal;
mod ticks;
mod view;

pub use bars::{Bars, bars_to_svg, bars_to_terminal};
pub use svg::{panels_to_svg, stacked, to_svg};
pub use table::{as_text, join_csv, number, write_csv, write_rows};
pub use terminal::to_terminal;
pub use view::{Axes, MOST_READABLE, Measured, STACKED_ROWS, Scanned, with_unit};
