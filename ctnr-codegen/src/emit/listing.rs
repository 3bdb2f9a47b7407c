//! A listing for people: where each component lives, what it reads and what it costs.

use super::describe::{Output, describe};
use super::names::{Names, halves};
use super::notation::{PLAIN, Precedence, Written};
use crate::compile::Compilation;
use crate::method::Lattice;
use crate::schedule::Arithmetic;
use ctnr_ir::{Component, Program, Read, Role, Scheme};
use std::collections::BTreeSet;

/// More points than this are shown as a box.
const LISTED_POINTS: usize = 6;

/// Describes a system's components and kernels.
pub fn listing(compilation: &Compilation) -> String {
    let program = &compilation.program;
    let mut text = heading(program, compilation.plan.lattice);
    for component in program.components.iter().filter(|component| component.role != Role::Absent) {
        let home = home(program, component.home);
        text += &format!("{} at {home}: {}\n", component.name, role(program, component));
    }

    for described in describe(compilation) {
        let kernel = described.kernel;
        let flops = kernel.flops();
        text +=
            &format!("\nkernel {}: {}; {flops} operations a cell\n", kernel.name, described.kind);
        for output in &described.outputs {
            text += &output_lines(&Names { program, kernel }, output);
        }
    }
    text
}

fn heading(program: &Program, lattice: Lattice) -> String {
    let Program { name, dimension, order, .. } = program;
    let lattice = match lattice {
        Lattice::Collocated => "collocated",
        Lattice::StaggeredInSpacetime => "staggered",
    };
    let mut text = format!("{name} in {}, {lattice}, order {order}\n", program.space());
    for (option, choice) in &program.options {
        text += &format!("{option} = {choice}\n");
    }
    text += &format!("ghosts {:?}\n", &program.ghosts()[..*dimension]);
    text + &format!("positions are ({}), in steps\n\n", program.axes()[..=*dimension].join(", "))
}

fn home(program: &Program, home: [bool; 4]) -> String {
    let steps = home.map(|half| if half { "1/2" } else { "0" });
    format!("({})", steps[..=program.dimension].join(", "))
}

fn role(program: &Program, component: &Component) -> String {
    let has_sweeps = matches!(program.scheme, Scheme::Staggered(_));
    match (component.role, component.newest - component.oldest + 1) {
        (Role::Solved, 1) if has_sweeps => "solved in place".into(),
        (role, 1) => format!("{role:?}").to_lowercase(),
        (role, levels) => format!("{role:?}, {levels} levels").to_lowercase(),
    }
}

fn output_lines(names: &Names, output: &Output) -> String {
    let program = names.program;
    let axes = program.dimension + 1;
    let all: BTreeSet<[i32; 4]> = output.stencil.values().flatten().copied().collect();
    let reach = if all.is_empty() { "none".into() } else { span(&all, axes) };
    let home = home(program, output.home);
    let mut text =
        format!("  {} at {home}: {} operations, reach {reach}\n", output.name, output.flops);

    // Components with the same stencil share a line.
    let mut lines: Vec<(String, Vec<&str>)> = Vec::new();
    for (&id, read) in &output.stencil {
        let points = points(read, axes);
        let name = program.components[id].name.as_str();
        match lines.iter_mut().find(|line| line.0 == points) {
            Some(line) => line.1.push(name),
            None => lines.push((points, vec![name])),
        }
    }
    for (points, components) in lines {
        text += &format!("    reads {} at {points}\n", components.join(", "));
    }

    if let Some(formula) = &output.formula {
        let target = match output.slot.component() {
            Some(_) => names.element(output.slot, [0; 3]),
            None => output.name.clone(),
        };
        text += &format!("    {target} = {}\n", written(names, formula).0);
    }
    text
}

fn written(names: &Names, formula: &Arithmetic) -> Written {
    let atom = match *formula {
        Arithmetic::Element(slot, at) => names.element(slot, at),
        Arithmetic::Coordinate { axis, offset } => names.read(Read::Coordinate { axis, offset }),
        Arithmetic::Scalar(scalar) => names.scalar(scalar),
        Arithmetic::Operation(op, ref operands) => {
            let operands: Vec<Written> =
                operands.iter().map(|operand| written(names, operand)).collect();
            return PLAIN.operation(op, &operands);
        }
    };
    (atom, Precedence::Atom)
}

/// The points of a stencil, or the box around them if they are many.
pub fn points(points: &BTreeSet<[i32; 4]>, axes: usize) -> String {
    if points.len() > LISTED_POINTS {
        return format!("{} points within {}", points.len(), span(points, axes));
    }
    let point = |point: &[i32; 4]| {
        format!(
            "({})",
            point[..axes].iter().map(|&count| halves(count)).collect::<Vec<_>>().join(", ")
        )
    };
    points.iter().map(point).collect::<Vec<_>>().join(" ")
}

fn span(points: &BTreeSet<[i32; 4]>, axes: usize) -> String {
    let along = |axis: usize| {
        let values = || points.iter().map(|point| point[axis]);
        let [low, high] = [values().min(), values().max()].map(|end| halves(end.unwrap_or(0)));
        if low == high { low } else { format!("{low}..{high}") }
    };
    format!("({})", (0..axes).map(along).collect::<Vec<_>>().join(", "))
}
