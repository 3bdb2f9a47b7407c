//! Everything that is computed from the fields without changing them.

use super::evolved::Evolved;
use crate::algebra::{Axes, Term};
use crate::check::{Binding, Body, ExprId, System, Tensor, TensorId};
use crate::diagnostic::{Diagnostic, Result, Results, Subject, gather, suggest};
use crate::ledger::Ledger;
use crate::lower::expand::{Expander, Mode};
use crate::lower::rotate::rotated;
use crate::lower::{Lowering, Unscheduled};
use crate::request::{Purpose, Request};
use ctnr_ir::{Array, Program, Requirement, Slot, TensorEntry, direction};

pub type Quantity = ctnr_ir::Quantity<Unscheduled>;

/// Each field is what [`Program`] has under its name.
#[derive(Default)]
pub struct Observed {
    pub tensors: Vec<Quantity>,
    pub interpolated: Option<Quantity>,
    pub requirements: Vec<Requirement<Unscheduled>>,
    pub monitors: Vec<Quantity>,
    pub integrals: Vec<Quantity>,
    pub probed: Vec<Quantity>,
    pub limits: Vec<Quantity>,
    pub speeds: Option<Quantity>,
    pub error: Option<Quantity>,
    pub surface: Option<ctnr_ir::Surface<Unscheduled>>,
}

impl Observed {
    pub fn quantities(&self) -> impl Iterator<Item = &Quantity> {
        let required = self.requirements.iter().map(|required| &required.quantity);
        let asked = self.tensors.iter().chain(&self.interpolated);
        required.chain(asked).chain(self.reported()).chain(&self.speeds).chain(&self.error)
    }

    /// What a run puts into its tables.
    pub fn reported(&self) -> impl Iterator<Item = &Quantity> {
        let on_surface = self.surface.iter().map(|surface| &surface.samples);
        self.monitors
            .iter()
            .chain(&self.integrals)
            .chain(&self.probed)
            .chain(&self.limits)
            .chain(on_surface)
    }
}

/// `odd` has the axes across which each component changes its sign.
pub fn observe(
    lowering: &mut Lowering,
    evolved: &Evolved,
    odd: &[Axes],
    request: &Request,
    ledger: &mut Ledger,
) -> Results<Observed> {
    let system = lowering.system;
    let named = |name: &String| tensor(lowering, evolved, tensor_named(system, name)?, ledger);
    let tensors = gather(request.tensors.iter().map(named))?;
    let interpolated = interpolated(lowering, evolved, odd, request, ledger)?;
    if request.purpose == Purpose::Evaluate {
        return Ok(Observed { tensors, interpolated, ..Observed::default() });
    }

    let requirements = requirements(lowering, evolved)?;
    if request.purpose == Purpose::Step {
        return Ok(Observed { tensors, interpolated, requirements, ..Observed::default() });
    }

    let monitors = system.tensor_ids().filter(|&id| system.tensors[id].is_monitor);
    let monitors = gather(monitors.map(|id| monitor(lowering, evolved, id, ledger)))?;
    let speeds = speeds(lowering, evolved, ledger)?;
    let error =
        if request.solution.is_data { None } else { Some(error(lowering, evolved, ledger)?) };
    Ok(Observed {
        tensors,
        interpolated,
        requirements,
        monitors,
        speeds,
        error,
        ..Observed::default()
    })
}

/// A kernel for some results, each with its home.
pub fn quantity(lowering: &Lowering, name: &str, outputs: &[(Axes, Term)]) -> Quantity {
    let numbered = (0..).zip(outputs);
    let results: Vec<(Slot, Term)> =
        numbered.map(|(number, output)| (Slot::of(Array::Result(number)), output.1)).collect();
    Quantity {
        name: name.into(),
        kernel: lowering.kernel(name, &results),
        homes: outputs.iter().map(|output| lowering.expander.home(output.0).flags()).collect(),
        levels: Vec::new(),
        entries: Vec::new(),
    }
}

