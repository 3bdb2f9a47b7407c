//! A listing for people: where each component lives, what it reads and what it costs.

use super::names::{Names, halves};
use super::notation::{PLAIN, Precedence};
use super::trace::{Node, Trace, described_kernels};
use ctnr_ir::{AXES, Program, Role, Scheme};
use std::collections::BTreeSet;
use std::fmt::Write as _;

/// More points than this are shown as a box.
const LISTED_POINTS: usize = 6;

/// Describes a program's components and kernels.
pub fn listing(program: &Program) -> String {
    let axes = program.dimension + 1;
    let lattice =
        if matches!(program.scheme, Scheme::Staggered(_)) { "staggered" } else { "collocated" };
    let mut text = format!(
        "{} in {}+1, {lattice}, order {}\n",
        program.name, program.dimension, program.order
    );
    program.options.iter().for_each(|(name, choice)| _ = writeln!(text, "{name} = {choice}"));
    let _ = writeln!(
        text,
        "ghosts {:?}\npositions are ({}), in steps\n",
        &program.ghosts()[..program.dimension],
        AXES[..axes].join(", ")
    );
    let home = |home: [bool; 4]| {
        format!(
            "({})",
            home[..axes]
                .iter()
                .map(|&half| if half { "1/2" } else { "0" })
                .collect::<Vec<_>>()
                .join(", ")
        )
    };
    for component in program.components.iter().filter(|component| component.role != Role::Absent) {
        let role = match (component.role, component.newest - component.oldest + 1) {
            (Role::Solved, 1) if lattice == "staggered" => "solved in place".into(),
            (role, 1) => format!("{role:?}").to_lowercase(),
            (role, levels) => format!("{role:?}, {levels} levels").to_lowercase(),
        };
        let _ = writeln!(text, "{} at {}: {role}", component.name, home(component.home));
    }
    let mut trace = Trace::default();
    for (kernel, kind) in described_kernels(program) {
        let names = Names { program, kernel };
        let _ = writeln!(
            text,
            "\nkernel {}: {kind}; {} operations a cell",
            kernel.name,
            kernel.flops()
        );
        for output in trace.kernel(program, kernel) {
            let stencil = trace.stencil(program, &output);
            let all: BTreeSet<[i32; 4]> = stencil.values().flatten().copied().collect();
            let reach = if all.is_empty() { "none".into() } else { span(&all, axes) };
            let _ = writeln!(
                text,
                "  {} at {}: {} operations, reach {reach}",
                output.name,
                home(output.home),
                trace.flops(&output)
            );
            // Components with the same stencil share a line.
            let mut lines: Vec<(String, Vec<&str>)> = Vec::new();
            for (&id, points) in &stencil {
                let (points, name) = (describe(points, axes), program.components[id].name.as_str());
                match lines.iter_mut().find(|line| line.0 == points) {
                    Some(line) => line.1.push(name),
                    None => lines.push((points, vec![name])),
                }
            }
            lines.iter().for_each(|(points, names)| {
                _ = writeln!(text, "    reads {} at {points}", names.join(", "))
            });
            let formula = trace.formula(&output, &|node, at, operands| match node {
                Node::Element(slot) => (names.element(*slot, at), Precedence::Atom),
                Node::Coordinate(axis) => (
                    names.read(ctnr_ir::Read::Coordinate { axis: *axis, offset: at[*axis] }),
                    Precedence::Atom,
                ),
                Node::Named(name) => (name.clone(), Precedence::Atom),
                Node::Operation { op, .. } => PLAIN.operation(*op, &operands),
            });
            let target = if output.slot.component().is_some() {
                names.element(output.slot, [0; 3])
            } else {
                output.name
            };
            formula
                .into_iter()
                .for_each(|formula| _ = writeln!(text, "    {target} = {}", formula.0));
        }
    }
    text
}

pub fn describe(points: &BTreeSet<[i32; 4]>, axes: usize) -> String {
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
