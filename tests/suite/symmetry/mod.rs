//! Grids with axial or spherical symmetry.

mod expressions;
mod features;
mod refusals;
mod systems;
