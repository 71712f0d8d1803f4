//! Time courses as a table or a picture.

mod svg;
mod table;
mod terminal;
mod view;

pub use svg::to_svg;
pub use table::write_csv;
pub use terminal::to_terminal;
pub use view::Scanned;