fn requirements(
    lowering: &mut Lowering,
    evolved: &Evolved,
) -> Results<Vec<Requirement<Unscheduled>>> {
    gather(lowering.system.requirements.iter().enumerate().map(|(number, (excess, message))| {
        let values = scalars(lowering, evolved, &[*excess])?;
        let quantity = quantity(lowering, &format!("require_{number}"), &values);
        Ok(Requirement { message: message.clone(), quantity })
    }))
}

fn speeds(
    lowering: &mut Lowering,
    evolved: &Evolved,
    ledger: &mut Ledger,
) -> Result<Option<Quantity>> {
    let system = lowering.system;
    if system.speeds.is_empty() {
        return Ok(None);
    }
    let along_axes =
        [1, 2, 3].map(|axis| system.speeds[direction(lowering.expander.symmetry, axis) - 1]);
    let speeds = scalars(lowering, evolved, &along_axes)?;
    ledger.define(Program::SPEEDS, speeds.iter().map(|speed| speed.1));
    Ok(Some(quantity(lowering, "speeds", &speeds)))
}

fn scalars(
    lowering: &mut Lowering,
    evolved: &Evolved,
    exprs: &[ExprId],
) -> Result<Vec<(Axes, Term)>> {
    let mut outputs = Vec::new();
    for &id in exprs {
        let expr = &lowering.system.exprs[id];
        let expanded = lowering.expander.expand(id, Binding::default(), Mode::Lattice)?;
        let home = lowering.system.position_of(id);
        let (term, _) = evolved.latest(lowering, expanded, home, expr.span)?;
        outputs.push((home, term));
    }
    Ok(outputs)
}

pub fn tensor_named(system: &System, name: &str) -> Result<TensorId> {
    system.tensor(name).ok_or_else(|| {
        let known = system.tensors.iter().filter(|tensor| tensor.body != Body::Volume);
        let help = suggest(name, known.map(|tensor| &tensor.name));
        let message = format!("`{}` has no tensor `{name}`", system.name);
        Diagnostic::about(Subject::Tensor(name.into()), message, help)
    })
}

fn interpolated(
    lowering: &mut Lowering,
    evolved: &Evolved,
    odd: &[Axes],
    request: &Request,
    ledger: &mut Ledger,
) -> Result<Option<Quantity>> {
    let Some(first) = request.interpolated.first() else { return Ok(None) };

    let mut outputs = Vec::new();
    let mut levels = Vec::new();
    for (number, name) in request.interpolated.iter().enumerate() {
        let id = tensor_named(lowering.system, name)?;
        let tensor = &lowering.system.tensors[id];
        if !tensor.slots.is_empty() {
            let message =
                format!("only scalars can be extracted, but there are indices on `{name}`");
            let help = "define its parts with `let`";
            return Err(Diagnostic::about(Subject::Tensor(name.clone()), message, help));
        }

        let home = tensor.home_of(&[]);
        let plain = lowering.expander.component(id, &[], Mode::Lattice)?;
        if !request.interpolated[..number].contains(name) {
            let (on_lattice, _) = evolved.latest(lowering, plain, home, tensor.span)?;
            ledger.define(&format!("the extracted `{name}`"), [on_lattice]);
        }

        let anywhere = match request.symmetry {
            Some(symmetry) => rotated(&mut lowering.expander, symmetry, plain),
            None => plain,
        };
        let at_point = lowering.expander.at_point(anywhere, request.reversed_directions(), odd);
        let (term, level) = evolved.latest(lowering, at_point, home, tensor.span)?;
        outputs.push((home, term));
        levels.push(level);
    }
    Ok(Some(Quantity { levels, ..quantity(lowering, first, &outputs) }))
}

pub fn tensor(
    lowering: &mut Lowering,
    evolved: &Evolved,
    id: TensorId,
    ledger: &mut Ledger,
) -> Result<Quantity> {
    let tensor = &lowering.system.tensors[id];
    let (quantity, terms) = of_components(lowering, evolved, tensor, |expander, values| {
        expander.component(id, values, Mode::Lattice)
    })?;

    let what = format!("the definition of `{}`", tensor.name);
    if !ledger.defines(&what) {
        ledger.define(&what, terms);
    }
    Ok(quantity)
}

