//! Vectors on faces that have fluxes along those faces, as a curl does. Steps may keep their
//! divergence, so all else that gives a level new values does too.

use super::balance::{Flow, faces};
use super::core::{Core, finer};
use super::fetch::Fetch;
use super::means::Means;
use crate::grid::{Face, Grid};
use crate::levels::routes::Mail;
use crate::levels::{Level, Map};
use crate::patch::Patch;
use crate::ranks::Ranks;
use crate::region::Region;
use ctnr_ir::{Component, ComponentId, Program, Slot, direction};

pub struct FaceVector {
    /// One for each axis of the grid.
    pub slots: Vec<Slot>,
    components: Vec<Component>,
}

impl FaceVector {
    /// Those of a program. On a line there are none, since a face there has no edges for a flux.
    pub fn all(program: &Program) -> Vec<FaceVector> {
        let has_flux = |id: ComponentId| {
            program.fluxes.iter().flat_map(|fluxes| &fluxes.terms).any(|term| term.0 == id)
        };
        let lies_across = |one: &Component, axis: usize| {
            one.indices.first() == Some(&(direction(program.symmetry, axis + 1) as u8))
                && (0..program.dimension).all(|other| one.home[other + 1] == (other != axis))
        };
        let with = |first: &Component| {
            let along = |axis: usize| {
                program.component_ids().find(|&id| {
                    let one = &program.components[id];
                    lies_across(one, axis)
                        && has_flux(id)
                        && (&one.field, &one.indices[1..]) == (&first.field, &first.indices[1..])
                })
            };
            let ids: Vec<ComponentId> = (0..program.dimension).map(along).collect::<Option<_>>()?;
            Some(FaceVector {
                slots: ids.iter().map(|&id| Slot::field(id, 0)).collect(),
                components: ids.iter().map(|&id| program.components[id].clone()).collect(),
            })
        };
        program.components.iter().filter(|one| lies_across(one, 0)).filter_map(with).collect()
    }

    /// Gives the fine cells within each coarse one the same divergence, by the faces between them.
    /// That is Tóth and Roe's prolongation. The ghosts must have their values.
    pub fn even_out(&self, fine: &mut Level, cells: &[Region]) {
        let halves = fine.centres();
        for piece in &mut fine.pieces {
            let corners = piece.patch.domain().corners;
            let around = Region {
                low: corners.low.map(|low| low.div_euclid(2)),
                high: corners.high.map(|high| (high + 1).div_euclid(2)),
            };
            for low in cells.iter().flat_map(|&cells| Map::FINER.before(cells).meet(around).cells())
            {
                self.even_out_one(&fine.grid, &mut piece.patch, finer(Region::one(low), halves));
            }
        }
    }

    fn even_out_one(&self, grid: &Grid, patch: &mut Patch, cells: Region) {
        let read = |(axis, &slot): (usize, &Slot)| {
            patch.view(slot).rows(faces(cells, axis)).flatten().copied().collect()
        };
        let components = self.slots.iter().enumerate().map(read).collect();
        let mut flow = Flow { grid, cells, components };
        flow.balance([[false; 2]; 3]);

        let layout = patch.domain().layout;
        for (axis, (&slot, new)) in self.slots.iter().zip(flow.components).enumerate() {
            let values = patch.values_mut(slot);
            for (at, new) in layout.rows(faces(cells, axis)).flatten().zip(new) {
                values[at] = new;
            }
        }
    }

    /// Two levels' data differ on the faces of a core, by the error of each. This takes the difference
    /// up into the fine level, as the flow without sources that is least. It says whether there was any,
    /// and then the level needs [`FaceVector::even_out`]. All processes must call this together.
    pub fn adopt(
        &self,
        (coarse, fine): (&Level, &mut Level),
        mail: &mut Mail,
        ranks: &dyn Ranks,
    ) -> bool {
        // The images of a box are all compared before any is changed.
        let cores = fine.cores().into_iter();
        let flows: Vec<(Core, Flow)> = cores
            .filter_map(|core| Some((core, self.mismatch((coarse, fine), core, mail, ranks)?)))
            .collect();
        let is_needed = !flows.is_empty();
        for (core, mut flow) in flows {
            // It may cross a mirror, if the vector itself can.
            flow.balance(std::array::from_fn(|axis| {
                [0, 1].map(|side| {
                    let is_even = |one: &Component| !one.is_odd_across(&Face::Reflect, axis);
                    !core.has_face[axis][side]
                        && coarse.grid.faces[axis][side] == Face::Reflect
                        && self.components.get(axis).is_some_and(is_even)
                })
            }));
            for piece in &mut fine.pieces {
                self.add(&flow, core, &mut piece.patch);
            }
        }
        is_needed
    }

    /// The coarse values less the means of the fine ones, on the faces of a core, unless all is rounding.
    fn mismatch<'a>(
        &self,
        (coarse, fine): (&'a Level, &Level),
        core: Core,
        mail: &mut Mail,
        ranks: &dyn Ranks,
    ) -> Option<Flow<'a>> {
        let cells = core.coarser().cells;
        let zeros = |axis: usize| vec![0.0; faces(cells, axis).count()];
        let mut components: Vec<Vec<f64>> = (0..fine.dimension).map(zeros).collect();
        let (mut size, mut difference) = (0.0f64, 0.0f64);
        for ((axis, _), index) in core.coarser().faces() {
            let means = Means::new(&fine.grid, &self.components[axis]);
            let plane = cells.with(axis, index..index + 1);
            let parts = finer(plane, means.home);
            let [old, new] = [(coarse, plane), (fine, parts)].map(|(level, region)| {
                let everyone = (0..ranks.count()).map(|rank| (rank, region, ()));
                let (fetch, mut values) = (Fetch::new(level, means.home, everyone, ranks), vec![]);
                fetch.routes.carry(level, &self.slots[axis..=axis], mail, ranks);
                fetch.unpack(0, &mail.parcels[0], &mut values);
                values
            });
            for (face, old) in plane.cells().zip(old) {
                let lack = old - means.at((&new, parts), face);
                components[axis][faces(cells, axis).offset(face)] = lack;
                (size, difference) = (size.max(old.abs()), difference.max(lack.abs()));
            }
        }
        (difference > 4.0 * f64::EPSILON * size).then_some(Flow {
            grid: &coarse.grid,
            cells,
            components,
        })
    }

    /// Adds a coarse flow to the fine faces of a core.
    fn add(&self, flow: &Flow, core: Core, patch: &mut Patch) {
        for (axis, (&slot, component)) in self.slots.iter().zip(&self.components).enumerate() {
            let (domain, held) = (patch.domain(), faces(flow.cells, axis));
            let (layout, own) = (domain.layout, domain.interior(component.home));
            let values = patch.values_mut(slot);
            for face in core.of(component.home).meet(own).cells() {
                let below = face.map(|index| index.div_euclid(2));
                let mut above = below;
                above[axis] += face[axis].rem_euclid(2);
                let [below, above] =
                    [below, above].map(|end| flow.components[axis][held.offset(end)]);
                values[layout.index(face)] += (below + above) / 2.0;
            }
        }
    }
}
