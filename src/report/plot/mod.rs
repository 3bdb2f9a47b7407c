//! SVG plots.

mod canvas;
mod lines;
mod map;

pub use lines::{Line, colour, lines};
pub use map::map;
