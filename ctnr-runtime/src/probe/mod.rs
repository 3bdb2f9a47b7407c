//! Looks at the case's formulas and at fields, to learn what a run should be warned of or given.

mod far;
mod misfit;
mod sampler;
mod texture;
mod turn;

pub use far::far_values;
pub use misfit::{Misfit, misfits};
pub use texture::Texture;
pub use turn::breaks_half_turn;
