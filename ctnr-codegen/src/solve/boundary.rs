//! Boundary conditions that are equations, solved for the first ghost layer.

use super::complex::{is_complex, solve_for};
use super::equation::{expanded, home};
use super::evolved::Evolved;
use super::jacobian::{derivative, frozen};
use super::linear::Matrix;
use crate::algebra::{Coefficient, Term};
use crate::check::{Binding, Boundary, Equation, System};
use crate::diagnostic::{Diagnostic, Result, Subject, suggest};
use crate::ledger::Ledger;
use crate::lower::share::Input;
use crate::lower::{Lowering, Unscheduled};
use crate::method::Stepper;
use ctnr_ir::{AXES, ComplexPart, ComponentId, Face, FaceRule, Slot, direction};
use rustc_hash::FxHashMap;

/// One face of the box.
#[derive(Clone, Copy)]
struct Side {
    /// The normal, among `t x y z`.
    axis: usize,
    upper: bool,
}

/// The rules for the faces whose conditions the system defines.
pub fn face_rules(
    lowering: &mut Lowering,
    evolved: &Evolved,
    faces: &[[Face; 2]; 3],
    ledger: &mut Ledger,
) -> Result<Vec<FaceRule<Unscheduled>>> {
    let mut rules = Vec::new();
    for (axis, pair) in faces.iter().enumerate() {
        for (face, upper) in pair.iter().zip([false, true]) {
            // A system's own `copy` or `excision` hides the built-in one.
            let name = face.name();
            let is_own = lowering.system.boundaries.iter().any(|own| own.name == name);
            if !(matches!(face, Face::Defined(_))
                || (matches!(face, Face::Copy | Face::Excision) && is_own))
            {
                continue;
            }
            let normal = direction(lowering.expander.symmetry, axis + 1);
            let boundary = boundary_named(lowering.system, name, normal - 1, upper)?;

            let side = Side { axis: axis + 1, upper };
            let end = if upper { "upper" } else { "lower" };
            let mut corrections = Vec::new();
            for (number, equation) in boundary.equations.iter().enumerate() {
                let name = format!("{name}_{}_{end}_{number}", AXES[normal]);
                corrections.extend(correction(lowering, evolved, &name, equation, side, ledger)?);
            }

            let sets_edges = !differences_others_along(evolved, &corrections, axis);
            rules.push(FaceRule { name: name.into(), axis, upper, corrections, sets_edges });
        }
    }
    Ok(rules)
}

fn boundary_named<'a>(
    system: &'a System,
    name: &str,
    axis: usize,
    upper: bool,
) -> Result<&'a Boundary> {
    let defined = &system.boundaries;
    let is_here = |known: &Boundary| known.axis == axis && known.upper != Some(!upper);
    if let Some(boundary) = defined.iter().find(|known| known.name == name && is_here(known)) {
        return Ok(boundary);
    }
    let built_in = Face::BUILT_IN;
    let known = built_in.iter().map(Face::name).chain(defined.iter().map(|known| &*known.name));
    let message = format!("`{}` has no boundary condition `{name}`", system.name);
    Err(Diagnostic::about(Subject::Face(axis), message, suggest(name, known)))
}

fn differences_others_along(evolved: &Evolved, corrections: &[Unscheduled], normal: usize) -> bool {
    let outputs = corrections.iter().flat_map(|kernel| &kernel.outputs);
    let unknowns: Vec<ComponentId> = outputs.filter_map(|slot| slot.component()).collect();
    corrections.iter().flat_map(|kernel| &kernel.inputs).any(|&(slot, reach)| {
        let is_other = evolved.solved_in(slot).is_some_and(|id| !unknowns.contains(&id));
        is_other && (0..3).any(|axis| axis != normal && reach.extent()[axis] > 0)
    })
}

