//! Ties a horizon to a centre of refinement that moves, so that it is looked for where that has gone.

use crate::case::Spec;
use ctnr_ir::direction;
use ctnr_runtime::{Grid, Simulation, Star};

/// One of the places that [`places`] gives.
pub struct Anchor {
    number: usize,
    /// For each centre, whether it moves.
    moves: Vec<bool>,
    /// For each place, whether it began apart from this one.
    is_other: Vec<bool>,
}

fn distance(a: [f64; 3], b: [f64; 3]) -> f64 {
    (0..3).map(|along| (a[along] - b[along]).powi(2)).sum::<f64>().sqrt()
}

/// Where in space each centre that moves is, with its images.
fn places(grid: &Grid, centres: impl Iterator<Item = [f64; 3]>) -> Vec<[f64; 3]> {
    let mut places: Vec<[f64; 3]> = centres.collect();
    if grid.has_half_turn() {
        places.extend(places.clone().into_iter().map(|[x, y, z]| [-x, -y, z]));
    }
    for axis in 0..3 {
        for mirror in grid.mirrors(axis) {
            for mut place in places.clone() {
                place[axis] = 2.0 * mirror - place[axis];
                places.push(place);
            }
        }
    }
    let in_space = |place: [f64; 3]| {
        std::array::from_fn(|along| place[direction(grid.symmetry, along + 1) - 1])
    };
    places.into_iter().map(in_space).collect()
}

impl Anchor {
    /// There is one if the guess lies around one such place, and no other.
    pub fn new(spec: &Spec, guess: &Star) -> Option<Anchor> {
        let moving = spec.boxes.iter().filter(|refine| refine.follow.is_some());
        let places = places(&spec.settings.grid, moving.map(|refine| refine.centre));
        let is_inside = |place: &[f64; 3]| distance(*place, guess.centre) < guess.size();
        let number = places.iter().position(is_inside)?;
        let is_alone =
            places.iter().filter(|place| is_inside(place)).all(|place| *place == places[number]);
        let moves = spec.boxes.iter().map(|refine| refine.follow.is_some()).collect();
        let is_other = places.iter().map(|place| *place != places[number]).collect();
        is_alone.then_some(Anchor { number, moves, is_other })
    }

    fn all(&self, simulation: &Simulation) -> Vec<[f64; 3]> {
        let centres = simulation.arrangement().into_iter().flat_map(|all| all.places);
        places(simulation.grid(), centres.zip(&self.moves).filter(|one| *one.1).map(|one| one.0))
    }

    pub fn place(&self, simulation: &Simulation) -> [f64; 3] {
        self.all(simulation)[self.number]
    }

    /// Whether a sphere holds another of those places.
    pub fn shares(&self, simulation: &Simulation, centre: [f64; 3], radius: f64) -> bool {
        let mut others = self.all(simulation).into_iter().zip(&self.is_other).filter(|one| *one.1);
        others.any(|(place, _)| distance(place, centre) < radius)
    }
}
