//! What the initial-data solve changes beyond the faces, where that isn't zero or a copy.

use crate::ghosts::extrapolate;
use crate::region::Region;
use crate::site::Site;
use ctnr_ir::{Array, Face, InitialProblem, Role, Slot};

pub struct Beyond {
    /// The patch's faces beyond which the change goes on as 1/r, and where r is measured from.
    falling: Vec<(usize, usize)>,
    centre: [f64; 3],
    excised: Vec<(usize, usize)>,
}

impl Beyond {
    pub fn new(site: &mut Site, problem: &InitialProblem) -> Beyond {
        let radiation = site.ghosts.outgoing().radiation;
        let (domain, grid) = (site.domain(), &site.domain().grid);
        let falls_off = problem.falls_off && grid.is_all_of_space(domain.dimension);
        let faces = |is_wanted: &dyn Fn(&Face) -> bool| {
            let own = domain
                .faces()
                .filter(|&face| site.ghosts.surroundings().rank_across(face).is_none());
            own.filter(|&(axis, side)| is_wanted(&grid.faces[axis][side])).collect()
        };
        let falls = |face: &Face| match face {
            Face::Outgoing => falls_off || radiation.falloff,
            other => falls_off && other.takes_solution(),
        };

        let middle = |axis: usize| match grid.with_images(axis) {
            [lower, upper] if grid.power_of_volume(axis) == 0 && lower * upper >= 0.0 => {
                (lower + upper) / 2.0
            }
            _ => 0.0,
        };
        Beyond {
            falling: faces(&falls),
            centre: radiation.centre.unwrap_or([0, 1, 2].map(middle)),
            excised: faces(&|face| *face == Face::Excision),
        }
    }

    /// Fills the ghosts of potentials, of adjusted fields or of the tangents of either.
    pub fn fill(&self, site: &mut Site, slots: &[Slot]) {
        for &slot in slots {
            fall_off(site, slot, &self.falling, self.centre);
        }
        site.fill_copies(slots);
        for &slot in slots {
            level_off(site, slot, &self.excised);
        }
    }

    /// Fills the ghosts of fields that follow from the adjusted ones, such as an algebraic lapse. With a
    /// falloff the guess no longer fits there.
    pub fn fill_following(&self, site: &mut Site, slots: &[Slot]) {
        for &face in &self.falling {
            for &slot in slots.iter().filter(|slot| matches!(slot.array, Array::Field(_))) {
                continue_smoothly(site, slot, face);
            }
        }
        site.fill_copies(slots);
    }
}

fn continue_smoothly(site: &mut Site, slot: Slot, face @ (axis, side): (usize, usize)) {
    let domain = site.domain();
    let (layout, home) = (domain.layout, domain.home(slot));
    let points = (domain.order + 1).min(domain.interior(home).along(axis).len());
    let mut ghosts: Vec<usize> = layout.rows(domain.beyond(home, face)).flatten().collect();
    let mut inwards = -(layout.strides[axis] as isize);
    if side == 0 {
        ghosts.reverse();
        inwards = -inwards;
    }
    let values = site.patch.values_mut(slot);
    for at in ghosts {
        extrapolate(values, at, inwards, points);
    }
}

fn fall_off(site: &mut Site, slot: Slot, faces: &[(usize, usize)], centre: [f64; 3]) {
    let domain = site.domain();
    let (grid, home, axes) = (domain.grid.clone(), domain.home(slot), 0..domain.dimension);

    // An adjusted field is known half a cell outside.
    let inside = domain.interior(home);
    let half_outside = faces.iter().filter(|face| is_adjusted(site, slot) && home[face.0 + 1]);
    let known =
        half_outside.fold(inside, |known, &face| known.reaching(face, inside.grown([1; 3])));

    carry_on(site, slot, faces, known, |cell| {
        let position = grid.position(home, cell);
        axes.clone().map(|axis| (position[axis] - centre[axis]).powi(2)).sum::<f64>().sqrt().recip()
    });
}

/// Extrapolated ghosts would leave an elliptic equation without a condition, so there the change
/// has no slope.
fn level_off(site: &mut Site, slot: Slot, faces: &[(usize, usize)]) {
    for &face @ (axis, _) in faces {
        let domain = site.domain();
        let known = domain.layout.all.with(axis, domain.interior(domain.home(slot)).along(axis));
        carry_on(site, slot, &[face], known, |_| 1.0);
    }
}

fn is_adjusted(site: &Site, slot: Slot) -> bool {
    slot.component().is_some_and(|id| site.domain().components[id].role == Role::Solved)
}

/// Gives each ghost the change of the nearest known element, in proportion to a shape.
fn carry_on(
    site: &mut Site,
    slot: Slot,
    faces: &[(usize, usize)],
    known: Region,
    shape: impl Fn([isize; 3]) -> f64,
) {
    let (Array::Field(id), false) = (slot.array, faces.is_empty()) else { return };
    let has_guess = is_adjusted(site, slot) && !slot.tangent;
    let guess = has_guess.then(|| site.patch.view(Slot { array: Array::Guess(id), ..slot }));
    let guess = |cell| guess.as_ref().map_or(0.0, |guess| guess.at(cell));

    let (domain, values) = (site.domain(), site.patch.view(slot));
    let mut ghosts = Vec::new();
    for cell in faces.iter().flat_map(|&face| domain.beyond(domain.home(slot), face).cells()) {
        let nearest =
            std::array::from_fn(|axis| cell[axis].clamp(known.low[axis], known.high[axis] - 1));
        let change = (values.at(nearest) - guess(nearest)) * shape(cell) / shape(nearest);
        ghosts.push((domain.layout.index(cell), guess(cell) + change));
    }
    let values = site.patch.values_mut(slot);
    for (at, value) in ghosts {
        values[at] = value;
    }
}
