//! SVG plots.

mod canvas;
mod curves;
mod lines;
mod map;

pub use canvas::{ends, is_wide};
pub use curves::curves;
pub use lines::{Line, colour, lines, lines_within};
pub use map::map;
