//! The statements that use definitions: equations, assignments and the like.

use super::build::name_axes;
use super::{Body, Boundary, Checker, Equation, ExprId, Hold, Index, Meaning, Part, TensorId, all};
use crate::algebra::Axes;
use crate::ast::{self, Assignment, Statement};
use crate::diagnostic::Diagnostic;
use crate::limits;
use crate::method::Stepper;
use crate::parse::resolve::{Entry, OptionId};
use crate::source::Span;

impl Checker<'_> {
    pub(super) fn statement(&mut self, entry: &Entry) -> Option<()> {
        let span = entry.item.span;
        match &entry.item.statement {
            Statement::Solve(written) => self.solve(written, entry.option)?,
            Statement::Constrain(written) => self.constrain(written, entry.option)?,
            Statement::Assign(kind, target, value) => self.assignment(*kind, target, value)?,
            Statement::Zero(target) => {
                let part = self.part(target, false)?;
                self.system.zeros.push((part, entry.option));
            }
            Statement::Require(excess, message) => {
                let id = self.scalar(excess, "a requirement")?;
                self.system.requirements.push((id, message.clone()));
            }
            Statement::Speed(speeds) if matches!(speeds.len(), 1 | 3) => {
                let speeds = all(speeds.iter().map(|speed| self.scalar(speed, "a speed")))?;
                self.system.speeds = speeds.into_iter().cycle().take(3).collect();
            }
            Statement::Speed(_) => {
                return self.fail(
                    span,
                    "wrong number of speeds",
                    "give one, or one for each of x, y, z",
                );
            }
            Statement::Compare(name) => {
                let tensor = self.tensor_named(name)?;
                self.system.compared.push(tensor);
                self.system.covered.extend(&entry.sees);
            }
            Statement::Kernel(name) => {
                let tensor = self.tensor_named(name)?;
                self.system.kernels.push(tensor);
            }
            Statement::Stepper(_) => self.need_collocated(entry.item.span, "`stepper`")?,
            Statement::Symmetry(symmetries) => self.system.symmetries.extend(symmetries),
            Statement::Search(search) => self.search(search)?,
            Statement::Alarm(name, text) => {
                let tensor = self.tensor_named(name)?;
                if !self.system.tensors[tensor].is_integral {
                    let message = format!("`{}` is not an integral", name.text);
                    return self.fail(name.span, message, "declare it with `integral`");
                }
                self.system.alarms.push((name.text.clone(), text.clone()));
            }
            Statement::Warn(text) => self.system.warnings.push(text.clone()),
            Statement::Boundary { name, axes, equations } => {
                self.boundary(name, axes, equations)?
            }
            _ => {}
        }
        Some(())
    }

    fn solve(&mut self, written: &ast::Equation, option: Option<OptionId>) -> Option<()> {
        if let Some(second) = written.unknowns.get(1) {
            return self.fail(
                second.span,
                "one `solve` advances one unknown",
                "give each its own `solve`",
            );
        }
        let equation = self.equation(written, option, false)?;
        self.advances_in_time(&equation)?;
        self.same_place(&equation)?;

        let Part { tensor, indices, span } = &equation.unknowns[0];
        let symmetry = &self.system.tensors[*tensor].symmetry;
        let mut unknowns = std::collections::BTreeSet::new();
        for binding in self.system.tensors[*tensor].bindings(indices) {
            unknowns.extend(
                symmetry.resolve(&binding.values(indices)).into_iter().map(|(_, values)| values),
            );
        }
        if unknowns.is_empty() {
            return self.fail(
                *span,
                "this is zero by its symmetries",
                "solve for another component",
            );
        }
        if unknowns.len() > limits::UNKNOWNS || self.system.equations.len() == limits::EQUATIONS {
            let message = format!(
                "this is past the limit of {} equations with {} components each",
                limits::EQUATIONS,
                limits::UNKNOWNS
            );
            return self.fail(
                *span,
                message,
                "use tensors for many like equations, and declare their symmetries",
            );
        }
        self.system.equations.push(equation);
        Some(())
    }

    fn constrain(&mut self, written: &ast::Equation, option: Option<OptionId>) -> Option<()> {
        let equation = self.equation(written, option, true)?;
        let bodies: Vec<Body> =
            equation.unknowns.iter().map(|u| self.system.tensors[u.tensor].body).collect();
        let [local, uniform] = [false, true].map(|uniform| Body::Potential { uniform });
        if bodies != [local] && bodies != [local, uniform] {
            let help =
                "write `constrain psi from …`, or `constrain psi, tau from …` with `tau` uniform";
            return self.fail(
                written.unknowns[0].span,
                "a constraint needs one potential that varies",
                help,
            );
        }
        self.same_place(&equation)?;
        self.system.constraints.push(equation);
        Some(())
    }

    fn part(&mut self, written: &ast::Tensor, of_potential: bool) -> Option<Part> {
        let id = match self.meaning(&written.name.text, written.indices.len()) {
            Some(&(Meaning::Tensor(id), _)) if self.system.tensors[id].is_input => id,
            _ => self.tensor_named(&written.name)?,
        };
        let indices = self.indices_on(id, &written.indices)?;
        let tensor = &self.system.tensors[id];
        match tensor.body {
            Body::Field if !of_potential => {}
            Body::Potential { .. } if of_potential => {}
            _ => {
                let keyword = if of_potential { "potential" } else { "field" };
                let message = format!("`{}` is not a {keyword}", tensor.name);
                return self.fail(
                    written.name.span,
                    message,
                    format!("declare it with `{keyword}`"),
                );
            }
        }
        self.fits(id, &indices, written.span)?;
        self.at_declared_heights(id, &indices)?;
        for (position, index) in indices.iter().enumerate() {
            if indices[..position].iter().any(|other| other.bit() & index.bit() != 0) {
                return self.fail(
                    index.span,
                    "this index is repeated",
                    "give each index its own name",
                );
            }
        }
        Some(Part { tensor: id, indices, span: written.span })
    }

    pub(super) fn at_declared_heights(&mut self, id: TensorId, indices: &[Index]) -> Option<()> {
        let mut pairs = indices.iter().zip(&self.system.tensors[id].slots);
        let Some((index, _)) = pairs.find(|(index, slot)| index.up != slot.up) else {
            return Some(());
        };
        let message = "this index must stand at the height at which it was declared";
        self.fail(index.span, message, "only the stored components can be set")
    }

    fn equation(
        &mut self,
        written: &ast::Equation,
        option: Option<OptionId>,
        of_potential: bool,
    ) -> Option<Equation> {
        let unknowns = all(written.unknowns.iter().map(|unknown| self.part(unknown, of_potential)));
        let known_errors = self.errors.len();
        let Some(residual) = self.expr(&written.residual) else {
            if !of_potential {
                self.blame_space_alone(written, unknowns?, known_errors);
            }
            return None;
        };
        let unknowns = unknowns?;
        let names = |indices: &[Index]| indices.iter().fold(0, |names, index| names | index.bit());
        let free = self.at(residual).free.clone();
        if let Some(unknown) =
            unknowns.iter().find(|unknown| names(&unknown.indices) != names(&free))
        {
            let message = format!(
                "unbalanced indices: the unknown has {}, but its equation has {}",
                self.spell_all(&named(&unknown.indices)),
                self.spell_all(&free)
            );
            return self.fail(unknown.span, message, "use the same free index names in both");
        }
        Some(Equation { unknowns, residual, option })
    }

    /// If all that is wrong with such an equation is its homes, mending those would be in vain.
    fn blame_space_alone(&mut self, written: &ast::Equation, unknowns: Vec<Part>, known: usize) {
        let errors = self.errors.split_off(known);
        self.ignores_homes = true;
        let residual = self.expr(&written.residual);
        self.ignores_homes = false;
        self.errors.truncate(known);

        let equation = residual.map(|residual| Equation { unknowns, residual, option: None });
        if equation.is_none_or(|equation| self.advances_in_time(&equation).is_some()) {
            self.errors.extend(errors);
        }
    }

    /// Refuses an equation such as `d(m, _1) = rho`, for which no shift of `m` would help.
    fn advances_in_time(&mut self, equation: &Equation) -> Option<()> {
        let unknown = &equation.unknowns[0];
        let is_beside = self.distance(unknown, equation.residual) & Axes::SPACE != Axes::NONE;
        if is_beside && self.system.is_along_space_alone(equation) {
            self.errors.push(along_space_alone(unknown.span));
            return None;
        }
        Some(())
    }

    /// An equation that lies beside its unknown in space reads only differences or averages of it.
    fn same_place(&mut self, equation: &Equation) -> Option<()> {
        let unknown = &equation.unknowns[0];
        let apart = self.distance(unknown, equation.residual) & Axes::SPACE;
        if apart == Axes::NONE {
            return Some(());
        }
        let message = format!(
            "this equation doesn't determine its unknown: it lies half a step away along {}",
            name_axes(apart)
        );
        self.fail(
            unknown.span,
            message,
            "solve it for another field, or move this one with `shifted(…)`",
        )
    }

    fn distance(&self, part: &Part, value: ExprId) -> Axes {
        let home = self.at(value).home;
        if home.hold != Hold::Fixed {
            return Axes::NONE;
        }
        let target = self.system.tensors[part.tensor].home.with_literals(&part.indices);
        (home.shift ^ target.shift) & self.system.lattice.staggered()
    }

    fn assignment(
        &mut self,
        kind: Assignment,
        target: &ast::Tensor,
        value: &ast::Expr,
    ) -> Option<()> {
        let part = self.part(target, false);
        let id = self.expr(value);
        let (part, id) = (part?, id?);
        self.same_indices(&named(&part.indices), id, "the left side")?;
        let apart = self.distance(&part, id);
        if apart != Axes::NONE && kind != Assignment::Given {
            let message = format!(
                "terms at different homes: this is half a step from the left side along {}",
                name_axes(apart)
            );
            return self.fail(value.span, message, "wrap it in `averaged(…)`");
        }
        if kind == Assignment::Enforce && self.system.stepper != Stepper::RungeKutta {
            return self.fail(
                target.span,
                "`enforce` needs a collocated lattice",
                "add `lattice collocated;`",
            );
        }
        self.system.assignments.push((kind, part, id));
        Some(())
    }

    /// Checks a boundary condition once for each direction of the normal, and each side if it names that.
    fn boundary(
        &mut self,
        name: &ast::Name,
        axes: &[ast::Name],
        written: &[ast::Equation],
    ) -> Option<()> {
        let (axes, side) = axes.split_at(axes.len().min(3));
        if axes.len() != 3 || side.len() > 1 {
            let help = "name the normal and the two axes along the face, as in `(n, p, q)`; a fourth name is for the side";
            return self.fail(name.span, "a boundary needs three axis names", help);
        }
        let sides: &[_] = if side.is_empty() { &[None] } else { &[Some(false), Some(true)] };
        for (axis, upper) in (0..3).flat_map(|axis| sides.iter().map(move |&upper| (axis, upper))) {
            self.scope.side = upper.map(|upper| (side[0].text.clone(), if upper { 1 } else { -1 }));
            let literal =
                |(k, name): (usize, &ast::Name)| (name.text.clone(), ((axis + k) % 3 + 1) as u8);
            self.scope.literals = axes.iter().enumerate().map(literal).collect();
            let equations =
                all(written.iter().map(|equation| self.equation(equation, None, false)))?;
            self.system.boundaries.push(Boundary {
                name: name.text.clone(),
                axis,
                upper,
                equations,
            });
        }
        Some(())
    }
}

fn named(indices: &[Index]) -> Vec<Index> {
    indices.iter().filter(|index| index.bit() != 0).copied().collect()
}

pub fn along_space_alone(span: Span) -> Diagnostic {
    Diagnostic::at(
        span,
        "equations along space alone aren't supported: this has derivatives of its unknown in space, \
         but none in time",
        "give it an equation in time, and meet this one at the start with `constrain` or a formula",
    )
}