/// The equation stands on the face or half a step outside it, and all its unknowns move together.
fn correction(
    lowering: &mut Lowering,
    evolved: &Evolved,
    name: &str,
    equation: &Equation,
    side: Side,
    ledger: &mut Ledger,
) -> Result<Option<Unscheduled>> {
    let span = equation.unknowns[0].span;
    let mut indices = equation.unknowns.iter().flat_map(|part| &part.indices);
    if lowering.system.stepper != Stepper::Sweeps || indices.any(|index| index.bit() != 0) {
        let message = "a boundary equation is for single components on a staggered lattice";
        let help = "use the boundary's own axis names, or digits, as indices";
        return Err(Diagnostic::at(span, message, help));
    }

    let members = equation.unknowns.iter().flat_map(|part| lowering.expander.members(part));
    let unknowns: Vec<ComponentId> =
        members.map(|member| member.0).filter(|&id| evolved.solved[id]).collect();
    let Some(&first) = unknowns.first() else { return Ok(None) };

    if unknowns.iter().any(|&id| is_complex(lowering, id) != is_complex(lowering, first)) {
        let message = "some of these unknowns are complex and some are real";
        return Err(Diagnostic::at(span, message, "give each kind its own `solve`"));
    }

    // A complex equation is two, one for the real parts of its unknowns and one for the imaginary.
    let mut residuals = Vec::new();
    let mut groups: Vec<Vec<ComponentId>> = Vec::new();
    for binding in lowering.system.tensors[lowering.expander.components[first].tensor].bindings(&[])
    {
        let is_in = |&id: &ComponentId| {
            ComplexPart::of(&lowering.expander.components[id].values) == binding.part
        };
        let group: Vec<ComponentId> = unknowns.iter().copied().filter(is_in).collect();
        let residual = on_face(lowering, evolved, equation, binding, side)?;
        ledger.equation(lowering, name, group[0], residual);
        residuals.push(residual);
        groups.push(group);
    }

    for level in [0, -1] {
        if let Some(changes) = changes(lowering, &residuals, &groups, side, level) {
            let mut outputs = Vec::new();
            for (group, change) in groups.iter().zip(changes) {
                outputs.extend(group.iter().map(|&id| (Slot::field(id, level), change)));
            }
            return Ok(Some(lowering.kernel(name, &outputs)));
        }
    }
    let message = "this equation doesn't determine its unknown on the first ghost layer";
    Err(Diagnostic::at(span, message, "choose an equation whose stencil reaches that layer"))
}

fn on_face(
    lowering: &mut Lowering,
    evolved: &Evolved,
    equation: &Equation,
    binding: Binding,
    side: Side,
) -> Result<Term> {
    let projection = vec![(Coefficient::ONE, binding)];
    let expanded = expanded(lowering, equation.residual, &projection)?;
    let home = home(lowering, equation, &projection);
    let (residual, _) = evolved.latest(lowering, expanded, home, equation.unknowns[0].span)?;
    let outwards = -i32::from(lowering.expander.home(home).has(side.axis) && !side.upper);
    Ok(lowering.sharer.graph.shifted_along(residual, side.axis, outwards))
}

/// What to take from each group's first ghosts on a level, if the residuals determine that.
fn changes(
    lowering: &mut Lowering,
    residuals: &[Term],
    groups: &[Vec<ComponentId>],
    side: Side,
    level: i32,
) -> Option<Vec<Term>> {
    let mut slopes = Matrix::new();
    let mut principal = Matrix::new();
    for &residual in residuals {
        let slope = |group: &Vec<_>| ghost_slope(lowering, residual, group, side, level);
        let row: Vec<Term> = groups.iter().map(slope).collect();
        principal
            .push(row.iter().map(|&t| frozen(lowering, t, &mut FxHashMap::default())).collect());
        slopes.push(row);
    }
    solve_for(lowering, &groups[0], principal, vec![Term::ZERO; residuals.len()])?;
    solve_for(lowering, &groups[0], slopes, residuals.to_vec())
}

/// How a residual changes with the first ghosts of a level, when the deeper ones follow them.
fn ghost_slope(
    lowering: &mut Lowering,
    residual: Term,
    unknowns: &[ComponentId],
    Side { axis, upper }: Side,
    level: i32,
) -> Term {
    let is_staggered = |&id: &ComponentId| lowering.expander.components[id].home.has(axis);
    let staggered: Vec<bool> = unknowns.iter().map(is_staggered).collect();
    let moves = |input: Input, shift: [i32; 4]| {
        let Some(unknown) = unknowns.iter().position(|&id| input.field() == Some(id)) else {
            return Coefficient::ZERO;
        };
        let depth = if upper { shift[axis] + i32::from(staggered[unknown]) } else { -shift[axis] };
        if shift[0] != level || depth < 1 {
            return Coefficient::ZERO;
        }
        Coefficient::integer(FaceRule::leverage(depth, staggered[unknown]).into())
    };
    derivative(lowering, residual, &moves)
}
