//! Boundary conditions that are equations, solved for the first ghost layer.

use super::Planner;
use crate::algebra::{Coefficient, Term};
use crate::check::{Binding, Equation};
use crate::diagnostic::{Diagnostic, Result, Subject, suggest};
use crate::lower::share::Input;
use crate::method::Stepper;
use ctnr_ir::{ComponentId, Face, FaceRule, Kernel, Slot};
use rustc_hash::FxHashMap;

impl Planner<'_> {
    /// The rules for faces whose conditions the system defines.
    pub(super) fn face_rules(&mut self, faces: &[[Face; 2]; 3]) -> Result<Vec<FaceRule>> {
        let defined = &self.system.boundaries;
        let mut rules = Vec::new();
        for (number, face) in faces.as_flattened().iter().enumerate() {
            let Face::Defined(name) = face.clone() else { continue };
            let (axis, upper) = (number / 2, number % 2 == 1);
            let Some(boundary) =
                defined.iter().find(|boundary| boundary.name == name && boundary.axis == axis)
            else {
                let built_in = Face::BUILT_IN;
                let known = built_in
                    .iter()
                    .map(Face::name)
                    .chain(defined.iter().map(|boundary| boundary.name.as_str()));
                let message = format!("`{}` has no boundary condition `{name}`", self.system.name);
                return Err(Diagnostic::about(Subject::Face(axis), message, suggest(&name, known)));
            };
            let mut corrections = Vec::new();
            for (number, equation) in boundary.equations.iter().enumerate() {
                let name = format!(
                    "{name}_{}_{}_{number}",
                    ctnr_ir::AXES[axis + 1],
                    if upper { "upper" } else { "lower" }
                );
                corrections.extend(self.face_correction(&name, equation, axis + 1, upper)?);
            }
            let sets_edges = !self.differences_others_along(&corrections, axis);
            rules.push(FaceRule { name, axis, upper, corrections, sets_edges });
        }
        Ok(rules)
    }

    fn differences_others_along(&self, corrections: &[Kernel], normal: usize) -> bool {
        let outputs = corrections.iter().flat_map(|kernel| &kernel.outputs);
        let unknowns: Vec<ComponentId> = outputs.filter_map(|slot| slot.component()).collect();
        let mut reads =
            corrections.iter().flat_map(|kernel| kernel.inputs.iter().zip(kernel.reach()));
        reads.any(|(slot, reach)| {
            let is_other =
                slot.component().is_some_and(|id| self.solved[id] && !unknowns.contains(&id));
            is_other && (0..3).any(|axis| axis != normal && reach.extent()[axis] > 0)
        })
    }

    /// The equation stands on the face or half a step outside it, and all its unknowns move together.
    fn face_correction(
        &mut self,
        name: &str,
        equation: &Equation,
        axis: usize,
        upper: bool,
    ) -> Result<Option<Kernel>> {
        let span = equation.unknowns[0].span;
        if self.system.stepper == Stepper::RungeKutta
            || equation.unknowns.iter().flat_map(|part| &part.indices).any(|index| index.bit() != 0)
        {
            let message = "a boundary equation is for single components on a staggered lattice";
            return Err(Diagnostic::at(
                span,
                message,
                "use the boundary's own axis names, or digits, as indices",
            ));
        }
        let members = equation.unknowns.iter().flat_map(|part| self.expander.members(part));
        let unknowns: Vec<ComponentId> =
            members.map(|member| member.0).filter(|&id| self.solved[id]).collect();
        if unknowns.is_empty() {
            return Ok(None);
        }
        let projection = vec![(Coefficient::ONE, Binding::default())];
        let (expanded, home) =
            (self.expanded(equation.residual, &projection)?, self.home(equation, &projection));
        let (residual, _) = self.latest(expanded, home, span)?;
        let residual =
            self.sharer.graph.shifted_along(residual, axis, -i32::from(home.has(axis) && !upper));
        self.hash_in(name, &unknowns, &[residual]);
        let is_staggered = |&id: &ComponentId| self.expander.components[id].home.has(axis);
        let staggered: Vec<bool> = unknowns.iter().map(is_staggered).collect();
        for level in [0, -1] {
            // The deeper ghosts follow the first.
            let moves = |input: Input, shift: [i32; 4]| {
                let Some(unknown) = unknowns.iter().position(|&id| input.field() == Some(id))
                else {
                    return Coefficient::ZERO;
                };
                let depth =
                    if upper { shift[axis] + i32::from(staggered[unknown]) } else { -shift[axis] };
                if shift[0] != level || depth < 1 {
                    return Coefficient::ZERO;
                }
                Coefficient::integer(FaceRule::leverage(depth, staggered[unknown]).into())
            };
            let slope = self.derivative(residual, &moves);
            let slope = self.frozen(slope, &mut FxHashMap::default());
            if !self.vanishes(slope) {
                let change = self.sharer.graph.quotient(residual, slope);
                let outputs: Vec<(Slot, Term)> =
                    unknowns.iter().map(|&id| (Slot::field(id, level), change)).collect();
                return Ok(Some(self.kernel(name, &outputs)));
            }
        }
        let message = "this equation doesn't determine its unknown on the first ghost layer";
        Err(Diagnostic::at(span, message, "choose an equation whose stencil reaches that layer"))
    }
}
