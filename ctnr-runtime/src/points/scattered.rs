//! Values at many points at once, from the finest level that is around them all. The bits don't
//! depend on the processes, which must all call these together.

use super::stencil::{Block, Stencil};
use crate::grid::{self, Face, Grid};
use crate::kernel::Plan;
use crate::levels::Stack;
use ctnr_ir::{Program, Quantity, Symmetry};

/// A tensor that is compiled as for a probe, with all the outputs of a point together.
pub fn probed(
    stack: &mut Stack,
    program: &Program,
    tensor: &Quantity,
    plan: &mut Plan,
    points: &[[f64; 3]],
) -> Vec<f64> {
    let depth = stack.finest_at(points, program.order + 2);
    let stencil = |&at| Stencil::new(program, &stack.levels[depth].grid, &tensor.homes, at);
    let stencils: Vec<Stencil> = points.iter().map(stencil).collect();
    values(stack, depth, &stencils, plan, |plan, _, block| block.place(plan))
}

/// The program's interpolated scalars, at some offsets in space from a centre. The scalars' own
/// coordinates are measured from there.
pub fn extracted(
    stack: &mut Stack,
    program: &Program,
    plan: &mut Plan,
    centre: [f64; 3],
    offsets: &[[f64; 3]],
) -> Vec<f64> {
    let Some(scalars) = &program.interpolated else { return Vec::new() };
    let symmetry = stack.grid().symmetry;
    let centre = on_grid(symmetry, centre).0;
    let offsets: Vec<_> = offsets.iter().map(|&offset| on_grid(symmetry, offset)).collect();
    let points: Vec<[f64; 3]> = offsets
        .iter()
        .map(|(offset, _)| std::array::from_fn(|axis| centre[axis] + offset[axis]))
        .collect();

    let depth = stack.finest_at(&points, program.order + 2);
    let grid = without_far_mirrors(&stack.levels[depth].grid);
    let stencils: Vec<Stencil> =
        points.iter().map(|&at| Stencil::new(program, &grid, &scalars.homes, at)).collect();
    values(stack, depth, &stencils, plan, |plan, point, block| {
        let (offset, turn) = offsets[point];
        plan.arguments.turn = turn;
        for axis in 0..3 {
            plan.arguments.point[axis + 1] = offset[axis];
            plan.arguments.centre[axis + 1] = centre[axis];
            plan.arguments.sides[axis + 1] = block.images[axis].side;
        }
    })
}

fn values(
    stack: &mut Stack,
    depth: usize,
    stencils: &[Stencil],
    plan: &mut Plan,
    place: impl Fn(&mut Plan, usize, &Block),
) -> Vec<f64> {
    let mut bits = Vec::new();
    for (point, stencil) in stencils.iter().enumerate() {
        let start = bits.len();
        bits.extend(stencil.unread());
        for block in &stencil.blocks {
            place(plan, point, block);
            for piece in &mut stack.levels[depth].pieces {
                let corners = piece.patch.domain().corners;
                block.gather(&mut piece.site(stack.executor), plan, corners, &mut bits[start..]);
            }
        }
    }
    stack.ranks.max(&mut bits);

    let mut rest = &bits[..];
    let own =
        |stencil: &Stencil| stencil.apply(rest.split_off(..stencil.elements).unwrap_or_default());
    stencils.iter().flat_map(own).collect()
}

/// Those scalars take a mirror to reverse a coordinate, so only one at 0 shows more of space.
fn without_far_mirrors(grid: &Grid) -> Grid {
    let mut own = grid.clone();
    for (axis, side) in grid::faces(3) {
        if grid.faces[axis][side] == Face::Reflect && (side == 1 || grid.lower[axis] != 0.0) {
            own.faces[axis][side] = Face::Exact;
        }
    }
    own
}

/// The point of the grid that stands for one of space, and the rotation that leads from it to that.
fn on_grid(symmetry: Option<Symmetry>, [x, y, z]: [f64; 3]) -> ([f64; 3], [[f64; 3]; 3]) {
    let (sin, cos) = y.atan2(x).sin_cos();
    let from_axis = x.hypot(y);
    match symmetry {
        None => ([x, y, z], [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]),
        Some(Symmetry::Axial) => {
            ([from_axis, z, 0.0], [[cos, -sin, 0.0], [sin, cos, 0.0], [0.0, 0.0, 1.0]])
        }
        Some(_) => {
            let (up, out) = z.atan2(from_axis).sin_cos();
            let turn = [[cos * out, -sin, -cos * up], [sin * out, cos, -sin * up], [up, 0.0, out]];
            ([from_axis.hypot(z), 0.0, 0.0], turn)
        }
    }
}
