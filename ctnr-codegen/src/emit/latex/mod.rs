//! LaTeX: the equations as they were written, and the updates that they became.

mod equations;
mod letters;
mod math;
mod updates;

pub use equations::latex_equations;
pub use letters::{greek, latex_text};
pub use updates::{LatexUpdate, latex_updates};
