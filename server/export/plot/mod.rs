//! Results as a table or a picture.

mod bars;
mod svg;
mod table;
mod terminal;
mod view;

pub use bars::{Bars, bars_to_svg, bars_to_terminal};
pub use svg::to_svg;
pub use table::write_csv;
pub use terminal::to_terminal;
pub use view::{Axes, Scanned};