/// The size of a complex monitor is its modulus.
fn monitor(
    lowering: &mut Lowering,
    evolved: &Evolved,
    id: TensorId,
    ledger: &mut Ledger,
) -> Result<Quantity> {
    if !lowering.system.tensors[id].is_complex {
        return tensor(lowering, evolved, id, ledger);
    }

    let moduli = Tensor { is_complex: false, ..lowering.system.tensors[id].clone() };
    let (quantity, terms) = of_components(lowering, evolved, &moduli, |expander, values| {
        let value = expander.complex_component(id, values, Mode::Lattice)?;
        Ok(expander.graph.modulus(value))
    })?;
    ledger.define(&format!("the monitor `{}`", moduli.name), terms);
    Ok(quantity)
}

/// A kernel for the independent components of a tensor, and their terms.
pub(super) fn of_components(
    lowering: &mut Lowering,
    evolved: &Evolved,
    tensor: &Tensor,
    expand: impl Fn(&mut Expander, &[u8]) -> Result<Term>,
) -> Result<(Quantity, Vec<Term>)> {
    let mut outputs = Vec::new();
    let mut levels = Vec::new();
    for values in &tensor.independent_components() {
        let expanded = expand(&mut lowering.expander, values)?;
        let home = tensor.home_of(values);
        let (term, level) = evolved.latest(lowering, expanded, home, tensor.span)?;
        outputs.push((home, term));
        levels.push(level);
    }

    let entries = entries(lowering, tensor);
    let quantity = Quantity { entries, levels, ..quantity(lowering, &tensor.name, &outputs) };
    Ok((quantity, outputs.into_iter().map(|output| output.1).collect()))
}

/// Every component of a tensor, as a combination of the independent ones.
fn entries(lowering: &Lowering, tensor: &Tensor) -> Vec<TensorEntry> {
    let independent = tensor.independent_components();
    let mut entries = Vec::new();
    for indices in tensor.components() {
        let mut outputs = Vec::new();
        for (negated, values) in tensor.symmetry.resolve(&indices) {
            if let Ok(output) = independent.binary_search(&values) {
                outputs.push((if negated { -1.0 } else { 1.0 }, output));
            }
        }
        let home = lowering.expander.home(tensor.home_of(&indices)).flags();
        entries.push(TensorEntry { indices, home, outputs });
    }
    entries
}

/// For each compared component, its distance from the solution and the solution.
fn error(lowering: &mut Lowering, evolved: &Evolved, ledger: &mut Ledger) -> Result<Quantity> {
    let mut outputs = Vec::new();
    let mut distances = Vec::new();
    for (id, values) in compared(lowering, evolved) {
        let tensor = &lowering.system.tensors[id];
        let home = tensor.home_of(&values);
        let value = lowering.expander.component(id, &values, Mode::Lattice)?;
        let (value, steps) = evolved.latest(lowering, value, home, tensor.span)?;

        let exact = lowering.expander.component(id, &values, Mode::Exact)?;
        let exact = lowering.lower(exact, home, tensor.span)?;
        let exact = lowering.later(exact, steps);

        let distance = lowering.sharer.graph.difference(value, exact);
        outputs.extend([(home, distance), (home, exact)]);
        distances.push((tensor.component_name(&values), distance));
    }

    // In the order of their names, so that moving a declaration changes nothing.
    distances.sort_by(|a, b| a.0.cmp(&b.0));
    ledger.define("what `error` compares", distances.into_iter().map(|distance| distance.1));
    Ok(quantity(lowering, "error", &outputs))
}

/// The components of the tensors named by `compare`, and the solved ones that no `compare` speaks for.
fn compared(lowering: &Lowering, evolved: &Evolved) -> Vec<(TensorId, Vec<u8>)> {
    let system = lowering.system;
    let mut compared = Vec::new();
    for &id in &system.compared {
        let components = system.tensors[id].independent_components();
        compared.extend(components.into_iter().map(|values| (id, values)));
    }
    for (component, &is_solved) in lowering.expander.components.iter().zip(&evolved.solved) {
        if is_solved && !system.covered.contains(&system.tensors[component.tensor].system) {
            compared.push((component.tensor, component.values.clone()));
        }
    }
    compared
}
